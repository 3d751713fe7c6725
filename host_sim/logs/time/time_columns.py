"""Which columns of a table tell the time, and what they say."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.logs.channels.matching import column_for, overrides
from host_sim.logs.options import LogOptions
from host_sim.logs.signals import Floats
from host_sim.logs.time.clock_words import clock_words, stamps_of_words
from host_sim.logs.time.date_parsing import DAY_S, Stamps, is_dated, parse_stamps
from host_sim.logs.time.numeric_clocks import from_numbers, says_utc
from host_sim.tables.headings import Heading, words
from host_sim.units import canonical_unit, quantity_of

# Best first. A space is optional.
_TIME_NAMES = (
    "time|time stamp|date time|(?:lcl|local|utc|gmt) (?:date )?time|(?:date )?time(?: stamp)? (?:utc|gmt)",
    "t|(?:elapsed|relative|rel|session|log|run|test|sample|epoch|unix|gps|system|sim|simulation|total) time"
    "(?: stamp)?|elapsed|offset|time (?:elapsed|offset|of day)|clock|epoch|utc|gmt|zeit|temps|tiempo|tempo",
    "(?:mission|real|absolute|up) time|seconds|secs|sec|millis|milliseconds|ms|index level 0",
)
_DATE_NAMES = ("date|(?:lcl|local|utc|gmt) date|date (?:utc|gmt)|datum",)
_ZONE_NAMES = ("utc ofst|utc offset",)

Column = Floats | list[str]


class ClockColumns(NamedTuple):
    time: int | None = None  # the seconds, of a clock in words
    date: int | None = None
    zone: int | None = None
    unit: str | None = None
    words: tuple[tuple[str, int], ...] = ()


@lru_cache(maxsize=256)
def find_clock(headings: tuple[Heading, ...], options: LogOptions) -> ClockColumns:
    is_named = ("time", None) in overrides(options.columns)
    in_words = {} if is_named or options.rate_hz else clock_words(headings)
    keys = [
        words(heading.name)
        if quantity_of(heading.unit) in (None, "time") and index not in in_words.values()
        else ""
        for index, heading in enumerate(headings)
    ]
    time = column_for("time", headings, options, _TIME_NAMES, keys)
    date = column_for("date", headings, options, _DATE_NAMES, keys)
    if time is None and in_words:
        return ClockColumns(in_words["second"], date, None, "s", tuple(in_words.items()))
    if time is None and not is_named:
        time, date = date, None
    if time is None:
        return ClockColumns()
    zone = None if says_utc(headings[time].text) else column_for("", headings, options, _ZONE_NAMES, keys)
    given = overrides(options.units).get(("time", None))
    unit = given or headings[time].unit or canonical_unit(headings[time].name)
    return ClockColumns(time, date if date != time else None, zone, unit)


def no_time_error(headings: Sequence[Heading]) -> InputError:
    return InputError(
        f"no time column among {listed(heading.text for heading in headings)}; "
        "give the rows a second with --rate HZ, or name the column with --column time=NAME"
    )


def zone_warning(column: str) -> str:
    return f"{quoted(column)} names no time zone, and is taken as UTC; --utc-offset HOURS settles it"


def read_clock(
    heading: Heading, clock: ClockColumns, columns: Mapping[int | None, Column], options: LogOptions
) -> Stamps:
    """Each row's time in seconds; from 1970 in UTC if it is `dated`."""
    column, dates, zones = columns[clock.time], columns.get(clock.date), columns.get(clock.zone)
    if isinstance(column, list):
        stamps = parse_stamps(_with_dates(column, dates, zones), clock.unit, options)
    else:
        readings = {word: _with_nan(np.asarray(columns[index])) for word, index in clock.words}
        in_words = stamps_of_words(readings) if readings else None
        stamps = in_words or from_numbers(heading.text, _with_nan(column), clock.unit)
        stamps = _on_dates(stamps, dates, options) if stamps.turn_s else stamps
    if not stamps.dated or stamps.zoned or says_utc(heading.text):
        return stamps
    if options.utc_offset_h is not None:
        return stamps._replace(seconds=stamps.seconds - 3600 * options.utc_offset_h)
    return stamps._replace(warnings=(*stamps.warnings, zone_warning(heading.text)))


def _with_nan(numbers: Floats) -> Floats:
    return numbers if numbers.min() > MISSING else np.where(numbers == MISSING, np.nan, numbers)


def _with_dates(times: list[str], dates: Column | None, zones: Column | None) -> list[str]:
    if not (days := _days(dates)) or any(map(is_dated, islice(filter(None, times), 20))):
        return times
    stamps = [f"{day} {time}".strip() for day, time in zip(days, times, strict=True)]
    if not isinstance(zones, list):
        return stamps
    return [f"{stamp} {zone}".strip() for stamp, zone in zip(stamps, zones, strict=True)]


def _on_dates(times: Stamps, dates: Column | None, options: LogOptions) -> Stamps:
    """A time of day in numbers, beside a column of dates."""
    if not (days := _days(dates)):
        return times
    midnights = parse_stamps([day and f"{day} 00:00:00" for day in days], None, options)
    warnings = times.warnings + midnights.warnings
    return Stamps(midnights.seconds + times.seconds % DAY_S, midnights.dated, False, None, warnings)


def _days(dates: Column | None) -> list[str]:
    """Without the midnight that a spreadsheet adds. Empty if the cells are no dates."""
    if not isinstance(dates, list):
        return []
    bare = {date: re.sub(r"[ T]00:00.*|(?<=^\d{8})\.0$", "", date) for date in set(dates)}
    filled = [date for date in dates if date]
    return (
        [bare[date] for date in dates]
        if filled and is_dated(f"{bare[filled[len(filled) // 2]]} 0:00")
        else []
    )
