"""The compiled chain, as its callers see it."""

import functools
import threading
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import state as st
from host_sim.compiled import halves
from host_sim.compiled.interface import ALL_STAGES, CLEAR, END, FEED, PRIME, STEP, USUAL_STAGES, addresses
from host_sim.compiled.machine_code import Loaded, load

Array = NDArray[np.float64]
Samples = Sequence[Array | None]

_NO_SAMPLES = np.zeros(0)
_NO_ADDRESSES = addresses([_NO_SAMPLES])
_lock = threading.Lock()


@functools.cache
def _kernel(build: str) -> tuple[Loaded, Loaded]:
    back = load(halves.back(build), pointers=2, integers=4)
    return load(halves.front(build), pointers=2, integers=3), back


class Chain:
    """One engine's chain. Samples are an array a channel, in the model's order, or None for one that is absent."""

    def __init__(self, memory: st.Memory) -> None:
        self.memory = memory
        stages = memory.stages.tolist()
        is_usual = not any(stages[place] for place in ALL_STAGES - USUAL_STAGES)
        with _lock:
            self._front, self._back = _kernel("usual" if is_usual else "whole")
        self._addresses = addresses(memory)

    def _call(self, samples: object, action: int, start: int, stop: int) -> int:
        return self._back.call(self._addresses, samples, self._front.address, action, start, stop)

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
        self._front.call(self._addresses, addresses(arrays), PRIME, 0, 0)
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
