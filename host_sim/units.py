"""Units of measure: their spellings, and conversion between them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from host_sim.errors import InputError


class _Unit(NamedTuple):
    quantity: str
    scale: float  # base = (value + offset) x scale
    offset: float
    spellings: str


_PSI_PA = 6894.757293168362
_FOOT_POUND_NM = 1.3558179483314004

_UNITS = {
    "K": _Unit("temperature", 1.0, 0.0, "k kelvin kelvins"),
    "C": _Unit("temperature", 1.0, 273.15, "c celsius centigrade oc cel"),
    "F": _Unit("temperature", 5 / 9, 459.67, "f fahrenheit"),
    "R": _Unit("temperature", 5 / 9, 0.0, "r rankine"),
    "Pa": _Unit("pressure", 1.0, 0.0, "pa pascal pascals n/m2"),
    "kPa": _Unit("pressure", 1e3, 0.0, "kpa kpaa kpaabs"),
    "MPa": _Unit("pressure", 1e6, 0.0, "mpa n/mm2"),
    "GPa": _Unit("pressure", 1e9, 0.0, "gpa"),
    "bar": _Unit("pressure", 1e5, 0.0, "bar bara bars barabs"),
    "mbar": _Unit("pressure", 100.0, 0.0, "mbar mb hpa millibar millibars"),
    "psi": _Unit("pressure", _PSI_PA, 0.0, "psi psia lb/in2 lbf/in2"),
    "ksi": _Unit("pressure", 1e3 * _PSI_PA, 0.0, "ksi"),
    "inHg": _Unit("pressure", 3386.389, 0.0, "inhg hg incheshg"),
    "%": _Unit("share", 1.0, 0.0, "% pct pcnt percent perc %rpm rpm% pctrpm %n1 %n2 %ng"),
    "fraction": _Unit("share", 100.0, 0.0, "fraction frac"),
    "rpm": _Unit("speed", 1.0, 0.0, "rpm r/min rev/min 1/min min-1 u/min"),
    "krpm": _Unit("speed", 1e3, 0.0, "krpm kr/min 1000rpm rpmx1000 x1000rpm rpm/1000"),
    "rev/s": _Unit("speed", 60.0, 0.0, "rev/s r/s rps"),
    "N m": _Unit("torque", 1.0, 0.0, "nm"),
    "daN m": _Unit("torque", 10.0, 0.0, "danm mdan"),
    "kN m": _Unit("torque", 1e3, 0.0, "knm"),
    "in lb": _Unit(
        "torque", _FOOT_POUND_NM / 12, 0.0, "inlb inlbs inlbf lbin lbfin in-lb in-lbs in-lbf lb-in"
    ),
    "ft lb": _Unit(
        "torque", _FOOT_POUND_NM, 0.0, "ftlb ftlbs ftlbf lbft lbfft lbsft ft-lb ft-lbs ft-lbf lb-ft"
    ),
    "s": _Unit("time", 1.0, 0.0, "s sec secs second seconds"),
    "ms": _Unit("time", 1e-3, 0.0, "ms msec millis millisecond milliseconds"),
    "us": _Unit("time", 1e-6, 0.0, "us μs usec micros microseconds"),
    "ns": _Unit("time", 1e-9, 0.0, "ns nanoseconds"),
    "min": _Unit("time", 60.0, 0.0, "min mins minute minutes"),
    "h": _Unit("time", 3600.0, 0.0, "h hr hrs hour hours"),
    "days": _Unit("time", 86400.0, 0.0, "day days"),
}
_BY_SPELLING = {spelling: name for name, unit in _UNITS.items() for spelling in unit.spellings.split()}
_BY_SPELLING["n-m"] = "N m"
# With what a degree sign turns into when it has been through the wrong code page.
_DEGREE = re.compile(r"^(?:degrees?|deg|grad|â?[°º˚\ufffd?ø¡])-?(?=[ckfr])")


@lru_cache(maxsize=4096)
def canonical_unit(text: str) -> str | None:
    """Our spelling of a unit ("deg F" is "F"), or None for a unit that we do not know."""
    key = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).casefold()
    key = re.sub(r"[\s_.·⋅*^()\[\]]", "", key).replace("°\u0441", "°c")  # a Cyrillic C
    if (bare := _DEGREE.sub("", key)) != key:
        unit = _BY_SPELLING.get(bare)
        return unit if unit and _UNITS[unit].quantity == "temperature" else None
    return _BY_SPELLING.get(key)


def quantity_of(unit: str | None) -> str | None:
    name = canonical_unit(unit) if unit else None
    return _UNITS[name].quantity if name else None


def units_like(unit: str) -> list[str]:
    """The known units of the same quantity."""
    return [name for name, other in _UNITS.items() if other.quantity == quantity_of(unit)]


@lru_cache(maxsize=4096)
def same_unit(one: str, other: str) -> bool:
    """Units that we do not know are the same when their text is."""
    first, second = (canonical_unit(text) or "".join(text.split()).casefold() for text in (one, other))
    return first == second


def convertible(from_unit: str, to_unit: str, full_speed_rpm: float | None = None) -> bool:
    quantities = {quantity_of(from_unit), quantity_of(to_unit)}
    if quantities == {"share", "speed"}:
        return bool(full_speed_rpm)
    return same_unit(from_unit, to_unit) or (len(quantities) == 1 and None not in quantities)


def convert(
    values: ArrayLike, from_unit: str, to_unit: str, full_speed_rpm: float | None = None
) -> NDArray[np.float64]:
    """The values in another unit; the same array if nothing changes. `full_speed_rpm` links rpm and %."""
    numbers = np.asarray(values, dtype=np.float64)
    if same_unit(from_unit, to_unit):
        return numbers
    if not convertible(from_unit, to_unit, full_speed_rpm):
        known = f"; use one of {', '.join(units_like(to_unit))}" if quantity_of(to_unit) else ""
        raise InputError(f"cannot convert {from_unit!r} to {to_unit!r}{known}")
    old, new = (_UNITS[canonical_unit(text) or text] for text in (from_unit, to_unit))
    factor = old.scale / new.scale
    if full_speed_rpm and old.quantity != new.quantity:
        factor *= 100 / full_speed_rpm if old.quantity == "speed" else full_speed_rpm / 100
    with np.errstate(over="ignore", invalid="ignore"):
        return (numbers + old.offset) * factor - new.offset
