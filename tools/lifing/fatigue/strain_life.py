"""Strain-life laws. Each gives the cycles to failure for a total strain range and a mean stress.

Strains are ranges and pure numbers. As in the monitor, a compressive mean earns no credit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from firmware_py.core import fatigue
from lifing.bisection import last_where
from lifing.checks import not_negative, positive
from lifing.creep import base_diagram
from lifing.errors import MethodError

BASE_DIAGRAM_CYCLES = (1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6)
ELASTIC_BETAS = (0.8, 0.7, 0.6, 0.5, 0.45, 0.4, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3)
PLASTIC_BETAS = (4.4, 3.5, 2.6, 2.1, 1.8, 1.7, 1.6, 1.5, 1.4, 1.3, 1.2, 1.1)

_LG_LIVES = (-10.0, 100.0)


class Law(Protocol):
    def cycles(self, strain_range: float, mean_mpa: float = 0.0) -> float: ...


@dataclass(frozen=True)
class Tensile:
    modulus_mpa: float
    ultimate_mpa: float
    reduction_of_area: float

    def __post_init__(self) -> None:
        if positive("the modulus", self.modulus_mpa) < 10 * positive(
            "the ultimate strength", self.ultimate_mpa
        ):
            raise MethodError(
                f"a modulus of {self.modulus_mpa:g} MPa is too low for a metal; give it in MPa, not GPa"
            )
        if not 1e-4 < self.reduction_of_area < 1:
            raise MethodError(
                f"the reduction of area is {self.reduction_of_area:g}; give a fraction, such as 0.3 for 30 %"
            )

    @property
    def ductility(self) -> float:
        return -math.log1p(-self.reduction_of_area)


def _kept(mean_mpa: float, mean_limit_mpa: float) -> float:
    return max(1 - max(mean_mpa, 0.0) / mean_limit_mpa, 0.0)


@dataclass(frozen=True)
class Manson:
    """The universal slopes, solved by the monitor's own code."""

    tensile: Tensile

    def cycles(self, strain_range: float, mean_mpa: float = 0.0) -> float:
        metal = self.tensile
        damage = fatigue.manson_damage(
            strain_range, mean_mpa, metal.modulus_mpa, metal.ultimate_mpa, metal.reduction_of_area
        )
        return 1 / damage if damage else math.inf


@dataclass(frozen=True)
class Langer:
    """strain range = 2 endurance limit / E + D / (2 sqrt N). A mean stress lowers the limit by Goodman's line."""

    tensile: Tensile
    endurance_limit_mpa: float

    def __post_init__(self) -> None:
        if positive("the endurance limit", self.endurance_limit_mpa) >= self.tensile.ultimate_mpa:
            raise MethodError(
                f"an endurance limit of {self.endurance_limit_mpa:g} MPa is not below the ultimate strength, "
                f"{self.tensile.ultimate_mpa:g} MPa; give it as an amplitude"
            )

    @property
    def mean_limit_mpa(self) -> float:
        return self.tensile.ultimate_mpa

    def parts(self, cycles: float) -> tuple[float, float]:
        """The elastic and plastic strain ranges, with no mean stress."""
        return 2 * self.endurance_limit_mpa / self.tensile.modulus_mpa, self.tensile.ductility / (
            2 * math.sqrt(cycles)
        )

    def cycles(self, strain_range: float, mean_mpa: float = 0.0) -> float:
        elastic, plastic = self.parts(1.0)
        excess = strain_range - _kept(mean_mpa, self.mean_limit_mpa) * elastic
        return (plastic / excess) ** 2 if excess > 0 else math.inf


@dataclass(frozen=True)
class Measured:
    """Coffin-Manson-Basquin with Morrow's term: amplitude = (sigma_f - mean) / E (2N)^b + eps_f (2N)^c."""

    modulus_mpa: float
    sigma_f_mpa: float
    b: float
    eps_f: float
    c: float

    def __post_init__(self) -> None:
        if positive("the modulus", self.modulus_mpa) < 5 * positive("sigma_f", self.sigma_f_mpa):
            raise MethodError(
                f"sigma_f of {self.sigma_f_mpa:g} is too high for the modulus; give both in MPa"
            )
        positive("eps_f", self.eps_f)
        if not -3 < self.c < self.b < 0:
            raise MethodError(
                f"b is {self.b:.3g} and c is {self.c:.3g}; the curve must fall, and its plastic part the faster, "
                "as with b = -0.09 and c = -0.6"
            )

    @property
    def mean_limit_mpa(self) -> float:
        return self.sigma_f_mpa

    def parts(self, cycles: float) -> tuple[float, float]:
        """The elastic and plastic strain ranges, with no mean stress."""
        reversals = 2 * cycles
        return 2 * self.sigma_f_mpa / self.modulus_mpa * reversals**self.b, 2 * self.eps_f * reversals**self.c

    def cycles(self, strain_range: float, mean_mpa: float = 0.0) -> float:
        def outlasts(lg_cycles: float) -> bool:
            elastic, plastic = self.parts(10**lg_cycles)
            return _kept(mean_mpa, self.mean_limit_mpa) * elastic + plastic > strain_range

        return 10 ** last_where(outlasts, *_LG_LIVES)


def base_diagram_row(start_pct: float, betas: Sequence[float]) -> list[float]:
    """One part of the strain, in percent, at each of `BASE_DIAGRAM_CYCLES`."""
    if len(betas) != len(BASE_DIAGRAM_CYCLES) - 1:
        raise MethodError(
            f"there are {len(betas)} betas; give 12, one for each step up to 3, 10, 30 ... 1e6 cycles"
        )
    row = [start_pct]
    for (cycles, next_cycles), beta in zip(pairwise(BASE_DIAGRAM_CYCLES), betas, strict=True):
        row.append(base_diagram.step(row[-1], cycles, next_cycles, not_negative("a beta", beta)))
    return row


class BaseDiagram:
    """Krivenyuk and Zaslotskaya's curve, read as a strain range. A mean stress lowers it as in Manson's law."""

    def __init__(
        self,
        tensile: Tensile,
        elastic_betas: Sequence[float] = ELASTIC_BETAS,
        plastic_betas: Sequence[float] = PLASTIC_BETAS,
    ) -> None:
        self.mean_limit_mpa = tensile.ultimate_mpa
        self.elastic_betas, self.plastic_betas = tuple(elastic_betas), tuple(plastic_betas)
        elastic_pct = base_diagram_row(350 * tensile.ultimate_mpa / tensile.modulus_mpa, elastic_betas)
        plastic_pct = base_diagram_row(100 * tensile.ductility**0.45, plastic_betas)
        self.knots = [
            (elastic / 100, plastic / 100) for elastic, plastic in zip(elastic_pct, plastic_pct, strict=True)
        ]
        if not all(sum(left) > sum(right) > 0 for left, right in pairwise(self.knots)):
            raise MethodError(
                "with these betas the curve does not fall at every step, or falls to nothing; change them"
            )

    def cycles(self, strain_range: float, mean_mpa: float = 0.0) -> float:
        kept = _kept(mean_mpa, self.mean_limit_mpa)
        ranges = [max(kept * elastic + plastic, 1e-12) for elastic, plastic in self.knots]
        last = len(ranges) - 1
        knot = next((index for index in range(1, last) if ranges[index] <= strain_range), last)
        along = math.log(ranges[knot - 1] / strain_range) / math.log(ranges[knot - 1] / ranges[knot])
        before, after = (math.log10(BASE_DIAGRAM_CYCLES[index]) for index in (knot - 1, knot))
        return 10 ** min(before + along * (after - before), _LG_LIVES[1])


def strain_range_at(law: Law, cycles: float, mean_mpa: float = 0.0) -> float:
    """The inverse of any law."""
    return 10 ** last_where(lambda lg_strain: law.cycles(10**lg_strain, mean_mpa) > cycles, -8.0, 2.0)
