"""A unit's whole life in 32-bit floats, beside replay in 64: python -m tools.dev.lifetime [HOURS] [MODEL]

Every tick of every flight goes through the rounded core one at a time, as on a board. The flights come round
again from a pool, which makes rounding errors add up where different flights would cancel them.
"""

import inspect
import itertools
import sys
from collections import Counter
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

import lifemeter
from firmware_py import wire
from firmware_py.core import layout as at
from firmware_py.core import state as st
from hil.judge.expected import COUNTERS, totals_of
from host_sim.compiled.compiler import OPTIONS
from host_sim.compiled.interface import allocate_memory
from host_sim.link.messages import build_image
from host_sim.synthetic.flights import simulate_flight

from .single_precision import PACKAGE, load, to_single

POOL = 200
TOLERANCE = 1e-3


@overload(to_single, jit_options={"forceinline": True}, strict=False)
def _(value: Any) -> Any:
    is_float = isinstance(value, numba.types.Float)
    return (lambda value: np.float64(np.float32(value))) if is_float else (lambda value: value)


class _ArrayCore:
    def allocate(self, table: Any, _plan: Any) -> st.Memory:
        return allocate_memory(np.array(table, dtype=np.float64), 1)


def _compile_flight() -> Any:
    chain, prime = load("core.chain"), load("core.screen").prime
    prepare, advance = chain.prepare, chain.advance
    for stage in at.STAGE_NAMES:
        load(f"core.stages.{stage}")
    for name, module in list(sys.modules.items()):
        for function in vars(module).values() if name.startswith(f"{PACKAGE}.core.") else ():
            if inspect.isfunction(function) and function.__module__ == name:
                register_jitable(**OPTIONS)(function)

    @numba.njit(**OPTIONS)
    def fly(m: st.Memory, samples: Any) -> None:
        """Up to the end of the flight's one run."""
        for channel in range(len(samples)):
            prime(m, channel, samples[channel], 10)
        for tick in range(samples.shape[1]):
            for channel in range(len(samples)):
                m.rows[channel][0] = samples[channel][tick]
            prepare(m, 1)
            advance(m)
            if m.run[st.PHASE] == st.ENDED:
                return

    return fly


def main(hours: float = 30000, model_name: str = "regional-turbofan") -> int:
    model, fly, chain = lifemeter.load_model(model_name), _compile_flight(), load("core.chain")
    flights = [simulate_flight(model, "mixed", flight=number) for number in range(POOL)]
    pool = [
        (np.array(list(f.values()), np.float32).astype(np.float64), lifemeter.replay(f, model))
        for f in flights
    ]
    image, counters = (
        load("counting.image").Image(build_image(model), _ArrayCore()),
        load("counting.counters").Counters(),
    )
    double: Counter[Any] = Counter()
    for samples, runs in itertools.cycle(pool):
        fly(image.memory, samples)
        counters.charge(image)
        chain.clear_run(image.memory)
        chain.end_data(image.memory, 0)
        double.update({**totals_of(runs), ("engine", "running_hours"): runs[0].duration_s / 3600})
        if double["engine", "running_hours"] >= hours:
            break
    worst = 0.0
    for (name, counter), exact in double.items():
        values = counters.find(wire.ENGINE if name == "engine" else wire.POINT, name.encode()).values
        single = sum(values[2:] if counter == COUNTERS[1] else values[:2])
        worst = max(worst, abs(single / exact - 1))
        print(f"{name:<18}{counter:<15}{exact:14.4f}{single:14.4f}{single / exact - 1:+10.1e}")
    print(f"{counters.find(wire.ENGINE).values[2]:,.0f} flights; worst relative difference {worst:.1e}")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:2]), *sys.argv[2:3]))  # type: ignore[arg-type]
