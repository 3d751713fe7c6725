"""Student's predictive law: what the next part will show, when a mean and a scatter come from a few tests."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, gammaincinv, ndtr, ndtri_exp, stdtr, stdtrit

from lifing.checks import Floats, at_least

_NODES = 321
_MOST_TESTS = 1e7


def _checked(tests: float) -> float:
    at_least(2, math.floor(min(tests, _MOST_TESTS)), "tests")
    return min(tests, _MOST_TESTS)


def deviates(normal: ArrayLike, tests: float | None) -> Floats:
    """The predictive deviates that are as rare as these normal ones, in standard deviations of the tests."""
    z = np.asarray(normal, dtype=float)
    if tests is None:
        return z
    return -np.sign(z) * stdtrit(_checked(tests) - 1, ndtr(-np.abs(z))) * math.sqrt(1 + 1 / tests)


def widenings(tests: float | None) -> tuple[Floats, Floats]:
    """The predictive law as a weighted sum of normal ones: the factors on the tests' deviation, and their weights."""
    if tests is None:
        return np.ones(1), np.ones(1)
    freedom = _checked(tests) - 1
    squares = np.geomspace(2 * gammaincinv(freedom / 2, 1e-30), chdtri(freedom, 1e-15), _NODES) / freedom
    weights = np.exp(freedom / 2 * (np.log(squares) - squares + 1))
    return np.sqrt((1 + 1 / tests) / squares), weights / weights.sum()


def shortfall(margin: float, one: tuple[float, float | None], other: tuple[float, float | None]) -> float:
    """The probability that a margin is below zero, when two things scatter it: each a (deviation, tests).

    Few tests earn no credit where the margin is negative.
    """
    (first, first_weights), (second, second_weights) = widenings(one[1]), widenings(other[1])
    shares = ndtr(-margin / np.hypot(one[0] * first[:, None], other[0] * second))
    return max(
        float(first_weights @ shares @ second_weights), float(ndtr(-margin / math.hypot(one[0], other[0])))
    )


@dataclass(frozen=True)
class Predicted:
    """A frozen scipy distribution, with its normal scores made Student's. Exact for a normal or lognormal one."""

    fitted: Any
    tests: float
    widening: float

    def _scores(self, values: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            below, above = self.fitted.logcdf(values), self.fitted.logsf(values)
        return np.where(below < above, ndtri_exp(below), -ndtri_exp(above)) / self.widening

    def cdf(self, values: ArrayLike) -> Floats:
        return stdtr(self.tests - 1, self._scores(values))

    def sf(self, values: ArrayLike) -> Floats:
        return stdtr(self.tests - 1, -self._scores(values))

    def pdf(self, values: ArrayLike) -> Floats:
        from scipy.stats import norm, t

        scores = self._scores(values)
        with np.errstate(all="ignore"):
            ln_stretch = self.fitted.logpdf(values) - norm.logpdf(scores * self.widening)
            return np.nan_to_num(np.exp(t.logpdf(scores, self.tests - 1) + ln_stretch)) / self.widening

    def ppf(self, shares: Floats) -> Floats:
        return self.fitted.ppf(self._tails(shares))

    def isf(self, shares: Floats) -> Floats:
        return self.fitted.isf(self._tails(shares))

    def _tails(self, shares: Floats) -> Floats:
        return np.maximum(ndtr(self.widening * stdtrit(self.tests - 1, shares)), 1e-300)

    def mean(self) -> float:
        """That of the tests, on which a safety factor is taken."""
        return float(self.fitted.mean())

    def var(self) -> float:
        return float(self.fitted.var())


def predicted(fitted: Any, tests: float, most_likely: bool = False) -> Predicted:
    """A law fitted by maximum likelihood is `most_likely`, and its scatter is then biased low."""
    tests = _checked(tests)
    return Predicted(fitted, tests, math.sqrt((tests + 1) / (tests - most_likely)))
