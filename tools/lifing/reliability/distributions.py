"""Laws of scatter for loads and strengths, and the failure probability of any pair."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.optimize import brentq
from scipy.special import gammaln

from lifing.checks import Floats, at_least, positive, variation
from lifing.errors import MethodError
from lifing.reliability.interference import overlap, quantiles
from lifing.reliability.predictive import predicted
from lifing.reliability.safety_factor import check_target

LAWS = ("normal", "lognormal", "weibull", "exponential", "gamma")

# Stands for no scatter, which no density can hold.
_LEAST_CV = 1e-7


@dataclass(frozen=True)
class Distribution:
    """A weighted sum of frozen scipy distributions. All but a mixture have one."""

    law: str
    components: tuple[Any, ...]
    weights: tuple[float, ...] = (1.0,)
    most_likely: bool = False  # it was fitted by maximum likelihood

    def cdf(self, values: ArrayLike) -> Floats:
        return np.tensordot(self.weights, [part.cdf(values) for part in self.components], axes=1)

    def pdf(self, values: ArrayLike) -> Floats:
        return np.tensordot(self.weights, [part.pdf(values) for part in self.components], axes=1)

    @property
    def mean(self) -> float:
        return float(np.dot(self.weights, [part.mean() for part in self.components]))

    @property
    def cv(self) -> float:
        mean = self.mean
        spreads = [part.var() + (part.mean() - mean) ** 2 for part in self.components]
        return math.sqrt(max(np.dot(self.weights, spreads), 0.0)) / mean

    def from_tests(self, tests: int | None, as_load: bool = False) -> "Distribution":
        """The predictive law, if this one rests on so many tests. Each part of a mixture has its share of them."""
        if tests is None:
            return self
        at_least(2, tests, "tests")
        # A Weibull law's upper tail is so thin that, in simulation, its tests are worth under half as many.
        worth = (tests - 1) / 2 if as_load and self.law == "weibull" else tests
        parts = zip(self.components, self.weights, strict=True)
        widened = tuple(predicted(part, max(share * worth, 2), self.most_likely) for part, share in parts)
        return replace(self, components=widened)


def from_moments(law: str, mean: float, cv: float) -> Distribution:
    if law not in LAWS:
        raise MethodError(f"a mean and a scatter do not make a {law} law; choose from {', '.join(LAWS)}")
    if law == "exponential" and cv != 1:
        raise MethodError(
            f"an exponential law's coefficient of variation is 1, not {cv:g}; give 1, or another law"
        )
    positive("the mean", mean)
    if variation("the coefficient of variation", cv) < 1e-4:
        return Distribution(law, (stats.norm(mean, mean * max(cv, _LEAST_CV)),))
    return Distribution(law, (_frozen(law, mean, cv),))


def _frozen(law: str, mean: float, cv: float) -> Any:
    if law == "normal":
        return stats.norm(mean, mean * cv)
    if law == "lognormal":
        return stats.lognorm(math.sqrt(math.log1p(cv**2)), scale=mean / math.sqrt(1 + cv**2))
    if law == "weibull":
        shape = brentq(lambda k: gammaln(1 + 2 / k) - 2 * gammaln(1 + 1 / k) - math.log1p(cv**2), 0.5, 1e5)
        return stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape))
    return stats.gamma(cv**-2, scale=mean * cv**2)


def failure_probability(strength: Distribution, load: Distribution, strength_scale: float = 1.0) -> float:
    """P(strength x strength_scale < load)."""
    marks = strength_scale * np.concatenate([quantiles(part) for part in strength.components])
    shares = [
        overlap(lambda values: strength.cdf(values / strength_scale), marks, part) for part in load.components
    ]
    return min(float(np.dot(load.weights, shares)), 1.0)


def required_factor(strength: Distribution, load: Distribution, target: float) -> float:
    """The safety factor of means that gives the failure probability `target`, with both shapes kept."""
    at_unity = load.mean / strength.mean

    def excess(ln_factor: float) -> float:
        found = failure_probability(strength, load, at_unity * math.exp(ln_factor))
        return math.log(max(found, 1e-300) / target)

    check_target(target)
    if excess(math.log(1e6)) > 0:
        raise MethodError(
            f"no safety factor gives a failure probability of {target:g}: the strength's law is near zero "
            "more often than that; narrow its scatter, or add tests"
        )
    if excess(math.log(1e-3)) < 0:
        raise MethodError(
            "the load's mean is set by a few huge values, so a factor on it means nothing; check them"
        )
    return math.exp(brentq(excess, math.log(1e-3), math.log(1e6), xtol=1e-9))


@dataclass(frozen=True)
class Interference:
    """A strength against a load. A side with a count of tests follows its predictive law."""

    strength: Distribution
    load: Distribution
    strength_tests: int | None = None
    load_tests: int | None = None

    @property
    def _predicted(self) -> tuple[Distribution, Distribution]:
        return self.strength.from_tests(self.strength_tests), self.load.from_tests(
            self.load_tests, as_load=True
        )

    @cached_property
    def failure_probability(self) -> float:
        """Never below that of the laws taken as known, so that few tests earn no credit."""
        return max(failure_probability(*self._predicted), failure_probability(self.strength, self.load))

    def required_factor(self, target: float) -> float:
        return required_factor(*self._predicted, target)
