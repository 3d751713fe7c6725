"""Stressed sections, and the measures of their size that the size effects take. Lengths are in mm."""

import math
from dataclasses import dataclass
from typing import Literal

from lifing.checks import positive
from lifing.errors import MethodError

Loading = Literal["tension", "bending"]


@dataclass(frozen=True)
class Section:
    """`stressed_volume` is on a scale of its kind's own, so it compares only with sections of that kind."""

    kind: str
    perimeter_mm: float
    gradient_per_mm: float
    stressed_volume: float | None = None


def _bending_gradient(diameter_mm: float, loading: Loading) -> float:
    positive("the diameter", diameter_mm)
    return 2 / diameter_mm if loading == "bending" else 0.0


def bar(diameter_mm: float, loading: Loading, length_mm: float | None = None) -> Section:
    gradient = _bending_gradient(diameter_mm, loading)
    volume = None if length_mm is None else math.pi / 4 * diameter_mm**2 * positive("the length", length_mm)
    return Section("bar", math.pi * diameter_mm, gradient, volume)


def groove(diameter_mm: float, radius_mm: float, loading: Loading) -> Section:
    """A round bar with a groove; the diameter is at the root."""
    gradient = 2 / positive("the radius", radius_mm) + _bending_gradient(diameter_mm, loading)
    k = 1 + (2 if loading == "bending" else 1) * radius_mm / diameter_mm
    return Section(
        "groove", math.pi * diameter_mm, gradient, diameter_mm * radius_mm / (gradient * math.sqrt(k))
    )


def shoulder(diameter_mm: float, outer_mm: float, radius_mm: float, loading: Loading) -> Section:
    """A fillet between two diameters."""
    positive("the radius", radius_mm)
    if positive("the outer diameter", outer_mm) <= positive("the diameter", diameter_mm):
        raise MethodError(
            f"the shoulder's outer diameter {outer_mm:g} must be above its inner, {diameter_mm:g}"
        )
    height_mm = (outer_mm - diameter_mm) / 2
    phi = 0.0 if outer_mm / diameter_mm >= 1.5 else 1 / (4 * math.sqrt(height_mm / radius_mm) + 2)
    gradient = 2.3 * (1 + phi) / radius_mm + _bending_gradient(diameter_mm, loading)
    return Section("shoulder", math.pi * diameter_mm, gradient)


def tooth(width_mm: float, gradient_per_mm: float, both_ways: bool = False) -> Section:
    """A gear tooth's root, whose relative stress gradient comes from a stress analysis."""
    perimeter_mm = positive("the width", width_mm) * (2 if both_ways else 1)
    return Section("tooth", perimeter_mm, positive("the gradient", gradient_per_mm))
