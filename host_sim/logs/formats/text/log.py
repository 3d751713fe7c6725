"""Delimited text logs: plain CSV, Garmin logs, NTSB tables and their like; and workbooks, by way of text.

A tidy file goes through fast_path.py. Any other goes through tolerant.py, which gives the same result more slowly.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from host_sim.errors import InputError
from host_sim.files.decoding import decode_text
from host_sim.files.limits import MAX_COLUMNS
from host_sim.logs.channels.names import VOCABULARY, channel_of
from host_sim.logs.formats.dialects import in_our_terms
from host_sim.logs.formats.text.fast_path import polars_pays, read_tidy
from host_sim.logs.options import NO_COLUMN, LogOptions
from host_sim.logs.rows.columns import Columns
from host_sim.logs.rows.loading import load_table
from host_sim.logs.signals import Recording, Wanted
from host_sim.tables.headings import parse_headings, words
from host_sim.tables.layout import Layout, NoHeaderError, find_layout, layout_without_header, split_line

# Comments with no comma, which cannot hold units; a line of names; at once a row that starts with a number.
_PLAIN_START = re.compile(
    rb"((?:# [^\r\n\",\x00]{0,1000}+\r?\n){0,100}+)"
    rb"([^\r\n\"#\x00]{1,20000}+)\r?\n(-?\d[^\r\n\";\t|]{1,100000}+)\r?\n"
)


class TextLog:
    def __init__(
        self, data: bytes, source: str, options: LogOptions, sheet: tuple[str, Layout] | None = None
    ) -> None:
        """`sheet` is a workbook's text and its layout, in place of the bytes."""
        self._data, self._source, self._options = data, source, options
        self._text = sheet[0] if sheet else None
        layout = sheet[1] if sheet else self._plain_layout() or self._found_layout()
        self.headings = in_our_terms(layout.headings)
        self._layout = layout._replace(headings=self.headings)
        self.format = _format_name(layout)

    def load(self, wanted: Wanted) -> Recording:
        return load_table(self.headings, self._read, wanted, self._options)

    def _decoded(self) -> str:
        if self._text is None:
            self._text = decode_text(self._data, self._source, self._options.encoding)
        return self._text

    def _found_layout(self) -> Layout:
        return _layout_of(self._decoded(), self._options.separator_character, self._options)

    def _plain_layout(self) -> Layout | None:
        start = _PLAIN_START.match(self._data)
        if not start or self._options.encoding or self._options.separator or self._options.header:
            return None
        layout = _layout_of_header(start[2], start[1].count(b"\n") + 1)
        return layout if layout and start[3].count(b",") + 1 == len(layout.headings) else None

    def _read(self, numeric: Sequence[int], textual: Sequence[int], time: int | None) -> Columns:
        if polars_pays(len(self._data)) and not self._options.decimal:
            plain = self._text is None
            body = self._data if plain else self._decoded().encode(errors="replace")
            if columns := read_tidy(body, self._layout, numeric, textual, time):
                return columns
        from host_sim.logs.formats.text.tolerant import read_tolerantly

        if self._text is None:
            self._layout = self._layout._replace(decimal=self._found_layout().decimal)
        return read_tolerantly(self._decoded(), self._layout, numeric, textual, time, self._options)


def open_workbook(data: bytes, source: str, options: LogOptions) -> TextLog:
    """The sheet that has the most channels, or the columns that the options name."""
    from host_sim.tables.reading import best_sheet
    from host_sim.tables.workbooks import read_sheets

    named = {words(name) for _, name in options.columns}
    layout, sheet = best_sheet(
        read_sheets(data, options.sheet),
        lambda text: _layout_of(text, "\t", options),
        lambda name: words(name) in named or channel_of(name),
    )
    log = TextLog(data, source, options, (sheet.text, layout))
    log.format = f"workbook, sheet {sheet.name!r}"
    return log


def _layout_of(text: str, separator: str | None, options: LogOptions) -> Layout:
    if options.header:
        names = split_line(options.header, "," if "," in options.header else separator or ";")
        return layout_without_header(text, separator, names)
    names = [name for _, name in options.columns if name.casefold() != NO_COLUMN]
    by_place = bool(names) and all(re.fullmatch(r"#?\d+", name) for name in names)
    if by_place:
        bare = layout_without_header(text, separator)
        # The first line above the rows, if any, is a title unless it has about as many cells as they have.
        above = text.split("\n", bare.first_line)[:-1][-4:]
        if all(len(split_line(line, bare.separator)) < len(bare.headings) - 1 for line in above):
            return bare
    try:
        return find_layout(text, separator, VOCABULARY)
    except NoHeaderError:
        if by_place:
            return bare
        raise InputError(
            "found no row of column names; give them with --header 'time [s],N2 [%],EGT [C]', "
            "or give each column's place, as in --column 'n2=#2', or either in a mapping file"
        ) from None


def _format_name(layout: Layout) -> str:
    if layout.title.startswith("#airframe_info"):
        return "Garmin log"
    return "NTSB table" if layout.title.startswith("NTSB") else "delimited text"


@lru_cache(maxsize=256)
def _layout_of_header(line: bytes, first_line: int) -> Layout | None:
    try:
        names = line.decode("utf-8-sig").split(",")
    except UnicodeDecodeError:
        return None
    headings = parse_headings(names) if 1 < len(names) <= MAX_COLUMNS else ()
    return Layout(",", headings, first_line, None) if any(channel_of(h.name) for h in headings) else None
