"""The bounds within which a point's regressions, creep curve and S-N lines are trusted."""

from collections.abc import Iterator, Sequence

from firmware_py.core import layout as at
from firmware_py.core.stages import fit_range as section
from host_sim.model.laws.curves import Law
from host_sim.model.measures import ReferenceDamage, Scales
from host_sim.model.schema import Material, ModelFile, Point
from host_sim.model.section import resolve
from host_sim.model.stages.points import FoldedPoint
from host_sim.model.stages.table import Fields, Table, in_order
from host_sim.model.steps import Steps

# Noise at the edge of a range is no excursion: a range is widened by this share of its span, or of its ends.
_SPAN_MARGIN, _END_MARGIN = 0.02, 0.005
# Low ends count from this share of the take-off's speed.
_AT_POWER_SHARE = 0.8
# Damage under this share of the reference flight's is too little to put a run in doubt.
_MATTERS = 0.01
_ENDLESS_HOURS = 1e6
_UNBOUNDED = 1e30


def write_ranges(
    table: Table, points: Sequence[FoldedPoint], spec: ModelFile, steps: Steps, scales: Scales
) -> None:
    if not any(map(_is_watched, points)):
        return
    records = [
        {
            **_regression_bounds(table, point, steps),
            section.AT_POWER: at_power(point.keys, spec, scales),
            **_creep_bounds(point.keys, point.material, point.damage, scales.hours),
            **_fatigue_bounds(point.law, point.damage),
        }
        for point in points
    ]
    table.stage(at.FIT_RANGE, in_order(*records), len(points) * section.KEPT_SIZE)


def _is_watched(point: FoldedPoint) -> bool:
    curve = point.material.larson_miller
    creep_is_bounded = curve and (curve.tested_stress_MPa or curve.tested_temperature_K)
    return bool(point.keys.fitted or point.law.tested or creep_is_bounded)


def trusted_ranges(point: Point) -> Iterator[tuple[str, str, float, float]]:
    """The regression, the signal, and its lowest and highest."""
    for key, ranges in point.fitted or ():
        for signal, (low, high) in ranges.items():
            margin = max(_SPAN_MARGIN * (high - low), _END_MARGIN * max(-low, high))
            yield key, signal, low - margin, high + margin


def at_power(point: Point, spec: ModelFile, scales: Scales) -> float:
    """The speed from which low ends count. It is never under the speed's own, which every run passes."""
    speed = resolve(spec.running.channel, spec.channels, "running.channel", "channel")
    lows = [
        low for _, signal, low, _ in trusted_ranges(point) if signal.strip().casefold() == speed.casefold()
    ]
    return max([_AT_POWER_SHARE * scales.stand_ins[list(spec.channels).index(speed)], *lows])


def _regression_bounds(table: Table, point: FoldedPoint, steps: Steps) -> Fields:
    """A signal that several regressions use is watched once, within all of their ranges."""
    bounds: dict[int, tuple[float, float]] = {}
    for key, signal, low, high in trusted_ranges(point.keys):
        row = steps.row_of(signal, f"{point.place}.fitted.{key}", point.gradient_row)
        others = bounds.get(row, (low, high))
        bounds[row] = max(low, others[0]), min(high, others[1])
    ranges = [
        {section.RANGE_ROW: row, section.RANGE_LOW: low, section.RANGE_HIGH: high}
        for row, (low, high) in bounds.items()
    ]
    return {section.RANGES: table.records(ranges), section.RANGE_COUNT: len(ranges)}


def _creep_bounds(point: Point, material: Material, damage: ReferenceDamage, hours: float) -> Fields:
    curve = material.larson_miller
    mpa, kelvin = (curve.tested_stress_MPa, curve.tested_temperature_K) if curve else (None, None)
    bounds = {
        section.CREEP_THAT_MATTERS: 0.0,
        section.CREEP_LOW_MPA: 0.0,
        section.CREEP_HIGH_MPA: _UNBOUNDED,
        section.CREEP_LOW_K: 0.0,
        section.CREEP_HIGH_K: _UNBOUNDED,
    }
    if not (mpa or kelvin):
        return bounds
    # Here, so that a plain model loads without scipy.
    from lifing.creep.larson_miller import TRUSTED_BEYOND_K, TRUSTED_STRESS_SHARE

    # Where no limit is declared, the reference's own creep may be nothing to speak of.
    least = 0.0 if point.limit_hours else hours / _ENDLESS_HOURS / (damage.creep or 1.0)
    bounds[section.CREEP_THAT_MATTERS] = min(max(least, _MATTERS if damage.creep else 0.0), _UNBOUNDED)
    if mpa:
        bounds |= {section.CREEP_LOW_MPA: TRUSTED_STRESS_SHARE * mpa[0], section.CREEP_HIGH_MPA: mpa[1]}
    if kelvin:
        bounds[section.CREEP_LOW_K] = kelvin[0] - TRUSTED_BEYOND_K
        bounds[section.CREEP_HIGH_K] = kelvin[1] + TRUSTED_BEYOND_K
    return bounds


def _fatigue_bounds(law: Law, damage: ReferenceDamage) -> Fields:
    tested = law.tested
    lives = tested.lives if tested else (None, None)
    most, least = (1 / (life * law.life_factor) if life else None for life in lives)
    low_k, high_k = (tested and tested.temperatures_k) or (0.0, _UNBOUNDED)
    return {
        section.FATIGUE_THAT_MATTERS: _MATTERS * damage.fatigue,
        section.LEAST_DAMAGE: least or 0.0,
        section.MOST_DAMAGE: most or _UNBOUNDED,
        section.FATIGUE_LOW_K: low_k,
        section.FATIGUE_HIGH_K: high_k,
    }
