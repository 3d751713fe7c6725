"""Tabulates the base diagram, Langer's law and measured constants against life and temperature."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from lifing.strain_life import BASE_DIAGRAM_CYCLES, BaseDiagram, Langer, Measured

from host_sim.model.law_keys import LangerData, MeasuredData
from host_sim.model.laws.columns import Columns, tensile_at
from host_sim.model.laws.curves import Curve, CurveRow
from host_sim.model.schema import Material, Point

# Five knots a decade, from 1 cycle to 1e8. Past the last, its slope runs on, which shortens life.
_LG_STEP = 0.2
_LG_LIVES = tuple(knot * _LG_STEP for knot in range(41))
# Manson's universal slope, which was fitted to tests that all yielded.
_OVERSTRAINED_SLOPE = 0.12


def strain_curve(point: Point, material: Material) -> Curve:
    curve = _virgin_curve(point, material)
    if not point.overstrain:
        return curve
    return replace(curve, rows=tuple(_overstrained(row, curve.lg_lives) for row in curve.rows))


def _overstrained(row: CurveRow, lg_lives: Sequence[float]) -> CurveRow:
    """Large cycles start the cracks that small ones could not, so the long-life end of the curve is lost.

    From the life at which the plastic range falls under the elastic, the elastic range falls at least this steeply.
    """
    lg_elastic, lgs = np.log10(row.elastic), np.array(lg_lives)
    gap = np.maximum.accumulate(lg_elastic - np.log10(row.plastic))
    transition = np.interp(0.0, gap, lg_lives)
    line = np.interp(transition, lg_lives, lg_elastic) - _OVERSTRAINED_SLOPE * (lgs - transition)
    worn = np.where(lgs > transition, np.minimum(row.elastic, 10**line), row.elastic)
    return replace(row, elastic=tuple(worn.tolist()))


def _virgin_curve(point: Point, material: Material) -> Curve:
    if point.fatigue_law == "base-diagram":
        return _base_diagram(material)
    place = f"materials.{point.material}.{point.fatigue_law}"
    if point.fatigue_law == "langer" and material.langer:
        return _langer(material.langer, material, point.member_survival, place)
    if point.fatigue_law == "measured" and material.measured:
        return _measured(material.measured, material, place)
    raise ValueError(f"its fatigue_law needs the table [{place}], which `lifemeter fit strain-life` prints")


def _row(kelvin: float, mean_limit_mpa: float, knots: Sequence[tuple[float, float]]) -> CurveRow:
    elastic, plastic = zip(*knots, strict=True)
    return CurveRow(kelvin, mean_limit_mpa, elastic, plastic)


def _tabulated(laws: Mapping[float, Langer | Measured]) -> Curve:
    rows = (
        _row(kelvin, law.mean_limit_mpa, [law.parts(10**lg) for lg in _LG_LIVES])
        for kelvin, law in laws.items()
    )
    excess = max(map(_chord_excess, laws.values()))
    return Curve(False, tuple(lg - excess for lg in _LG_LIVES), tuple(rows))


def _chord_excess(law: Langer | Measured) -> float:
    """The most lg life that a straight line between knots adds to a sum of two powers, at any mean stress."""
    elastic, plastic = (
        math.log10(first / tenth) for first, tenth in zip(law.parts(1.0), law.parts(10.0), strict=True)
    )
    return math.log(10) / 8 * _LG_STEP**2 * (math.sqrt(plastic) - math.sqrt(elastic)) ** 2


def _base_diagram(material: Material) -> Curve:
    betas = material.base_diagram.model_dump() if material.base_diagram else {}
    laws = {kelvin: BaseDiagram(tensile_at(material, kelvin), **betas) for kelvin in material.temperature_K}
    rows = (_row(kelvin, law.mean_limit_mpa, law.knots) for kelvin, law in laws.items())
    return Curve(False, tuple(map(math.log10, BASE_DIAGRAM_CYCLES)), tuple(rows))


def _langer(data: LangerData, material: Material, survival: float, place: str) -> Curve:
    # A factor on life does nothing below an endurance limit, so the limit has its own quantile.
    if survival > 0.5 and data.limit_cv is None:
        raise ValueError(f"'survival' and 'members' need the scatter of the limit; add limit_cv to {place}")
    share = 1 - NormalDist().inv_cdf(survival) * (data.limit_cv or 0.0)
    if share <= 0:
        raise ValueError(f"{place}.limit_cv leaves no endurance limit at this survival; lower one of them")
    columns = Columns(data, material, place)
    return _tabulated(
        {
            kelvin: Langer(tensile_at(material, kelvin), share * columns.at(data.endurance_limit_MPa, kelvin))
            for kelvin in columns.temperatures_k
        }
    )


def _measured(data: MeasuredData, material: Material, place: str) -> Curve:
    columns = Columns(data, material, place)

    def law(kelvin: float) -> Measured:
        modulus_mpa = (
            columns.at(data.modulus_MPa, kelvin)
            if data.modulus_MPa
            else tensile_at(material, kelvin).modulus_mpa
        )
        return Measured(
            modulus_mpa,
            *(columns.at(column, kelvin) for column in (data.sigma_f_MPa, data.b, data.eps_f, data.c)),
        )

    # The constants are tied to each other, so curves are blended between the tests' temperatures, not constants.
    tested_k = data.temperature_K or material.temperature_K
    return _tabulated(
        {kelvin: law(kelvin) for kelvin in (tested_k if len(tested_k) > 1 else columns.temperatures_k)}
    )
