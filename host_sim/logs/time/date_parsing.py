"""Dates and clock times, as text, to seconds."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.logs.options import LogOptions
from host_sim.logs.signals import Floats
from host_sim.logs.time.iso_stamps import iso_seconds

DAY_S = 86400.0
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/. ](?:\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9} \d{1,2},? \d{4}|\d{8}),?[t _]+)?"
    r"(?P<first>\d{1,4}):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d|60))?(?:[.,](?P<part>\d{1,12}))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>(?:z|utc|gmt)?(?:[-+]\d\d?(?::?\d\d)?)?)",
    re.ASCII,
)
_COMPACT = re.compile(
    r"(\d{8}|\d{4}-\d\d-\d\d)[t_ -](\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)", re.ASCII | re.IGNORECASE
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1).toordinal()


class Stamps(NamedTuple):
    seconds: Floats  # NaN where the text is no time
    dated: bool  # the seconds count from 1970
    zoned: bool  # and are UTC
    turn_s: float | None  # with no date, the clock goes round after this long
    warnings: tuple[str, ...] = ()


def holds_stamps(cells: Iterable[str]) -> bool:
    sample = list(islice(filter(None, cells), 50))
    return sum(":" in cell or bool(_COMPACT.match(cell)) for cell in sample) > len(sample) / 2


def is_dated(text: str) -> bool:
    match = _STAMP.fullmatch(_with_colons(text.lower()))
    return bool(match and match["date"])


def parse_stamps(texts: Sequence[str], unit: str | None, options: LogOptions) -> Stamps:
    if found := iso_seconds(texts):
        return Stamps(found[0] - _zone_s(found[1]), True, bool(found[1]), None)
    return _any_stamps(texts, unit, options)


def _with_colons(text: str) -> str:
    """20250314T100000 gets its colons, and a bare date its midnight. IRIG's 073:10:00:00 becomes hours."""
    if irig := re.fullmatch(r"([0-3]\d\d)[: ]([0-2]\d)(:\d\d:\d\d(?:[.,]\d+)?)", text, re.ASCII):
        return f"{int(irig[1]) * 24 + int(irig[2])}{irig[3]}"
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return f"{text} 00:00:00"
    return _COMPACT.sub(r"\1 \2:\3:\4", text, 1)


def _any_stamps(texts: Sequence[str], unit: str | None, options: LogOptions) -> Stamps:
    found = [_STAMP.fullmatch(text) or _STAMP.fullmatch(_with_colons(text)) for text in map(str.lower, texts)]
    if any(match and match["date"] for match in found):
        return _dated([match if match and match["date"] else None for match in found], options)
    short = [match for match in found if match and match["third"] is None and not match["half"]]
    in_minutes = len(short) > len(found) / 2 and _counts_minutes(short, unit)
    seconds = np.array([_time_of_day_s(match, in_minutes) if match else np.nan for match in found])
    return Stamps(seconds, False, False, 3600.0 if in_minutes else DAY_S)


def _counts_minutes(short: list[re.Match[str]], unit: str | None) -> bool:
    """Whether 12:30 is minutes and seconds, as a spreadsheet shows elapsed time."""
    if unit and ":" in unit:
        return unit.lower().startswith("m")
    if any(match["part"] for match in short):
        return True
    raise InputError(
        f"the time {quoted(short[0][0])} may be hours and minutes or minutes and seconds; "
        "give --unit time=hh:mm or --unit time=mm:ss"
    )


def _time_of_day_s(match: re.Match[str], in_minutes: bool = False) -> float:
    first, second, third, part, half = match.group("first", "second", "third", "part", "half")
    fraction = float("0." + part) if part else 0.0
    if in_minutes and third is None:
        return int(first) * 60 + int(second) + fraction
    hours = int(first) % 12 + 12 * (half == "p") if half else int(first)
    return hours * 3600 + int(second) * 60 + int(third or 0) + fraction


@lru_cache(maxsize=64)
def _zone_s(zone: str) -> float:
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60) if match else 0.0


def _dated(found: list[re.Match[str] | None], options: LogOptions) -> Stamps:
    times_s = np.array([_time_of_day_s(m) - _zone_s(m["zone"]) if m else np.nan for m in found])
    dates = [match["date"] if match else "" for match in found]
    zoned = all(match["zone"] for match in found if match)
    readings = _readings(dates, times_s, options.date_order)
    if len(readings) == 1:
        return Stamps(readings[0], True, zoned, None)
    # From 01/02 to 02/02 is a day or a month, and a log that crosses midnight means the day.
    shortest = min(readings, key=lambda seconds: float(np.nanmax(seconds) - np.nanmin(seconds)))
    warning = (
        f"the date {quoted(next(filter(None, dates)))} can be read two ways, so the log is taken as undated; "
        "give --date-order dmy or mdy"
    )
    return Stamps(shortest, False, zoned, None, (warning,))


def _readings(dates: list[str], times_s: Floats, order: str | None) -> list[Floats]:
    """The times under each order of day, month and year that makes sense of the most dates."""
    distinct = list(dict.fromkeys(dates))
    by_order = {tuple(_day(text, each, order) for text in distinct): each for each in ("dmy", "mdy")}
    fewest = min(days.count(None) for days in by_order)
    if fewest == len(distinct):
        raise InputError(
            f"{quoted(max(distinct))} is no date; correct it, or give --date-order dmy, mdy or ymd"
        )
    tables = [dict(zip(distinct, days, strict=True)) for days in by_order if days.count(None) == fewest]
    return [np.array([table[text] for text in dates], dtype=np.float64) * DAY_S + times_s for table in tables]


def _day(text: str, order: str, given_order: str | None) -> int | None:
    """Days from 1970."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\w+", text)
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    else:
        order = given_order or ("dmy" if "." in text or parts[1].isalpha() else order)
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        full_year = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 70 else 1900)
        month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return date(full_year, month_number, int(day)).toordinal() - _EPOCH
    except ValueError:
        return None
