"""Columns that say which engine, or which flight, each row belongs to."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.files.limits import MAX_ENGINES, check_limit
from host_sim.logs.channels.matching import column_for
from host_sim.logs.options import LogOptions
from host_sim.logs.signals import Floats
from host_sim.tables.cells import is_blank
from host_sim.tables.headings import Heading

Indices = NDArray[np.intp]

_NUMBER = "(?: (?:no|nr|num|number|id|index|idx))?"
_ENGINE_NAMES = (f"(?:engine|eng){_NUMBER}|(?:engine|eng) (?:pos|position|name|side|sn|s n)",)
_FLIGHT_NAMES = (
    f"(?:flight|flt|leg|sortie){_NUMBER}|flight (?:leg|count|counter)",
    "(?:run|mission) (?:no|nr|number|id)",
)
_STATES = {"on", "off", "true", "false", "running", "stopped", "start", "starting", "idle", "run", "stop"}
_LEAST_ROWS = 5  # fewer of one label are a glitch


@lru_cache(maxsize=256)
def label_columns(headings: tuple[Heading, ...], options: LogOptions) -> tuple[int | None, int | None]:
    """That of the engine, and that of the flight."""
    return (
        column_for("engine", headings, options, _ENGINE_NAMES),
        column_for("flight", headings, options, _FLIGHT_NAMES),
    )


def bare_label(cell: str) -> str:
    """Without what a spreadsheet or a column of floats adds."""
    return "" if is_blank(cell) else re.sub(r"^'|(?<=\d)[.,]0+$", "", cell)


def rows_by_engine(cells: list[str], is_serial: bool) -> dict[str, Indices]:
    """Empty unless there are several. A row with no label belongs with the row above."""
    if cells.count(cells[0]) == len(cells):
        return {}
    labels, codes = _coded(cells)
    counts = np.bincount(codes[codes >= 0], minlength=len(labels))
    least = max(_LEAST_ROWS, len(cells) / 200 if is_serial else 0)
    real = [n for n, label in enumerate(labels) if counts[n] >= least and not (is_serial and label == "0")]
    if len(real) < 2 or {labels[n].casefold() for n in real} <= _STATES:
        return {}
    check_limit(len(real), MAX_ENGINES, "engines in a log")
    codes = _filled_down(np.where(np.isin(codes, real), codes, -1) if is_serial else codes)
    return {labels[n]: np.flatnonzero(codes == n) for n in real}


def without_zero_fill(groups: dict[str, Indices], channels: Sequence[Floats]) -> dict[str, Indices]:
    """Rows of zeros alone are a dropout of the engine above them, and no engine 0."""
    if "0" not in groups or not channels or any(values[groups["0"]].any() for values in channels):
        return groups
    labels = [label for label in groups if label != "0"]
    if len(labels) < 2:
        return {}
    codes = np.full(len(channels[0]), -1)
    for code, label in enumerate(labels):
        codes[groups[label]] = code
    codes = _filled_down(codes)
    return {label: np.flatnonzero(codes == code) for code, label in enumerate(labels)}


def flight_starts(heading: Heading, cells: list[str]) -> Indices:
    """The rows on which another flight begins."""
    if cells.count(cells[0]) == len(cells):
        return np.zeros(0, np.intp)
    labels, codes = _coded(cells)
    if len(labels) < 2:
        return np.zeros(0, np.intp)
    if "0" in labels[1:]:  # the recorder wrote zeros, or the number was not yet entered
        codes[codes == labels.index("0")] = -1
    codes = _filled_down(codes)
    starts = np.r_[0, np.flatnonzero(np.diff(codes)) + 1]
    if len(starts) > max(len(cells) / _LEAST_ROWS, 3 * len(labels)):
        raise InputError(
            f"column {quoted(heading.text)} mixes the rows of the flights {listed(labels, 4)}; sort the rows by "
            "flight, or give --column flight=none if it means something else"
        )
    starts = starts[np.diff(starts, append=len(codes)) >= _LEAST_ROWS]
    starts = starts[np.diff(codes[starts], prepend=-1) != 0]
    # A flight's number does not come back; a switch that says "in flight" does.
    return starts[1:] if set(labels) != {"0", "1"} or len(starts) == 2 else starts[:0]


def _coded(cells: Sequence[str]) -> tuple[list[str], Indices]:
    bare = {cell: bare_label(cell) for cell in dict.fromkeys(cells)}
    numbers = {label: n for n, label in enumerate(dict.fromkeys(filter(None, bare.values())))}
    codes = {cell: numbers.get(label, -1) for cell, label in bare.items()}
    return list(numbers), np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))


def _filled_down(codes: Indices) -> Indices:
    known = codes >= 0
    return codes[np.maximum.accumulate(np.where(known, np.arange(len(codes)), known.argmax()))]
