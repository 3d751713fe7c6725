"""A row of like members, or a large part, is as strong as its weakest member (Ivanov, 2021)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri_exp

from lifing.checks import Floats, fraction, positive
from lifing.errors import MethodError
from lifing.reliability.interference import TAILS, overlap
from lifing.reliability.safety_factor import check_scatter, deviate

MOST_LINKS = 1e12


def _member_deviate(ln_survival: ArrayLike, links: float) -> Floats:
    """One member's standard deviate at which the natural log of the chain's survival is as given."""
    return -ndtri_exp(np.asarray(ln_survival) / links)


def _check_links(links: float) -> None:
    if not 1 <= links <= MOST_LINKS:
        raise MethodError(f"the number of members is {links:g}; give one from 1 to {MOST_LINKS:g}")


def mean_shift(links: float) -> float:
    """mu: how many of a member's standard deviations the weakest of `links` lies below the mean."""
    _check_links(links)
    return 0.0 - float(_member_deviate(math.log(0.5), links))


def deviation_ratio(links: float, u: float = -2.0) -> float:
    """eps: the weakest member's standard deviation over one member's, matched at the deviate u."""
    # The formula is 0 / 0 at u = 0, and its terms underflow far out in the tail.
    u = math.copysign(min(max(abs(u), 1e-5), 30.0), u)
    return (float(_member_deviate(log_ndtr(-u), links)) + mean_shift(links)) / u


def member_survival(survival: float, links: float) -> float:
    """The survival probability that each of `links` independent members needs for all to have `survival`."""
    _check_links(links)
    return math.exp(math.log(fraction("the survival probability", survival)) / links)


@dataclass(frozen=True)
class Chain:
    """Like links with normal strength under a normal load. The safety factor is one link's, of means."""

    links: float
    safety_factor: float
    strength_cv: float
    load_cv: float

    def __post_init__(self) -> None:
        _check_links(self.links)
        positive("the safety factor", self.safety_factor)
        check_scatter(self.strength_cv, self.load_cv)

    def _fails_under(self, load: Floats) -> Floats:
        margin = (self.safety_factor - load) / (self.safety_factor * self.strength_cv)
        return -np.expm1(self.links * log_ndtr(margin))

    def failure_probability(self) -> float:
        """Exact, with one load shared by all the links."""
        from scipy.stats import norm

        if self.strength_cv < 1e-9:
            return float(ndtr((1 - self.safety_factor) / self.load_cv))
        if self.load_cv < 1e-9:
            return float(self._fails_under(np.array(1.0)))
        deviates = _member_deviate(np.concatenate([np.log(TAILS), np.log1p(-TAILS)]), self.links)
        strengths = self.safety_factor * (1 + self.strength_cv * deviates)
        return overlap(self._fails_under, strengths, norm(1, self.load_cv))

    def approximate_failure_probability(self) -> float:
        """With the weakest link's strength taken as normal."""
        margin = self.safety_factor * (1 - mean_shift(self.links) * self.strength_cv) - 1
        u = -1.28
        for _ in range(50):
            strength_sd = self.safety_factor * deviation_ratio(self.links, u) * self.strength_cv
            u = -margin / math.hypot(strength_sd, self.load_cv)
        return float(ndtr(u))

    def independent_failure_probability(self) -> float:
        """With a load of its own on each link."""
        u = deviate(self.safety_factor, self.strength_cv, self.load_cv)
        return -math.expm1(self.links * float(log_ndtr(-u)))

    @property
    def warnings(self) -> list[str]:
        if mean_shift(self.links) * self.strength_cv > 0.5 or self.strength_cv > 0.25:
            return [
                "with this much scatter a normal strength nears zero, and overstates the failure probability"
            ]
        return []
