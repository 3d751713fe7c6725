"""Which points lie on one part."""

from host_sim.model.schema import ModelFile
from host_sim.model.section import resolve


def parts_of(spec: ModelFile) -> dict[str, list[str]]:
    """Each part's points, in the order of the points. A point in no part is a part of its own."""
    holders: dict[str, str] = {}
    for name, part in spec.parts.items():
        for given in part.points:
            point = resolve(given, spec.points, f"parts.{name}.points", "point")
            if point in holders:
                raise ValueError(
                    f"parts.{name}.points: '{point}' is already in parts.{holders[point]}; name a point once"
                )
            holders[point] = name
    declared = {name.casefold(): name for name in spec.parts}
    parts: dict[str, list[str]] = {}
    for point in spec.points:
        namesake = declared.get(point.casefold())
        if namesake and holders.get(point) != namesake:
            raise ValueError(
                f"parts.{namesake}: has the name of a point that it does not hold; add the point, or rename one"
            )
        parts.setdefault(holders.get(point, point), []).append(point)
    return parts
