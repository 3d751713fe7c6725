"""Larson-Miller creep: lg stress = a + b P + c P^2, P = T (constant + lg hours) / 1000."""

import math

from firmware_py.core import layout as at
from firmware_py.core.primitives import lg, ten_to

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats

# Far past any meaning, and short of where 32 bits overflow.
MAX_LG_DAMAGE = 30
LEAST_MPA = 1e-6


def lg_hours_on_curve(
    lg_stress: float, temperature_k: float, constant: float, a: float, b: float, c: float
) -> float:
    """Takes P on the branch where stress falls as P grows, or the vertex where there is no root."""
    offset = a - lg_stress
    discriminant = b * b - 4.0 * c * offset
    root = math.sqrt(max(discriminant, 0.0))
    # Two forms of one root: each is taken where it does not cancel, and the first allows c = 0.
    falls_from_zero = (b < 0.0) & (discriminant > 0.0)
    numerator = 2.0 * offset if falls_from_zero else b + root
    denominator = root - b if falls_from_zero else -2.0 * c
    return 1000.0 * numerator / (denominator * max(temperature_k, 1.0)) - constant


def lg_rupture_hours(
    stress_mpa: float, temperature_k: float, constant: float, a: float, b: float, c: float
) -> float:
    return lg_hours_on_curve(lg(max(stress_mpa, LEAST_MPA)), temperature_k, constant, a, b, c)


def rupture_hours(
    stress_mpa: float, temperature_k: float, constant: float, a: float, b: float, c: float
) -> float:
    return ten_to(min(lg_rupture_hours(stress_mpa, temperature_k, constant, a, b, c), 300.0))


def curve_peak_mpa(a: float, b: float, c: float) -> float:
    """The highest stress that the curve reaches."""
    return ten_to(min(a - b * b / (4.0 * c), 30.0) if c < 0.0 else 30.0)


def count_above(values: "Floats", start: int, stop: int, level: float) -> int:
    count = 0
    for i in range(start, stop):
        count += values[i] > level
    return count


def creep_each_tick(
    table: "Floats", point: int, stress: "Floats", kelvin: "Floats", start: int, stop: int, out: "Floats"
) -> None:
    """Writes the creep of one evaluation at each tick, in the point's own unit."""
    constant, shift = table[point + at.POINT_LM_CONSTANT], table[point + at.POINT_CREEP_LG_SHIFT]
    a, b, c = table[point + at.POINT_LM_A], table[point + at.POINT_LM_B], table[point + at.POINT_LM_C]
    above_mpa = table[point + at.POINT_CREEP_ABOVE_MPA]
    # Three short loops, because a processor overlaps their turns far better than those of one long one.
    for i in range(start, stop):
        out[i] = lg(max(stress[i], LEAST_MPA))
    for i in range(start, stop):
        out[i] = min(shift - lg_hours_on_curve(out[i], kelvin[i], constant, a, b, c), MAX_LG_DAMAGE)
    for i in range(start, stop):
        damage = ten_to(out[i])
        out[i] = damage if stress[i] > above_mpa else 0.0
