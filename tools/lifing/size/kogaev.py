"""The Serensen-Kogaev size and notch effect, from the stressed perimeter and the stress gradient."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from lifing.checks import at_least, fraction, positive, positives, same_length
from lifing.errors import MethodError
from lifing.size import shapes
from lifing.size.shapes import Section
from lifing.size.similarity import SizeEffect

# Perimeter over gradient for a smooth 7.5 mm bar in bending.
_STANDARD_MM2 = 88.3


@dataclass(frozen=True)
class Family:
    """e: the share of the standard bar's limit that an endless part keeps. S: scatter of lg of the rest."""

    floor: float
    scatter: float


# Where a range is published for S, this is its upper end.
FAMILIES = {"steel": Family(0.5, 0.05), "aluminium": Family(0.5, 0.06), "magnesium": Family(0.4, 0.16)}


def relative_size(sections: Sequence[Section]) -> float:
    """L / (88.3 G), summed over the notches."""
    if any(section.gradient_per_mm <= 0 for section in sections):
        raise MethodError("Serensen-Kogaev needs a stress gradient, and a smooth bar in tension has none")
    return sum(section.perimeter_mm / section.gradient_per_mm for section in sections) / _STANDARD_MM2


def _against_standard(size: float, nu: float, family: Family) -> SizeEffect:
    excess = (1 - family.floor) / family.floor * size**-nu
    cv = (1 - 10 ** (-2 * family.scatter)) * excess / (2 * (1 + excess))
    return SizeEffect(family.floor * (1 + excess), cv)


def size_effect(
    notches: Sequence[Section], nu: float, family: Family, specimen: Section | None = None
) -> SizeEffect:
    """With no `specimen`, the limit known is that of the standard bar."""
    fraction("e", family.floor)
    positive("S", family.scatter)
    if not 0 < nu < 1:
        raise MethodError(f"nu is {nu:g}; give a value between 0 and 1")
    part = _against_standard(relative_size(notches), nu, family)
    known = 1.0 if specimen is None else _against_standard(relative_size([specimen]), nu, family).factor
    return SizeEffect(part.factor / known, part.cv)


def fit_nu(diameters_mm: ArrayLike, limits_mpa: ArrayLike, family: Family) -> float:
    """Least squares in lg limit over smooth bars in bending; the standard bar's limit is fitted with it."""
    diameters, limits = positives("diameter", diameters_mm), positives("endurance limit", limits_mpa)
    same_length(diameters, limits)
    at_least(3, len(set(diameters)), "specimen sizes")
    sizes = [relative_size([shapes.bar(diameter, "bending")]) for diameter in diameters]

    def misfit(nu: float) -> float:
        return float(np.var(np.log(limits / [_against_standard(size, nu, family).factor for size in sizes])))

    nu = float(minimize_scalar(misfit, bounds=(0, 1), method="bounded", options={"xatol": 1e-9}).x)
    if not 1e-4 < nu < 1 - 1e-4:
        raise MethodError(
            "the limits do not fall with size as the method expects; check the table, or give nu"
        )
    return nu
