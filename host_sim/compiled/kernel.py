"""The compiled chain, as its callers see it."""

import functools
import threading
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import state as st
from host_sim.compiled.cache import cached
from host_sim.compiled.interface import ALL_STAGES, CLEAR, END, FEED, PRIME, STEP, USUAL_STAGES, addresses
from host_sim.compiled.machine_code import MachineCode, load

Array = NDArray[np.float64]
Samples = Sequence[Array | None]

_NO_SAMPLES = np.zeros(0)
_NO_ADDRESSES = addresses([_NO_SAMPLES])
_lock = threading.Lock()


@functools.cache
def _kernel(every_stage: bool) -> Callable[..., int]:
    def build() -> MachineCode:
        from host_sim.compiled import entry  # the only road to numba

        return entry.build(every_stage)

    return load(cached("whole" if every_stage else "usual", build), pointers=2, integers=3)


class Chain:
    """One engine's chain. Samples are an array a channel, in the model's order, or None for one that is absent."""

    def __init__(self, memory: st.Memory) -> None:
        self.memory = memory
        stages = memory.stages.tolist()
        with _lock:
            kernel = _kernel(any(stages[place] for place in ALL_STAGES - USUAL_STAGES))
        self._call = functools.partial(kernel, addresses(memory))

    def _arrays(self, samples: Samples) -> list[Array]:
        """One for each channel. Compiled code holds only their addresses, so the caller must keep the list."""
        arrays = [_NO_SAMPLES if row is None else np.ascontiguousarray(row, np.float64) for row in samples]
        return arrays + [_NO_SAMPLES] * (len(self.memory.marks) - len(arrays))

    @property
    def ended(self) -> bool:
        """A run has ended, and waits to be read and cleared."""
        return bool(self.memory.run[st.PHASE] == st.ENDED)

    def prime(self, samples: Samples, first_tick: int) -> None:
        arrays = self._arrays(samples)
        self._call(addresses(arrays), PRIME, 0, 0)
        self.memory.run[st.CLOCK] = first_tick & st.TICK_MASK

    def feed(self, samples: Samples, ticks: int, stepwise: bool = False) -> Iterator[int]:
        """Counts the first `ticks`, pausing to say how many more at each run's end and, if stepwise, block's."""
        arrays, run, position = self._arrays(samples), self.memory.run, 0
        table = addresses(arrays)
        while position < ticks or run[st.CURSOR] < run[st.FILLED]:
            clock = int(run[st.CLOCK])
            position = self._call(table, STEP if stepwise else FEED, position, ticks)
            yield (int(run[st.CLOCK]) - clock) & st.TICK_MASK

    def end_data(self, reason: int) -> None:
        self._call(_NO_ADDRESSES, END, reason, 0)

    def clear_run(self) -> None:
        self._call(_NO_ADDRESSES, CLEAR, 0, 0)
