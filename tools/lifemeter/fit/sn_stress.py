"""Finds the fully reversed stress amplitude in a table of S-N tests, and refuses tests of any other kind."""

import re

import numpy as np
from numpy.typing import NDArray

from host_sim.files.faults import listed, quoted
from host_sim.tables.headings import words
from lifemeter.fit.sheet import Sheet
from lifing.checks import Floats

_STRESS = (
    r"stress|sigma|σ|^(delta ?|δ ?|2 ?)?s ?(a|m|r|amp|max|min|mean|range|half)?$|^(amplitude|mean|max|min)$"  # noqa: RUF001
)
_RATIO = r"((stress|load) ?)?(r|ratio|r ?ratio|ratio r|r ?value)"
_SYMBOL = r"(s|sigma|σ) ?"  # noqa: RUF001
# The first that matches a stress's name says what it is.
_MEASURES = {
    "mean": rf"mean|^{_SYMBOL}m$",
    "amplitude": r"half|semi",
    "range": rf"range|delta|δ|peak to peak|double|^2 ?{_SYMBOL}a$|^{_SYMBOL}r$|^d ?(sigma|stress)$",
    "maximum": r"max|peak|upper",
    "minimum": r"(?<![a-z]{2})min|(stress|sigma)min|lower",
    "stated amplitude": rf"amp(?!le)|alternating|^{_SYMBOL}a$",
    "bare": r"",
}
_USUAL_NAMES = ("stress amplitude", "amplitude", "alternating stress", "stress range", "stress", "sa", "s")
# A rig holds its mean to about this share of the amplitude.
_MEAN_TOLERANCE = 0.02
_CURE = (
    "S-N lines are fitted to fully reversed tests; give only stress_amplitude_MPa, "
    "as amplitude / (1 - mean / ultimate strength)"
)


def reversed_amplitudes_mpa(sheet: Sheet, chosen: NDArray[np.bool_]) -> Floats:
    """Of every row; only the `chosen` ones must be fully reversed."""
    measures = {column: _measure(sheet, column) for column in range(len(sheet.table.names))}
    column = _stress_column(sheet, measures)
    heading = sheet.table.headings[column]
    if re.search(r"\br\s*=(?!\s*[-\u2212]1(?:[.,]0+)?(?![\d.,]))", heading.replace("_", " "), re.IGNORECASE):
        raise sheet.error(_CURE, column=column)
    amplitudes_mpa = sheet.positives(column, "MPa") / (2 if measures[column] == "range" else 1)
    for other, measure in measures.items():
        if other != column and measure in ("ratio", "mean", "maximum", "minimum"):
            shares = _mean_shares(sheet, other, measure, amplitudes_mpa)
            for row in np.flatnonzero(chosen & (np.abs(shares) > _MEAN_TOLERANCE))[:1]:
                raise sheet.error(f"this test has a mean stress, and {_CURE}", row, other)
    if measures[column] == "bare":
        sheet.warnings.append(
            f"{sheet.table.source}: column {quoted(heading)} is taken as a fully reversed amplitude; "
            "name it stress_amplitude_MPa, or stress_range_MPa if it is a range"
        )
    return amplitudes_mpa


def _measure(sheet: Sheet, column: int) -> str | None:
    spelt = re.sub(r"/\s*2\b", " half", sheet.table.names[column].replace("\u2206", "Δ"))
    name, unit = words(spelt), sheet.table.units[column]
    # The R of "stress ratio R" is read as a unit, Rankine.
    if re.fullmatch(_RATIO, f"{name} r" if unit in ("R", "r") else name) and unit in (None, "R", "r", "1"):
        return "ratio"
    if not re.search(_STRESS, name):
        return None
    if re.search(r"\bratio\b", name):
        return "ratio"
    measure = next(measure for measure, pattern in _MEASURES.items() if re.search(pattern, name))
    return measure.removeprefix("stated ")


def _stress_column(sheet: Sheet, measures: dict[int, str | None]) -> int:
    # A maximum is the amplitude only where another column shows that the mean is 0.
    has_mean = {"ratio", "mean", "minimum"} & set(measures.values())
    for wanted in ("amplitude", "range", "bare", *(["maximum"] if has_mean else [])):
        columns = [column for column, measure in measures.items() if measure == wanted]
        if len(columns) == 1:
            return columns[0]
        if columns:
            if (usual := sheet.find(_USUAL_NAMES, "MPa")) is not None and usual in columns:
                return usual
            headings = listed(sheet.table.headings[column] for column in columns)
            raise sheet.error(f"{headings} could each be the stress; keep one")
    why = ", which a maximum stress alone does not give" if "maximum" in measures.values() else ""
    raise sheet.error(
        f"no column gives the stress amplitude{why}; name one stress_amplitude_MPa "
        f"(there are {listed(sheet.table.headings)})"
    )


def _mean_shares(sheet: Sheet, column: int, measure: str, amplitudes_mpa: Floats) -> Floats:
    """The mean stress over the amplitude."""
    if measure == "ratio":
        ratios = sheet.numbers(column)
        return (1 + ratios) / np.maximum(np.abs(1 - ratios), 1e-9)
    return sheet.numbers(column, "MPa") / amplitudes_mpa - {"mean": 0, "maximum": 1, "minimum": -1}[measure]
