"""A clock whose hours, minutes and seconds, and perhaps date, are each a column or parameter of their own."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from host_sim.logs.signals import Floats, Signal, values_at
from host_sim.logs.time.date_parsing import DAY_S, Stamps
from host_sim.logs.time.numeric_clocks import days_from_1970
from host_sim.tables.headings import Heading, words
from host_sim.wording import clock

_NAMES = {
    "year": "year|yr|yyyy|yy",
    "month": "month|mon|mo",
    "day": "day|dd",
    "hour": "hours?|hrs?|hh?",
    "minute": "minutes?|mins?|mm?|mi",
    "second": "seconds?|secs?|ss?",
    "millisecond": "milliseconds?|millis|msec|ms",
}
_WHOSE = "(?:utc|gmt|gps|time|clock|date|lcl|local)"
_PATTERNS = {
    word: re.compile(f"(?:{_WHOSE} ?){{0,2}}(?:{names})(?: (?:{_WHOSE}|{names}))?")
    for word, names in _NAMES.items()
}
_DATE, _TIME = ("year", "month", "day"), ("hour", "minute", "second")
_YEARS_S = (316224000.0, 4102444800.0)  # from the end of the GPS's first days, in 1980, to 2100
_CLOCK_STEP_S = 10  # DASHlink's seconds move in steps of 6


@lru_cache(maxsize=256)
def clock_words(headings: tuple[Heading, ...]) -> dict[str, int]:
    """The column of each word, if there are hours, minutes and seconds at least."""
    keys = [words(heading.text) for heading in headings]
    found = {
        word: index
        for word, pattern in _PATTERNS.items()
        for index in reversed(range(len(keys)))
        if pattern.fullmatch(keys[index])
    }
    return found if found.keys() >= set(_TIME) else {}


def stamps_of_words(readings: Mapping[str, Floats]) -> Stamps | None:
    """None if the columns are no clock, as when they hold one elapsed time in three units."""
    hour, minute, second = (readings[word] for word in _TIME)
    good = (hour >= 0) & (minute >= 0) & (minute < 60) & (minute % 1 == 0) & (second >= 0) & (second < 61)
    if np.count_nonzero(good) <= 0.5 * np.count_nonzero(second >= 0):
        return None
    fraction = np.nan_to_num(readings.get("millisecond", 0.0)).clip(0, 999) / 1000
    seconds = np.where(good, 3600 * hour + 60 * minute + second + fraction, np.nan)
    if readings.keys() >= set(_DATE):
        days = days_from_1970(*(readings[word] for word in _DATE))
        if np.isfinite(days).any():
            return Stamps(days * DAY_S + seconds, True, False, None)
    return Stamps(seconds, False, False, DAY_S)


def voted_start(signals: Mapping[str, Signal]) -> tuple[datetime | None, str | None]:
    """The log's start as most readings of its clock give it; or, with no whole date, the clock then in words."""
    signals = {word: signal for word, signal in signals.items() if len(signal.values)}
    if not signals.keys() >= set(_TIME):
        return None, None
    times_s = signals["second"].times_s
    readings = {word: values_at(signal, signal.values, times_s) for word, signal in signals.items()}
    if not (stamps := stamps_of_words(readings)) or not np.isfinite(stamps.seconds).any():
        return None, None
    starts_s = (stamps.seconds - times_s)[np.isfinite(stamps.seconds)]
    starts_s = starts_s if stamps.dated else starts_s % DAY_S
    agreed = starts_s[np.abs(starts_s - np.median(starts_s)) <= _CLOCK_STEP_S]
    if len(agreed) <= len(times_s) / 2:
        return None, None
    if stamps.dated:
        # A clock that moves in steps is right just after each, and slow until the next.
        return utc_time(round(float(np.quantile(agreed, 0.95)))), None
    return None, clock(agreed[0]).zfill(8) + (f" on day {readings['day'][0]:g}" if "day" in readings else "")


def utc_time(seconds: float) -> datetime | None:
    """None for a clock that was never set."""
    return datetime.fromtimestamp(round(seconds, 3), UTC) if _YEARS_S[0] < seconds < _YEARS_S[1] else None
