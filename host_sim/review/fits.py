"""Doubts about a reference flight that goes beyond what a point was fitted to."""

from collections.abc import Iterator, Sequence

import numpy as np

from host_sim.model.law_keys import AIR
from host_sim.model.laws.folding import fold_law
from host_sim.model.model import Model
from host_sim.model.schema import Material, Point
from host_sim.model.stages.fit_range import at_power, trusted_ranges
from host_sim.replay.runs import Run
from host_sim.replay.trace import PointTrace, Trace
from host_sim.review.findings import Doubt

# Lines with no temperature are taken as tested at about the material's first.
_SN_WARM_K = 100.0


def fit_doubts(model: Model, trace: Trace, runs: Sequence[Run]) -> Iterator[Doubt]:
    """`trace` is of the reference flight, and `runs` are what replay makes of it."""
    for name, point in model.spec.points.items():
        material, traced = model.spec.material_of(name), trace.points[name]
        if cause := _creep_outside_tests(material, traced):
            yield Doubt("creep_outside_tests", f"points.{name}", cause)
        if any(f"outside_fit:{name}" in run.flags for run in runs):
            causes = [*_signals(model, point, trace), *_lines(model, name, traced)]
            if causes or not cause:
                where = "; ".join(causes) or "it goes beyond a range in `fitted`, or in `tested_stress_MPa`"
                message = f"the reference flight itself is flagged, since {where}; fit it to data that reach that far"
                yield Doubt("outside_fit", f"points.{name}", message)
        if point.fatigue_law == "sn":
            yield from _unknown_temperature(point, material, traced)


def _signals(model: Model, point: Point, trace: Trace) -> Iterator[str]:
    channels = {name.casefold(): traced.used for name, traced in trace.channels.items()}
    powered = channels[model.tick_request.speed_channel.casefold()] >= at_power(
        point, model.spec, model.scales
    )
    for key, signal, low, high in trusted_ranges(point):
        if (values := channels.get(signal.strip().casefold())) is None:
            continue
        least, most = values[trace.running & powered].min(initial=low), values[trace.running].max()
        if least < low or most > high:
            yield f"{signal} reaches {most if most > high else least:.4g}, beyond fitted.{key}"


def _lines(model: Model, name: str, traced: PointTrace) -> Iterator[str]:
    law = fold_law(model.spec.points[name], model.spec.material_of(name), model.environment, name)
    if not (law.tested and traced.cycles):
        return
    worst = max(traced.cycles, key=lambda cycle: cycle.damage)
    low_k, high_k = law.tested.temperatures_k or (0.0, np.inf)
    if not low_k <= worst.temperature_k <= high_k:
        trusted = f"its S-N lines hold from {low_k:,.0f} to {high_k:,.0f} K"
        yield f"its main cycle is at {worst.temperature_k:,.0f} K, and {trusted}"
    shortest, longest = law.tested.lives
    if shortest and worst.damage * law.life_factor * shortest > 1:
        yield "its main cycle is larger than any of its S-N tests"
    elif longest and worst.damage * law.life_factor * longest < 1:
        yield "its main cycle is smaller than any of its S-N tests"


def _unknown_temperature(point: Point, material: Material, traced: PointTrace) -> Iterator[Doubt]:
    name, lines = next(item for item in material.sn.items() if item[0].casefold() == AIR)
    hottest_k = max((cycle.temperature_k for cycle in traced.cycles), default=0.0)
    if (
        not (lines.temperature_K or lines.strength_factors)
        and hottest_k > material.temperature_K[0] + _SN_WARM_K
    ):
        yield Doubt(
            "sn_temperature_unknown",
            f"materials.{point.material}.sn.{name}.temperature_K",
            f"is not given, so the lines are used unchanged at {hottest_k:,.0f} K and flag no run; give the"
            " temperature of their tests",
        )


def _creep_outside_tests(material: Material, traced: PointTrace) -> str | None:
    curve = material.larson_miller
    if not (curve and (curve.tested_stress_MPa or curve.tested_temperature_K) and traced.creep_damage.any()):
        return None
    # Here, so that a plain model is checked without scipy.
    from lifing.creep.larson_miller import TRUSTED_BEYOND_K, TRUSTED_STRESS_SHARE

    outside, tested = np.zeros(len(traced.creep_damage), dtype=bool), []
    if mpa := curve.tested_stress_MPa:
        outside |= (traced.stress_mpa < TRUSTED_STRESS_SHARE * mpa[0]) | (traced.stress_mpa > mpa[1])
        tested.append(f"{mpa[0]:,.0f} to {mpa[1]:,.0f} MPa")
    if kelvin := curve.tested_temperature_K:
        outside |= (traced.temperature_k < kelvin[0] - TRUSTED_BEYOND_K) | (
            traced.temperature_k > kelvin[1] + TRUSTED_BEYOND_K
        )
        tested.append(f"{kelvin[0]:,.0f} to {kelvin[1]:,.0f} K")
    share = traced.creep_damage[outside].sum() / traced.creep_damage.sum()
    if share <= 0.5:
        return None
    worst = int(np.argmax(traced.creep_damage * outside))
    return (
        f"does {100 * share:.0f} % of its creep outside the rupture tests ({', '.join(tested)}), fastest at"
        f" {traced.stress_mpa[worst]:,.0f} MPa and {traced.temperature_k[worst]:,.0f} K, so its life in hours is an"
        " extrapolation; add tests there, or check its stress and temperature"
    )
