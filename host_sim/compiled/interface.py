"""What the compiled chain and its callers agree on: the actions, the memory, and tables of addresses."""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import layout as at
from firmware_py.core import state as st

PRIME, FEED, STEP, END, CLEAR = range(5)
# Most models need only these, so a first command compiles no more.
USUAL_STAGES = frozenset({at.CROSS_CHECK, at.SURVIVAL})
ALL_STAGES = frozenset(range(1, at.DIRECTORY_SIZE))
BLOCK_TICKS = 128  # so that a usual model's rows stay in the first-level cache
CACHE_LINE_BYTES = 64
WORDS_EACH = 3  # an array's address, its length, and the length of its rows

_DTYPES = {"f": np.float64, "i": np.int64, "B": np.uint8}


def allocate_memory(table: NDArray[np.float64], block: int = BLOCK_TICKS) -> st.Memory:
    plan = np.clip(table, 0, st.TICK_MASK).astype(np.int64)
    return st.allocate(np.ascontiguousarray(table, np.float64), plan, block, _grid)


def _grid(kind: str, rows: int, width: int) -> NDArray[Any]:
    """Starts on a cache line, since a vector that straddles two takes twice as long to load or store."""
    size = rows * width * np.dtype(_DTYPES[kind]).itemsize
    room = np.zeros(size + CACHE_LINE_BYTES, np.uint8)
    start = -room.__array_interface__["data"][0] % CACHE_LINE_BYTES
    return room[start : start + size].view(_DTYPES[kind]).reshape(rows, width)


def addresses(arrays: Sequence[NDArray[Any]]) -> ctypes.Array[ctypes.c_int64]:
    """The table, which is good only while the arrays live. They must be contiguous."""
    words = [word for a in arrays for word in (a.__array_interface__["data"][0], a.shape[0], a.shape[-1])]
    return (ctypes.c_int64 * len(words))(*words)
