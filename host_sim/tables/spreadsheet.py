"""CSV output that a spreadsheet opens as data, never as formulas."""

import csv
from collections.abc import Iterable, Sequence
from typing import TextIO

_FORMULA_STARTS = ("=", "+", "-", "@")


def safe_cell(value: object) -> object:
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))
    ):
        return "'" + value
    return value


def write_rows(file: TextIO, rows: Iterable[Sequence[object]]) -> None:
    """The file must be open with newline=""."""
    csv.writer(file).writerows([safe_cell(value) for value in row] for row in rows)
