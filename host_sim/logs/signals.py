"""What the reader of any format gives: signals on one time base."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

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


class Log(Protocol):
    """An open log, of which no more than the headings need have been read."""

    format: str
    headings: tuple[Heading, ...]

    def load(self, indices: Sequence[int], max_gap_s: float, labels: Sequence[int] = ()) -> Recording:
        """`labels` are among the indices, and a table gives them as text in place of signals."""


def typical_step_s(times_s: Floats, otherwise: float) -> float:
    steps = np.diff(times_s)
    steps = steps[steps > 0]
    if not len(steps):
        return otherwise
    middle = (len(steps) - 1) // 2
    return float(np.partition(steps, middle)[middle])


def spans_of(times_s: Floats, max_gap_s: float) -> list[tuple[float, float]]:
    jumps = np.flatnonzero(np.diff(times_s) > max_gap_s + 1e-6)
    return list(zip(times_s[np.r_[0, jumps + 1]].tolist(), times_s[np.r_[jumps, -1]].tolist(), strict=True))


def signal_of(times_s: Floats, values: Floats, period_s: float, regular: bool) -> Signal:
    """From a column that holds MISSING for a blank."""
    if len(values) and values.min() > MISSING:
        return Signal(times_s, values, period_s, regular)
    present = values != MISSING
    if _nan_is_filler(np.isnan(values[present])):
        present &= ~np.isnan(values)
    if present.all():
        return Signal(times_s, values, period_s, regular)
    return Signal(times_s[present], values[present], typical_step_s(times_s[present], period_s))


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
