"""Tabulates an S-N quantile line against life and temperature."""

import math

import numpy as np
from lifing.sn_lines import Branch, EnduranceLimit, SNCurve

from host_sim.model.law_keys import AIR, BranchData, SNData
from host_sim.model.laws.columns import TRUSTED_ABOVE_K, Columns, tensile_at
from host_sim.model.laws.curves import Curve, CurveRow, Law, Tested
from host_sim.model.schema import Material, Point

# (lg life, lg stress amplitude)
Knot = tuple[float, float]

_LG_LIFE_TOLERANCE = 0.002
_LONGEST_LG_LIFE = 14.0
_DECADES_OF_STRESS = 3
# A metal is seldom weaker when colder, so the lines are trusted further that way.
_TRUSTED_BELOW_K = 60.0
_TRUSTED_AMPLITUDES = (0.9, 1.02)  # times the lowest tested, and the highest


class _Line:
    """One of a material's `sn` tables, at the survival that a point asks of it."""

    def __init__(self, point: Point, material: Material, name: str) -> None:
        self.place = f"materials.{point.material}.sn.{name}"
        data = next((lines for key, lines in material.sn.items() if key.casefold() == name.casefold()), None)
        if data is None:
            raise ValueError(f"its S-N lines need the table [{self.place}], which `lifemeter fit sn` prints")
        self.data, self._survival = data, point.member_survival
        try:
            self._curve = _curve(data, self._survival)
        except ValueError as error:
            raise ValueError(f"{self.place}: {error}") from None
        self._limit_mpa = self._curve.limit_mpa(self._survival)
        worn_slope = self._curve.slope_below_limit if point.overstrain else None
        self._slope_below_limit = data.slope_below_limit or worn_slope
        self.endless_below_mpa = 0.0 if self._slope_below_limit else self._limit_mpa
        knee = self._curve.knee(self._survival)
        self.corners_mpa = [knee.stress_mpa] if knee else []

    def lg_cycles(self, lg_stress: float) -> float:
        below = math.log10(self._limit_mpa) - lg_stress if self._limit_mpa else 0.0
        if below <= 0:
            return self._curve.sloped_lg_cycles(lg_stress, self._survival)
        at_limit = self._curve.sloped_lg_cycles(lg_stress + below, self._survival)
        return at_limit + below * (self._slope_below_limit or math.inf)


def sn_law(point: Point, material: Material, name: str) -> Law:
    """Lines fitted apart cross somewhere, so life in a medium is never let exceed that in air."""
    own, air = _Line(point, material, name), _Line(point, material, AIR)
    # What a medium's table leaves unsaid about temperature and mean stress is as in air.
    thermal = own if own.data.strength_factors or not air.data.strength_factors else air
    mean_limit_mpa = air.data.mean_limit_MPa if own.data.mean_limit_MPa is None else own.data.mean_limit_MPa
    columns, given = Columns(thermal.data, material, thermal.place), thermal.data.strength_factors
    strengths = {
        kelvin: (columns.at(given, kelvin) if given else 1.0, tensile_at(material, kelvin).ultimate_mpa)
        for kelvin in columns.temperatures_k
    }
    try:
        knots = _knots([own, air], [ultimate_mpa / factor for factor, ultimate_mpa in strengths.values()])
    except ValueError as error:
        raise ValueError(f"{own.place}: {error}") from None
    rows = (_row(knots, kelvin, *strength, mean_limit_mpa) for kelvin, strength in strengths.items())
    curve = Curve(True, tuple(lg_life for lg_life, _ in knots), tuple(rows))
    return Law(curve, _tested(own, air, thermal.data.temperature_K or air.data.temperature_K))


def _tested(own: _Line, air: _Line, kelvins: list[float] | None) -> Tested | None:
    shortest = longest = None
    if amplitudes_mpa := own.data.tested_stress_MPa:
        lg_stresses = np.log10(np.multiply(amplitudes_mpa, _TRUSTED_AMPLITUDES)).tolist()
        longest, shortest = (10 ** min(own.lg_cycles(lg), air.lg_cycles(lg), 25) for lg in lg_stresses)
        # Run-outs vouch for what lies under an endurance limit. The factor is for a line that has gone level.
        longest = None if own.data.endurance_limit_MPa else 1.02 * longest
    trusted_k = (kelvins[0] - _TRUSTED_BELOW_K, kelvins[-1] + TRUSTED_ABOVE_K) if kelvins else None
    return Tested((shortest, longest), trusted_k) if shortest or trusted_k else None


def _row(
    knots: list[Knot], kelvin: float, factor: float, ultimate_mpa: float, mean_limit_mpa: float | None
) -> CurveRow:
    ranges_mpa = tuple(2 * min(factor * 10**lg_stress, ultimate_mpa) for _, lg_stress in knots)
    return CurveRow(
        kelvin, ultimate_mpa if mean_limit_mpa is None else mean_limit_mpa, ranges_mpa, (0.0,) * len(knots)
    )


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


def _curve(data: SNData, survival: float) -> SNCurve:
    limit_mpa = data.endurance_limit_MPa
    limit = EnduranceLimit(limit_mpa, data.limit_cv or 0.0, data.limit_tests) if limit_mpa else None
    curve = SNCurve(_branch(data.left), _branch(data.right) if data.right else None, limit)
    if survival > 0.5 and not all(branch.scatter for branch in curve.branches):
        raise ValueError("'survival' and 'members' need a scatter on each branch; add it")
    if survival > 0.5 and limit and data.limit_cv is None:
        raise ValueError("'survival' and 'members' need the scatter of the limit; add limit_cv")
    return curve


def _knots(lines: list[_Line], caps_mpa: list[float]) -> list[Knot]:
    """The shortest life of the `lines`. Each row meets its ultimate strength at one of `caps_mpa`."""
    limit_mpa, top = min(line.endless_below_mpa for line in lines), math.log10(max(caps_mpa))
    if (lines[0].data.endurance_limit_MPa or 0) >= max(caps_mpa):
        raise ValueError(
            "the endurance limit is not below the ultimate strength; give it as an amplitude in MPa"
        )
    bottom = math.log10(limit_mpa) if limit_mpa else top - _DECADES_OF_STRESS
    corners_mpa = [*caps_mpa, *(mpa for line in lines for mpa in line.corners_mpa)]
    corners = {lg for lg in map(math.log10, corners_mpa) if bottom < lg < top}
    lg_stresses = sorted({*np.linspace(top, bottom, 400).tolist(), *corners}, reverse=True)
    dense = [(min(line.lg_cycles(lg_stress) for line in lines), lg_stress) for lg_stress in lg_stresses]
    if lines[0].lg_cycles(top) > 9:
        raise ValueError("the line gives over 1e9 cycles at the ultimate strength; are its stresses in MPa?")
    _check_line(dense)
    counted = [knot for knot in dense if 0 <= knot[0] <= _LONGEST_LG_LIFE]
    kept = {*_thinned(counted), *(knot for knot in counted if knot[1] in corners)}
    # A level start: an amplitude above the ultimate strength breaks the part at once, whatever the line says.
    knots = [(0.0, counted[0][1]), *(knot for knot in counted if knot in kept)]
    return [*knots, (knots[-1][0] + 1, bottom)] if limit_mpa and counted[-1] == dense[-1] else knots


def _check_line(line: list[Knot]) -> None:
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
