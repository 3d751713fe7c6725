"""S-N quantile lines: one or two sloped branches, and in air an endurance limit. Stress is an amplitude."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from lifing.bisection import last_where
from lifing.checks import Floats, at_least, fraction, not_negative, positive, variation
from lifing.errors import MethodError

# Lines are followed between these values of lg stress, which span any unit in use.
_LG_STRESSES = (-3.0, 10.0)
_MOST_LG_CYCLES = 300.0


@dataclass(frozen=True)
class Branch:
    """lg N = intercept - slope x lg stress, with `scatter` in lg N. With no `tests`, the line is taken as known.

    `slope_error` turns the line about `centre_mpa`. Below `growth_below_mpa` the scatter grows by
    `scatter_growth` for each tenfold fall in stress.
    """

    intercept: float
    slope: float
    scatter: float = 0.0
    tests: int | None = None
    slope_error: float = 0.0
    centre_mpa: float = 1.0
    scatter_growth: float = 0.0
    growth_below_mpa: float = 1.0

    def __post_init__(self) -> None:
        if not self.slope > 0:
            raise MethodError(
                f"the S-N line rises (slope {self.slope:.3g}): life must fall as stress grows; "
                "check the columns, or test over a wider range of stress"
            )
        positive("the slope", self.slope)
        positive("the intercept", self.intercept)
        for name in ("scatter", "slope_error", "scatter_growth"):
            not_negative(name, getattr(self, name))
        positive("the centre's stress", self.centre_mpa)
        positive("the stress below which scatter grows", self.growth_below_mpa)
        if self.tests is not None:
            at_least(3, self.tests, "failures on a branch")

    @property
    def _freedom(self) -> float:
        # Scatter fitted as a line is known at the ends of that line about as well as from a third of the tests.
        return ((self.tests or 0) - 2) / (3 if self.scatter_growth else 1)

    def median_lg_cycles(self, lg_stress: ArrayLike) -> Floats:
        return self.intercept - self.slope * np.asarray(lg_stress, dtype=float)

    def spread(self, lg_stress: ArrayLike) -> Floats:
        """The standard error of a new specimen's lg N: its own scatter and the line's uncertainty."""
        lg = np.asarray(lg_stress, dtype=float)
        scatter = self.scatter + self.scatter_growth * np.maximum(math.log10(self.growth_below_mpa) - lg, 0)
        level = 1 + (1 / self.tests if self.tests else 0)
        return np.sqrt(scatter**2 * level + (self.slope_error * (lg - math.log10(self.centre_mpa))) ** 2)

    def bound(self, lg_stress: float, survival: float) -> float:
        """The prediction bound on lg N."""
        t = stdtrit(self._freedom, 1 - survival) if self.tests else ndtri(1 - survival)
        return float(self.median_lg_cycles(lg_stress) + t * self.spread(lg_stress))

    def lg_cycles(self, lg_stress: float, survival: float) -> float:
        """The bound, held where it would turn back: a lower stress never gives a shorter life."""
        turn = _turning_point(self, survival)
        return self.bound(max(lg_stress, turn) if survival >= 0.5 else min(lg_stress, turn), survival)

    def failure_probability(self, lg_stress: Floats, lg_cycles: float) -> Floats:
        u = (lg_cycles - self.median_lg_cycles(lg_stress)) / np.maximum(self.spread(lg_stress), 1e-9)
        return stdtr(self._freedom, u) if self.tests else ndtr(u)


@lru_cache(maxsize=256)
def _turning_point(branch: Branch, survival: float) -> float:
    def rises(lg_stress: float) -> bool:
        return branch.bound(lg_stress + 1e-7, survival) > branch.bound(lg_stress, survival)

    # A lower bound rises to a peak and then falls; an upper bound does the reverse.
    return last_where(lambda lg_stress: rises(lg_stress) == (survival >= 0.5), *_LG_STRESSES)


@dataclass(frozen=True)
class EnduranceLimit:
    """A normal limit. `tests` is how many measured strengths would fix it as well; with none it is known."""

    median_mpa: float
    cv: float = 0.0
    tests: float | None = None

    def __post_init__(self) -> None:
        positive("the endurance limit", self.median_mpa)
        variation("the endurance limit's coefficient of variation", self.cv)
        if self.tests is not None and not self.tests >= 2:
            raise MethodError(f"the endurance limit rests on {self.tests:g} tests; give 2 or more")

    def stress_mpa(self, survival: float) -> float:
        deviate = ndtri(survival) if self.tests is None else stdtrit(self.tests - 1, survival)
        return max(self.median_mpa * (1 - float(deviate) * self._spread), 0.0)

    def share_below(self, stress_mpa: Floats) -> Floats:
        """The share of specimens whose own limit is below each stress."""
        deviates = (stress_mpa / self.median_mpa - 1) / max(self._spread, 1e-9)
        return ndtr(deviates) if self.tests is None else stdtr(self.tests - 1, deviates)

    @property
    def _spread(self) -> float:
        return self.cv * math.sqrt(1 + 1 / (self.tests or math.inf))


@dataclass(frozen=True)
class Knee:
    stress_mpa: float
    cycles: float


@dataclass(frozen=True)
class SNCurve:
    """Right of the knee comes a level `limit` (in air), a flatter branch (in a medium), or neither."""

    left: Branch
    right: Branch | None = None
    limit: EnduranceLimit | None = None

    def __post_init__(self) -> None:
        if self.right and self.limit:
            raise MethodError("an S-N curve ends in an endurance limit or in a second slope; give only one")
        if self.right and self.right.slope <= self.left.slope:
            raise MethodError(
                f"the right branch (slope {self.right.slope:g}) must be flatter than the left, which means a "
                f"slope above {self.left.slope:g}; swap them, or give one branch"
            )

    @property
    def branches(self) -> tuple[Branch, ...]:
        return (self.left, self.right) if self.right else (self.left,)

    @property
    def slope_below_limit(self) -> float:
        """Haibach's, for cycles among larger ones, which wear the limit away."""
        return max(2 * self.left.slope - 1, self.left.slope)

    def with_limit_as_known(self) -> "SNCurve":
        return replace(self, limit=self.limit and replace(self.limit, tests=None))

    def limit_mpa(self, survival: float = 0.5) -> float:
        """The stress below which life is endless; 0 where there is none."""
        return self.limit.stress_mpa(fraction("the survival probability", survival)) if self.limit else 0.0

    def sloped_lg_cycles(self, lg_stress: float, survival: float) -> float:
        """On the sloped branches, as if there were no limit."""
        fraction("the survival probability", survival)
        return max(branch.lg_cycles(lg_stress, survival) for branch in self.branches)

    def cycles(self, stress_mpa: float, survival: float = 0.5) -> float:
        """The life that a share `survival` of specimens outlast; infinite below the limit."""
        if positive("the stress", stress_mpa) < self.limit_mpa(survival):
            return math.inf
        return 10 ** min(self.sloped_lg_cycles(math.log10(stress_mpa), survival), _MOST_LG_CYCLES)

    def stress_mpa(self, cycles: float, survival: float = 0.5) -> float | None:
        """The stress at which a share `survival` outlast `cycles`; None if the tests vouch for no such stress."""

        def excess(lg_stress: float) -> float:
            return self.sloped_lg_cycles(lg_stress, survival) - math.log10(positive("the life", cycles))

        if excess(_LG_STRESSES[1]) > 0:
            return None
        sloped = (
            10 ** last_where(lambda lg: excess(lg) > 0, *_LG_STRESSES) if excess(_LG_STRESSES[0]) > 0 else 0.0
        )
        return max(sloped, self.limit_mpa(survival)) or None

    def knee(self, survival: float = 0.5) -> Knee | None:
        stress_mpa = self.limit_mpa(survival) or self._crossing_mpa(survival)
        return Knee(stress_mpa, self.cycles(stress_mpa, survival)) if stress_mpa else None

    def _crossing_mpa(self, survival: float) -> float | None:
        if (right := self.right) is None:
            return None

        def gap(lg_stress: float) -> float:
            return right.lg_cycles(lg_stress, survival) - self.left.lg_cycles(lg_stress, survival)

        # Quantile lines are curved and may cross again far from the tests, so look near the medians' crossing.
        middle = (right.intercept - self.left.intercept) / (right.slope - self.left.slope)
        if not _LG_STRESSES[0] < middle < _LG_STRESSES[1]:
            return None
        for reach in np.linspace(0.02, 1, 50):
            if gap(middle - reach) > 0 > gap(middle + reach):
                return 10 ** last_where(lambda lg: gap(lg) > 0, middle - reach, middle + reach)
        return None

    def failure_probability(self, lg_stress: Floats, cycles: float) -> Floats:
        """The share of specimens broken by `cycles`, at each of an ascending row of lg stress."""
        shares = np.min(
            [branch.failure_probability(lg_stress, math.log10(cycles)) for branch in self.branches], 0
        )
        if self.limit:
            shares = np.minimum(shares, self.limit.share_below(10**lg_stress))
        # The same holding as in `Branch.lg_cycles`, on each side of a half.
        lower = np.minimum.accumulate(np.minimum(shares, 0.5)[::-1])[::-1]
        return lower + np.maximum.accumulate(np.maximum(shares - 0.5, 0))
