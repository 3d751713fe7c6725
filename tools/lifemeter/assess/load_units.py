"""The units of strengths and loads, which may be stresses or forces."""

from collections.abc import Mapping
from dataclasses import dataclass

from host_sim.errors import InputError
from host_sim.tables.headings import words
from host_sim.units import convert, quantity_of
from lifemeter.fit.sheet import Sheet

_POUND_N = 4.4482216152605
_NEWTONS = {
    "n": 1.0,
    "dan": 10.0,
    "kn": 1e3,
    "kgf": 9.80665,
    "lbf": _POUND_N,
    "lb": _POUND_N,
    "kip": 1e3 * _POUND_N,
}
_BASES = {"pressure": "MPa", "torque": "N m"}


@dataclass(frozen=True)
class LoadUnit:
    """A value in the unit `given`, times `scale`, is in `base`. A unit that is not known is its own base."""

    given: str
    base: str
    scale: float = 1.0

    @property
    def is_default(self) -> bool:
        return self.scale == 1 and self.base in ("MPa", "N")


def find_column(sheet: Sheet, name: str) -> int | None:
    """The table's reader knows no forces, so it leaves the kN of load_kN in the name."""
    return sheet.find([name, *(f"{name} {force}" for force in _NEWTONS)])


def unit_of(sheet: Sheet, column: int) -> LoadUnit | None:
    given = sheet.table.units[column]
    if given is None:
        last = words(sheet.table.names[column]).rpartition(" ")[2]
        if last not in _NEWTONS:
            return None
        given = sheet.table.names[column][-len(last) :]
    if given.casefold() in _NEWTONS:
        return LoadUnit(given, "N", _NEWTONS[given.casefold()])
    if base := _BASES.get(quantity_of(given) or ""):
        return LoadUnit(given, base, float(convert(1.0, given, base)))
    return LoadUnit(given, given)


def check_comparable(units: Mapping[str, LoadUnit | None], base: str | None = None) -> None:
    """For quantities that are set against each other; `base` is what they must convert to, if that is fixed."""
    stated = {name: unit for name, unit in units.items() if unit}
    for name, unit in stated.items():
        if base and unit.base != base:
            kind = "force" if base == "N" else "stress"
            raise InputError(f"{name} is in {unit.given}, but here it is a {kind}; give it in {base}")
        for other, its in units.items():
            if its and its.base != unit.base:
                raise InputError(
                    f"{name} is in {unit.given} and {other} in {its.given}; give both as stresses, or as forces"
                )
            # It could be in the other's unit or in the default, and a wrong guess would pass a weak part.
            if its is None and not unit.is_default:
                raise InputError(
                    f"{name} is in {unit.given}, and {other} gives no unit; put one in its heading"
                )
