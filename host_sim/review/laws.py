"""Doubts about the tables that a material's lifing laws come from."""

from collections.abc import Iterator

from host_sim.model.law_keys import AIR, CRACK_GROWTH
from host_sim.model.schema import Material, ModelFile, Point
from host_sim.review.findings import Doubt, Found

# The laws whose long-life end comes from tests of small cycles alone. S-N lines have a warning of their own.
_SHELTERING = ("measured", "langer")


def law_doubts(spec: ModelFile) -> Iterator[Doubt]:
    for name, material in spec.materials.items():
        if users := [point for key, point in spec.points.items() if spec.material_of(key) is material]:
            for kind, key, message in (*_strain_tables(material, users), *_sn_tables(material, users)):
                yield Doubt(kind, f"materials.{name}.{key}", message)
    for name, point in spec.points.items():
        for kind, key, message in _choices(point):
            yield Doubt(kind, f"points.{name}.{key}", message)


def _choices(point: Point) -> Found:
    law = point.fatigue_law
    if law in _SHELTERING and not point.overstrain:
        yield (
            "small_cycles_sheltered",
            "overstrain",
            f"is off, so the {law} law charges small cycles as if no large ones came between them, which can"
            " overstate life tenfold; add overstrain = true",
        )
    if point.overstrain and law == CRACK_GROWTH:
        yield "unused", "overstrain", "changes nothing, since crack growth has no threshold here; remove it"
    if point.memory and not point.remembers:
        yield "unused", "memory", f"changes nothing, since the {law} law takes the elastic stress; remove it"


def _unused(key: str, law: str) -> tuple[str, str, str]:
    return "unused", key, f'no point uses it; give one fatigue_law = "{law}", or remove it'


def _strain_tables(material: Material, points: list[Point]) -> Found:
    chosen = {point.fatigue_law for point in points}
    # `fit strain-life` prints betas beside measured constants, as a second reading of the same tests.
    for key in ("measured", "langer", "crack_growth", *(() if material.measured else ["base_diagram"])):
        if getattr(material, key) and (law := key.replace("_", "-")) not in chosen:
            yield _unused(key, law)


def _sn_tables(material: Material, points: list[Point]) -> Found:
    used = {
        name.casefold()
        for point in points
        if point.fatigue_law == "sn"
        for name in (AIR, *(environment.sn or AIR for environment in point.environments.values()))
    }
    worn = all(point.overstrain for point in points if point.fatigue_law == "sn")
    for name, lines in material.sn.items():
        if not used:
            yield _unused(f"sn.{name}", "sn")
        elif name.casefold() not in used:
            yield "unused", f"sn.{name}", "no point uses it; name it as `sn` in an environment, or remove it"
        elif lines.endurance_limit_MPa and lines.slope_below_limit is None and not worn:
            yield (
                "free_below_limit",
                f"sn.{name}.slope_below_limit",
                "is not given, so cycles below the endurance limit cost nothing, though among larger ones they"
                f" do damage; 2 x slope - 1 is usual, here {2 * lines.left.slope - 1:.3g}, as overstrain = true gives",
            )
