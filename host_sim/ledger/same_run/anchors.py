"""Keys to a few moments of a run, which any log that holds those moments picks too.

Every tick gets a hash of the next seconds, and the least hash in each part of the run is an anchor.
An index on them finds an undated copy or piece without a look at any other run.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from host_sim.ledger.same_run.sketch import Array, Outline

Hashes = NDArray[np.uint64]

WINDOW = 16  # samples, a second apart
LEAST_CHANGES = 4  # steady values say nothing of which flight it is
PARTS = 24
_NONE = np.uint64(2**64 - 1)
_MIX = np.uint64(0x9E3779B97F4A7C15)


def anchors_of(samples: Array, outline: Outline) -> dict[int, float]:
    """Each key, with its seconds from the run's start."""
    hashes = _hashes(samples, outline)
    if not len(hashes):
        return {}
    edges = np.unique(np.linspace(0, len(hashes), PARTS + 1).astype(int))
    ticks = [first + int(hashes[first:last].argmin()) for first, last in pairwise(edges)]
    # The least hash of an overlap is the least so far from one log's end, and from the other's start.
    if outline.open_start:
        ticks += _new_lows(hashes).tolist()
    if outline.open_end:
        ticks += (len(hashes) - 1 - _new_lows(hashes[::-1])).tolist()
    return {int(hashes[t]) % 2**47: float(t / outline.rate_hz) for t in ticks if hashes[t] != _NONE}


def _new_lows(hashes: Hashes) -> NDArray[np.intp]:
    return np.unique(np.minimum.accumulate(hashes), return_index=True)[1]


def _hashes(samples: Array, outline: Outline) -> Hashes:
    """Of the speed alone where it moves, since every log and model has it; elsewhere of all channels."""
    step = max(round(outline.rate_hz), 1)
    each = [_windows(row, c.span, step) for row, c in zip(samples, outline.channels, strict=True)]
    of_all = np.bitwise_xor.reduce([hashes for hashes, _ in each])
    varied = np.sum([changes for _, changes in each], axis=0) >= 2 * LEAST_CHANGES
    return np.where(each[0][1] >= LEAST_CHANGES, each[0][0], np.where(varied, of_all, _NONE))


def _windows(values: Array, span: float, step: int) -> tuple[Hashes, NDArray[np.int_]]:
    """The hash of the window from each tick, and how often the value changes in it."""
    count = max(len(values) - (WINDOW - 1) * step, 0)
    # Bins of about a thousandth of the range, with edges on no round number, survive most rounding.
    width = 10.0 ** np.round(np.log10(span / 1000))
    bins = np.floor(np.clip(np.nan_to_num(values) / width, -1e9, 1e9) + 1e9 + 0.500123).astype(np.uint64)
    hashes, changes = np.zeros(count, np.uint64), np.zeros(count, int)
    for first in range(0, WINDOW * step, step):
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ bins[first : first + count]) * _MIX
        if first:
            changes += bins[first : first + count] != bins[first - step : first - step + count]
    return hashes, changes
