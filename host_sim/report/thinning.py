"""Fewer samples for a chart, with every peak kept."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

COLUMNS = 450  # about one for every two pixels of a chart


def extremes(values: Array, columns: int = COLUMNS) -> Indices:
    """The lowest and highest sample of each column, and the two ends, in order. NaNs are left out."""
    width = max(-(-len(values) // columns), 1)
    padded = np.full(-(-len(values) // width) * width, np.nan)
    padded[: len(values)] = values
    grid = padded.reshape(-1, width)
    absent, starts = np.isnan(grid), np.arange(len(grid)) * width
    lowest = starts + np.where(absent, np.inf, grid).argmin(axis=1)
    highest = starts + np.where(absent, -np.inf, grid).argmax(axis=1)
    ends = np.array([0, len(values) - 1] if len(values) else [], dtype=np.intp)
    kept = np.unique(np.concatenate([lowest, highest, ends]))
    return kept[~np.isnan(padded[kept])]


def extreme_pairs(values: Array, width: int) -> Array:
    """Two values for each `width` samples: the lowest and the highest, in the order that they came."""
    grid = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    order = np.sort(np.column_stack([grid.argmin(axis=1), grid.argmax(axis=1)]), axis=1)
    return np.take_along_axis(grid, order, axis=1).ravel()


def spans(mask: Mask, columns: int = COLUMNS) -> list[tuple[int, int]]:
    """First and last index of each stretch of true, widened to whole columns so that one tick still shows."""
    if not mask.any():
        return []
    width = -(-len(mask) // columns)
    touched = np.logical_or.reduceat(mask, np.arange(0, len(mask), width))
    edges = np.flatnonzero(np.diff(touched, prepend=False, append=False)) * width
    return [(int(first), min(int(stop), len(mask) - 1)) for first, stop in edges.reshape(-1, 2)]
