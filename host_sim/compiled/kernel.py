"""The compiled chain: one entry point that feeds whole arrays to the core, a block at a time."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.chain import advance, clear_run, end_data, prepare
from firmware_py.core.samples import MISSING
from firmware_py.core.screen import prime
from host_sim.compiled.by_reference import by_reference
from host_sim.compiled.compiler import compile_cached

Array = NDArray[np.float64]
Samples = Sequence[Array | None]

BLOCK_TICKS = 256
_PRIME, _FEED, _STEP, _END, _CLEAR = range(5)
_DTYPES = {"f": np.float64, "i": np.int64, "B": np.uint8}
_NO_SAMPLES = np.zeros(0)


def _build(digest: str) -> Callable[..., int]:
    def kernel(memory: st.Memory, samples: Any, action: int, start: int, stop: int) -> int:
        m = by_reference(memory)
        if action == _PRIME:
            for channel in range(m.plan[at.CHANNELS]):
                prime(m, channel, samples[channel], min(len(samples[channel]), m.plan[at.PRIME_TICKS]))
        elif action == _END:
            end_data(m, start)
        elif action == _CLEAR:
            clear_run(m)
        elif action < 0:
            return len(digest)
        while action in (_FEED, _STEP) and (start < stop or m.run[st.CURSOR] < m.run[st.FILLED]):
            if m.run[st.CURSOR] == m.run[st.FILLED]:
                count = min(stop - start, m.rows.shape[1])
                for channel in range(m.plan[at.CHANNELS]):
                    source, row = samples[channel][start : start + count], m.rows[channel]
                    for i in range(len(source)):
                        row[i] = source[i]
                    for i in range(len(source), count):
                        row[i] = MISSING
                prepare(m, count)
                start += count
            advance(m)
            if action == _STEP or m.run[st.PHASE] == st.ENDED:
                break
        return start

    return kernel


@functools.cache
def _kernel() -> Callable[..., int]:
    memory = allocate_memory(np.zeros(at.FIRST_CHANNEL), 1)
    return compile_cached(_build, (memory, _pad(()), 0, 0, 0))


def allocate_memory(table: Array, block: int = BLOCK_TICKS) -> st.Memory:
    plan = np.clip(table, 0, st.TICK_MASK).astype(np.int64)
    return st.allocate(table, plan, block, lambda kind, rows, width: np.zeros((rows, width), _DTYPES[kind]))


def _pad(samples: Samples) -> tuple[Array, ...]:
    """A tuple of one length and type, so that one compilation serves every model."""
    arrays = [_NO_SAMPLES if row is None else np.ascontiguousarray(row, np.float64) for row in samples]
    return (*arrays, *(_NO_SAMPLES,) * (at.MAX_CHANNELS - len(arrays)))


class Chain:
    """One engine's chain. Samples are an array a channel, in the model's order, or None for one that is absent."""

    def __init__(self, memory: st.Memory) -> None:
        self.memory = memory
        self._call = functools.partial(_kernel(), self.memory)

    @property
    def ended(self) -> bool:
        """A run has ended, and waits to be read and cleared."""
        return bool(self.memory.run[st.PHASE] == st.ENDED)

    def prime(self, samples: Samples, first_tick: int) -> None:
        self._call(_pad(samples), _PRIME, 0, 0)
        self.memory.run[st.CLOCK] = first_tick & st.TICK_MASK

    def feed(self, samples: Samples, ticks: int, stepwise: bool = False) -> Iterator[int]:
        """Counts the first `ticks`, pausing to say how many more at each run's end and, if stepwise, block's."""
        padded, run, position = _pad(samples), self.memory.run, 0
        while position < ticks or run[st.CURSOR] < run[st.FILLED]:
            clock = int(run[st.CLOCK])
            position = self._call(padded, _STEP if stepwise else _FEED, position, ticks)
            yield (int(run[st.CLOCK]) - clock) & st.TICK_MASK

    def end_data(self, reason: int) -> None:
        self._call(_pad(()), _END, reason, 0)

    def clear_run(self) -> None:
        self._call(_pad(()), _CLEAR, 0, 0)
