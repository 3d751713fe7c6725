"""Clocks that wrap, that are not yet set, or that stand still. Each mend takes times that hold no NaN."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from host_sim.logs.repairs import RowRepair, single_rows
from host_sim.logs.signals import Floats, typical_step_s
from host_sim.logs.time.date_parsing import DAY_S
from host_sim.wording import plural

STUCK, LEAPT = "clock_stuck", "clock_leapt"
Mended = tuple[Floats, RowRepair | None]

_COUNTERS_S = [
    (bits, 2**bits * unit_s) for bits in (16, 32, 31, 24, 15) for unit_s in (1e-3, 1e-6, 1e-2, 0.1, 1)
]
# Where clocks start before they are set: spreadsheets, Unix, DOS, the GPS and its two roll-overs, and clock chips.
_EPOCHS = (
    (1899, 12, 30),
    (1900, 1, 1),
    (1904, 1, 1),
    (1970, 1, 1),
    (1980, 1, 1),
    (1980, 1, 6),
    (1999, 8, 22),
    (2080, 1, 6),  # the GPS's, with a year of two digits
)
_EPOCHS_S = DAY_S * np.array(
    [(date(*day) - date(1970, 1, 1)).days for day in (*_EPOCHS, (2019, 4, 7), (2000, 1, 1), (2001, 1, 1))]
)
_SET_BY_S = 30 * DAY_S  # a clock that leaps this far from an epoch was being set
_FROM_ANY_DATE_S = 1000 * DAY_S
_EARLIEST_SET_S = 6e8  # 1989; smaller times are no dates
_LEAP_S, _LONGEST_WAIT_S = 3600.0, 900.0  # for a GPS fix
_LEAST_STUCK_ROWS, _STUCK_RATIO = 5, 4


def unwrap_counter(times_s: Floats) -> Mended:
    """A counter that overflows falls by its whole range, less one usual step."""
    steps = np.diff(times_s)
    if not (steps < 0).any():
        return times_s, None
    step_s, extent_s = typical_step_s(times_s, 1.0), np.ptp(times_s)
    for bits, range_s in _COUNTERS_S:
        falls = steps < -range_s / 2
        across_s = steps[falls] + range_s
        if extent_s < range_s and np.count_nonzero(across_s < 2.5 * step_s) > len(across_s) / 2:
            # A fall that comes with a rise is a wild time, and the two cancel.
            turns = falls.astype(float) - _undoes_fall(steps > range_s / 2, falls)
            message = (
                f"the time is a {bits}-bit counter that wraps {plural(len(across_s), 'time')}, and was carried"
                f" on; a pause of over {range_s:g} s would not show"
            )
            repair = RowRepair("clock_wrapped", message, single_rows(np.flatnonzero(falls) + 1))
            return times_s + range_s * np.r_[0.0, np.cumsum(turns)], repair
    return times_s, None


def _undoes_fall(rises: NDArray[np.bool_], falls: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return rises & (np.r_[False, falls[:-1]] | np.r_[falls[1:], False])


def set_unset(times_s: Floats) -> Mended:
    """Rows from before the clock was set are moved up to the rows that follow, or else get NaN."""
    edges = np.r_[0, np.flatnonzero(np.abs(np.diff(times_s)) > _SET_BY_S) + 1, len(times_s)]
    if len(edges) == 2:
        return times_s, None
    blocks = np.column_stack([edges[:-1], edges[1:]])
    firsts_s, is_long = times_s[blocks[:, 0]], np.diff(edges) >= 3
    unset = (np.abs(firsts_s[:, None] - _EPOCHS_S) < DAY_S).any(axis=1)
    unset[0] |= firsts_s[1] - firsts_s[0] > _FROM_ANY_DATE_S and is_long[1] and firsts_s[1] < 4.1e9
    if not (is_long & ~unset & (firsts_s > _EARLIEST_SET_S)).any() or not (
        unset[0] or (unset & is_long).any()
    ):
        return times_s, None
    mended, step_s = times_s.copy(), typical_step_s(times_s, 1.0)
    for start, stop in blocks[unset]:
        moved = (
            times_s[start:stop]
            - times_s[stop - 1]
            + (times_s[stop] if stop < len(times_s) else np.nan)
            - step_s
        )
        fits = moved[-1] > moved[0] and (start == 0 or moved[0] >= times_s[start - 1])
        mended[start:stop] = moved if fits else np.nan
    count = int(np.diff(blocks[unset]).sum())
    message = f"the clock is not set in {plural(count, 'row')}, which are dated by the rows around them"
    return mended, RowRepair("clock_unset", message, blocks[unset])


def set_time_of_day(times_s: Floats) -> Mended:
    """A clock with no date that starts from midnight, and soon leaps by hours, was being set."""
    leaps = np.flatnonzero(np.diff(times_s) > _LEAP_S)
    if (
        times_s[0] > 5
        or not len(leaps)
        or times_s[row := leaps[0]] > _LONGEST_WAIT_S
        or row + 4 > len(times_s)
    ):
        return times_s, None
    mended = times_s.copy()
    mended[: row + 1] += times_s[row + 1] - times_s[row] - typical_step_s(times_s, 1.0)
    message = (
        f"the clock starts from midnight and leaps after {plural(int(row) + 1, 'row')}, as when it is set"
    )
    return mended, RowRepair(
        LEAPT, f"{message}, so they are timed by the rows that follow", np.array([[0, row + 1]])
    )


def free_stuck(times_s: Floats, filled: NDArray[np.bool_]) -> Mended:
    """Rows that share a time with far more others than is usual are timed at the usual rate."""
    starts = np.r_[0, np.flatnonzero(np.diff(times_s)) + 1]
    if len(starts) in (1, len(times_s)) or not filled.any():
        return times_s, None
    counts = np.add.reduceat(filled.astype(np.intp), starts)
    usual = int(np.quantile(counts[counts > 0], 0.5, method="lower"))
    spans = np.column_stack([starts, np.r_[starts[1:], len(times_s)]])
    stuck = spans[counts >= max(_LEAST_STUCK_ROWS, _STUCK_RATIO * usual)]
    if not len(stuck):
        return times_s, None
    steps, step_s = np.diff(times_s, prepend=times_s[0]), typical_step_s(times_s, 1.0)
    first_s = times_s[0]
    for start, stop in stuck:
        ticks = np.maximum(np.cumsum(filled[start:stop]) - 1, 0) // usual
        needed_s = (ticks[-1] + 1) * step_s
        if start and stop < len(steps) and steps[start] < 0 <= steps[start] + steps[stop]:
            steps[start], steps[stop] = step_s, steps[start] + steps[stop] - step_s  # it read zero meanwhile
        elif start and stop == len(steps) and steps[start] < 0:
            steps[start] = step_s
        steps[start + 1 : stop] = np.diff(ticks) * step_s
        if stop < len(steps) and not start and steps[stop] > needed_s:
            first_s, steps[stop] = first_s + steps[stop] - needed_s, step_s  # the later rows know better
        elif stop < len(steps) and steps[stop] >= 0:
            steps[stop] = max(steps[stop] - needed_s, 0) + step_s
    message = (
        f"the clock stands still for {plural(int(np.diff(stuck).sum()), 'row')}, which are timed at the usual "
        f"{usual / step_s:.4g} a second"
    )
    return (first_s + np.cumsum(steps).round(6)), RowRepair(STUCK, message, stuck)
