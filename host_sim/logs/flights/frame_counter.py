"""Pauses of a recorder, as its frame counter shows them."""

from functools import lru_cache

import numpy as np

from host_sim.files.faults import quoted
from host_sim.logs.channels.matching import column_for
from host_sim.logs.options import LogOptions
from host_sim.logs.signals import Floats, Join, Signal
from host_sim.tables.headings import Heading

_COUNT, _NUMBER = "(?:counter|count|cnt|ctr)", "(?:no|nr|num|number|id|index)"
_NAMES = (
    f"(?:(?:fdr|dfdr|qar|dar|fdau|dfdau|recorder|data) )?(?:frame|frm) {_COUNT}|frmc",
    f"frame(?: {_NUMBER})?|(?:record|rec|sample|packet|sequence|seq|scan) (?:{_COUNT}|{_NUMBER})|counter",
    f"(?:sub|super) frame(?: (?:{_COUNT}|{_NUMBER}))?|sfc|sf {_COUNT}|seq|sequence",
)
_LEAST_COUNTS = 10
_LONGEST_GLITCH = 5  # counts


@lru_cache(maxsize=256)
def counter_column(headings: tuple[Heading, ...], options: LogOptions) -> int | None:
    return column_for("frame_counter", headings, options, _NAMES)


def counter_joins(heading: Heading, counter: Signal, max_gap_s: float) -> list[Join]:
    """Where the counter moves by over `max_gap_s` more than the log's time does, or goes back by as much."""
    is_count = (counter.values >= 0) & (counter.values < 2**53)
    times_s, counts = counter.times_s[is_count], counter.values[is_count]
    changes = np.flatnonzero(np.diff(counts)) + 1
    if len(changes) < _LEAST_COUNTS:
        return []
    steps, steps_s = np.diff(counts[changes]), np.diff(times_s[changes])
    step = float(np.median(steps))
    usual = np.abs(steps - step) <= 0.3 * step
    if step <= 0 or usual.mean() < 0.8 or not (step_s := float(np.median(steps_s[usual]))):
        return []  # it counts something else
    rate, modulus = step / step_s, 2.0 ** np.ceil(np.log2(np.quantile(counts, 0.995) + 1))
    modulus = max(modulus, 2.0 ** np.ceil(np.log2(counts[changes[1:][usual]].max() + 1)))
    tolerance = max(max_gap_s * rate, 2.5 * step)
    surplus = _around(steps - rate * steps_s, modulus)
    # A counter that waits while time runs on marks padding, which is a gap already.
    odd = (np.abs(surplus) > tolerance) & (steps % modulus > rate * steps_s)
    odd &= ~_wraps_in_decimal(counts[changes[:-1]], counts[changes[1:]], step)
    cause, joins = f"the frame counter {quoted(heading.text)} breaks", []
    for index in _lasting(np.flatnonzero(odd), surplus, modulus, tolerance):
        row, lost_s = changes[index + 1], max(steps[index] / rate - steps_s[index], 0.0)
        at_s, after_s = float(times_s[row]), float(times_s[row - 1])
        joins.append(Join(at_s, cause, "--column frame_counter=none", lost_s=lost_s, after_s=after_s))
    return joins


def _around(counts: Floats, modulus: float) -> Floats:
    return (counts + modulus / 2) % modulus - modulus / 2


def _wraps_in_decimal(before: Floats, after: Floats, step: float) -> np.ndarray:
    return (after <= step) & (np.isin(before + step - after, (100, 1000, 3600, 10_000, 100_000)))


def _lasting(breaks: np.ndarray, surplus: Floats, modulus: float, tolerance: float) -> list[int]:
    """Without a spoilt count, whose breaks cancel, and without any at the very ends."""
    lasting: list[int] = []
    for group in (
        np.split(breaks, np.flatnonzero(np.diff(breaks) > _LONGEST_GLITCH) + 1) if len(breaks) else ()
    ):
        net = _around(surplus[group[0] : group[-1] + 1].sum(), modulus)
        if abs(net) > tolerance and 2 <= group[-1] < len(surplus) - 2:
            lasting.append(int(group[-1]))
    return lasting
