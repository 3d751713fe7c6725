"""The numbers in a column of text cells."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.units import same_unit

_BLANKS = {"", "na", "n/a", "null", "none"}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ",."}
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '\u2019]\d{3})+(?:[.,]\d+)?")
_FIGURES = re.compile(r"[-+]?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)?")
_LONGEST_NUMBER = 400


def is_blank(cell: str) -> bool:
    return cell.strip("*-\u2013\u2014 ").lower() in _BLANKS


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first telling cell shows. "1,234" tells nothing: it may be a thousand."""
    for cell in cells:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if cell.count(mark) == 1 and _FIGURES.fullmatch(cell) and not _GROUPED[mark].fullmatch(cell):
            return mark
    return None


def parse_numbers(
    cells: Sequence[str], unit: str | None, file_mark: str | None, forced_mark: str | None = None
) -> tuple[NDArray[np.float64], list[int]]:
    """The values, with MISSING for a blank and NaN for junk, and the positions of the junk."""
    if (forced_mark or file_mark) != "," and "_" not in "".join(cells):
        try:
            return np.array([float(cell) if cell else MISSING for cell in cells], dtype=np.float64), []
        except ValueError:
            pass
    tidy = {cell: _tidy(cell, unit) for cell in dict.fromkeys(cells)}
    mark = forced_mark or decimal_mark(tidy.values()) or file_mark or _only_mark(tidy.values())
    numbers = {cell: _number(text, mark) for cell, text in tidy.items()}
    junk = [row for row, cell in enumerate(cells) if numbers[cell] is None]
    return np.array([numbers[cell] for cell in cells], dtype=np.float64), junk


def _only_mark(cells: Iterable[str]) -> str:
    for cell in cells:
        if cell.count(",") == 1 and _GROUPED[","].fullmatch(cell):
            raise InputError(
                f"the comma in {quoted(cell)} may mark decimals or thousands; save the numbers without "
                "separators of thousands, or for a log give --decimal , or --decimal ."
            )
    return "."


def _tidy(cell: str, unit: str | None) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip()
    cell = cell.lstrip("'")  # a spreadsheet's mark for text
    if len(cell) > _LONGEST_NUMBER:
        return "?"
    if _SPACED.fullmatch(cell):
        return re.sub("[ '\u2019]", "", cell)
    figures = _FIGURES.match(cell) if unit else None
    return figures[0] if unit and figures and same_unit(cell[figures.end() :], unit) else cell


def _number(cell: str, mark: str) -> float | None:
    if is_blank(cell):
        return MISSING
    whole, point, decimals = cell.partition(mark)
    grouping = "," if mark == "." else "."
    if _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    try:
        return None if "_" in cell else float(whole + ("." if point else "") + decimals)
    except ValueError:
        return None
