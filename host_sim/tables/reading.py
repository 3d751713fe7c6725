"""Any table, from delimited text or a workbook."""

import re
from collections.abc import Callable
from datetime import date, time, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.decoding import decode_text
from host_sim.files.faults import listed, naming, quoted
from host_sim.files.unpacking import is_workbook, read_content, refuse_other_formats, unpacked
from host_sim.tables.cells import parse_numbers
from host_sim.tables.delimited import overlong_error, read_rows
from host_sim.tables.layout import Layout, Vocabulary, find_layout, split_line
from host_sim.tables.workbooks import Sheet, read_sheets


class Table:
    """Rows that are wholly blank are left out."""

    def __init__(
        self, source: str, text: str, layout: Layout, decimal: str | None, sheet: Sheet | None = None
    ) -> None:
        rows = read_rows(text, layout, range(len(layout.headings)))
        if rows.overlong:
            raise overlong_error(rows, layout)
        self.source = source
        self.sheet = sheet.name if sheet else None
        self.separator = None if sheet else layout.separator
        self.headings = [heading.text for heading in layout.headings]
        self.names = [heading.name for heading in layout.headings]  # without their units
        self.units = [heading.unit for heading in layout.headings]  # as the file spells them
        self.lines = rows.lines  # each row's line in the file, or row in the sheet, from 1
        above = text.split("\n", layout.header_line)[:-1]
        self.title_rows = [split_line(line, layout.separator) for line in above]
        self._cells, self._typed = rows.cells, sheet.cells if sheet else None
        self._marks = layout.decimal, decimal

    def texts(self, index: int) -> list[str]:
        """As the file has them. A workbook's dates are ISO 8601, and its durations h:mm:ss."""
        return list(self._cells[index])

    def typed(self, index: int) -> list[float | date | time | timedelta | None]:
        """The number, date or duration that a workbook's cell holds. None for text, which may be read two ways."""
        if self._typed is None:
            return [None] * len(self.lines)
        cells = (self._typed[line - 1][index] for line in self.lines)
        return [None if isinstance(cell, str | bool) else cell for cell in cells]

    def numbers(self, index: int, without: re.Pattern[str] | None = None) -> NDArray[np.float64]:
        """NaN for a blank cell. What matches `without` is no part of a number."""
        cells = [without.sub("", cell) for cell in self._cells[index]] if without else self._cells[index]
        with naming(self.source):
            values, junk = parse_numbers(cells, self.units[index], *self._marks)
            if junk:
                raise InputError(
                    f"line {self.lines[junk[0]]}, column {quoted(self.headings[index])}: "
                    f"{quoted(self._cells[index][junk[0]])} is not a number;"
                    " correct it, and write no separators of thousands"
                )
        values[values == MISSING] = np.nan
        return values


def read_table(
    path: Path | str,
    *,
    known: Callable[[str], object] | None = None,
    sheet: str | None = None,
    content: bytes | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Table:
    """`known` says whether a heading is one that the caller looks for, which helps to find the row of headings
    and the sheet. With `content`, the file's bytes, the path is only a name."""
    source, vocabulary = str(path), Vocabulary(known) if known else Vocabulary()
    with naming(source):
        data = read_content(Path(path)) if content is None else unpacked(content)
        if is_workbook(data):
            layout, found = best_sheet(
                read_sheets(data, sheet),
                lambda text: find_layout(text, "\t", vocabulary),
                vocabulary.is_known,
            )
            return Table(source, found.text, layout, decimal, found)
        refuse_other_formats(data)
        text = decode_text(data, source, encoding)
        return Table(source, text, find_layout(text, separator, vocabulary), decimal)


def _sheet_layouts(sheets: list[Sheet], find: Callable[[str], Layout]) -> list[tuple[Layout, Sheet]]:
    """Of the sheets that hold a table. If none does, the first one's error is raised."""
    found, errors = [], []
    for sheet in sheets:
        try:
            found.append((find(sheet.text), sheet))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def best_sheet(
    sheets: list[Sheet], find: Callable[[str], Layout], is_known: Callable[[str], object]
) -> tuple[Layout, Sheet]:
    found = _sheet_layouts(sheets, find)
    scores = [
        (
            sum(bool(is_known(h.name) or is_known(h.text)) for h in layout.headings),
            sum(any(isinstance(cell, float) for cell in row) for row in sheet.cells[layout.first_line :]) > 1,
            len(layout.headings) > 1,
        )
        for layout, sheet in found
    ]
    # A cover or a summary may name the same columns above a few rows.
    lengths = [len(sheet.cells) - layout.first_line for layout, sheet in found]
    longest = max(
        length for length, score in zip(lengths, scores, strict=True) if score[0] or not max(scores)[0]
    )
    scores = [
        score if length > min(longest // 50, 30) - (longest < 50) else (-1, False, False)
        for length, score in zip(lengths, scores, strict=True)
    ]
    top = max(scores)
    best = [pair for pair, score in zip(found, scores, strict=True) if score == top]
    if len(best) > 1:
        raise several_sheets([sheet.name for _, sheet in best])
    return best[0]


def several_sheets(names: list[str], kind: str = "sheets") -> InputError:
    return InputError(f"the {kind} {listed(names)} could each be the one to read; choose with --sheet NAME")
