"""How many more flights a counter's remaining life will last."""

import math
from dataclasses import dataclass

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


def student_t(degrees_of_freedom: int) -> float:
    """At 95 %, by Abramowitz and Stegun's series 26.7.5. Importing scipy for it would double the time of `status`."""
    if degrees_of_freedom <= len(_FEW_DEGREES):
        return _FEW_DEGREES[degrees_of_freedom - 1]
    return sum(term / degrees_of_freedom**power for power, term in enumerate(_SERIES))


def soonest(*forecasts: FlightsLeft | None) -> FlightsLeft | None:
    """For a part that comes off at whichever of its limits it meets first."""
    known = [forecast for forecast in forecasts if forecast]
    if not known:
        return None
    return FlightsLeft(
        min(forecast.expected for forecast in known),
        min((forecast.low for forecast in known if forecast.low is not None), default=None),
        min((forecast.high for forecast in known if forecast.high is not None), default=None),
    )
