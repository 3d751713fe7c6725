"""Doubts about the tables that a material's lifing laws come from."""

from collections.abc import Iterator

import numpy as np

from host_sim.model.law_keys import AIR
from host_sim.model.schema import LarsonMiller, Material, ModelFile, Point
from host_sim.replay.trace import PointTrace, Trace
from host_sim.review.findings import Doubt, Found


def law_doubts(spec: ModelFile, trace: Trace) -> Iterator[Doubt]:
    for name, material in spec.materials.items():
        points = {
            key: point
            for key, point in spec.points.items()
            if point.material.strip().casefold() == name.casefold()
        }
        if not points:
            continue
        users = list(points.values())
        for kind, key, message in (*_strain_tables(material, users), *_sn_tables(material, users)):
            yield Doubt(kind, f"materials.{name}.{key}", message)
        for point in points if material.larson_miller else ():
            if cause := _creep_outside_tests(material.larson_miller, trace.points[point]):
                yield Doubt("creep_outside_tests", f"points.{point}", cause)


def _unused(key: str, law: str) -> tuple[str, str, str]:
    return "unused", key, f'no point uses it; give one fatigue_law = "{law}", or remove it'


def _strain_tables(material: Material, points: list[Point]) -> Found:
    chosen = {point.fatigue_law for point in points}
    # `fit strain-life` prints betas beside measured constants, as a second reading of the same tests.
    for key in ("measured", "langer", *(() if material.measured else ["base_diagram"])):
        if getattr(material, key) and (law := key.replace("_", "-")) not in chosen:
            yield _unused(key, law)


def _sn_tables(material: Material, points: list[Point]) -> Found:
    used = {
        name.casefold()
        for point in points
        if point.fatigue_law == "sn"
        for name in (AIR, *(environment.sn or AIR for environment in point.environments.values()))
    }
    for name, lines in material.sn.items():
        if not used:
            yield _unused(f"sn.{name}", "sn")
        elif name.casefold() not in used:
            yield "unused", f"sn.{name}", "no point uses it; name it as `sn` in an environment, or remove it"
        elif lines.endurance_limit_MPa and lines.slope_below_limit is None:
            yield (
                "free_below_limit",
                f"sn.{name}.slope_below_limit",
                "is not given, so cycles below the endurance limit cost nothing, though among larger ones they"
                f" do damage; 2 x slope - 1 is usual, here {2 * lines.left.slope - 1:.3g}",
            )


def _creep_outside_tests(curve: LarsonMiller | None, traced: PointTrace) -> str | None:
    if not (curve and (curve.tested_stress_MPa or curve.tested_temperature_K) and traced.creep_damage.any()):
        return None
    # Here, so that a plain model is checked without scipy.
    from lifing.larson_miller import TRUSTED_BEYOND_K, TRUSTED_STRESS_SHARE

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
