"""A preloaded bolt under an external load that comes and goes.

While the joint is closed the bolt takes its share of the load. Once the joint opens, it takes all of it.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr, owens_t

from lifing.checks import Floats, not_negative, positive, variation
from lifing.errors import MethodError
from lifing.reliability import predictive, safety_factor

Criterion = Literal["static", "fatigue"]

# Of a bolt that is tightened with a torque wrench.
USUAL_PRELOAD_CV = 0.1

_TWIST = 1.3
_NEVER_OPENS = 1e-9


@dataclass(frozen=True)
class Bolt:
    """`diameter_mm` is the thread's stress diameter; `load_share` is the bolt's part of the external load.

    A joint that the mean load opens is refused, unless it `may_open`.
    """

    diameter_mm: float
    preload_n: float
    load_n: float
    load_share: float
    twisted: bool = True
    may_open: bool = False

    def __post_init__(self) -> None:
        positive("the bolt's diameter", self.diameter_mm)
        not_negative("the preload", self.preload_n)
        positive("the load", self.load_n)
        if not 0 < self.load_share <= 1:
            raise MethodError(f"the bolt's share of the load is {self.load_share:g}; give a fraction up to 1")
        if self.preload_n < (1 - self.load_share) * self.load_n and not self.may_open:
            raise MethodError(
                f"a load of {self.load_n:g} N opens a joint with a preload of {self.preload_n:g} N, and the bolt "
                "then takes all of it; raise the preload, or give a load share of 1"
            )

    def _stresses_mpa(self, criterion: Criterion) -> Floats:
        """A row for the closed joint and one for the open, each with the preload's part and the load's."""
        tension = np.array([[self.preload_n, self.load_share * self.load_n], [0.0, self.load_n]])
        preload = np.array([self.preload_n, 0.0])
        # The twist that tightening leaves is taken to stay when the joint opens.
        static = tension + (_TWIST - 1) * self.twisted * preload
        return (static if criterion == "static" else (tension - preload) / 2) / (
            math.pi * self.diameter_mm**2 / 4
        )

    def stress_mpa(self, criterion: Criterion) -> float:
        """At the mean preload and load."""
        return float(self._stresses_mpa(criterion).sum(axis=1).max())

    @property
    def static_stress_mpa(self) -> float:
        return self.stress_mpa("static")

    @property
    def amplitude_mpa(self) -> float:
        """As the external load goes from nothing to its full value."""
        return self.stress_mpa("fatigue")

    def doubts(self, safety_factor: float) -> list[str]:
        """Forces in kN make any bolt look safe."""
        if safety_factor > 20 or self.load_n < self.preload_n / 200:
            return [
                f"a preload of {self.preload_n:g} N and a load of {self.load_n:g} N ask very little of this bolt; "
                "are they in kN? Give both in N"
            ]
        return []

    def static_cv(self, preload_cv: float, load_cv: float) -> float:
        """The scatter of the static stress while the joint is closed, with preload and load independent."""
        _check_scatter(preload_cv, load_cv)
        tightening, working = self._stresses_mpa("static")[0].tolist()
        return math.hypot(tightening * preload_cv, working * load_cv) / (tightening + working)

    def opening_probability(self, preload_cv: float, load_cv: float, load_tests: int | None = None) -> float:
        _check_scatter(preload_cv, load_cv)
        relief_n = (1 - self.load_share) * self.load_n
        clamping = max(self.preload_n * preload_cv, 1e-9 * self.load_n)
        return predictive.shortfall(
            self.preload_n - relief_n, (clamping, None), (relief_n * load_cv, load_tests)
        )

    def failure_probability(
        self,
        criterion: Criterion,
        strength_mpa: float,
        strength_cv: float,
        preload_cv: float,
        load_cv: float,
        strength_tests: int | None = None,
        load_tests: int | None = None,
    ) -> float:
        """With a normal strength, preload and load. In fatigue the strength is the bolt's own endurance limit."""
        positive(f"the {criterion} strength", strength_mpa)
        safety_factor.check_scatter(
            strength_cv, self.static_cv(preload_cv, load_cv) if criterion == "static" else load_cv
        )
        stresses = self._stresses_mpa(criterion)
        opens = self.opening_probability(preload_cv, load_cv, load_tests) > _NEVER_OPENS

        def failed(strength_tests: int | None, load_tests: int | None) -> float:
            (by_strength, rows), (by_load, columns) = map(predictive.widenings, (strength_tests, load_tests))
            strength_sd = strength_mpa * strength_cv * by_strength[:, None]
            closed, opened = (
                np.broadcast_arrays(strength_sd, tightening * preload_cv, working * load_cv * by_load)
                for tightening, working in stresses
            )
            overloads = stresses.sum(axis=1) - strength_mpa
            shares = (
                _either_above_zero(overloads, np.array([closed, opened]))
                if opens
                else ndtr(overloads[0] / np.linalg.norm(closed, axis=0))
            )
            return min(float(rows @ shares @ columns), 1.0)

        return max(failed(strength_tests, load_tests), failed(None, None))


def _check_scatter(preload_cv: float, load_cv: float) -> None:
    variation("the preload's coefficient of variation", preload_cv)
    variation("the load's coefficient of variation", load_cv)


def _either_above_zero(means: Floats, loadings: Floats) -> Floats:
    """For two normal sums of the same independent deviates, by Owen's form of the bivariate normal law."""
    deviations = np.maximum(np.linalg.norm(loadings, axis=1), 1e-30)
    tie = np.clip(np.sum(loadings[0] * loadings[1], axis=0) / deviations.prod(axis=0), -1 + 1e-14, 1 - 1e-14)
    h, k = (
        np.where(mean, mean / deviation, 1e-12) for mean, deviation in zip(means, deviations, strict=True)
    )
    apart = np.sqrt(1 - tie**2)
    either = (ndtr(h) + ndtr(k) + (h * k < 0)) / 2
    either += owens_t(h, (k - tie * h) / (h * apart)) + owens_t(k, (h - tie * k) / (k * apart))
    return np.maximum(either, ndtr(np.maximum(h, k)))
