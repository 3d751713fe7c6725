"""A point, with all that the stages need to know of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from host_sim.model.laws.curves import Law
from host_sim.model.measures import ReferenceCycle, ReferenceDamage
from host_sim.model.schema import Material, Point


@dataclass(frozen=True)
class FoldedPoint:
    place: str  # in the model file
    keys: Point
    material: Material
    law: Law  # in the environment that the table is for
    gradient_row: int | None
    damage: ReferenceDamage
    cycles: Sequence[ReferenceCycle] | None  # None until the reference has been flown for them
