"""Finds the fully reversed stress amplitude in a table of S-N tests, and refuses tests of any other kind."""

import re

import numpy as np
from numpy.typing import NDArray

from host_sim.files.faults import listed, quoted
from host_sim.tables.headings import words
from host_sim.units import quantity_of
from lifemeter.fit.sheet import Sheet
from lifing.checks import Floats

_STRESS = (
    r"stress|sigma|σ|^(delta ?|δ ?|2 ?)?s ?(a|m|r|amp|max|min|mean|range|half)?$|^(amplitude|mean|max|min)$"  # noqa: RUF001
)
_RATIO = r"((stress|load) ?)?(r|ratio|r ?ratio|ratio r|r ?value)"
_SYMBOL = r"(s|sigma|σ) ?"  # noqa: RUF001
# Ways to say that a stress is the whole swing, which may stand beside its unit: "MPa pk-pk".
_SWING = (
    r"(pk|peak|p) ?(to|2|t)? ?(pk|peak|p|valley|trough|v)|double( amplitude)?|da|range"
    r"|(2|two|twice) ?x? ?(the )?((s|sigma|σ) ?a|(stress )?amp[a-z]*)|(s|sigma|σ) ?(pp|pk ?pk)|max ?(to )?min"  # noqa: RUF001
)
# The first that matches a stress's name says what it is.
_MEASURES = {
    "mean": rf"mean|^{_SYMBOL}m$",
    "amplitude": r"half|semi|\b(0|zero) ?(to )?(pk|peak|p)\b",
    "range": rf"range|delta|δ|double|\b({_SWING})\b|^{_SYMBOL}r$|^d ?(s|sigma|stress)$",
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
    sheet.table.units[column] = _plain_unit(heading, sheet.table.units[column])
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


def _plain_unit(heading: str, unit: str | None) -> str | None:
    """The MPa of "Stress (MPa, pk-pk)" or "stress_MPa_range"."""
    if quantity_of(unit):
        return unit
    rest = re.sub(
        rf"\b({_SWING}|{_MEASURES['amplitude']}|amplitude|{_SYMBOL}a)\b", "", words(unit or "")
    ).strip()
    known = (word for word in words(f"{heading} {unit or ''}").split() if quantity_of(word) == "pressure")
    return unit if rest and quantity_of(rest) != "pressure" else next(known, None)


def _measure(sheet: Sheet, column: int) -> str | None:
    spelt = re.sub(r"/\s*2\b", " half", sheet.table.names[column].replace("\u2206", "Δ"))
    name, unit = words(spelt), sheet.table.units[column]
    # The R of "stress ratio R" is read as a unit, Rankine.
    if re.fullmatch(_RATIO, f"{name} r" if unit in ("R", "r") else name) and unit in (None, "R", "r", "1"):
        return "ratio"
    # What a heading has in brackets may say more than the unit.
    told = name if quantity_of(unit) else f"{name} {words(unit or '')}".strip()
    told = " ".join(word for word in told.split() if quantity_of(word) != "pressure")
    bare = re.sub(rf"\b({_SWING})\b", "", told).strip()
    in_mpa = quantity_of(_plain_unit(sheet.table.headings[column], unit)) == "pressure"
    if not (re.search(_STRESS, name) or re.search(_STRESS, bare) or (in_mpa and not bare)):
        return None
    if re.search(r"\bratio\b", name):
        return "ratio"
    measure = next(measure for measure, pattern in _MEASURES.items() if re.search(pattern, told))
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
