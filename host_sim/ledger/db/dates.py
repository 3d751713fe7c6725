"""Dates as people give them, and as the ledger keeps them."""

import time
from dataclasses import dataclass
from datetime import UTC, date, datetime

from host_sim.errors import InputError

DAY_S = 86400.0


@dataclass(frozen=True)
class GivenDate:
    at: float
    doubt_s: float = 0.0  # a whole day, where no time of day was given


def parse_date(given: str | date, option: str = "--date", future: bool = False) -> GivenDate:
    text = given if isinstance(given, str) else given.isoformat()
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"{option} is {text!r}; give it as 2025-03-14, or 2025-03-14T09:30 in UTC") from None
    at = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if moment.year < 1940 or moment.year > 9000 or (at > time.time() + DAY_S and not future):
        raise InputError(f"{option} is {text!r}; give a date from 1940 to today")
    return GivenDate(at, DAY_S if _is_day(text.strip()) else 0.0)


def day_of(start: str | date | None) -> date:
    """The day from which to look ahead: today, unless one is given."""
    at = time.time() if start is None else parse_date(start, "--from", future=True).at
    return datetime.fromtimestamp(at, UTC).date()


def _is_day(text: str) -> bool:
    try:
        date.fromisoformat(text)
    except ValueError:
        return False
    return True


def moment_of(at: float | None) -> datetime | None:
    return None if at is None else datetime.fromtimestamp(at, UTC)


def in_words(at: float) -> str:
    return datetime.fromtimestamp(at, UTC).strftime("%Y-%m-%d %H:%M").removesuffix(" 00:00")
