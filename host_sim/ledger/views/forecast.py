"""How many more flights a counter's remaining life will last, and until what date."""

import functools
import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from host_sim.errors import InputError
from host_sim.ledger.db.dates import DAY_S

CONFIDENCE = 0.9
_FEW_DEGREES = (6.313752, 2.919986, 2.353363, 2.131847)
_SERIES = (1.644854, 1.523769, 1.420203, 0.983002, 0.433876)


@dataclass(frozen=True)
class Scatter:
    """One counter over an engine's measured runs."""

    runs: int
    total: float
    total_squared: float

    @property
    def mean(self) -> float | None:
        return self.total / self.runs if self.runs else None

    @property
    def variance(self) -> float:
        return max(self.total_squared - self.total * self.total / self.runs, 0.0) / (self.runs - 1)


@dataclass(frozen=True)
class FlightsLeft:
    """`low` and `high` bound a 90 % interval. One run gives neither; too few, too scattered give no `high`."""

    expected: int
    low: int | None
    high: int | None

    def __str__(self) -> str:
        if self.low is None or self.high == 0:
            return f"{self.expected:,}"
        return f"{self.expected:,} ({self.low:,} {'or more' if self.high is None else f'to {self.high:,}'})"


def flights_left(left: float, scatter: Scatter) -> FlightsLeft | None:
    """None where the engine's runs give no rate."""
    if left <= 0:
        return FlightsLeft(0, 0, 0)
    mean = scatter.mean
    if not mean or left / mean > 1e15:
        return None
    expected = math.floor(left / mean)
    if scatter.runs < 2 or not math.isfinite(scatter.total_squared):
        return FlightsLeft(expected, None, None)
    # The next k flights use k mean +- t s sqrt(k + k^2 / n). Setting that to `left` gives a quadratic in k.
    spread = student_t(scatter.runs - 1) ** 2 * scatter.variance
    root = math.sqrt(spread * (spread + 4 * mean * left + 4 * left * left / scatter.runs))
    middle = 2 * mean * left + spread
    low = min(math.floor(2 * left * left / (middle + root)), expected)
    high = max(math.floor(2 * left * left / (middle - root)), expected) if middle > root else None
    return FlightsLeft(expected, low, high)


@functools.lru_cache(maxsize=1024)
def student_t(degrees_of_freedom: int) -> float:
    """At 95 %, by Abramowitz and Stegun's series 26.7.5. Importing scipy for it would double the time of `status`."""
    if degrees_of_freedom <= len(_FEW_DEGREES):
        return _FEW_DEGREES[degrees_of_freedom - 1]
    return sum(term / degrees_of_freedom**power for power, term in enumerate(_SERIES))


def soonest(*forecasts: FlightsLeft | None) -> FlightsLeft | None:
    """For a part that comes off at whichever of its limits it meets first."""
    known = [forecast for forecast in forecasts if forecast]
    if len(known) < 2:
        return known[0] if known else None
    return FlightsLeft(
        min(forecast.expected for forecast in known),
        min((forecast.low for forecast in known if forecast.low is not None), default=None),
        min((forecast.high for forecast in known if forecast.high is not None), default=None),
    )


@dataclass(frozen=True)
class Plan:
    """How the fleet will fly, where that is not as it has flown."""

    flights_per_day: float | None = None
    by_engine: Mapping[str, float] = field(default_factory=dict)
    start: float | None = None  # nothing flies between the ledger's latest records and this time

    def __post_init__(self) -> None:
        for rate in (self.flights_per_day, *self.by_engine.values()):
            if rate is not None and not 1e-3 <= rate <= 1000:
                raise InputError(f"--flights-per-day is {rate:g}; give a number from 0.001 to 1,000")


@dataclass(frozen=True)
class Flying:
    """How often one engine flies."""

    per_day: float | None
    intervals: int | None  # between the runs that show that rate; None for a rate that was given
    last_flown_at: float | None
    resumes_at: float | None = None


@dataclass(frozen=True)
class DueDates:
    """`earliest` and `latest` bound a 90 % interval. A bound is None where there are too few runs."""

    expected: date
    earliest: date | None
    latest: date | None

    def __str__(self) -> str:
        if self.earliest in (None, self.latest):
            return str(self.expected)
        return f"{self.expected} ({self.earliest} {f'to {self.latest}' if self.latest else 'or later'})"


def due_dates(
    flights: FlightsLeft | None, flying: Flying, known_at: Iterable[float | None]
) -> DueDates | None:
    """Flying goes on from the latest time at which the part's life is known, since logs may lag behind."""
    if flights is None or (flights.expected and not flying.per_day):
        return None
    times = [at for at in (flying.last_flown_at, *known_at) if at is not None]
    if flights.expected and flying.resumes_at is not None:
        times.append(flying.resumes_at)
    start, per_day = max(times, default=time.time()) / DAY_S, flying.per_day or 1.0
    count, low, high = flights.expected, flights.low, flights.high
    if not (count and flying.intervals):
        earliest, latest = (None if bound is None else _day(start + bound / per_day) for bound in (low, high))
    else:
        # Flights are taken to come at random, so both the measured rate and the coming flights scatter.
        by_chance = _SERIES[0] * math.sqrt(1 / flying.intervals + 1 / count)

        def widened(bound: int, sign: int) -> date:
            spread = math.hypot(math.log(bound / count), by_chance) if bound else math.inf
            return _day(start + count / per_day * math.exp(sign * spread))

        earliest, latest = (
            None if low is None else widened(low, -1),
            None if high is None else widened(high, 1),
        )
    return DueDates(_day(start + count / per_day), earliest, latest)


_FIRST_DAY, _LAST_DAY = date(1970, 1, 1).toordinal(), date.max.toordinal()


def _day(days: float) -> date:
    return date.fromordinal(_FIRST_DAY + math.floor(days)) if _FIRST_DAY + days < _LAST_DAY else date.max


def earliest_due(dates: Iterable[DueDates | None]) -> DueDates | None:
    known = [due for due in dates if due]
    if len(known) < 2:
        return known[0] if known else None
    expected = min(due.expected for due in known)
    earliest = min((due.earliest for due in known if due.earliest), default=None)
    latest = min((due.latest for due in known if due.latest), default=None)
    return DueDates(expected, earliest and min(earliest, expected), latest)
