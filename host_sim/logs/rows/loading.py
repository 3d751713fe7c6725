"""From the columns of a table, in any format, to signals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.files.limits import MAX_SPAN_DAYS
from host_sim.logs.options import LogOptions
from host_sim.logs.signals import Floats, Recording, signal_of, spans_of
from host_sim.logs.time.date_parsing import Stamps
from host_sim.logs.time.mending import Timeline, even_timeline, mend_timeline
from host_sim.logs.time.time_columns import (
    ClockColumns,
    Column,
    find_clock,
    no_time_error,
    read_clock,
    utc_time,
)
from host_sim.tables.cells import is_blank
from host_sim.tables.headings import Heading, words
from host_sim.wording import plural

_ENGINE_COLUMNS = {"engine", "eng", "engine no", "engine number", "engine id", "engine position", "eng no"}


@dataclass(slots=True)
class Columns:
    row_count: int
    numbers: dict[int, Floats]  # MISSING for a blank, NaN for junk
    texts: dict[int, list[str]] = field(default_factory=dict)
    junk: dict[int, str] = field(default_factory=dict)  # as Signal.junk
    warnings: list[str] = field(default_factory=list)


# Takes the columns wanted as numbers, those wanted as text, and the time column, which may be either.
ReadColumns = Callable[[Sequence[int], Sequence[int], int | None], Columns]


def load_table(
    headings: tuple[Heading, ...],
    read: ReadColumns,
    indices: Sequence[int],
    max_gap_s: float,
    options: LogOptions,
    texts: Sequence[int] = (),
) -> Recording:
    indices = [index for index in indices if index not in texts]
    clock, engine_column = find_clock(headings, options), _engine_column(headings)
    if clock.time is None and options.rate_hz is None:
        raise no_time_error(headings)
    labels = [index for index in (clock.date, clock.zone, engine_column, *texts) if index is not None]
    columns = read(indices, [index for index in labels if index not in indices], clock.time)
    if not columns.row_count:
        raise InputError("there are column names but no rows of data; export it again")
    if engine_column in columns.texts:
        _refuse_mixed_engines(headings[engine_column], columns.texts[engine_column])
    if clock.time is None or (options.rate_hz and not clock.unit and clock.time in columns.numbers):
        step_s = 1 / (options.rate_hz or 1.0)
        timeline = Timeline(np.arange(columns.row_count, dtype=np.float64) * step_s, step_s, True)
        return _recording(columns, indices, timeline, max_gap_s, f"--rate {1 / step_s:g}")
    return _timed_recording(headings[clock.time], clock, columns, indices, max_gap_s, options)


@lru_cache(maxsize=256)
def _engine_column(headings: tuple[Heading, ...]) -> int | None:
    return next((i for i, heading in enumerate(headings) if words(heading.text) in _ENGINE_COLUMNS), None)


def _refuse_mixed_engines(heading: Heading, cells: list[str]) -> None:
    engines = sorted({cell for cell in set(cells) if not is_blank(cell)} - {heading.text})
    if len(engines) > 1 and not {engine.lower() for engine in engines} <= {"on", "off", "true", "false"}:
        raise InputError(
            f"column {quoted(heading.text)} shows rows of several engines ({listed(engines, 4)}); save each "
            "engine in its own file or its own columns, or rename the column if it means something else"
        )


def _timed_recording(
    heading: Heading,
    clock: ClockColumns,
    columns: Columns,
    indices: Sequence[int],
    max_gap_s: float,
    options: LogOptions,
) -> Recording:
    cells: dict[int | None, Column] = {**columns.numbers, **columns.texts}  # type: ignore[dict-item]
    times = cells[clock.time]
    if not isinstance(times, list) and not times.min() > MISSING:
        cells[clock.time] = np.where(times == MISSING, np.nan, times)
    stamps = read_clock(heading, clock, cells, options)
    timeline = even_timeline(stamps.seconds) or _mended(heading, stamps, times, columns, indices, max_gap_s)
    columns.warnings += stamps.warnings + timeline.warnings
    if options.rate_hz and abs(options.rate_hz * timeline.step_s - 1) > 0.01:
        columns.warnings.append(
            f"--rate is not used, since {quoted(heading.text)} gives {1 / timeline.step_s:g} rows a second; "
            "--column time=none overrules the column"
        )
    recording = _recording(columns, indices, timeline, max_gap_s, f"column {quoted(heading.text)}")
    if timeline.step_s < 0.005 and recording.spans_s[-1][1] < 60 and columns.row_count > 100:
        recording.warnings.append(
            f"by {quoted(heading.text)} the whole log lasts {recording.spans_s[-1][1]:.3g} s; "
            "if its unit is wrong, give --unit time=UNIT"
        )
    recording.clock_start_s = float(timeline.times_s[0])
    if stamps.dated and not timeline.restarted:
        recording.started_at = utc_time(float(timeline.times_s[0]))
    return recording


def _mended(
    heading: Heading,
    stamps: Stamps,
    cells: Column,
    columns: Columns,
    indices: Sequence[int],
    max_gap_s: float,
) -> Timeline:
    seconds = np.where(np.abs(stamps.seconds) < 1e15, stamps.seconds, np.nan)
    timed = np.isfinite(seconds)
    blank = np.array([is_blank(cell) for cell in cells]) if isinstance(cells, list) else cells == MISSING
    if np.count_nonzero(timed) <= np.count_nonzero(~timed & ~blank):
        bad = [
            cell for cell, ok in zip(cells, timed | blank, strict=True) if not ok and isinstance(cell, str)
        ]
        raise InputError(
            f"column {quoted(heading.text)} holds no times that can be read"
            f"{f', as in {quoted(bad[0])}' if bad else ''}; write seconds, hh:mm:ss or ISO 8601, "
            "or give --column time=NAME, or --column time=none and --rate HZ"
        )
    kept = np.flatnonzero(timed | _is_sample(columns, indices, timed, blank))
    filled = max(
        (columns.numbers[i][kept] != MISSING for i in indices), key=np.count_nonzero, default=timed[kept]
    )
    timeline = mend_timeline(seconds[kept], filled, max_gap_s, stamps.turn_s)
    whole = timeline.order is None and len(kept) == len(seconds)
    return (
        timeline
        if whole
        else timeline._replace(order=kept if timeline.order is None else kept[timeline.order])
    )


def _is_sample(
    columns: Columns, indices: Sequence[int], timed: NDArray[np.bool_], blank: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Of the rows with no time, those that hold data: not a repeated header, nor a footer of totals."""
    holds_data = np.zeros(len(timed), dtype=bool)
    for index in indices:
        holds_data |= columns.numbers[index] > MISSING
    footer = holds_data & ~blank
    footer[: np.flatnonzero(timed)[-1] + 1] = False
    if footer.any():
        columns.warnings.append(f"{plural(int(footer.sum()), 'row')} at the end with no time left out")
    return holds_data & ~footer


def _recording(
    columns: Columns, indices: Sequence[int], timeline: Timeline, max_gap_s: float, timing: str
) -> Recording:
    times_s = timeline.times_s - timeline.times_s[0] if timeline.times_s[0] else timeline.times_s
    last_s = float(times_s[-1])
    if last_s > MAX_SPAN_DAYS * 86400:
        raise InputError(
            f"its times span {last_s / 86400:,.0f} days, over the limit of {MAX_SPAN_DAYS:,}; "
            "correct the wrong time, or its unit with --unit time=UNIT"
        )
    signals = {}
    for index in indices:
        values = columns.numbers[index] if timeline.order is None else columns.numbers[index][timeline.order]
        signals[index] = signal_of(times_s, values, timeline.step_s, timeline.regular)
        signals[index].junk = columns.junk.get(index, "")
    unbroken = timeline.regular and timeline.step_s <= max_gap_s
    spans_s = [(0.0, last_s)] if unbroken else spans_of(times_s, max_gap_s)
    return Recording(signals, spans_s, timing, None, columns.warnings, columns.texts)
