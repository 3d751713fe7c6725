"""Whether two sketches are of one run. In doubt they are not, so that both are counted.

An offset is the seconds from the first run's start to the second's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from host_sim.ledger.same_run.sketch import Array, Channel, Outline, Sketch, probe_ticks

CLOCK_SLACK_S = 120.0  # between two recorders
DIGITS = 6e-6  # what saving with six significant digits can change
COARSEST_ROUNDING = 0.005  # of a sensor's range, as are the next three
RECORDERS_AGREE = 0.01
SEAM_SLACK = 0.002
SEAM_MOST = 0.1
RESAMPLED = 0.001  # of a sensor's range: what another sample rate does to a run's mean
LEAST_PROBES = 12


def is_copy(first: Sketch, second: Sketch, offset_s: float) -> bool:
    """Where both have data, it is the same but for rounding."""
    a, b = first.outline, second.outline
    if not _ends_fit(a, b, offset_s, 1.01 / min(a.rate_hz, b.rate_hz, 1.0)):
        return False
    same_ticks = offset_s == 0 and (a.ticks, a.rate_hz) == (b.ticks, b.rate_hz)
    for _, x, _, y in _in_common(a, b):
        # A brief overheat can fall between the probes.
        higher = max(0.0 if a.is_open else y.peak - x.peak, 0.0 if b.is_open else x.peak - y.peak)
        if max(higher * (a.rate_hz == b.rate_hz), abs(x.mean - y.mean) * same_ticks) > _rounding(x, y):
            return False
    compared = list(_differences(first, second, offset_s))
    if not compared or len(compared[0][2]) < 2:
        return False
    return all(differences.max(initial=0.0) <= _rounding(x, y) for x, y, differences in compared)


def saw_the_same(first: Sketch, second: Sketch, offset_s: float) -> bool:
    """For runs that their clocks put at one time: two recorders on one engine would agree this well."""
    a, b = first.outline, second.outline
    if not _ends_fit(a, b, offset_s, CLOCK_SLACK_S):
        return False
    if not (a.is_open or b.is_open):
        if abs(a.duration_s - b.duration_s) > 10 + 0.005 * a.duration_s:
            return False
        offset_s = 0.0
    compared = [(x, found) for x, _, found in _differences(first, second, offset_s) if len(found)]
    if not compared:
        # A short piece can fall between the probes.
        return (
            a.is_open != b.is_open
            and bool(_in_common(a, b))
            and min(a.duration_s, b.duration_s) < 0.05 * max(a.duration_s, b.duration_s)
        )
    return all(np.median(found) <= RECORDERS_AGREE * x.span for x, found in compared)


class Resemblance(NamedTuple):
    is_close: bool  # as two recordings of one flight would be
    is_exact: bool  # one holds the very values of the other, though fewer of them


def resemblance(first: Sketch, second: Sketch) -> Resemblance:
    """For runs of about one length, which may be one flight at two sample rates."""
    a, b = first.outline, second.outline
    row_s = max(a.row_ticks / a.rate_hz, b.row_ticks / b.rate_hz, 1.0)
    pairs = _in_common(a, b)
    alike = pairs and abs(a.duration_s - b.duration_s) <= 2 * row_s + 1
    if not alike or any(abs(x.mean - y.mean) > RESAMPLED * x.span for _, x, _, y in pairs):
        return Resemblance(False, False)
    (times_a, values_a), (times_b, values_b) = first.within_run, second.within_run
    probes_s = np.intersect1d(_probe_times_s(a), _probe_times_s(b))
    near_a, near_b = (_around(times, probes_s, row_s) for times in (times_a, times_b))
    close = exact = len(probes_s) >= LEAST_PROBES
    for i, x, j, y in pairs if close else ():
        gaps = np.abs(values_a[i][near_a][:, :, None] - values_b[j][near_b][:, None, :])
        least = np.nan_to_num(gaps, nan=np.inf).min(axis=(1, 2))
        close = close and np.mean(least <= 2 * RESAMPLED * x.span + max(x.resolution, y.resolution)) >= 0.75
        exact = exact and np.mean(least <= DIGITS * abs(x.peak)) >= 0.9
    other_rate = a.row_ticks / a.rate_hz != b.row_ticks / b.rate_hz
    return Resemblance(bool(close), bool(exact and other_rate and not (a.is_steady or b.is_steady)))


def _probe_times_s(outline: Outline) -> Array:
    return probe_ticks(outline.ticks, outline.rate_hz)[::2] / outline.rate_hz


def _around(times_s: Array, wanted_s: Array, reach_s: float) -> NDArray[np.intp]:
    """For each wanted time, the places of some samples within reach of it."""
    first, last = (
        np.searchsorted(times_s, wanted_s - reach_s),
        np.searchsorted(times_s, wanted_s + reach_s, "right"),
    )
    return np.linspace(first, last - 1, 9, axis=1).round().astype(np.intp)


def meets(first: Outline, second: Outline) -> bool:
    """Every channel goes on from the end of one log to the start of the other, with no unusual step."""
    pairs = [(x, y) for _, x, _, y in _in_common(first, second)]
    return bool(pairs and first.ends_log and second.starts_log) and all(
        abs(y.first - x.last)
        <= min(2 * max(x.last_step, y.first_step) + SEAM_SLACK * x.span, SEAM_MOST * x.span)
        for x, y in pairs
    )


def in_flight_between(first: Outline, second: Outline) -> bool:
    """At idle, one log's end and the next flight's start look alike, with a shutdown unseen between them."""
    return first.ends_in_flight and second.starts_in_flight


def one_is_taxiing(first: Outline, second: Outline) -> bool:
    """A start and a stop that only make a run together, and at most one take-off to lose if they do not."""
    flew = all(outline.channels[0].peak >= outline.flight_speed for outline in (first, second))
    return not (first.open_start or second.open_end or flew)


def by_time_columns(first: Outline, second: Outline) -> float | None:
    """The offset between runs of undated logs, if either's time column runs on from somewhere."""
    if first.clock_s is None or second.clock_s is None or not (first.clock_runs_on or second.clock_runs_on):
        return None
    return second.clock_s - first.clock_s


def holds(whole: Outline, piece: Outline, offset_s: float) -> bool:
    """For two records of one run: the first has all of the second."""
    slack_s = 0.5 / whole.rate_hz
    has_start = not whole.open_start or (piece.open_start and offset_s >= -slack_s)
    has_end = not whole.open_end or (
        piece.open_end and offset_s + piece.duration_s <= whole.duration_s + slack_s
    )
    return has_start and has_end


def _ends_fit(a: Outline, b: Outline, offset_s: float, slack_s: float) -> bool:
    """Neither runs on past a start or stop that the other saw."""
    past_end_s = offset_s + b.duration_s - a.duration_s
    return (
        (a.open_start or offset_s >= -slack_s)
        and (b.open_start or offset_s <= slack_s)
        and (a.open_end or past_end_s <= slack_s)
        and (b.open_end or past_end_s >= -slack_s)
    )


def _in_common(a: Outline, b: Outline) -> list[tuple[int, Channel, int, Channel]]:
    return [
        (i, x, j, y)
        for i, x in enumerate(a.channels)
        for j, y in enumerate(b.channels)
        if (x.name, x.unit) == (y.name, y.unit)
    ]


def _differences(first: Sketch, second: Sketch, offset_s: float) -> Iterator[tuple[Channel, Channel, Array]]:
    """For each channel that both have, at the times when both have a number."""
    (times_a, values_a), (times_b, values_b) = first.within_run, second.within_run
    reach_s = 0.501 / max(first.outline.rate_hz, second.outline.rate_hz)
    wanted_s = times_b + offset_s
    nearest = np.minimum(np.searchsorted(times_a, wanted_s - reach_s), len(times_a) - 1)
    both = np.abs(times_a[nearest] - wanted_s) <= reach_s
    for i, x, j, y in _in_common(first.outline, second.outline):
        differences = np.abs(values_a[i, nearest[both]] - values_b[j, both])
        yield x, y, differences[~np.isnan(differences)]


def _rounding(x: Channel, y: Channel) -> float:
    """A rounding is plainly coarser than its original, or, if made in another unit, lies between its values."""
    fine, coarse = sorted((x.resolution, y.resolution))
    between = fine > 0 and 0.01 < abs(x.peak - y.peak) / fine % 1 < 0.99
    rounded = min(coarse / 2, COARSEST_ROUNDING * x.span) if coarse > 1.5 * fine or between else 0.0
    return rounded + DIGITS * abs(x.peak)
