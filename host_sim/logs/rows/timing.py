"""The time of each row of a table."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.logs.options import LogOptions
from host_sim.logs.repairs import RowRepair, spans_where
from host_sim.logs.rows.columns import Columns
from host_sim.logs.signals import Floats
from host_sim.logs.time.date_parsing import Stamps
from host_sim.logs.time.mending import Timeline, even_timeline, mend_timeline
from host_sim.logs.time.time_columns import ClockColumns, Column, read_clock
from host_sim.tables.cells import is_blank
from host_sim.tables.headings import Heading
from host_sim.wording import plural

_LONGEST_FOOTER, _MOST_ENGINES = 20, 8


def time_rows(
    headings: Sequence[Heading],
    clock: ClockColumns,
    columns: Columns,
    indices: Sequence[int],
    max_gap_s: float,
    options: LogOptions,
) -> Timeline:
    """`indices` are the columns of samples. Adds to the columns' warnings."""
    if clock.time is None or (options.rate_hz and not clock.unit and clock.time in columns.numbers):
        step_s = 1 / (options.rate_hz or 1.0)
        times_s = np.arange(columns.row_count, dtype=np.float64) * step_s
        return Timeline(times_s, step_s, True, source=f"--rate {1 / step_s:g}")
    heading = headings[clock.time]
    cells: dict[int | None, Column] = {**columns.numbers, **columns.texts}  # type: ignore[dict-item]
    stamps = read_clock(heading, clock, cells, options)
    timeline = even_timeline(stamps.seconds) or _mended(
        heading, stamps, cells[clock.time], columns, indices, max_gap_s
    )
    columns.warnings += [*stamps.warnings, *_doubts(quoted(heading.text), timeline, options.rate_hz)]
    names = ", ".join(quoted(headings[index].text) for _, index in clock.words)
    return timeline._replace(
        source=f"columns {names}" if names else f"column {quoted(heading.text)}",
        by_clock=True,
        dated=stamps.dated and not timeline.restarted,
    )


def _doubts(column: str, timeline: Timeline, rate_hz: float | None) -> list[str]:
    doubts, length_s = [], timeline.times_s[-1] - timeline.times_s[0]
    if rate_hz and abs(rate_hz * timeline.step_s - 1) > 0.01:
        doubts.append(
            f"--rate is not used, since {column} gives {1 / timeline.step_s:g} rows a second; "
            "--column time=none overrules the column"
        )
    if timeline.step_s < 0.005 and length_s < 60 and len(timeline.times_s) > 100:
        doubts.append(
            f"by {column} the whole log lasts {length_s:.3g} s; if its unit is wrong, give --unit time=UNIT"
        )
    return doubts


def _mended(
    heading: Heading,
    stamps: Stamps,
    cells: Column,
    columns: Columns,
    indices: Sequence[int],
    max_gap_s: float,
) -> Timeline:
    seconds = np.where(np.abs(stamps.seconds) < 1e15, stamps.seconds.round(9), np.nan)
    timed = np.isfinite(seconds)
    blank = np.zeros(len(timed), bool)
    untimed = np.flatnonzero(~timed)
    blank[untimed] = (
        [_is_unset(cells[row]) for row in untimed] if isinstance(cells, list) else cells[untimed] == MISSING
    )
    if np.count_nonzero(timed) <= np.count_nonzero(~timed & ~blank):
        bad = [cell for row in np.flatnonzero(~timed & ~blank)[:1] if isinstance(cell := cells[row], str)]
        raise InputError(
            f"column {quoted(heading.text)} holds no times that can be read"
            f"{f', as in {quoted(bad[0])}' if bad else ''}; write seconds, hh:mm:ss or ISO 8601, "
            "or give --column time=NAME, or --column time=none and --rate HZ"
        )
    kept = np.flatnonzero(timed | _is_sample(columns, indices, timed, blank) if len(untimed) else timed)
    present = (columns.numbers[index] != MISSING for index in indices)
    filled = max(present, key=np.count_nonzero, default=timed)[kept]
    timeline = mend_timeline(seconds[kept], filled, max_gap_s, stamps.turn_s)
    if any(repair.kind == "times_spread" for repair in timeline.repairs):
        _refuse_interleaved(heading, columns, indices, seconds)
    if len(kept) == len(seconds):
        return timeline
    return timeline._replace(
        order=kept if timeline.order is None else kept[timeline.order],
        repairs=tuple(r.among(kept) for r in timeline.repairs),
    )


def _is_unset(cell: str) -> bool:
    return is_blank(cell) or bool(re.match(r"0+[-/.]0+[-/.]0+\b|[- :/.]+$", cell))


def _refuse_interleaved(heading: Heading, columns: Columns, indices: Sequence[int], seconds: Floats) -> None:
    """Rows that share a time may be of several engines. Each is then more like its own last row than the one above."""
    count = round(len(seconds) / (np.count_nonzero(np.diff(seconds)) + 1))
    for values in (columns.numbers[index] for index in indices) if 2 <= count <= _MOST_ENGINES else ():
        values = np.where(values == MISSING, np.nan, values)
        above, own = (np.abs(values[lag:] - values[:-lag]) for lag in (1, count))
        if np.isfinite(above).sum() > max(len(above) / 2, 20) and np.nansum(above) > 1.5 * np.nansum(own):
            raise InputError(
                f"{count} rows share each time in {quoted(heading.text)}, and their values alternate as those of "
                "several engines would; name the column that tells them apart with --column engine=NAME"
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
    if np.count_nonzero(footer) > _LONGEST_FOOTER:
        return holds_data  # the clock has failed
    if footer.any():
        message = f"{plural(int(footer.sum()), 'row')} at the end with no time left out"
        columns.repairs.append(RowRepair("rows_left_out", message, spans_where(footer)))
    return holds_data & ~footer
