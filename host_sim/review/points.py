"""Doubts about a model's points and materials."""

from collections.abc import Iterator

import numpy as np

from host_sim.model.law_keys import STRAIN_LAWS
from host_sim.model.schema import Material, ModelFile, Point
from host_sim.replay.flags import explain
from host_sim.replay.trace import Trace
from host_sim.review.findings import Doubt, Found, PointFigures

_COLDEST_K, _HOTTEST_K = 150.0, 1700.0
_COLD_SOAK_K = 100.0  # how far under a table that starts at room temperature a cold day can go
_LEAST_STRESS_MPA = 5.0
_SHORTEST_LIFE, _NEEDS_A_LIMIT, _MOST_LIMITS_IN_A_LIFE = 100.0, 1e5, 1e5
_FLAGS = ("above_creep_curve", "compressive_yield", "mean_above_ultimate", "stack_full")


def point_doubts(spec: ModelFile, name: str, figures: PointFigures, trace: Trace) -> Iterator[Doubt]:
    point = spec.points[name]
    material = spec.material_of(name)
    found = [
        *_temperature(material, figures),
        *_strength(material, trace, name),
        *_gates(point, figures),
        *_life("hours", figures.life_hours or figures.ungated_life_hours, point.limit_hours),
        *_life("cycles", figures.life_cycles, point.limit_cycles or figures.inspection_cycles),
    ]
    if point.limit_hours is None and point.limit_cycles is None and not point.crack:
        found = [each for each in found if each[0] != "no_limit"]
        found.append(
            ("no_limit", "", "has no limit_hours or limit_cycles, so it never falls due; give it one")
        )
    # A fatigue law's own table may end before the material's does.
    flags = _FLAGS + ("above_material_table",) * (figures.max_temperature_k <= material.temperature_K[-1])
    for flag in flags:
        if f"{flag}:{name}" in trace.runs[0].flags:
            cure = " Add memory = true." * (flag == "compressive_yield" and point.fatigue_law in STRAIN_LAWS)
            found.append(
                (flag, "", f"the reference flight itself is flagged: {explain(f'{flag}:{name}')}{cure}")
            )
    for kind, key, message in found:
        yield Doubt(kind, f"points.{name}.{key}".removesuffix("."), message)


def _temperature(material: Material, figures: PointFigures) -> Found:
    coldest, hottest, rows = figures.min_temperature_k, figures.max_temperature_k, material.temperature_K
    runs = f"runs from {coldest:,.0f} to {hottest:,.0f} K"
    if coldest < _COLDEST_K or hottest > _HOTTEST_K:
        yield (
            "absurd_temperature",
            "temperature_K",
            f"{runs}, which no engine's metal does; check the terms' units",
        )
    elif hottest > rows[-1] or hottest < rows[0] - _COLD_SOAK_K:
        table = f"its material's table of {rows[0]:,.0f} to {rows[-1]:,.0f} K"
        yield (
            "outside_material_table",
            "temperature_K",
            f"{runs}, outside {table}; add rows, or check the terms",
        )


def _strength(material: Material, trace: Trace, name: str) -> Found:
    stress_mpa = np.abs(trace.points[name].stress_mpa[trace.running])
    temperature_k = trace.points[name].temperature_k[trace.running]
    ultimate_mpa = np.interp(temperature_k, material.temperature_K, material.ultimate_MPa)
    worst = int(np.argmax(stress_mpa / ultimate_mpa))
    if stress_mpa[worst] > ultimate_mpa[worst]:
        yield (
            "above_strength",
            "stress_MPa",
            f"reaches {stress_mpa[worst]:,.0f} MPa, above the ultimate strength of {ultimate_mpa[worst]:,.0f} MPa"
            f" at {temperature_k[worst]:,.0f} K; check the terms' units, and that kt is not already in them",
        )
    elif stress_mpa.max() < _LEAST_STRESS_MPA:
        yield "tiny_stress", "stress_MPa", f"never passes {stress_mpa.max():.3g} MPa; check the terms' units"


def _gates(point: Point, figures: PointFigures) -> Found:
    rest_mpa, gate_mpa = point.rest_stress_MPa, point.cycles_above_MPa
    main_mpa = max(figures.max_stress_mpa, rest_mpa) - min(figures.min_stress_mpa, rest_mpa)
    if gate_mpa > 0.3 * main_mpa:
        lost = "no cycle is counted" if gate_mpa > main_mpa else "cycles that do real damage are not counted"
        cause = f"is {gate_mpa:g} MPa and the main cycle's range is {main_mpa:,.0f} MPa, so {lost}"
        yield "cycle_gate_high", "cycles_above_MPa", f"{cause}; set it near {0.05 * main_mpa:.2g}"
    elif gate_mpa == 0:
        cure = f"set it near {0.05 * main_mpa:.2g}"
        yield "no_cycle_gate", "cycles_above_MPa", f"is 0, so a unit spends its time counting noise; {cure}"
    ungated, gated = figures.ungated_life_hours, figures.life_hours
    if not ungated or (point.limit_hours is None and ungated > _NEEDS_A_LIMIT):
        return
    hidden = 1 - ungated / gated if gated else 1.0
    if hidden > 0.05:
        yield (
            "creep_gate_high",
            "creep_above_MPa",
            f"hides {100 * hidden:.0f} % of the reference's creep; lower it",
        )
    elif point.creep_above_MPa > 0.9 * figures.max_stress_mpa:
        cause = f"is close under the peak stress of {figures.max_stress_mpa:,.0f} MPa"
        yield (
            "creep_gate_high",
            "creep_above_MPa",
            f"{cause}, so a gentler flight would use no hours; lower it",
        )


def _life(counter: str, life: float | None, limit: float | None) -> Found:
    if life is None:
        return
    key, lasts = f"limit_{counter}", f"the predicted life of {life:,.4g} {counter}"
    if 1e3 <= life < 1e9:
        lasts = f"the predicted life of {life:,.0f} {counter}"
    if life < _SHORTEST_LIFE:
        yield "absurd_life", "", f"{lasts} is too short for any part; check its stress and temperature"
    elif limit is None and life < _NEEDS_A_LIMIT:
        yield "no_limit", key, f"is not given, though {lasts} is within an engine's service; give it"
    elif limit is not None and limit > life:
        yield (
            "limit_beyond_life",
            key,
            f"{limit:,.0f} is beyond {lasts}; lower it, or check stress and temperature",
        )
    elif limit is not None and life > _MOST_LIMITS_IN_A_LIFE * limit:
        cause = f"{limit:,.0f} is under 1/{_MOST_LIMITS_IN_A_LIFE:,.0f} of {lasts}"
        yield "limit_far_below_life", key, f"{cause}; its stress or temperature is probably too low"


def material_doubts(spec: ModelFile) -> Iterator[Doubt]:
    for name, material in spec.materials.items():
        for kind, key, message in _material(material):
            yield Doubt(kind, f"materials.{name}.{key}", message)


def _material(material: Material) -> Found:
    if material.temperature_K[0] < 60:
        yield "absurd_material", "temperature_K", f"starts at {material.temperature_K[0]:g} K; is it in C?"
    if not 2e4 <= max(material.modulus_MPa) <= 5e5:
        yield (
            "absurd_material",
            "modulus_MPa",
            "is outside 20,000 to 500,000 MPa, where metals lie; check its unit",
        )
    if not 100 <= max(material.ultimate_MPa) <= 3000:
        yield (
            "absurd_material",
            "ultimate_MPa",
            "is outside 100 to 3,000 MPa, where alloys lie; check its unit",
        )
    shares = np.divide(material.cyclic_curve[0], material.ultimate_MPa)
    if shares.min() < 0.5 or shares.max() > 4:
        cause = "is outside 0.5 to 4 times the ultimate strength"
        key = "ramberg_osgood.coefficient_MPa" if material.ramberg_osgood else "hardening_coefficient_MPa"
        yield "absurd_material", key, f"{cause}; check its unit and its order"
