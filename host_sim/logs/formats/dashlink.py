"""The conventions of NASA's DASHlink flight data, which hold in its .mat files and in Parquet copies."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

import numpy as np

from host_sim.logs.signals import Signal
from host_sim.logs.time.time_columns import utc_time
from host_sim.tables.headings import Heading

_UNITS = {r"N[12]_\d": "%", r"EGT_\d|TAT|SAT": "C", "PT": "mbar"}
_CLOCK_WORDS = {
    "DATE_YEAR": (1980, 2099),
    "DATE_MONTH": (1, 12),
    "DATE_DAY": (1, 31),
    "GMT_HOUR": (0, 23),
    "GMT_MINUTE": (0, 59),
    "GMT_SEC": (0, 59),
}
_CLOCK_STEP_S = 10  # the seconds word moves in steps of 6


def with_dashlink_units(headings: tuple[Heading, ...]) -> tuple[Heading, ...]:
    """Its files say only "DEG" of a temperature, and the Parquet copies say nothing."""
    if not {"N2_1", "EGT_1"} <= {heading.text for heading in headings}:
        return headings
    return tuple(_with_unit(heading) for heading in headings)


def _with_unit(heading: Heading) -> Heading:
    if heading.text.startswith(("DATE_", "GMT_")):
        return Heading(heading.text, heading.text, None)
    if heading.text == "time" and not heading.unit:
        return heading._replace(unit="s")
    for pattern, unit in _UNITS.items():
        if heading.unit in (None, "DEG") and re.fullmatch(pattern, heading.text):
            return heading._replace(unit=unit, assumed="as in DASHlink files")
    return heading


@lru_cache(maxsize=256)
def clock_words(headings: tuple[Heading, ...]) -> tuple[int, ...]:
    indices = {heading.text: index for index, heading in enumerate(headings)}
    return tuple(indices[name] for name in _CLOCK_WORDS) if _CLOCK_WORDS.keys() <= indices.keys() else ()


def voted_start(words: Sequence[Signal]) -> datetime | None:
    """The time of the log's start that most readings of the clock agree on; the last ones are garbage."""
    if not all(len(word.values) for word in words):
        return None
    times_s = words[-1].times_s
    readings = np.array(
        [w.values[np.maximum(np.searchsorted(w.times_s, times_s, "right") - 1, 0)] for w in words]
    )
    lows, highs = np.array(list(_CLOCK_WORDS.values())).T[:, :, None]
    good = ((readings >= lows) & (readings <= highs)).all(axis=0)
    if not good.any():
        return None
    year, month, day, hour, minute, second = readings[:, good].astype(np.int64)
    days = (
        ((year - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        + day
        - 1
    )
    starts_s = days * 86400 + hour * 3600 + minute * 60 + second - times_s[good]
    agreed = starts_s[np.abs(starts_s - np.median(starts_s)) <= _CLOCK_STEP_S]
    # A clock that moves in steps is right just after each, and slow until the next.
    return utc_time(round(float(np.quantile(agreed, 0.95)))) if len(agreed) > len(times_s) / 2 else None
