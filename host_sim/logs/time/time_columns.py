"""Which columns of a table tell the time, and what they say."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.logs.channels.matching import column_named, overrides
from host_sim.logs.options import NO_COLUMN, LogOptions
from host_sim.logs.signals import Floats, typical_step_s
from host_sim.logs.time.date_parsing import DAY_S, Stamps, is_dated, parse_stamps
from host_sim.tables.headings import Heading, words
from host_sim.units import canonical_unit, convert, quantity_of

# Best first. A space is optional.
_TIME_NAMES = (
    "time|time stamp|date time|(?:lcl|local|utc|gmt) (?:date )?time|(?:date )?time(?: stamp)? (?:utc|gmt)",
    "t|(?:elapsed|relative|rel|session|log|run|test|sample|epoch|unix|gps|system) time(?: stamp)?"
    "|elapsed|offset|time (?:elapsed|offset|of day)|clock|epoch|utc|gmt|zeit|temps|tiempo|tempo",
    "seconds|secs|sec|millis|milliseconds|ms|index level 0",
)
_DATE_NAMES = ("date|(?:lcl|local|utc|gmt) date|date (?:utc|gmt)|datum",)
_ZONE_NAMES = ("utc ofst|utc offset",)
_YEARS_S = (315532800.0, 4102444800.0)  # 1980 to 2100
_EPOCH_YEARS_S = (9e8, 4102444800.0)  # a count of seconds this large is no elapsed time
_DIGITS = "hhmmss"  # a clock time written as one number
_SPREADSHEET_EPOCH_DAYS = 25569

Column = Floats | list[str]


class ClockColumns(NamedTuple):
    time: int | None = None
    date: int | None = None
    zone: int | None = None
    unit: str | None = None


@lru_cache(maxsize=256)
def find_clock(headings: tuple[Heading, ...], options: LogOptions) -> ClockColumns:
    named, units = overrides(options.columns), overrides(options.units)
    time = _find(headings, named.get(("time", None)), _TIME_NAMES, "time")
    date = _find(headings, named.get(("date", None)), _DATE_NAMES, "date")
    if time is None and ("time", None) not in named:
        time, date = date, None
    if time is None:
        return ClockColumns()
    zone = None if _says_utc(headings[time]) else _find(headings, None, _ZONE_NAMES, "")
    unit = units.get(("time", None)) or headings[time].unit or canonical_unit(headings[time].name)
    return ClockColumns(time, date if date != time else None, zone, unit)


def _find(
    headings: Sequence[Heading], name: str | None, spellings: Sequence[str], channel: str
) -> int | None:
    if name:
        return None if name.casefold() == NO_COLUMN else column_named(headings, name, channel)
    keys = [words(h.name) if quantity_of(h.unit) in (None, "time") else "" for h in headings]
    for spelling in spellings:
        pattern = re.compile(spelling.replace(" ", " ?"))
        for index, key in enumerate(keys):
            if pattern.fullmatch(key):
                return index
    return None


def _says_utc(heading: Heading) -> bool:
    return bool(re.search(r"utc|gmt|zulu", heading.text, re.IGNORECASE))


def no_time_error(headings: Sequence[Heading]) -> InputError:
    return InputError(
        f"no time column among {listed(heading.text for heading in headings)}; "
        "give the rows a second with --rate HZ, or name the column with --column time=NAME"
    )


def read_clock(
    heading: Heading, clock: ClockColumns, columns: Mapping[int | None, Column], options: LogOptions
) -> Stamps:
    """Each row's time in seconds; from 1970 in UTC if it is `dated`."""
    column = columns[clock.time]
    if not isinstance(column, list):
        return _from_numbers(heading, column, clock.unit)
    dates, zones = columns.get(clock.date), columns.get(clock.zone)
    if (
        isinstance(dates, list)
        and is_dated(f"{_day_text(dates)} 0:00")
        and not any(map(is_dated, islice(filter(None, column), 20)))
    ):
        column = [
            f"{date.partition(' 00:00')[0]} {time}".strip() for date, time in zip(dates, column, strict=True)
        ]
        if isinstance(zones, list):
            column = [f"{text} {zone}".strip() for text, zone in zip(column, zones, strict=True)]
    stamps = parse_stamps(column, clock.unit, options)
    if not stamps.dated or stamps.zoned or _says_utc(heading):
        return stamps
    if options.utc_offset_h is not None:
        return stamps._replace(seconds=stamps.seconds - 3600 * options.utc_offset_h)
    return stamps._replace(warnings=(zone_warning(heading.text),))


def _day_text(dates: list[str]) -> str:
    filled = [date for date in dates if date]
    return filled[len(filled) // 2].partition(" 00:00")[0] if filled else ""


def zone_warning(column: str) -> str:
    return f"{quoted(column)} names no time zone, and is taken as UTC; --utc-offset HOURS settles it"


def _from_numbers(heading: Heading, numbers: Floats, unit: str | None) -> Stamps:
    warnings: tuple[str, ...] = ()
    if unit is None or _says_utc(Heading(unit, unit, None)):
        unit = _assumed_unit(heading, numbers)
        warnings = (
            f"{quoted(heading.text)} has no unit, and is taken as {unit}; "
            "--unit time=UNIT settles it, or --rate HZ if it counts rows",
        )
    if unit.lower() == _DIGITS:
        seconds = numbers // 10000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100
        return Stamps(seconds, False, False, DAY_S, warnings)
    if quantity_of(unit) != "time":
        raise InputError(
            f"{quoted(heading.text)} holds plain numbers in {quoted(unit)}, which is no unit of time; "
            "give --unit time=s (or ms, us, min, h), or --column time=none and --rate HZ"
        )
    seconds = convert(numbers, unit, "s")
    if canonical_unit(unit) in ("min", "h", "days"):
        from_1900 = canonical_unit(unit) == "days" and numbers[0] > _SPREADSHEET_EPOCH_DAYS
        seconds = (seconds - from_1900 * _SPREADSHEET_EPOCH_DAYS * DAY_S).round(3)
    return Stamps(
        seconds, _EPOCH_YEARS_S[0] < seconds[len(seconds) // 2] < _EPOCH_YEARS_S[1], True, None, warnings
    )


def _assumed_unit(heading: Heading, numbers: Floats) -> str:
    finite = numbers[np.isfinite(numbers)]
    for unit, per_second in (("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)):
        if len(finite) and _EPOCH_YEARS_S[0] < finite[len(finite) // 2] / per_second < _EPOCH_YEARS_S[1]:
            return unit
    step = typical_step_s(finite, 1.0)
    if _is_clock_digits(finite, step):
        return _DIGITS
    # Hours and days, taken as seconds, would shrink a flight to nothing; milliseconds would stretch it.
    usual_rate = step > 9e-4 and any(abs(x - round(x)) < 1e-3 for x in (1000 * step, math.log2(step)))
    if step >= 10 or (step < 0.02 and not usual_rate):
        raise InputError(
            f"{quoted(heading.text)} has no unit and steps by {step:g}, which does not look like seconds; "
            f"give --unit time={_likely_units(step)}"
        )
    return "s"


def _likely_units(step: float) -> str:
    """Those that give a recorder's usual rates."""
    units = ("ms", "us", "ns", "min", "h", "days")
    likely = [unit for unit in units if 0.1 <= convert(step, unit, "s") <= 4.1]
    return likely[0] if len(likely) == 1 else f"UNIT, with one of {', '.join(likely or ('s', *units))}"


def _is_clock_digits(numbers: Floats, step: float) -> bool:
    """They go from 120059 straight to 120100."""
    turns = np.abs(np.diff(numbers) - 40 - step) < step / 2
    return bool(step < 10 and turns.any() and numbers.max() < 240000 and (numbers % 100 < 60).all())


def utc_time(seconds: float) -> datetime | None:
    """None for a clock that was never set."""
    return datetime.fromtimestamp(round(seconds, 3), UTC) if _YEARS_S[0] < seconds < _YEARS_S[1] else None
