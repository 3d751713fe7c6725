"""Times that are written as plain numbers: counts in some unit, or a clock's digits run together."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.logs.signals import Floats, typical_step_s
from host_sim.logs.time.date_parsing import DAY_S, Stamps
from host_sim.units import canonical_unit, convert, quantity_of

_EPOCH_YEARS_S = (9e8, 4102444800.0)  # a count of seconds this large is no elapsed time
_DIGITS = "hhmmss"  # a clock time written as one number
_SPREADSHEET_EPOCH_DAYS = 25569


def says_utc(text: str) -> bool:
    return bool(re.search(r"utc|gmt|zulu", text, re.IGNORECASE))


def from_numbers(column: str, numbers: Floats, unit: str | None) -> Stamps:
    is_too_large = canonical_unit(unit or "") == "s" and numbers[-1] > 1e10
    if (is_too_large or quantity_of(unit) != "time") and (compact := _compact_seconds(numbers)) is not None:
        return Stamps(compact, True, False, None)
    warnings: tuple[str, ...] = ()
    if unit is None or says_utc(unit):
        unit = _assumed_unit(column, numbers)
        warnings = (
            f"{quoted(column)} has no unit, and is taken as {unit}; "
            "--unit time=UNIT settles it, or --rate HZ if it counts rows",
        )
    if unit.lower().partition(".")[0] == _DIGITS:
        return Stamps(_digits_s(numbers), False, False, DAY_S, warnings)
    if quantity_of(unit) != "time":
        raise InputError(
            f"{quoted(column)} holds plain numbers in {quoted(unit)}, which is no unit of time; "
            "give --unit time=s (or ms, us, min, h), or --column time=none and --rate HZ"
        )
    seconds = convert(numbers, unit, "s")
    if canonical_unit(unit) in ("min", "h", "days"):
        from_1900 = canonical_unit(unit) == "days" and _late(numbers) > _SPREADSHEET_EPOCH_DAYS
        seconds = (seconds - from_1900 * _SPREADSHEET_EPOCH_DAYS * DAY_S).round(3)
    return Stamps(seconds, _EPOCH_YEARS_S[0] < _late(seconds) < _EPOCH_YEARS_S[1], True, None, warnings)


def days_from_1970(year: Floats, month: Floats, day: Floats) -> Floats:
    """NaN where that is no date. A year may have two digits."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    good = (year >= 1900) & (year < 2100) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(good, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    return np.where(good, months.astype("datetime64[D]").astype(np.int64) + day - 1, np.nan)


def _late(numbers: Floats) -> float:
    """A typical one of the last rows, by when a clock has been set."""
    last = numbers[-25:]
    last = np.sort(last[last > 0])
    return float(last[len(last) // 2] if len(last) else numbers[len(numbers) // 2])


def _digits_s(numbers: Floats) -> Floats:
    return numbers // 10000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100


def _compact_seconds(numbers: Floats) -> Floats | None:
    """Of 20250314100000, with or without its century, its seconds or its milliseconds."""
    late = _late(numbers)
    if 2.013e11 < late < 2.1e11:  # with no century, its month would be over 12
        return _compact_seconds(numbers * 100)
    if 1.9e16 < late < 2.1e16:
        numbers = (numbers / 1000).round(2)  # seventeen digits are more than a float holds
    elif not (1.9e13 < late < 2.1e13 or 1e10 < late < 7e11):
        return None
    dates, clocks = np.divmod(numbers, 1e6)
    days = days_from_1970(dates // 10000, dates // 100 % 100, dates % 100)
    good = np.isfinite(days) & _is_clock(clocks)
    if np.count_nonzero(good) <= 0.95 * np.count_nonzero(numbers > 1e9):
        return None
    return np.where(good, days * DAY_S + _digits_s(clocks).round(2), np.nan)


def _is_clock(numbers: Floats) -> NDArray[np.bool_]:
    return (numbers < 240000) & (numbers % 10000 < 6000) & (numbers % 100 < 60)


def _assumed_unit(column: str, numbers: Floats) -> str:
    finite = numbers[np.isfinite(numbers)]
    for unit, per_second in (("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)):
        if len(finite) and _EPOCH_YEARS_S[0] < _late(finite) / per_second < _EPOCH_YEARS_S[1]:
            return unit
    step = typical_step_s(finite, 1.0)
    # A clock's digits go from 120059 straight to 120100.
    if step < 10 and (np.abs(np.diff(finite) - 40 - step) < step / 2).any() and _is_clock(finite).all():
        return _DIGITS
    # Hours and days, taken as seconds, would shrink a flight to nothing; milliseconds would stretch it.
    usual_rate = step > 9e-4 and any(abs(x - round(x)) < 1e-3 for x in (1000 * step, math.log2(step)))
    if step >= 10 or (step < 0.02 and not usual_rate):
        raise InputError(
            f"{quoted(column)} has no unit and steps by {step:g}, which does not look like seconds; "
            f"give --unit time={_likely_units(step)}"
        )
    return "s"


def _likely_units(step: float) -> str:
    """Those that give a recorder's usual rates."""
    units = ("ms", "us", "ns", "min", "h", "days")
    likely = [unit for unit in units if 0.1 <= convert(step, unit, "s") <= 4.1]
    return likely[0] if len(likely) == 1 else f"UNIT, with one of {', '.join(likely or ('s', *units))}"
