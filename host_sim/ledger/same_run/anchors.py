"""Keys to a few moments of a run, which any log that holds those moments picks too.

Every tick gets a hash of the next seconds, and the least hash in each part of the run is an anchor.
An index on them finds an undated copy or piece without a look at any other run.
"""

import functools
import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from host_sim.ledger.same_run.sketch import Array, Outline

Hashes = NDArray[np.uint64]

WINDOW = 16  # samples, a second apart
LEAST_CHANGES = 4  # steady values say nothing of which flight it is
PARTS = 24
_AT_ONCE = 2048  # ticks at which the speed is steady, so that memory stays small
_NONE = 2**64 - 1
_SHIFT = np.uint64(29)
_MIX = np.uint64(0x9E3779B97F4A7C15)


def anchors_of(samples: Array, outline: Outline) -> dict[int, float]:
    """Each key, with its seconds from the run's start."""
    hashes = _hashes(samples, outline)
    if not len(hashes):
        return {}
    edges = dict.fromkeys([*(int(part * (len(hashes) / PARTS)) for part in range(PARTS)), len(hashes)])
    ticks = [first + int(hashes[first:last].argmin()) for first, last in pairwise(edges)]
    # The least hash of an overlap is the least so far from one log's end, and from the other's start.
    if outline.open_start:
        ticks += _new_lows(hashes).tolist()
    if outline.open_end:
        ticks += (len(hashes) - 1 - _new_lows(hashes[::-1])).tolist()
    found = zip(hashes[ticks].tolist(), ticks, strict=True)
    return {key % 2**47: tick / outline.rate_hz for key, tick in found if key != _NONE}


def _new_lows(hashes: Hashes) -> NDArray[np.intp]:
    return np.unique(np.minimum.accumulate(hashes), return_index=True)[1]


def _hashes(samples: Array, outline: Outline) -> Hashes:
    """Of the speed alone where it moves, since every log and model has it; elsewhere of all channels."""
    step = max(round(outline.rate_hz), 1)
    widths = np.array([10.0 ** round(math.log10(channel.span / 1000)) for channel in outline.channels])
    reach = (WINDOW - 1) * step
    count = max(samples.shape[1] - reach, 0)
    speed = _bins(samples[0], widths[0])
    hashes = _hashed(speed[first : first + count] for first in range(0, reach + 1, step))
    moves = (speed[step:] != speed[:-step]).view(np.uint8)
    changes = functools.reduce(np.add, (moves[first : first + count] for first in range(0, reach, step)))
    still = np.flatnonzero(changes < LEAST_CHANGES)
    for first in range(0, len(still) * (len(samples) > 1), _AT_ONCE):
        some = still[first : first + _AT_ONCE]
        ticks = np.arange(0, reach + 1, step)[:, None] + some
        # By place in the window, then channel, then tick.
        others = _bins(samples[1:, ticks].swapaxes(0, 1), widths[1:, None])
        varied = changes[some] + (others[1:] != others[:-1]).sum(axis=(0, 1)) >= 2 * LEAST_CHANGES
        hashes[some] = np.where(
            varied, hashes[some] ^ np.bitwise_xor.reduce(_hashed(others)), np.uint64(_NONE)
        )
    if len(samples) == 1:
        hashes[still] = _NONE
    return hashes


def _bins(values: Array, width: Array) -> Hashes:
    """Of about a thousandth of the range. Their edges are on no round number, so they survive most rounding."""
    scaled = np.divide(values, width, order="C")
    if not (scaled.min(initial=0.0) >= -1e9 and scaled.max(initial=0.0) <= 1e9):
        scaled = np.clip(np.nan_to_num(scaled), -1e9, 1e9)
    scaled += 1e9
    scaled += 0.500123
    return scaled.astype(np.int64).view(np.uint64)


def _hashed(windows: Iterable[Hashes]) -> Hashes:
    """From the first bin of every window, then the second, and so on. Ledgers hold these keys: never change them."""
    first, *rest = windows
    hashes, shifted = first * _MIX, np.empty_like(first)
    for bins in rest:
        hashes ^= np.right_shift(hashes, _SHIFT, out=shifted)
        hashes ^= bins
        hashes *= _MIX
    return hashes
