"""Delimited text logs: plain CSV, Garmin logs, NTSB tables and their like.

A tidy file goes through tidy_text.py. Any other goes through table.py, which gives the same result more slowly.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from host_sim.errors import InputError
from host_sim.files.decoding import decode_text
from host_sim.files.faults import quoted
from host_sim.files.limits import MAX_COLUMNS
from host_sim.logs.channels.names import VOCABULARY, channel_of
from host_sim.logs.formats.dashlink import with_dashlink_units
from host_sim.logs.formats.text_fast_path import cut_row_warning, polars_pays, read_tidy
from host_sim.logs.options import LogOptions
from host_sim.logs.rows.loading import Columns, load_table
from host_sim.logs.signals import Recording
from host_sim.logs.time.date_parsing import holds_stamps
from host_sim.tables.cells import parse_numbers
from host_sim.tables.delimited import Rows, overlong_error, read_rows
from host_sim.tables.headings import Heading, parse_headings
from host_sim.tables.layout import Layout, find_layout, split_line
from host_sim.wording import plural

# Comments with no comma, which cannot hold units; a line of names; at once a row that starts with a number.
_PLAIN_START = re.compile(
    rb"((?:# [^\r\n\",\x00]{0,1000}+\r?\n){0,100}+)"
    rb"([^\r\n\"#\x00]{1,20000}+)\r?\n(-?\d[^\r\n\";\t|]{1,100000}+)\r?\n"
)


class TextLog:
    def __init__(self, data: bytes, source: str, options: LogOptions) -> None:
        self._data, self._source, self._options = data, source, options
        self._text: str | None = None
        self._layout = self._plain_layout() or self._found_layout()
        self.headings = _headings(self._layout.headings)
        self.format = _format_name(self._layout.title)

    def load(self, indices: Sequence[int], max_gap_s: float, labels: Sequence[int] = ()) -> Recording:
        return load_table(self.headings, self._read, indices, max_gap_s, self._options, labels)

    def _decoded(self) -> str:
        if self._text is None:
            self._text = decode_text(self._data, self._source, self._options.encoding)
        return self._text

    def _found_layout(self) -> Layout:
        return find_layout(self._decoded(), self._options.separator_character, VOCABULARY)

    def _plain_layout(self) -> Layout | None:
        start = _PLAIN_START.match(self._data)
        if not start or self._options.encoding or self._options.separator:
            return None
        layout = _layout_of_header(start[2], start[1].count(b"\n") + 1)
        return layout if layout and start[3].count(b",") + 1 == len(layout.headings) else None

    def _read(self, numeric: Sequence[int], textual: Sequence[int], time: int | None) -> Columns:
        if polars_pays(len(self._data)) and not self._options.decimal:
            plain = self._text is None
            body = self._data if plain else self._decoded().encode(errors="replace")
            if columns := read_tidy(body, self._layout, numeric, textual, time):
                return columns
        if self._text is None:
            self._layout = self._found_layout()._replace(
                separator=",", headings=self.headings, first_line=self._layout.first_line
            )
        return _read_tolerantly(self._decoded(), self._layout, numeric, textual, time, self._options)


@lru_cache(maxsize=256)
def _headings(headings: tuple[Heading, ...]) -> tuple[Heading, ...]:
    """N2_1 and EGT_1 are too common in CSV files to prove a copy of a DASHlink log."""
    return (
        with_dashlink_units(headings) if any(h.text in ("ESN_1", "GMT_HOUR") for h in headings) else headings
    )


def _format_name(title: str) -> str:
    if title.startswith("#airframe_info"):
        return "Garmin log"
    return "NTSB table" if title.startswith("NTSB") else "delimited text"


@lru_cache(maxsize=256)
def _layout_of_header(line: bytes, first_line: int) -> Layout | None:
    try:
        names = line.decode("utf-8-sig").split(",")
    except UnicodeDecodeError:
        return None
    headings = parse_headings(names) if 1 < len(names) <= MAX_COLUMNS else ()
    return Layout(",", headings, first_line, None) if any(channel_of(h.name) for h in headings) else None


def _read_tolerantly(
    text: str,
    layout: Layout,
    numeric: Sequence[int],
    textual: Sequence[int],
    time: int | None,
    options: LogOptions,
) -> Columns:
    rows = read_rows(text, layout, [*numeric, *textual, *([] if time is None else [time])])
    warnings = _drop_broken_rows(text, layout, rows)
    columns = Columns(len(rows.lines), {}, warnings=warnings)
    for index, cells in rows.cells.items():
        if index not in numeric and (index != time or holds_stamps(cells)):
            columns.texts[index] = cells
            continue
        heading = layout.headings[index]
        try:
            columns.numbers[index], junk = parse_numbers(cells, heading.unit, layout.decimal, options.decimal)
        except InputError as error:
            raise InputError(f"column {quoted(heading.text)}: {error}") from None
        if junk:
            columns.junk[index] = f"{quoted(cells[junk[0]])} on line {rows.lines[junk[0]]}"
    return columns


def _drop_broken_rows(text: str, layout: Layout, rows: Rows) -> list[str]:
    warnings = []
    if len(rows.overlong) > len(rows.lines) / 20:
        raise overlong_error(rows, layout)
    if rows.overlong:
        warnings.append(
            f"{plural(len(rows.overlong), 'row')} with more cells than names left out, "
            f"the first on line {rows.overlong[0]}"
        )
    if len(rows.lines) > 1 and _last_row_is_cut(text, layout, rows.lines[-1]):
        # Its last cell may have lost digits.
        warnings.append(cut_row_warning(rows.lines.pop()))
        for cells in rows.cells.values():
            cells.pop()
    return warnings


def _last_row_is_cut(text: str, layout: Layout, line: int) -> bool:
    after = text.count("\n") + 1 - line
    before, last = (
        len(split_line(each, layout.separator)) for each in text.rsplit("\n", after + 2)[-after - 2 :][:2]
    )
    return last < min(before, len(layout.headings))
