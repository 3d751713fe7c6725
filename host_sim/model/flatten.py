"""Writes a validated model as the flat table that `firmware_py.core.layout` describes."""

import math

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import layout as at
from firmware_py.core.creep import curve_peak_mpa
from host_sim.model.laws.curves import Curve, Law
from host_sim.model.laws.folding import fold_law
from host_sim.model.measures import ReferenceCycles, ReferenceDamage, Scales
from host_sim.model.schema import Channel, Exceedance, Material, ModelFile, Point
from host_sim.model.section import resolve
from host_sim.model.stages import crack, cross_check, fit_range, memory, soak, survival
from host_sim.model.stages.points import FoldedPoint
from host_sim.model.stages.speed_line import OperatingLine
from host_sim.model.stages.table import Fields, Table, in_order
from host_sim.model.steps import MAX_MAGNITUDE, Step, Steps

PRIME_S = 5.0
PERSIST_S = 4.0


def flatten(
    spec: ModelFile, scales: Scales | None, environment: str | None = None, cycles: ReferenceCycles = ()
) -> NDArray[np.float64]:
    """With no scales, the table for the reference flight itself: plain damage, and no screening.

    It then takes that flight's `cycles`, once they are known.
    """
    writer = _Writer(spec, scales, environment, scales.cycles if scales else cycles)
    return np.array(writer.table.values, dtype=np.float64)


def whole_ticks(seconds: float, rate_hz: float) -> int:
    return math.floor(seconds * rate_hz + 1e-9)


class _Writer:
    def __init__(
        self, spec: ModelFile, scales: Scales | None, environment: str | None, cycles: ReferenceCycles
    ) -> None:
        self._spec, self._scales, self._environment, self._cycles = spec, scales, environment, cycles
        self._tick_s = 1.0 / spec.sample_rate_hz
        self._creep_every = max(whole_ticks((spec.acceleration_time_s or 0) / 3, spec.sample_rate_hz), 1)
        self._steps = Steps(spec)
        self._materials: dict[int, int] = {}
        self._curves: dict[Curve, int] = {}
        self.table = table = Table([self._channel(*item) for item in enumerate(spec.channels.values())])
        table.append(self._lag_starts())
        points = [self._fold(index, *item) for index, item in enumerate(spec.points.items())]
        first_point = table.records([self._point(point) for point in points])
        self._stages(points)
        header = {
            **self._header(),
            at.FIRST_POINT: first_point,
            at.FIRST_STEP: table.records([self._step(step) for step in self._steps.steps]),
            at.FIRST_EXCEEDANCE: table.records(
                [self._exceedance(*item) for item in spec.exceedances.items()]
            ),
        }
        table.values[: at.FIRST_CHANNEL] = in_order(header)

    def _stages(self, points: list[FoldedPoint]) -> None:
        memory.write_memory(self.table, points)
        crack.write_cracks(self.table, points)
        survival.write_lines(self.table, points, self._environment, self._fatigue)
        soak.write_tail(self.table, self._spec)
        if self._scales:
            cross_check.write_checks(self.table, self._spec, self._scales.flight)
            fit_range.write_ranges(self.table, points, self._spec, self._steps, self._scales)

    def _lag_starts(self) -> list[float]:
        """The speed above which a first sample may be a take-off, and each lag as the reference's take-off began."""
        spec, scales = self._spec, self._scales
        never = [MAX_MAGNITUDE] * (at.FIRST_LAG_START + len(spec.lags))
        if not scales or not scales.lags_before_take_off:
            return never
        channels = list(scales.flight.values())
        speed = channels[self._channel_index(spec.running.channel, "running.channel")]
        engine = OperatingLine(speed, spec.running.start_above)
        starts = [max(engine.at_share(0.5), float(speed[0])), *never[at.FIRST_LAG_START :]]
        for step in self._steps.steps:
            if step.kind == at.LAG and engine.follows(channels[step.lag_channel]):
                starts[at.FIRST_LAG_START + step.other] = scales.lags_before_take_off[step.other]
        return starts

    def _channel_index(self, name: str, place: str) -> int:
        return list(self._spec.channels).index(resolve(name, self._spec.channels, place, "channel"))

    def _header(self) -> Fields:
        spec, rate_hz = self._spec, self._spec.sample_rate_hz
        return {
            at.VERSION: at.TABLE_VERSION,
            at.CHANNELS: len(spec.channels),
            at.LAGS: len(spec.lags),
            at.STEPS: len(self._steps.steps),
            at.POINTS: len(spec.points),
            at.EXCEEDANCES: len(spec.exceedances),
            at.ROWS: self._steps.row_count,
            at.STACK_DEPTH: spec.stack_depth,
            at.SPEED_CHANNEL: self._channel_index(spec.running.channel, "running.channel"),
            at.CREEP_EVERY_TICKS: self._creep_every,
            at.PRIME_TICKS: max(whole_ticks(PRIME_S, rate_hz), 1),
            at.PERSIST_TICKS: math.ceil(PERSIST_S * rate_hz - 1e-9),
            at.MAX_GAP_TICKS: whole_ticks(spec.max_gap_s, rate_hz),
            at.TICK_S: self._tick_s,
            at.START_ABOVE: spec.running.start_above,
            at.STOP_BELOW: spec.running.stop_below,
            at.REFERENCE_HOURS: self._scales.hours if self._scales else 1.0,
        }

    def _channel(self, index: int, channel: Channel) -> Fields:
        low, high = channel.range if self._scales else (-MAX_MAGNITUDE, MAX_MAGNITUDE)
        max_rate = channel.max_rate if self._scales else MAX_MAGNITUDE
        return {
            at.CHANNEL_LOW: low,
            at.CHANNEL_HIGH: high,
            at.CHANNEL_TICK_STEP: max_rate * self._tick_s,
            at.CHANNEL_PERIOD_STEP: max_rate * max(channel.source_period_s, self._tick_s),
            at.CHANNEL_STAND_IN: self._scales.stand_ins[index] if self._scales else 0.0,
            at.CHANNEL_HAS_FALLBACK: channel.fallback is not None,
        }

    def _step(self, step: Step) -> Fields:
        source = step.source
        if step.kind == at.SUM:
            source = self.table.append([step.constant])
            self.table.records([{at.TERM_ROW: row, at.TERM_COEFFICIENT: value} for row, value in step.terms])
        return {
            at.STEP_KIND: step.kind,
            at.STEP_ROW: step.row,
            at.STEP_SOURCE: source,
            at.STEP_OTHER: step.other,
            at.STEP_LAG_GAIN: step.lag_gain,
            at.STEP_LAG_CHANNEL: step.lag_channel,
        }

    def _fold(self, index: int, name: str, point: Point) -> FoldedPoint:
        place = f"points.{name}"
        material, gradient = self._spec.material_of(name), point.gradient_K
        return FoldedPoint(
            place,
            point,
            material,
            law=fold_law(point, material, self._environment, place),
            gradient_row=None
            if gradient is None
            else self._steps.regression(gradient, f"{place}.gradient_K"),
            damage=self._scales.damage[index] if self._scales else ReferenceDamage(),
            cycles=self._cycles[index] if self._cycles else None,
        )

    def _point(self, point: FoldedPoint) -> Fields:
        keys, damage, regression = point.keys, point.damage, self._steps.regression
        return {
            **self._fatigue(point, point.law),
            at.POINT_STRESS_ROW: regression(keys.stress_MPa, f"{point.place}.stress_MPa", point.gradient_row),
            at.POINT_TEMPERATURE_ROW: regression(keys.temperature_K, f"{point.place}.temperature_K"),
            at.POINT_REFERENCE_FATIGUE: damage.fatigue,
            at.POINT_REFERENCE_WORST_CYCLE: damage.worst_cycle,
            at.POINT_HAS_HOURS_LIMIT: keys.limit_hours is not None,
            at.POINT_HAS_CYCLES_LIMIT: keys.limit_cycles is not None,
            **self._creep(keys, point.material, damage, point.law.creep_life_factor),
        }

    def _fatigue(self, point: FoldedPoint, law: Law) -> Fields:
        """The head of a point's record, which is all that the cost of a cycle needs."""
        return {
            at.POINT_STRESS_ROW: 0,
            at.POINT_TEMPERATURE_ROW: 0,
            at.POINT_MATERIAL: self._material(point.material),
            at.POINT_CURVE: self._curve(law.curve) if law.curve else 0,
            at.POINT_REST_MPA: point.keys.rest_stress_MPa,
            at.POINT_GATE_MPA: point.keys.cycles_above_MPa,
            at.POINT_KT: point.keys.kt / law.strength_factor,
            at.POINT_FATIGUE_FACTOR: 1.0 / law.life_factor,
        }

    def _creep(self, point: Point, material: Material, damage: ReferenceDamage, life_factor: float) -> Fields:
        curve = material.larson_miller
        a, b, c = curve.coefficients if curve else (0.0, -1.0, 0.0)
        unit = damage.creep or 1.0
        evaluation_hours = self._creep_every * self._tick_s / 3600.0
        return {
            at.POINT_CREEP_ABOVE_MPA: point.creep_above_MPa if curve else 2 * MAX_MAGNITUDE,
            at.POINT_CREEP_PEAK_MPA: curve_peak_mpa(a, b, c),
            at.POINT_LM_CONSTANT: curve.constant if curve else 0.0,
            at.POINT_LM_A: a,
            at.POINT_LM_B: b,
            at.POINT_LM_C: c,
            at.POINT_CREEP_LG_SHIFT: math.log10(evaluation_hours / life_factor) - math.log10(unit),
            at.POINT_CREEP_UNIT: unit,
            at.POINT_HOURS_PER_CREEP: self._scales.hours if self._scales and damage.creep else 0.0,
            at.POINT_SEVERITY_PER_CREEP: unit / damage.main_regime_creep if damage.main_regime_creep else 0.0,
        }

    def _material(self, material: Material) -> int:
        if id(material) not in self._materials:
            columns = {
                at.MATERIAL_K: material.temperature_K,
                at.MATERIAL_MODULUS: material.modulus_MPa,
                at.MATERIAL_ULTIMATE: material.ultimate_MPa,
                at.MATERIAL_REDUCTION: material.reduction_of_area,
                at.MATERIAL_HARDENING: material.cyclic_curve[0],
                at.MATERIAL_EXPONENT: material.cyclic_curve[1],
            }
            rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
            self._materials[id(material)] = self.table.counted(rows)
        return self._materials[id(material)]

    def _curve(self, curve: Curve) -> int:
        if curve not in self._curves:
            head: Fields = {at.CURVE_KNOTS: len(curve.lg_lives), at.CURVE_ON_STRESS: curve.on_stress}
            self._curves[curve] = self.table.append([*in_order(head), *curve.lg_lives, len(curve.rows)])
            for row in curve.rows:
                head = {at.CURVE_ROW_K: row.temperature_k, at.CURVE_ROW_MEAN_LIMIT: row.mean_limit_mpa}
                self.table.append([*in_order(head), *row.elastic, *row.plastic])
        return self._curves[curve]

    def _exceedance(self, name: str, exceedance: Exceedance) -> Fields:
        # By default a little under the limit, so that noise about it is one exceedance.
        default_reset = exceedance.above - 0.005 * abs(exceedance.above)
        return {
            at.EXCEEDANCE_CHANNEL: self._channel_index(exceedance.channel, f"exceedances.{name}.channel"),
            at.EXCEEDANCE_ABOVE: exceedance.above,
            at.EXCEEDANCE_RESET_BELOW: default_reset
            if exceedance.reset_below is None
            else exceedance.reset_below,
        }
