"""The usual stamps, read quickly: ISO 8601, all in one zone, with any number of decimals.

The parsers of NumPy and polars each take longer over a log's stamps than polars takes over the rest of it.
Here NumPy parses each minute once, and the seconds are summed from their digits.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from host_sim.logs.signals import Floats

_MINUTE = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d"
_STAMP = re.compile(_MINUTE + r":\d\d(?:\.\d{1,9})?(Z| ?[-+]\d\d:?\d\d|)", re.ASCII)
_MINUTES = re.compile(f"(?:{_MINUTE})*+".encode())
_MINUTE_BYTES, _POINT_AT, _MOST_DECIMALS, _WIDTH = 16, 19, 9, 40

Characters = NDArray[np.uint8]  # a row for each stamp


def iso_seconds(texts: Sequence[str]) -> tuple[Floats, str] | None:
    """Seconds from 1970 by the stamps' own clock, and their zone. None unless all are of this form."""
    if not (last := _STAMP.fullmatch(texts[-1])):
        return None
    try:
        stamps = np.array(texts, dtype=f"S{_WIDTH}")
    except UnicodeEncodeError:
        return None
    zone, lengths = last[1], np.strings.str_len(stamps)
    if not lengths.all():
        return _with_blanks(texts, lengths > 0)
    if zone and not np.strings.endswith(stamps, zone.encode()).all():
        return None
    characters = stamps.view(np.uint8).reshape(-1, _WIDTH)
    minutes, seconds = _minutes(characters), _seconds(characters, lengths - len(zone))
    return None if minutes is None or seconds is None else (60 * minutes + seconds, zone)


def _with_blanks(texts: Sequence[str], filled: NDArray[np.bool_]) -> tuple[Floats, str] | None:
    if not (found := iso_seconds([text for text, keep in zip(texts, filled, strict=True) if keep])):
        return None
    seconds = np.full(len(texts), np.nan)
    seconds[filled] = found[0]
    return seconds, found[1]


def _minutes(characters: Characters) -> NDArray[np.int64] | None:
    words = characters.view(np.uint64)
    changes = np.flatnonzero((words[1:, 0] != words[:-1, 0]) | (words[1:, 1] != words[:-1, 1])) + 1
    edges = np.concatenate(([0], changes, [len(words)]))
    distinct = characters[edges[:-1], :_MINUTE_BYTES].tobytes()
    if not _MINUTES.fullmatch(distinct):
        return None
    try:
        minutes = np.frombuffer(distinct, f"S{_MINUTE_BYTES}").astype("datetime64[m]")
    except ValueError:
        return None
    return np.repeat(minutes.view(np.int64), edges[1:] - edges[:-1])


def _seconds(characters: Characters, ends: NDArray[np.int_]) -> Floats | None:
    longest = int(ends.max())
    if ends.min() < _POINT_AT or longest > _POINT_AT + 1 + _MOST_DECIMALS:
        return None
    tens, ones = (characters[:, place] - ord("0") for place in (_POINT_AT - 2, _POINT_AT - 1))
    good = (characters[:, _MINUTE_BYTES] == ord(":")) & (tens < 6) & (ones < 10)
    good &= (ends == _POINT_AT) | (characters[:, _POINT_AT] == ord("."))
    count = (10 * tens + ones).astype(np.int64)
    for place in range(_POINT_AT + 1, longest):
        digits = (characters[:, place] - ord("0")) * (ends > place)
        good &= digits < 10
        count = 10 * count + digits
    return count / 10 ** max(longest - _POINT_AT - 1, 0) if good.all() else None
