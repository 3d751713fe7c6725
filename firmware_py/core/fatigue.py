"""What a cycle costs: Neuber's rule for the local strain, then Manson's law or a tabulated curve."""

import math

from firmware_py.core import flags
from firmware_py.core import layout as at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Ints

    Rows = tuple[int, int, float]


def neuber(
    elastic_mpa: float, modulus_mpa: float, hardening_mpa: float, exponent: float
) -> "tuple[float, float]":
    """Local stress and strain for an elastic stress kt S, on the curve stress = min(E strain, K strain^m)."""
    energy = elastic_mpa * elastic_mpa / modulus_mpa
    plastic_strain = (energy / hardening_mpa) ** (1.0 / (1.0 + exponent))
    if plastic_strain * modulus_mpa > elastic_mpa:
        return energy / plastic_strain, plastic_strain
    return elastic_mpa, elastic_mpa / modulus_mpa


def local_cycle(
    low_mpa: float, high_mpa: float, modulus_mpa: float, hardening_mpa: float, exponent: float
) -> "tuple[float, float]":
    """Strain range and mean stress of a cycle between two elastic stresses (nominal times kt)."""
    amplitude_mpa, strain_amplitude = neuber(0.5 * (high_mpa - low_mpa), modulus_mpa, hardening_mpa, exponent)
    peak_mpa = neuber(max(high_mpa, -low_mpa), modulus_mpa, hardening_mpa, exponent)[0]
    mean_mpa = peak_mpa - amplitude_mpa if high_mpa >= -low_mpa else amplitude_mpa - peak_mpa
    return 2.0 * strain_amplitude, mean_mpa


def manson_terms(
    mean_mpa: float, modulus_mpa: float, ultimate_mpa: float, reduction_of_area: float
) -> "tuple[float, float]":
    """A and B of Manson's universal slopes: strain range = A N^-0.6 + B N^-0.12."""
    ductility = -math.log(1.0 - reduction_of_area)
    return ductility**0.6, 3.5 * max(ultimate_mpa - max(mean_mpa, 0.0), 0.0) / modulus_mpa


def manson_damage(
    strain_range: float, mean_mpa: float, modulus_mpa: float, ultimate_mpa: float, reduction_of_area: float
) -> float:
    """1 / N. With x = N^-0.12 the law is A x^5 + B x = strain range, which Newton solves from above."""
    if strain_range < 1e-12:
        return 0.0
    plastic, elastic = manson_terms(mean_mpa, modulus_mpa, ultimate_mpa, reduction_of_area)
    x = (strain_range / plastic) ** 0.2
    if elastic * x > strain_range:
        x = strain_range / elastic
    for _ in range(20):
        quartic = plastic * (x * x) * (x * x)
        step = ((quartic + elastic) * x - strain_range) / (5.0 * quartic + elastic)
        x -= step
        # Convergence is quadratic, so the step just taken leaves about 1e-12.
        if step < 1e-6 * x:
            break
    return min(x, 1000.0) ** (1.0 / 0.12)


def cycle_damage(
    table: "Floats", plan: "Ints", point: int, low_mpa: float, high_mpa: float, kelvin: float
) -> "tuple[float, int]":
    """Damage and point flags of one cycle between two nominal stresses."""
    kt = table[point + at.POINT_KT]
    low_mpa, high_mpa = kt * low_mpa, kt * high_mpa
    rows = bracket(table, plan, plan[point + at.POINT_MATERIAL], at.MATERIAL_ROW_SIZE, kelvin)
    modulus = blend(table, rows, at.MATERIAL_MODULUS)
    hardening, exponent = blend(table, rows, at.MATERIAL_HARDENING), blend(table, rows, at.MATERIAL_EXPONENT)
    strain_range, mean_mpa = local_cycle(low_mpa, high_mpa, modulus, hardening, exponent)
    damage, raised = loop_damage(table, plan, point, rows, low_mpa, high_mpa, strain_range, mean_mpa, kelvin)
    if low_mpa < 0.0 and neuber(-low_mpa, modulus, hardening, exponent)[0] < -low_mpa:
        raised |= flags.COMPRESSIVE_YIELD
    return damage, raised


def loop_damage(
    table: "Floats",
    plan: "Ints",
    point: int,
    rows: "Rows",
    low_mpa: float,
    high_mpa: float,
    strain_range: float,
    mean_mpa: float,
    kelvin: float,
) -> "tuple[float, int]":
    """By the point's law, from the elastic stresses or from the local loop. `rows` are the material's."""
    ultimate = blend(table, rows, at.MATERIAL_ULTIMATE)
    raised = flags.ABOVE_MATERIAL_TABLE if kelvin > table[rows[1] + at.MATERIAL_K] else 0
    if mean_mpa >= ultimate:
        raised |= flags.MEAN_ABOVE_ULTIMATE
    curve = plan[point + at.POINT_CURVE]
    if curve == 0:
        modulus, reduction = (
            blend(table, rows, at.MATERIAL_MODULUS),
            blend(table, rows, at.MATERIAL_REDUCTION),
        )
        return manson_damage(strain_range, mean_mpa, modulus, ultimate, reduction), raised
    if plan[curve + at.CURVE_ON_STRESS]:
        strain_range, mean_mpa = high_mpa - low_mpa, 0.5 * (high_mpa + low_mpa)
    damage, more = _curve_damage(table, plan, curve, strain_range, mean_mpa, kelvin)
    return damage, raised | more


def law_is_sound(plan: "Ints", point: int) -> bool:
    """The point's material and curve lie inside the table. May raise IndexError if they do not."""
    material, curve = plan[point + at.POINT_MATERIAL], plan[point + at.POINT_CURVE]
    if curve:
        knots = plan[curve + at.CURVE_KNOTS]
        count = curve + at.CURVE_LG_LIFE + knots
        if knots < 2 or not 0 < plan[count] * (at.CURVE_ROW_RANGES + 2 * knots) < len(plan) - count:
            return False
    return 0 < plan[material] * at.MATERIAL_ROW_SIZE < len(plan) - material


def bracket(table: "Floats", plan: "Ints", base: int, row_size: int, kelvin: float) -> "Rows":
    """The rows below and above a temperature, and the share of the way between them. Outside, the end row."""
    row = base + 1
    last = row + (plan[base] - 1) * row_size
    while row < last and table[row + row_size] <= kelvin:
        row += row_size
    if row == last or kelvin <= table[row]:
        return row, row, 0.0
    return row, row + row_size, (kelvin - table[row]) / (table[row + row_size] - table[row])


def blend(table: "Floats", rows: "Rows", field: int) -> float:
    row, upper, share = rows
    return table[row + field] + share * (table[upper + field] - table[row + field])


def _curve_damage(
    table: "Floats", plan: "Ints", curve: int, load_range: float, mean_mpa: float, kelvin: float
) -> "tuple[float, int]":
    """Interpolates log-log between knots, and extends the end slopes. A level end is an endurance limit."""
    knots = plan[curve + at.CURVE_KNOTS]
    lives = curve + at.CURVE_LG_LIFE
    rows = bracket(table, plan, lives + knots, at.CURVE_ROW_RANGES + 2 * knots, kelvin)
    # A curve given at one temperature is declared to hold at all.
    beyond = plan[lives + knots] > 1 and kelvin > table[rows[1] + at.CURVE_ROW_K]
    raised = flags.ABOVE_MATERIAL_TABLE if beyond else 0
    mean_limit = blend(table, rows, at.CURVE_ROW_MEAN_LIMIT)
    kept = max(1.0 - max(mean_mpa, 0.0) / mean_limit, 0.0) if mean_limit > 0.0 else 1.0
    if kept == 0.0:
        raised |= flags.MEAN_ABOVE_ULTIMATE
    knot, left, right = 0, 0.0, 0.0
    for knot in range(knots):
        elastic = blend(table, rows, at.CURVE_ROW_RANGES + knot)
        plastic = blend(table, rows, at.CURVE_ROW_RANGES + knots + knot)
        left, right = right, max(kept * elastic + plastic, 1e-12)
        if knot > 0 and right <= load_range:
            break
    lg_life = table[lives + knot - 1]
    if left > right:
        along = math.log(left / max(load_range, 1e-12)) / math.log(left / right)
        lg_life += along * (table[lives + knot] - lg_life)
    elif load_range < right:
        return 0.0, raised
    elif right <= 1e-12:
        lg_life = 0.0  # the mean has left no strength
    return 10.0 ** -max(min(lg_life, 300.0), -25.0), raised
