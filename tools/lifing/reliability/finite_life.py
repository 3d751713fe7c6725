"""The distribution of a part's life when load and strength scatter about an S-N curve, and its inverses."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from lifing.checks import fraction, not_negative, positive, variation
from lifing.creep.larson_miller import share_failed
from lifing.errors import MethodError
from lifing.fatigue.sn_lines import SNCurve
from lifing.reliability.predictive import shortfall

_DEVIATES = np.linspace(-9, 9, 3601)
_WEIGHTS = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()
_LG_LIVES = (0.0, 15.0)
_TAIL = 0.05  # where more parts fail than this, scatter may truly save some


@dataclass(frozen=True)
class LoadedPart:
    """`load_mpa` is the mean amplitude. Load and strength are lognormal, and keep their value for a whole life.

    `strength_cv` is scatter from part to part, beyond that of the specimens behind the curve. The counts of tests
    behind the two scatters go with a curve that has no scatter of its own.
    """

    curve: SNCurve
    load_mpa: float
    load_cv: float = 0.0
    strength_cv: float = 0.0
    strength_tests: int | None = None
    load_tests: int | None = None

    def __post_init__(self) -> None:
        positive("the load", self.load_mpa)
        variation("the load's coefficient of variation", self.load_cv)
        variation("the strength's coefficient of variation", self.strength_cv)
        if not (self.load_cv or self.strength_cv or self.curve.left.scatter):
            raise MethodError(
                "with no scatter in life, load or strength there is no distribution; give one of them"
            )
        if (self.strength_tests, self.load_tests) != (None, None) and not self._is_sharp:
            raise MethodError("a curve with scatter carries its own count of tests; give no other")

    @property
    def _is_sharp(self) -> bool:
        return not (self.curve.limit or any(each.scatter or each.slope_error for each in self.curve.branches))

    def failure_probability(self, cycles: float) -> float:
        positive("the life", cycles)
        share = self._share_failed(cycles, self.load_cv)
        if self._is_sharp or not self.load_cv or share >= _TAIL:
            return share
        # Scatter lowers a lognormal load's median, which far out in Student's tail would make the part safer.
        return max(share, min(self._share_failed(cycles, 0.0), _TAIL))

    def _share_failed(self, cycles: float, load_cv: float) -> float:
        load_variance, strength_variance = math.log1p(load_cv**2), math.log1p(self.strength_cv**2)
        median = math.log10(self.load_mpa) + (strength_variance - load_variance) / 2 / math.log(10)
        deviation = math.sqrt(load_variance + strength_variance) / math.log(10)
        if self._is_sharp:
            # A sum over a grid would blur the curve's edge.
            if not (strength_mpa := self.curve.stress_mpa(cycles)):
                return 1.0
            return shortfall(
                (math.log10(strength_mpa) - median) * math.log(10),
                (math.sqrt(strength_variance), self.strength_tests),
                (math.sqrt(load_variance), self.load_tests),
            )
        # The stresses beyond the grid let the curve hold its bound where that turns back.
        loads = median + deviation * _DEVIATES
        beyond = np.linspace(0, 1, 201)
        shares = self.curve.failure_probability(
            np.r_[loads[0] - beyond[::-1], loads, loads[-1] + beyond], cycles
        )
        return min(float(_WEIGHTS @ shares[len(beyond) : -len(beyond)]), 1.0)

    def life_cycles(self, survival: float) -> float:
        """Infinite where that share of parts stay below their endurance limit; 0 where no life is so sure."""
        target = 1 - fraction("the survival probability", survival)
        return _solve_in_lg(lambda cycles: self.failure_probability(cycles) - target, *_LG_LIVES)

    def allowed_load_mpa(self, cycles: float, survival: float) -> float:
        """The mean amplitude at which a share `survival` of parts outlast `cycles`."""
        target = 1 - fraction("the survival probability", survival)
        load_mpa = _solve_in_lg(
            lambda mpa: replace(self, load_mpa=mpa).failure_probability(cycles) - target, -1, 9
        )
        if not 0 < load_mpa < math.inf:
            raise MethodError(
                f"the S-N curve vouches for no load at {cycles:g} cycles and a survival of {survival:g}; "
                "add tests, or ask for a shorter life or a lower probability"
            )
        return load_mpa


def _solve_in_lg(rising: Callable[[float], float], lg_low: float, lg_high: float) -> float:
    if rising(10**lg_low) > 0:
        return 0.0
    if rising(10**lg_high) < 0:
        return math.inf
    return 10 ** brentq(lambda lg: rising(10**lg), lg_low, lg_high, xtol=1e-10)


def failure_probability_of_damage(damage: float, scatter: float, tests: int | None = None) -> float:
    """For damage summed against median lives. `scatter` is that of lg life; with no `tests` it is taken as known."""
    positive("the scatter", scatter)
    return share_failed(
        math.log10(damage) if not_negative("the damage", damage) else -math.inf, scatter, tests
    )
