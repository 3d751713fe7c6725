"""Reads a parts list, with its stresses in MPa and its forces in N."""

import math
from collections.abc import Mapping

from host_sim.errors import InputError
from host_sim.files.faults import listed
from host_sim.tables.headings import words
from host_sim.units import canonical_unit
from lifemeter.assess.load_units import LoadUnit, check_comparable, find_column, unit_of
from lifemeter.fit.sheet import NO, YES, Sheet
from lifing.reliability.parts import Part

_NAME = ("part", "name")
_TEXTS = ("kind", "criterion", "sized_by")
_LOADS = ("strength", "load", "preload", "torsion_strength", "torsion_load")
_SHARES = ("strength_cv", "load_cv", "preload_cv", "load_share")
# With the units that a heading may give them.
_OTHERS = {
    "strength_tests": (),
    "load_tests": (),
    "slope": (),
    "rated_hours": ("h",),
    "diameter_mm": ("mm",),
    "cycles": ("cycles", "revolutions", "rev"),
    "strength_cycles": ("cycles",),
}


def read_parts(sheet: Sheet) -> list[Part]:
    names, columns = sheet.table.texts(sheet.require(_NAME)), _columns(sheet)
    texts = {key: sheet.table.texts(columns[key]) for key in _TEXTS if key in columns}
    units = {key: unit_of(sheet, columns[key]) for key in _LOADS if key in columns}
    figures = {
        key: sheet.table.numbers(columns[key]) * _scale(sheet, key, columns[key])
        for key in (*_LOADS, *_SHARES, *_OTHERS)
        if key in columns
    }
    if "twisted" in columns:
        figures["twisted"] = sheet.choices(columns["twisted"], (*YES, ""), NO).astype(float)
    parts = []
    for row, name in enumerate(names):
        given = {key: float(column[row]) for key, column in figures.items() if not math.isnan(column[row])}
        with sheet.naming(row):
            part = Part(
                name, figures=given, **{key: words(cells[row]) for key, cells in texts.items() if cells[row]}
            )
        try:
            _check_units(part, units)
        except InputError as error:
            raise sheet.error(str(error), row) from None
        parts.append(part)
    return parts


def _columns(sheet: Sheet) -> dict[str, int]:
    found = {key: sheet.find([key]) for key in (*_TEXTS, *_SHARES, *_OTHERS, "twisted")}
    found |= {key: find_column(sheet, key) for key in _LOADS}
    used = {*found.values(), sheet.find(_NAME), sheet.find(["note", "notes"])}
    if unused := [heading for index, heading in enumerate(sheet.table.headings) if index not in used]:
        sheet.warnings.append(
            f"{sheet.table.source}: the columns {listed(unused)} are not used; check their spelling"
        )
    return {key: column for key, column in found.items() if column is not None}


def _scale(sheet: Sheet, key: str, column: int) -> float:
    if key in _LOADS:
        return unit.scale if (unit := unit_of(sheet, column)) else 1.0
    if (given := sheet.table.units[column]) is None:
        return 1.0
    spelt = canonical_unit(given) or given.casefold()
    if key in _SHARES and spelt in ("%", "fraction"):
        return 0.01 if spelt == "%" else 1.0
    if spelt not in (allowed := _OTHERS.get(key, ())):
        raise sheet.error(f"give it in {allowed[0]}" if allowed else "give it with no unit", column=column)
    return 1.0


def _check_units(part: Part, units: Mapping[str, LoadUnit | None]) -> None:
    """Whether a column holds a stress or a force depends on the row."""

    def check(*keys: str, base: str | None = None) -> None:
        check_comparable({key: units[key] for key in keys if key in part.figures}, base)

    if part.kind == "bolt":
        check("strength", base="MPa")
        check("load", "preload", base="N")
    else:
        check("strength", "load", base="N" if part.kind.endswith("bearing") else None)
    check("torsion_strength", "torsion_load")
