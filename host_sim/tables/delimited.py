"""Delimited text, as people and tools save it."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import itemgetter

from host_sim.errors import InputError
from host_sim.files.limits import MAX_LINE_CHARACTERS, MAX_ROWS, MAX_VALUES, check_limit
from host_sim.tables.layout import Layout, is_comment, split_line

_CHUNK_CHARACTERS = 1 << 16


@dataclass
class Rows:
    """Some columns of a table, as text. Rows that are wholly blank are left out."""

    cells: dict[int, list[str]]
    lines: list[int] = field(default_factory=list)  # each row's line in the file, from 1
    overlong: list[int] = field(default_factory=list)  # lines left out for having more cells than names
    widths: list[int] = field(default_factory=list)  # the number of cells in each row

    def keep(self, wanted: Sequence[bool]) -> list[int]:
        """Leaves out the other rows, and gives the former places of these."""
        self.lines, self.widths = list(compress(self.lines, wanted)), list(compress(self.widths, wanted))
        self.cells = {index: list(compress(cells, wanted)) for index, cells in self.cells.items()}
        return list(compress(range(len(wanted)), wanted))


def overlong_error(rows: Rows, layout: Layout) -> InputError:
    return InputError(
        f"line {rows.overlong[0]} has more cells than the {len(layout.headings)} column names; "
        f"put quotes round cells that hold a {layout.separator!r}, or name every column"
    )


def read_rows(
    text: str, layout: Layout, indices: Sequence[int], lines_before: int = 0, lacking: int | None = None
) -> Rows:
    """`lines_before` are the file's that come before the text. Short rows lack the column `lacking` and on."""
    line_count = text.count("\n")
    check_limit(line_count, MAX_ROWS, "rows")
    check_limit(line_count * len(indices), MAX_VALUES, "values")
    rows = Rows({index: [] for index in indices})
    width, named = len(layout.headings), layout.named
    # With spare indices, since itemgetter gives a tuple only for two or more.
    pick, needed, picked = itemgetter(*rows.cells, -1, -1), max(indices, default=0) + 1, []
    for line, row in _records(text, layout, lines_before):
        if lacking is not None:
            row[lacking:lacking] = [""] * (named - len(row) + (named < width and row[-1:] == [""]))
        if len(row) > width and "".join(row[width:]).strip():
            rows.overlong.append(line)
        elif (row and row[0].strip()) or "".join(row).strip():
            rows.lines.append(line)
            rows.widths.append(len(row))
            picked.append(pick(row if len(row) >= needed else row + [""] * needed))
    for place, cells in enumerate(rows.cells.values()):
        cells += map(str.strip, map(itemgetter(place), picked))
    return rows


def _lines(text: str, first_line: int) -> Iterator[str]:
    """A piece at a time, so that a large file is not held twice. A comment becomes a blank line."""
    start = 0
    for _ in range(first_line):
        start = text.find("\n", start) + 1 or len(text)
    while start < len(text):
        end = text.find("\n", start + _CHUNK_CHARACTERS)
        end = len(text) if end < 0 else end
        check_limit(end - start - _CHUNK_CHARACTERS, MAX_LINE_CHARACTERS, "characters in a line")
        for line in text[start:end].split("\n"):
            yield "" if is_comment(line) else line + "\n"
        start = end + 1


def _records(text: str, layout: Layout, lines_before: int) -> Iterator[tuple[int, list[str]]]:
    lines, first = _lines(text, layout.first_line), lines_before + layout.first_line + 1
    if layout.separator == " ":
        yield from enumerate((split_line(line, " ") for line in lines), first)
        return
    reader = csv.reader(lines, delimiter=layout.separator, skipinitialspace=True)
    read = 0
    try:
        for row in reader:
            if reader.line_num > read + 1 and _swallowed_rows(row, layout):
                raise csv.Error
            yield first + read, row
            read = reader.line_num
    except csv.Error:
        line = first + read
        raise InputError(
            f"line {line} has a quote that is never closed, or a huge cell; correct it"
        ) from None


def _swallowed_rows(row: list[str], layout: Layout) -> bool:
    """A note may run over several lines, but a stray quote takes whole rows of data with it."""
    later_lines = (cell.partition("\n")[2] for cell in row)
    return any(rest.count(layout.separator) >= max(len(layout.headings) - 1, 1) for rest in later_lines)
