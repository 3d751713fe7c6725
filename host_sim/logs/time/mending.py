"""Mending the times of a table's rows, so that they never fall and no row is lost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.logs.repairs import RowRepair, single_rows, spans_where
from host_sim.logs.signals import Floats, pace_of, typical_step_s
from host_sim.logs.time.clock_faults import Mended, free_stuck, set_time_of_day, set_unset, unwrap_counter
from host_sim.logs.time.date_parsing import DAY_S
from host_sim.wording import plural

_JITTER_S = 1e-6
_SORTED = RowRepair("rows_sorted", "the rows are out of order, and were sorted by time")
_LONGEST_GLITCH_ROWS = 5
_TURNS_S = (43200.0, 86400.0, 604800.0)  # a twelve-hour clock, a day, and the GPS week


class Timeline(NamedTuple):
    times_s: Floats  # on the log's own clock
    step_s: float
    regular: bool
    order: NDArray[np.intp] | None = None  # the rows by time, if the file has them otherwise
    repairs: tuple[RowRepair, ...] = ()
    restarted: bool = False
    late_s: float = 0.0  # as Signal.late_s
    source: str = ""  # where the times came from, in words
    by_clock: bool = False
    dated: bool = False  # the times count from 1970


def even_timeline(times_s: Floats) -> Timeline | None:
    """For times that need no mending and step evenly."""
    if len(times_s) < 2:
        return None
    steps = times_s[1:] - times_s[:-1]
    least = steps.min()
    if least > _JITTER_S and steps.max() - least < _JITTER_S:
        return Timeline(times_s, float(times_s[-1] - times_s[0]) / len(steps), True)
    return None


def mend_timeline(
    times_s: Floats, filled: NDArray[np.bool_], max_gap_s: float, turn_s: float | None
) -> Timeline:
    """`times_s` is NaN where a row has none. `filled` marks the rows of the busiest channel."""
    if turn_s is None and (even := _even_when_sorted(times_s)):
        return even
    repairs: list[RowRepair] = []
    times_s = _with_clock_mended(times_s, filled, max_gap_s, turn_s, repairs)
    order, restarted = None, False
    if (np.diff(times_s) < 0).any():
        order = _order_if_shuffled(times_s)
        if order is None:
            restarted = bool(np.diff(times_s).min() < -max_gap_s)
            times_s = _continued(times_s, max_gap_s, repairs)
        else:
            times_s, filled = times_s[order], filled[order]
            repairs.append(_SORTED)
    if np.count_nonzero(np.diff(times_s[filled]) == 0) > 0.2 * np.count_nonzero(filled) > 0:
        times_s = _spread(times_s)
        message = "the times repeat, so the rows that share one were spread evenly up to the next"
        repairs.append(RowRepair("times_spread", message))
    step_s, late_s = pace_of(times_s, 1.0)
    return Timeline(times_s, step_s, False, order, tuple(repairs), restarted, late_s)


def _even_when_sorted(times_s: Floats) -> Timeline | None:
    if not (np.diff(times_s) < 0).any() or not (even := even_timeline(np.sort(times_s))):
        return None
    # Two recordings, half a step apart, would sort evenly too.
    if _is_in_blocks(times_s) and even.step_s < 0.75 * typical_step_s(times_s, 1.0):
        return None
    return even._replace(order=np.argsort(times_s), repairs=(_SORTED,))


def _is_in_blocks(times_s: Floats) -> bool:
    return bool(np.count_nonzero(np.diff(times_s) < 0) <= max(3, len(times_s) / 20))


def _with_clock_mended(
    times_s: Floats,
    filled: NDArray[np.bool_],
    max_gap_s: float,
    turn_s: float | None,
    repairs: list[RowRepair],
) -> Floats:
    mends: tuple[Callable[[Floats, NDArray[np.bool_]], Mended], ...] = (
        lambda times_s, _: set_time_of_day(times_s) if turn_s == DAY_S else set_unset(times_s),
        free_stuck,
        lambda times_s, _: (times_s, None) if turn_s else unwrap_counter(times_s),
    )
    times_s, given = times_s.copy(), np.isfinite(times_s)
    for mend in mends:
        known = np.flatnonzero(np.isfinite(times_s))
        times_s[known], repair = mend(times_s[known], filled[known])
        repairs += [repair.among(known)] if repair else []
    timed = np.isfinite(times_s)
    times_s[timed] = _without_glitches(_unwrapped(times_s[timed], turn_s, max_gap_s), max_gap_s)
    if (unknown := ~np.isfinite(times_s) & (timed | ~given)).any():
        message = f"{plural(int(unknown.sum()), 'row')} with a blank or wild time placed by the rows around"
        repairs.append(RowRepair("rows_placed", message, spans_where(unknown)))
    return times_s if np.isfinite(times_s).all() else _placed(times_s)


def _unwrapped(times_s: Floats, turn_s: float | None, max_gap_s: float) -> Floats:
    """Carries a clock on past midnight."""
    steps = np.diff(times_s)
    turns = np.zeros(len(steps))
    if turn_s and times_s.max() <= turn_s + 1:
        # A step forward by nearly a turn is a small step back over midnight.
        turns = turn_s * ((steps < -turn_s / 2).astype(float) - (steps > turn_s - max_gap_s))
    for length_s in _TURNS_S:
        turns[(steps >= -length_s) & (steps < max_gap_s - length_s)] = length_s
    turns[_glitch_edges(times_s, max_gap_s)] = 0.0
    return times_s + np.r_[0.0, np.cumsum(turns)]


def _glitch_edges(times_s: Floats, max_gap_s: float) -> NDArray[np.intp]:
    """Pairs of steps between which a few rows stand far from neighbours that agree with each other."""
    jumps = np.flatnonzero(np.abs(np.diff(times_s)) > max_gap_s)
    out, back = jumps[:-1], jumps[1:]
    across_s = times_s[back + 1] - times_s[out]
    glitch = (back - out <= _LONGEST_GLITCH_ROWS) & (across_s >= 0) & (across_s <= max_gap_s)
    return np.column_stack([out[glitch], back[glitch]])


def _without_glitches(times_s: Floats, max_gap_s: float) -> Floats:
    for out, back in _glitch_edges(times_s, max_gap_s):
        times_s[out + 1 : back + 1] = np.nan
    # A row at either end has one neighbour only, so it takes more to convict it.
    if len(times_s) > 10 and np.count_nonzero(np.diff(times_s) < -max_gap_s) <= 2:
        first_step_s = times_s[1] - times_s[0]
        if first_step_s < -max_gap_s or (times_s[0] == 0 and first_step_s > 3600 > times_s[2] - times_s[1]):
            times_s[0] = np.nan
        if times_s[-1] < times_s[-2] - max_gap_s:
            times_s[-1] = np.nan
    return times_s


def _placed(times_s: Floats) -> Floats:
    """A row with no time follows the last that has one, at the usual pace or in the room that there is."""
    known = np.flatnonzero(np.isfinite(times_s))
    paces = np.diff(times_s[known]) / np.diff(known)
    pace = float(np.median(paces[paces > 0])) if (paces > 0).any() else 1.0
    rows = np.arange(len(times_s))
    before = np.maximum(np.searchsorted(known, rows, side="right") - 1, 0)
    room = np.r_[np.where(paces < 0, pace, np.minimum(paces, pace)), pace]
    return times_s[known][before] + (rows - known[before]) * np.where(rows < known[0], pace, room[before])


def _order_if_shuffled(times_s: Floats) -> NDArray[np.intp] | None:
    """Sorting rows that were swapped fills holes. Sorting after a clock was set back would crowd two
    passages into one, and their zigzag would count as cycles."""
    steps = np.diff(times_s)
    if (steps <= 0).all():
        return np.arange(len(times_s))[::-1]
    order = np.argsort(times_s, kind="stable")
    sorted_steps = np.diff(times_s[order])
    close_s = 0.75 * typical_step_s(times_s, 1.0)
    crowded = np.count_nonzero(sorted_steps < close_s) > np.count_nonzero(np.abs(steps) < close_s)
    evenly_spaced = not _is_in_blocks(times_s) and 0.75 * np.median(sorted_steps) < sorted_steps.min()
    return order if evenly_spaced or not crowded else None


def _continued(times_s: Floats, max_gap_s: float, repairs: list[RowRepair]) -> Floats:
    """Keeps the file's order. After a small step back time runs on; a large one becomes a jump."""
    steps = np.diff(times_s)
    step_s = typical_step_s(times_s, 1.0)
    small, large = (steps < 0) & (steps >= -max_gap_s), steps < -max_gap_s
    if np.count_nonzero(small) > 3 and not large.any() and -steps.min() < 2 * step_s:
        repairs.append(
            RowRepair("times_spread", "the times jitter by more than a step, and were put in order")
        )
        return np.sort(times_s)
    if not _is_in_blocks(times_s):
        raise InputError(
            f"the time steps back at {np.count_nonzero(steps < 0):,} of {len(times_s):,} rows; "
            "sort the rows, or name the true time with --column time=NAME"
        )
    if small.any():
        message = (
            f"the time steps back {plural(int(small.sum()), 'time')}, by up to {-steps[small].min():g} s; "
            "the rows are kept in their order, and time runs on"
        )
        repairs.append(RowRepair("clock_set_back", message, single_rows(np.flatnonzero(small) + 1)))
    if large.any():
        message = (
            f"the time starts again {plural(int(large.sum()), 'time')}; what follows is read as another "
            "recording, after a jump"
        )
        repairs.append(RowRepair("clock_restarted", message, single_rows(np.flatnonzero(large) + 1)))
    shifts = np.where(small, step_s - steps, 0.0) + np.where(large, max_gap_s + step_s + 1 - steps, 0.0)
    return times_s + np.r_[0.0, np.cumsum(shifts)]


def _spread(times_s: Floats) -> Floats:
    """For stamps that are coarser than the rows, such as whole seconds at 4 Hz."""
    stamps, firsts, counts = np.unique(times_s, return_index=True, return_counts=True)
    if len(stamps) < 2:
        raise InputError("every row has the same time; give --column time=none and --rate HZ")
    tick_s = typical_step_s(stamps, 1.0)
    room_s = np.r_[np.diff(stamps), np.inf]
    closes = room_s > 1.5 * tick_s
    opens = np.r_[True, closes[:-1]]
    # The first and last stamps of a passage are seldom full.
    usual = np.median(counts[~(opens | closes)]) if not (opens | closes).all() else counts.max()
    slots = np.where(opens | closes, np.maximum(counts, usual), counts)
    skipped = np.where(opens & ~closes, slots - counts, 0)
    place = np.arange(len(times_s)) - np.repeat(firsts - skipped, counts)
    return times_s + place * np.repeat(np.minimum(room_s, tick_s) / slots, counts)
