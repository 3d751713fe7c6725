"""A preloaded bolt under an external load that comes and goes."""

import math
from dataclasses import dataclass

from lifing.checks import not_negative, positive, variation
from lifing.errors import MethodError

_TWIST = 1.3


@dataclass(frozen=True)
class Bolt:
    """`diameter_mm` is the thread's stress diameter; `load_share` is the bolt's part of the external load."""

    diameter_mm: float
    preload_n: float
    load_n: float
    load_share: float
    twisted: bool = True

    def __post_init__(self) -> None:
        positive("the bolt's diameter", self.diameter_mm)
        not_negative("the preload", self.preload_n)
        positive("the load", self.load_n)
        if not 0 < self.load_share <= 1:
            raise MethodError(f"the bolt's share of the load is {self.load_share:g}; give a fraction up to 1")
        if self.preload_n < (1 - self.load_share) * self.load_n:
            raise MethodError(
                f"a load of {self.load_n:g} N opens a joint with a preload of {self.preload_n:g} N, and the bolt "
                "then takes all of it; raise the preload, or give a load share of 1"
            )

    @property
    def _area_mm2(self) -> float:
        return math.pi * self.diameter_mm**2 / 4

    @property
    def _forces_n(self) -> tuple[float, float]:
        return (_TWIST if self.twisted else 1.0) * self.preload_n, self.load_share * self.load_n

    @property
    def static_stress_mpa(self) -> float:
        return sum(self._forces_n) / self._area_mm2

    @property
    def amplitude_mpa(self) -> float:
        """As the external load goes from nothing to its full value."""
        return self.load_share * self.load_n / 2 / self._area_mm2

    def doubts(self, safety_factor: float) -> list[str]:
        """Forces in kN make any bolt look safe."""
        if safety_factor > 20 or self.load_n < self.preload_n / 200:
            return [
                f"a preload of {self.preload_n:g} N and a load of {self.load_n:g} N ask very little of this bolt; "
                "are they in kN? Give both in N"
            ]
        return []

    def static_cv(self, preload_cv: float, load_cv: float) -> float:
        """The scatter of the static stress, with preload and load independent."""
        variation("the preload's coefficient of variation", preload_cv)
        variation("the load's coefficient of variation", load_cv)
        tightening, working = self._forces_n
        return math.hypot(tightening * preload_cv, working * load_cv) / (tightening + working)
