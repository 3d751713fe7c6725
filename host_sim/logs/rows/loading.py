"""From the columns of a table, in any format, to signals."""

from collections.abc import Sequence

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.files.limits import MAX_SPAN_DAYS
from host_sim.logs.channels.names import SERIAL, match_name
from host_sim.logs.options import NO_COLUMN, LogOptions
from host_sim.logs.repairs import Repair, RowRepair, Spans, single_rows
from host_sim.logs.rows.blanks import settle_blanks
from host_sim.logs.rows.columns import Columns, ReadColumns
from host_sim.logs.rows.labels import flight_starts, label_columns, rows_by_engine, without_zero_fill
from host_sim.logs.rows.timing import time_rows
from host_sim.logs.signals import Join, Recording, Wanted, signal_of, spans_of
from host_sim.logs.time.clock_words import utc_time
from host_sim.logs.time.mending import Timeline
from host_sim.logs.time.time_columns import find_clock, no_time_error
from host_sim.tables.headings import Heading


def load_table(
    headings: tuple[Heading, ...], read: ReadColumns, wanted: Wanted, options: LogOptions
) -> Recording:
    clock, (engine, flight) = find_clock(headings, options), label_columns(headings, options)
    if clock.time is None and options.rate_hz is None:
        raise no_time_error(headings)
    numeric = list(dict.fromkeys((*wanted.numbers, *(index for _, index in clock.words))))
    texts = dict.fromkeys((clock.date, clock.zone, engine, flight, *wanted.labels))
    columns = read(numeric, [i for i in texts if i is not None and i not in numeric], clock.time)
    if not columns.row_count:
        raise InputError("there are column names but no rows of data; export it again")

    def timed(part: Columns) -> Timeline:
        return time_rows(headings, clock, part, wanted.channels or wanted.numbers, wanted.max_gap_s, options)

    def recorded(part: Columns, timeline: Timeline, origin_s: float) -> Recording:
        recording = _recording(part, wanted, timeline, origin_s)
        names = {index: headings[index].text for index in wanted.channels}
        settle_blanks(recording, timeline.times_s - origin_s, names, options.blanks, wanted.max_gap_s)
        if flight in part.texts and len(starts := flight_starts(headings[flight], part.texts[flight])):
            cause = f"column {quoted(headings[flight].text)} shows another flight"
            places_s = _places_s(single_rows(starts), timeline, origin_s)
            recording.joins += [Join(at_s, cause, "--column flight=none", True) for at_s, _ in places_s]
        return recording

    column = _serial_column(headings, wanted, options) if engine is None else engine
    groups = rows_by_engine(columns.texts[column], engine is None) if column in columns.texts else {}
    groups = groups and without_zero_fill(groups, [columns.numbers[index] for index in wanted.channels])
    if column is None or not groups:
        timeline = timed(columns)
        return recorded(columns, timeline, float(timeline.times_s[0]))
    parts = {label: columns.of_rows(rows) for label, rows in groups.items()}
    timelines = {label: timed(part) for label, part in parts.items()}
    origin_s = min(float(timeline.times_s[0]) for timeline in timelines.values())
    recordings = {label: recorded(part, timelines[label], origin_s) for label, part in parts.items()}
    whole = _of_engines(headings[column], recordings, columns.repairs)
    whole.labelled_by_serial = engine is None
    return whole


def _serial_column(headings: Sequence[Heading], wanted: Wanted, options: LogOptions) -> int | None:
    """A serial that is of no numbered engine may change from row to row."""
    if len(wanted.labels) != 1 or ("engine", NO_COLUMN) in options.columns:
        return None
    match = match_name(headings[wanted.labels[0]].name, SERIAL)
    return None if match and match.engine else wanted.labels[0]


def _of_engines(heading: Heading, parts: dict[str, Recording], repairs: list[RowRepair]) -> Recording:
    first = next(iter(parts.values()))
    spans_s = sorted({span for part in parts.values() for span in part.spans_s})
    whole = Recording({}, spans_s, first.timing, first.started_at, first.warnings, parts=parts)
    whole.clock_start_s = first.clock_start_s
    message = (
        f"column {quoted(heading.text)} names the engine of each row, so the log is split into "
        f"{listed(parts)}; --column engine=none reads it as one"
    )
    whole.repairs = [Repair("split", message), *(Repair(r.kind, r.message) for r in repairs)]
    return whole


def _recording(columns: Columns, wanted: Wanted, timeline: Timeline, origin_s: float) -> Recording:
    times_s = timeline.times_s - origin_s if origin_s else timeline.times_s
    first_s, last_s = float(times_s[0]), float(times_s[-1])
    if last_s > MAX_SPAN_DAYS * 86400:
        raise InputError(
            f"its times span {last_s / 86400:,.0f} days, over the limit of {MAX_SPAN_DAYS:,}; "
            "correct the wrong time, or its unit with --unit time=UNIT"
        )
    signals = {}
    for index in wanted.numbers:
        values = columns.numbers[index] if timeline.order is None else columns.numbers[index][timeline.order]
        signal = signal_of(
            times_s, values, timeline.step_s, timeline.regular and not first_s, timeline.late_s
        )
        signals[index], signal.junk = signal, columns.junk.get(index, "")
    unbroken = timeline.regular and timeline.step_s <= wanted.max_gap_s
    return Recording(
        signals,
        [(first_s, last_s)] if unbroken else spans_of(times_s, wanted.max_gap_s),
        timeline.source,
        utc_time(origin_s) if timeline.dated else None,
        columns.warnings,
        columns.texts,
        origin_s if timeline.by_clock else None,
        repairs=[
            Repair(repair.kind, repair.message, _places_s(repair.rows, timeline, origin_s))
            for repair in (*columns.repairs, *timeline.repairs)
        ],
    )


def _places_s(rows: Spans, timeline: Timeline, origin_s: float) -> tuple[tuple[float, float], ...]:
    kept = np.arange(len(timeline.times_s)) if timeline.order is None else timeline.order
    by_row = np.argsort(kept)
    edges_s = np.interp(rows - [0, 1], kept[by_row], timeline.times_s[by_row] - origin_s)
    return tuple((first, last) for first, last in np.sort(edges_s).round(6).tolist())
