"""Tabulates an S-N quantile line against life and temperature."""

import math
from typing import TYPE_CHECKING

import numpy as np

from host_sim.model.laws import Curve, CurveRow
from host_sim.model.laws_columns import Columns, tensile_at
from host_sim.model.laws_data import BranchData, SNData
from lifing.sn_lines import Branch, EnduranceLimit, SNCurve

if TYPE_CHECKING:
    from host_sim.model.schema import Material, Point

# (lg life, lg stress amplitude)
Knot = tuple[float, float]

_LG_LIFE_TOLERANCE = 0.002
_LONGEST_LG_LIFE = 14.0
_DECADES_OF_STRESS = 3


def sn_curve(point: "Point", material: "Material", name: str) -> Curve:
    place = f"materials.{point.material}.sn.{name}"
    data = next((lines for key, lines in material.sn.items() if key.casefold() == name.casefold()), None)
    if data is None:
        raise ValueError(f"its S-N lines need the table [{place}], which `lifemeter fit sn` prints")
    columns = Columns(data, material, place)
    factors = {
        kelvin: columns.at(data.strength_factors, kelvin) if data.strength_factors else 1.0
        for kelvin in columns.temperatures_k
    }
    ultimates_mpa = {kelvin: tensile_at(material, kelvin).ultimate_mpa for kelvin in factors}
    try:
        knots = _knots(
            data, point.member_survival, [ultimates_mpa[kelvin] / factors[kelvin] for kelvin in factors]
        )
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    rows = (_row(data, knots, kelvin, factors[kelvin], ultimates_mpa[kelvin]) for kelvin in factors)
    return Curve(True, tuple(lg_life for lg_life, _ in knots), tuple(rows))


def _row(data: SNData, knots: list[Knot], kelvin: float, factor: float, ultimate_mpa: float) -> CurveRow:
    ranges_mpa = tuple(2 * min(factor * 10**lg_stress, ultimate_mpa) for _, lg_stress in knots)
    mean_limit_mpa = ultimate_mpa if data.mean_limit_MPa is None else data.mean_limit_MPa
    return CurveRow(kelvin, mean_limit_mpa, ranges_mpa, (0.0,) * len(knots))


def _branch(data: BranchData) -> Branch:
    return Branch(
        intercept=data.intercept,
        slope=data.slope,
        scatter=data.scatter,
        tests=data.tests,
        slope_error=data.slope_error,
        centre_mpa=data.centre_MPa or 1.0,
        scatter_growth=data.scatter_growth,
        growth_below_mpa=data.growth_below_MPa or 1.0,
    )


def _lines(data: SNData, survival: float) -> SNCurve:
    limit = (
        EnduranceLimit(data.endurance_limit_MPa, data.limit_cv or 0.0) if data.endurance_limit_MPa else None
    )
    curve = SNCurve(_branch(data.left), _branch(data.right) if data.right else None, limit)
    if survival > 0.5 and not all(branch.scatter for branch in curve.branches):
        raise ValueError("'survival' and 'members' need a scatter on each branch; add it")
    if survival > 0.5 and limit and data.limit_cv is None:
        raise ValueError("'survival' and 'members' need the scatter of the limit; add limit_cv")
    return curve


def _knots(data: SNData, survival: float, caps_mpa: list[float]) -> list[Knot]:
    """`caps_mpa` are the stresses on the line at which each row meets its ultimate strength."""
    curve = _lines(data, survival)
    limit_mpa, knee = curve.limit_mpa(survival), curve.knee(survival)
    if limit_mpa >= max(caps_mpa):
        raise ValueError(
            "the endurance limit is not below the ultimate strength; give it as an amplitude in MPa"
        )
    top = math.log10(max(caps_mpa))
    bottom = math.log10(limit_mpa) if limit_mpa else top - _DECADES_OF_STRESS
    corners = {
        lg for lg in map(math.log10, [*caps_mpa, *([knee.stress_mpa] if knee else [])]) if bottom < lg < top
    }
    lg_stresses = sorted({*np.linspace(top, bottom, 200).tolist(), *corners}, reverse=True)
    line = [(curve.sloped_lg_cycles(lg_stress, survival), lg_stress) for lg_stress in lg_stresses]
    _check_line(line)
    counted = [knot for knot in line if 0 <= knot[0] <= _LONGEST_LG_LIFE]
    kept = {*_thinned(counted), *(knot for knot in counted if knot[1] in corners)}
    # A level start: an amplitude above the ultimate strength breaks the part at once, whatever the line says.
    knots = [(0.0, counted[0][1]), *(knot for knot in counted if knot in kept)]
    if limit_mpa and counted[-1] == line[-1]:
        knots.append(
            (line[-1][0] + 1, bottom - (1 / data.slope_below_limit if data.slope_below_limit else 0))
        )
    return knots


def _check_line(line: list[Knot]) -> None:
    if line[0][0] > 9:
        raise ValueError("the line gives over 1e9 cycles at the ultimate strength; are its stresses in MPa?")
    if line[-1][0] < 2 or sum(0 <= lg_life <= _LONGEST_LG_LIFE for lg_life, _ in line) < 2:
        raise ValueError(
            "at this survival the line vouches for under 100 cycles at any stress; "
            "check its units, add tests, or lower 'survival' or 'members'"
        )


def _thinned(line: list[Knot]) -> list[Knot]:
    """As few knots as keep the life within the tolerance, since a unit's memory is small."""
    lg_lives, lg_stresses = np.array(line).T
    chord = np.interp(-lg_stresses, -lg_stresses[[0, -1]], lg_lives[[0, -1]])
    misses = np.abs(chord - lg_lives)
    if misses.max() <= _LG_LIFE_TOLERANCE:
        return [line[0], line[-1]]
    worst = int(misses.argmax())
    return _thinned(line[: worst + 1])[:-1] + _thinned(line[worst:])
