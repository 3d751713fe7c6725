"""A rolling bearing, whose catalogue capacity is the load that nine in ten outlast for a million revolutions."""

import math
from dataclasses import dataclass

import numpy as np

from lifing.checks import positive, variation
from lifing.reliability import predictive

LIFE_EXPONENTS = {"ball bearing": 3.0, "roller bearing": 10 / 3}
# The slope behind the usual factors for reliabilities above 90 %. No credit is taken for a least life.
WEIBULL_SLOPE = 1.5

_DEVIATES = np.linspace(-8, 8, 161)
_WEIGHTS = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()


@dataclass(frozen=True)
class Bearing:
    """`load_n` is the mean equivalent load, and `exponent` one of `LIFE_EXPONENTS`."""

    capacity_n: float
    load_n: float
    revolutions: float
    exponent: float = 3.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            positive(name, value)

    @property
    def safety_factor(self) -> float:
        """The capacity over that which would make the revolutions asked for the rated life."""
        return self.capacity_n / (self.load_n * (self.revolutions / 1e6) ** (1 / self.exponent))

    def failure_probability(
        self,
        load_cv: float = 0.0,
        capacity_cv: float = 0.0,
        load_tests: int | None = None,
        capacity_tests: int | None = None,
    ) -> float:
        """The load is normal. `capacity_cv` is a lognormal doubt about the rating, beyond the scatter of life."""
        variation("the load's coefficient of variation", load_cv)
        variation("the capacity's coefficient of variation", capacity_cv)
        ln_deviation = math.sqrt(math.log1p(capacity_cv**2))

        def failed(load_tests: int | None, capacity_tests: int | None) -> float:
            ln_loads = np.log(np.maximum(1 + load_cv * predictive.deviates(_DEVIATES, load_tests), 1e-30))
            ln_capacities = ln_deviation * predictive.deviates(_DEVIATES, capacity_tests)
            ln_shares = ln_loads[:, None] - ln_capacities - math.log(self.safety_factor)
            hazards = -math.log(0.9) * np.exp(np.minimum(self.exponent * WEIBULL_SLOPE * ln_shares, 30))
            return min(float(_WEIGHTS @ -np.expm1(-hazards) @ _WEIGHTS), 1.0)

        return max(failed(load_tests, capacity_tests), failed(None, None))
