"""What the reader of any format gives: signals on one time base."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.files.limits import MAX_RATE_HZ, MAX_ROWS, MAX_SPAN_DAYS, check_limit
from host_sim.logs.repairs import Repair
from host_sim.tables.headings import Heading

Floats = NDArray[np.float64]


@dataclass(slots=True)
class Signal:
    """One column's samples, in the log's own unit. Blank and masked ones are left out; junk is NaN."""

    times_s: Floats  # from the log's first time, never falling
    values: Floats
    period_s: float
    regular: bool = False  # sample k is at k x period_s
    junk: str = ""  # where the first cell that is no number is, and what it holds
    late_s: float = 0.0  # under jitter, the longest step that is no hole; else 0
    fresh_s: float = 0.0  # how long a sample holds, if it is written only on a change; else 0

    @classmethod
    def timed(cls, times_s: Floats, values: Floats, usual_period_s: float, junk: str = "") -> "Signal":
        period_s, late_s = pace_of(times_s, usual_period_s)
        return cls(times_s, values, period_s, False, junk, late_s)

    @property
    def longest_step_s(self) -> float:
        """A sample that comes within this time is only late, and leaves no hole."""
        return self.fresh_s or self.late_s or 1.5 * self.period_s


class Join(NamedTuple):
    """Where one recording ends and the next begins, with no jump in time to show it."""

    at_s: float  # the first time of the next
    cause: str
    undo: str  # the option that overrules it
    certain: bool = False  # the log itself says that it is another flight
    lost_s: float = 0.0  # by a frame counter
    after_s: float | None = None  # the last time that is surely of the one before


class Wanted(NamedTuple):
    """The columns to load, by the index of their headings."""

    channels: tuple[int, ...]
    others: tuple[int, ...] = ()  # such as counters and clocks
    labels: tuple[int, ...] = ()  # a table gives these as text, and any other log as signals
    max_gap_s: float = 30.0

    @property
    def numbers(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.channels + self.others))

    @property
    def every(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.channels + self.others + self.labels))


@dataclass(slots=True)
class Recording:
    signals: dict[int, Signal]  # by the index of the heading
    spans_s: list[tuple[float, float]]  # first and last times, between jumps
    timing: str  # where the times came from, in words
    started_at: datetime | None = None
    warnings: list[str] = field(default_factory=list)
    labels: dict[int, list[str]] = field(default_factory=dict)  # the columns that were asked for as text
    clock_start_s: float | None = None  # what the log's own clock read at its first time
    clock_at_start: str | None = None  # in words, where the log's clock gives no whole date
    repairs: list[Repair] = field(default_factory=list)
    joins: list[Join] = field(default_factory=list)
    # Where a column names each row's engine: a recording for each label, on this one's time base.
    parts: dict[str, "Recording"] = field(default_factory=dict)
    labelled_by_serial: bool = False


class Log(Protocol):
    """An open log, of which no more than the headings need have been read."""

    format: str
    headings: tuple[Heading, ...]

    def load(self, wanted: Wanted) -> Recording: ...


def typical_step_s(times_s: Floats, otherwise: float) -> float:
    steps = np.diff(times_s)
    steps = steps[steps > 0]
    if not len(steps):
        return otherwise
    middle = (len(steps) - 1) // 2
    return float(np.partition(steps, middle)[middle])


def pace_of(times_s: Floats, otherwise: float) -> tuple[float, float]:
    """The period, and under jitter the longest step that is no hole. A lost sample doubles a step; jitter
    shortens as many as it lengthens."""
    steps = np.diff(times_s)
    if len(steps) and 0 < steps.min() > 0.99 * steps.max():
        return float(np.partition(steps, (len(steps) - 1) // 2)[(len(steps) - 1) // 2]), 0.0
    period_s = typical_step_s(times_s, otherwise)
    ratios = steps[steps > 0] / period_s
    short, off = np.count_nonzero(ratios < 0.75), np.count_nonzero(np.abs(ratios - ratios.round()) > 0.1)
    if len(ratios) < 20 or (short <= len(ratios) / 200 and off <= len(ratios) / 10):
        return period_s, 0.0
    # Rows that come in bursts have a median step far below their mean.
    usual = ratios[ratios <= 3 * np.quantile(ratios, 0.95)]
    mean_s = float(usual.mean()) * period_s
    if not 0.98 < mean_s / period_s < 1.02:
        period_s = mean_s
    return period_s, max(3 * period_s, min(float(usual.max()) * typical_step_s(times_s, otherwise), 2.0))


def values_at(signal: Signal, values: Floats, times_s: Floats) -> Floats:
    """The latest at each time, however stale. `values` are the signal's, in any unit."""
    if times_s is signal.times_s:
        return values
    return values[np.maximum(np.searchsorted(signal.times_s, times_s, "right") - 1, 0)]


def spans_of(times_s: Floats, max_gap_s: float) -> list[tuple[float, float]]:
    jumps = np.flatnonzero(np.diff(times_s) > max_gap_s + 1e-6)
    return list(zip(times_s[np.r_[0, jumps + 1]].tolist(), times_s[np.r_[jumps, -1]].tolist(), strict=True))


def signal_of(times_s: Floats, values: Floats, period_s: float, regular: bool, late_s: float = 0.0) -> Signal:
    """From a column that holds MISSING for a blank."""
    if len(values) and values[:32].min() > MISSING and values.min() > MISSING:
        return Signal(times_s, values, period_s, regular, late_s=late_s)
    rows = np.flatnonzero(values != MISSING)
    kept = values[rows]
    if (is_nan := np.isnan(kept)).any() and _nan_is_filler(is_nan):
        rows, kept = rows[~is_nan], kept[~is_nan]
    if len(rows) == len(values):
        return Signal(times_s, values, period_s, regular, late_s=late_s)
    return Signal.timed(times_s[rows], kept, period_s)


def _nan_is_filler(is_nan: NDArray[np.bool_]) -> bool:
    """MATLAB and pandas fill the rows between a slow channel's samples with NaN."""
    numbers = len(is_nan) - np.count_nonzero(is_nan)
    return bool(numbers >= 10 and np.count_nonzero(is_nan[1:] & ~is_nan[:-1]) >= 0.9 * numbers)


def sampled_signal(name: str, values: Floats, rate_hz: float, offset_s: float = 0.0) -> Signal:
    """From a parameter that has a rate in place of times."""
    last_s = last_time_s(name, len(values), rate_hz, offset_s)
    check_limit(last_s / 86400, MAX_SPAN_DAYS, "days in a log")
    times_s = np.arange(len(values), dtype=np.float64) / rate_hz + offset_s
    return signal_of(times_s, values, 1 / rate_hz, regular=offset_s == 0)


def last_time_s(name: str, count: int, rate_hz: float, offset_s: float = 0.0) -> float:
    if not (1e-6 < rate_hz <= MAX_RATE_HZ and 0 <= offset_s < 3600):
        raise InputError(
            f"{quoted(name)} has a rate of {rate_hz:g} Hz and an offset of {offset_s:g} s, "
            "which cannot be; export the log again"
        )
    check_limit(count, MAX_ROWS, "samples of a parameter")
    return max(count - 1, 0) / rate_hz + offset_s
