"""Where the table lies in a text file: its separator, its headings and its first row."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from host_sim.errors import InputError
from host_sim.files.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS, check_limit
from host_sim.tables.cells import decimal_mark, is_blank
from host_sim.tables.headings import Heading, bare_unit, parse_headings, split_unit
from host_sim.units import canonical_unit

_HEAD_LINES = 500
_HEAD_CELLS = 5 * MAX_COLUMNS
_SEPARATORS = "\t;|,"
_VALUE = re.compile(r"[-+\u2212']?[.,]?\d[\d.,:/ +TZ-]*+(?:[eE][-+]?\d+|[AaPp][Mm]|%)?")
_TYPE = re.compile(
    r"%N\(.*|number|numeric|float\d*|double|u?int\d*|integer|string|text|bool|enum|[-=:]+", re.I
)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\])]{0,20}[\])])?)')


class Layout(NamedTuple):
    separator: str  # a space stands for any run of white space
    headings: tuple[Heading, ...]
    first_line: int  # of the data, from 0
    decimal: str | None  # None if the head of the file does not tell
    title: str = ""  # the file's first line, if that is not the header
    header_line: int = 0

    @property
    def named(self) -> int:
        """The number of columns, without any that only a separator at the header's end makes."""
        return next((len(self.headings) - i for i, h in enumerate(reversed(self.headings)) if h.text), 0)


class NoHeaderError(InputError):
    pass


class Vocabulary(NamedTuple):
    """What the caller expects in a table, which helps to tell its headings from its titles."""

    is_known: Callable[[str], object] = lambda name: False
    is_group: Callable[[str], object] = lambda text: False  # such as "Engine 1" above several columns
    is_description: Callable[[str], object] = lambda text: False  # marks a second row of names as no data


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [within or bare for within, bare in _SPACED_CELL.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    return line.startswith(("# ", "//", "```")) or line == "#"


def find_layout(text: str, separator: str | None, vocabulary: Vocabulary) -> Layout:
    lines, separator, starts, rows = _head(text, separator)
    header = _find_header(rows, vocabulary)
    headings, first_row = headings_at(rows, header, vocabulary)
    decimal = _decimal(rows[first_row:], lines[starts[first_row] :], separator)
    return Layout(separator, headings, starts[first_row], decimal, lines[0] if header else "", starts[header])


def layout_without_header(text: str, separator: str | None, names: Sequence[str] = ()) -> Layout:
    """The rows start where the lines settle to numbers in as many cells. Without `names`, columns are "#1" on."""
    lines, separator, starts, rows = _head(text, separator)
    widths = Counter(len(row) for row in rows if _values(row))
    if not widths:
        raise InputError("found no rows of numbers; export it again")
    ((width, _),) = widths.most_common(1)
    first = next(index for index, row in enumerate(rows) if len(row) == width and _values(row))
    headings = parse_headings(names) or tuple(Heading(f"#{n}", f"#{n}", None) for n in range(1, width + 1))
    return Layout(
        separator, headings, starts[first], _decimal(rows[first:], lines[starts[first] :], separator)
    )


def headings_at(
    rows: list[list[str]], header: int, vocabulary: Vocabulary
) -> tuple[tuple[Heading, ...], int]:
    """From the row of names and those beside it; and the first row after all that describes the columns."""
    units, first_row = _find_units(rows, header, vocabulary)
    texts = _with_groups(rows[header], rows[header - 1] if header else [], vocabulary)
    return _cached_headings(tuple(texts), tuple(units)), first_row


def _head(text: str, separator: str | None) -> tuple[list[str], str, list[int], list[list[str]]]:
    """The first lines, the separator, the line on which each row starts, and the first rows."""
    lines = text.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    check_limit(max(map(len, lines), default=0), MAX_LINE_CHARACTERS, "characters in a line")
    if not any(line.strip() for line in lines):
        raise InputError("the file is empty; export it again")
    declared = re.fullmatch(r'"?sep=([^\w"\x00])"?\W*', lines[0], re.IGNORECASE)
    separator = separator or (declared[1] if declared else _find_separator(lines))
    starts = _row_starts(lines, separator)
    rows = _head_rows(["\n".join(lines[start:stop]) for start, stop in pairwise(starts)], separator)
    return lines, separator, starts, rows


def _decimal(rows: list[list[str]], lines: list[str], separator: str) -> str | None:
    decimal = decimal_mark(cell for row in rows for cell in row)
    if decimal is None and separator == ";" and any("," in line for line in lines):
        return ","  # which is why the file has semicolons
    return decimal


_cached_headings = lru_cache(maxsize=64)(parse_headings)


def _values(row: Sequence[str]) -> int:
    return sum(1 for cell in row if cell and _VALUE.fullmatch(cell))


def _find_separator(lines: Sequence[str]) -> str:
    """The one that sets the most values free in the last lines, which are past any title."""
    sample = [line for line in lines if line.strip(_SEPARATORS + " ") and not is_comment(line)][-12:]

    def score(separator: str) -> tuple[int, int]:
        rows = [row for line in sample if len(row := split_line(line, separator)) > 1]
        return sum(map(_values, rows)), len(rows)

    best = max(_SEPARATORS, key=score)
    values, rows = score(best)
    is_spaced = best == "," and values and any(re.search(r"\d\s+[-+]?\d", line) for line in sample)
    if is_spaced and not any("," in line and re.search(r"[^\W\d]", line) for line in lines):
        return " "  # the header has no comma, so these are decimal commas
    return " " if score(" ")[0] > 2 * values and rows < len(sample) else best


def _row_starts(lines: Sequence[str], separator: str) -> list[int]:
    """The line on which each row starts, and the end. A quoted cell may run over several lines."""
    starts = [0]
    while (start := starts[-1]) < len(lines):
        line, stop = lines[start], start + 1
        if line.count('"') % 2 and line.rpartition('"')[0][-1:] in ("", separator):
            stop = next((end + 1 for end in range(stop, len(lines)) if lines[end].count('"') % 2), stop)
        starts.append(stop)
    return starts


def _head_rows(lines: Sequence[str], separator: str) -> list[list[str]]:
    rows, in_data, cells, has_names = [], 0, 0, False
    for line in lines:
        row = split_line(line.lstrip("#").lstrip(" ") if line.startswith("#") else line, separator)
        if separator == " " and "  " in line.strip() and not _values(row[-1:]):
            row = _split_aligned(line, row, lines)
        check_limit(len(row), MAX_COLUMNS, "columns")
        rows.append(row)
        values = _values(row)
        has_names = has_names or (not values and len(_names(row)) >= 3)
        in_data = in_data + 1 if values >= 3 and has_names else 0
        cells += len(row)
        if in_data == 20 or cells > _HEAD_CELLS:
            break
    return rows


def _split_aligned(line: str, row: list[str], lines: Sequence[str]) -> list[str]:
    """In a table lined up with spaces, a single space may lie within a name."""
    wide = re.split(r"\s{2,}", line.strip("# "))
    return wide if len(wide) == len(lines[len(lines) // 2].split()) else row


def _is_unit(cell: str) -> bool:
    return len(cell) < 30 and (canonical_unit(cell) is not None or cell[0] in "([")


def is_units(row: Sequence[str], names: Sequence[str], vocabulary: Vocabulary) -> bool:
    """In a wide table, most may be units that we do not know. Those under the names that we do know then tell."""
    cells = [cell for cell in row if not is_blank(cell)]
    known, values = sum(map(_is_unit, cells)), _values(cells)
    if known and known >= 0.25 * len(cells) and values == cells.count("1") < len(cells) / 2:
        return True
    if not known or values - cells.count("1") > len(cells) / 10 or values >= len(cells) / 2:
        return known >= 2 and _has_units_for_known(row, names, vocabulary)
    fitting = (
        vocabulary.is_known(name) for name, cell in zip(names, row, strict=False) if cell and _is_unit(cell)
    )
    return any(fitting) if values else any(fitting) or (known >= 3 and abs(len(row) - len(names)) <= 1)


def _has_units_for_known(row: Sequence[str], names: Sequence[str], vocabulary: Vocabulary) -> bool:
    """Units such as 1 and 0/1 look like values, but a row of data has its values under the known names too."""
    cells = [cell for name, cell in zip(names, row, strict=False) if cell and vocabulary.is_known(name)]
    return sum(map(_is_unit, cells)) >= 2 and not _values(cells)


def _find_header(rows: list[list[str]], vocabulary: Vocabulary) -> int:
    """The row that is most like a row of names; of equals, the one nearest above the data."""
    scores = {}
    distance, names_below, in_title = len(rows), False, False
    for index in reversed(range(len(rows))):
        values, names = _values(rows[index]), _names(rows[index])
        distance += 1
        in_title = values < 2 and (in_title or (names_below and not any(rows[index])))
        if len(names) > 2 * values:
            parts = [(text, *split_unit(text)) for text in names[:400]]
            known = sum(
                1 + bool(unit) / len(parts) / 2
                for text, name, unit in parts
                if vocabulary.is_known(name) or (unit and vocabulary.is_known(text))
            )
            units = sum(map(_is_unit, names))
            weight = len(names) - 0.4 * units
            scores[index] = (known >= 2, not in_title, weight, known, len(set(names)), -distance, -index)
            names_below |= not values and len(names) > max(units, 1) and distance <= 4
        if values:
            distance, names_below = 0, names_below and values < 2
    if not scores:
        raise NoHeaderError(
            "found no row of column names; add a first line such as: time [s],n2 [%],t_gas [K]"
        )
    return max(scores, key=scores.__getitem__)


def _names(row: Sequence[str]) -> list[str]:
    return [c for c in row if not (is_blank(c) or "=" in c or _VALUE.fullmatch(c) or _TYPE.fullmatch(c))]


def _find_units(rows: list[list[str]], header: int, vocabulary: Vocabulary) -> tuple[list[str | None], int]:
    above = rows[header - 1] if header else []
    units = above if len(above) >= len(rows[header]) - 1 and is_units(above, rows[header], vocabulary) else []
    line = header + 1
    for row in rows[line:]:
        if line <= header + 3 and is_units(row, rows[header], vocabulary):
            units = row
        elif _values(row) or not (
            _describes_columns(row, vocabulary)
            or any(is_units(below, rows[header], vocabulary) for below in rows[line + 1 : header + 4])
        ):
            break
        line += 1
    return [bare_unit(cell) for cell in units], line


def _describes_columns(row: Sequence[str], vocabulary: Vocabulary) -> bool:
    cells = [cell for cell in row if cell]
    return all(_TYPE.fullmatch(cell) for cell in cells) or any(map(vocabulary.is_description, cells[:400]))


def _with_groups(names: list[str], above: list[str], vocabulary: Vocabulary) -> list[str]:
    """Joins a row such as "Engine 1,,Engine 2," to the names below it."""
    if not any(map(vocabulary.is_group, above)) or len(set(names)) == len(names):
        return names
    group, joined = "", []
    for index, name in enumerate(names):
        group = (above[index] if index < len(above) else "") or group
        belongs = vocabulary.is_group(group) and vocabulary.is_known(split_unit(name)[0])
        joined.append(f"{group} {name}" if belongs else name)
    return joined
