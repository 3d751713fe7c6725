"""Cycle counting alone, with no gate, beside the other Python counters."""

from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
import rfcnt
import typhoon
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

import lifemeter
from firmware_py.core import state as st
from firmware_py.core.rainflow import count_cycles, open_history
from host_sim.compiled.compiler import OPTIONS, register_core
from host_sim.compiled.interface import BLOCK_TICKS
from host_sim.compiled.rows import row_of

from .arrays import flights
from .numpy_pipeline import Array
from .timing import Ratio, best_times, require

DEPTH = 1024


@numba.njit(**OPTIONS)
def _count(signal: Array, stack: Array, cycles: Array, out: Array) -> int:
    """As replay does it: a block at a time, with a temperature and a tick for each reversal."""
    total = 0
    open_history(row_of(stack), signal[0], 0.0)
    for start in range(0, len(signal), BLOCK_TICKS):
        block = row_of(signal[start : start + BLOCK_TICKS])
        found = count_cycles(row_of(stack), DEPTH, 0.0, block, block, 0, len(block), start, row_of(cycles), 0)
        for cycle in range(found):
            out[total] = (
                cycles[cycle * st.CYCLE_SIZE + st.CYCLE_HIGH] - cycles[cycle * st.CYCLE_SIZE + st.CYCLE_LOW]
            )
            total += 1
    return total


def _ours(signal: Array) -> Array:
    out = np.empty(len(signal) // 2)
    return out[
        : _count(signal, np.zeros(st.stack_width(DEPTH)), np.zeros(st.cycles_width(DEPTH, BLOCK_TICKS)), out)
    ]


def _rfcnt(signal: Array) -> Any:
    width = np.ptp(signal) / 511
    none = {"residual_method": 0, "spread_damage": -1, "hysteresis": 0.0}
    return rfcnt.rfc(signal, width, class_count=512, class_offset=signal.min() - width / 2, **none)


def _repeated(pairs: Any) -> Array:
    ranges, counts = np.array(list(pairs)).reshape(-1, 2).T
    return np.repeat(ranges, counts.astype(int))


def measure(model: lifemeter.Model) -> Iterator[Ratio]:
    register_core()
    speed = flights(model, 100)[model.tick_request.speed_channel]
    noise = np.random.default_rng(0).normal(size=len(speed))
    for name, signal in (("noise", noise), ("flight-like data", speed**2)):
        # Values that 32 bits hold, so that typhoon can be exact; and a last swing that no counter leaves pending.
        single = np.append(signal, [-2 * abs(signal).max(), 0]).astype(np.float32)
        yield from _beside_peers(name, single.astype(np.float64), single)


def _beside_peers(name: str, signal: Array, single: Any) -> Iterator[Ratio]:
    peers: dict[str, tuple[Callable[[], Any], Callable[[Any], Array]]] = {
        "pylife": (
            lambda: FourPointDetector(LoopValueRecorder()).process(signal).recorder,
            lambda found: np.abs(found.values_from - found.values_to),
        ),
        "typhoon-rainflow": (
            lambda: typhoon.rainflow(single),
            lambda found: _repeated((abs(a - b), count) for (a, b), count in found[0].items()),
        ),
        "rfcnt": (lambda: _rfcnt(signal), lambda found: _repeated(found["rp"])),
    }
    ranges = np.sort(_ours(signal))
    ours_s, *times = best_times(lambda: _ours(signal), *(count for count, _ in peers.values()), rounds=5)
    for (peer, (count, ranges_of)), peer_s in zip(peers.items(), times, strict=True):
        exact = np.array_equal(np.sort(ranges_of(count())), ranges)
        require(exact or peer != "pylife", f"cycles of {name}")
        yield Ratio(
            f"counting {name}", ours_s, peer if exact else f"{peer} (not exact)", peer_s, 1 if exact else None
        )
