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
from host_sim.compiled.compiler import compile_cached, register
from host_sim.compiled.rows import addresses, floats_at, memory_at, type_of

Array = NDArray[np.float64]
Samples = Sequence[Array | None]

BLOCK_TICKS = 128  # so that a usual model's rows stay in the first-level cache
PRIME, FEED, STEP, END, CLEAR = range(5)
_DTYPES = {"f": np.float64, "i": np.int64, "B": np.uint8}
_NO_SAMPLES = np.zeros(0)
_NO_ADDRESSES = addresses([_NO_SAMPLES])
# Most models need only these, so a first command compiles no more.
_USUAL_STAGES = frozenset({at.CROSS_CHECK, at.SURVIVAL})
_ALL_STAGES = frozenset(range(1, at.DIRECTORY_SIZE))


def act(m: st.Memory, samples: Any, action: int, start: int, stop: int) -> int:
    if action == PRIME:
        for channel in range(m.plan[at.CHANNELS]):
            source = floats_at(samples, channel)
            prime(m, channel, source, min(len(source), m.plan[at.PRIME_TICKS]))
    elif action == END:
        end_data(m, start)
    elif action == CLEAR:
        clear_run(m)
    else:
        while start < stop or m.run[st.CURSOR] < m.run[st.FILLED]:
            if m.run[st.CURSOR] == m.run[st.FILLED]:
                count = min(stop - start, len(m.rows[0]))
                for channel in range(m.plan[at.CHANNELS]):
                    fill(m.rows[channel], floats_at(samples, channel), start, count)
                prepare(m, count)
                start += count
            advance(m)
            if action == STEP or m.run[st.PHASE] == st.ENDED:
                break
    return start


def fill(row: Any, source: Any, start: int, count: int) -> None:
    present = max(min(len(source) - start, count), 0)
    for i in range(present):
        row[i] = source[start + i]
    for i in range(present, count):
        row[i] = MISSING


def _grid(kind: str, rows: int, width: int) -> NDArray[Any]:
    return np.zeros((rows, width), _DTYPES[kind])


_usual_memory, _whole_memory = (
    memory_at(type_of(st.allocate(np.zeros(1), np.zeros(at.FIRST_CHANNEL, np.int64), 1, _grid), stages))
    for stages in (_USUAL_STAGES, _ALL_STAGES)
)


def _build_usual(digest: int) -> Callable[..., int]:
    def usual(memory: Any, samples: Any, action: int, start: int, stop: int) -> int:
        return act(_usual_memory(memory), samples, action, start, stop) if action >= 0 else digest

    return usual


def _build_whole(digest: int) -> Callable[..., int]:
    def whole(memory: Any, samples: Any, action: int, start: int, stop: int) -> int:
        return act(_whole_memory(memory), samples, action, start, stop) if action >= 0 else digest

    return whole


@functools.cache
def kernel(whole: bool) -> Callable[..., int]:
    """With every stage, or with the usual ones alone."""
    register(act)
    register(fill)
    return compile_cached(_build_whole if whole else _build_usual, (_NO_ADDRESSES, _NO_ADDRESSES, 0, 0, 0))


def allocate_memory(table: Array, block: int = BLOCK_TICKS) -> st.Memory:
    plan = np.clip(table, 0, st.TICK_MASK).astype(np.int64)
    return st.allocate(np.ascontiguousarray(table, np.float64), plan, block, _grid)


class Chain:
    """One engine's chain. Samples are an array a channel, in the model's order, or None for one that is absent."""

    def __init__(self, memory: st.Memory) -> None:
        self.memory = memory
        stages = memory.stages.tolist()
        whole = any(stages[place] for place in _ALL_STAGES - _USUAL_STAGES)
        self._call = functools.partial(kernel(whole), addresses(memory))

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
