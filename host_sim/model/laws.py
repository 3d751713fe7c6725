"""A point's lifing choices, folded into the few numbers that the core takes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from host_sim.model.section import Section

if TYPE_CHECKING:
    from host_sim.model.schema import Material, Point


class LifingChoices(Section):
    """The keys of a point that choose its fatigue law, survival probability, size and environments."""

    def environment_names(self) -> list[str]:
        return []


@dataclass(frozen=True)
class CurveRow:
    """Range at a knot = elastic x (1 - tensile mean / mean_limit_mpa) + plastic."""

    temperature_k: float
    mean_limit_mpa: float  # 0 if the mean has no effect
    elastic: tuple[float, ...]
    plastic: tuple[float, ...]


@dataclass(frozen=True)
class Curve:
    """Life against range: log-log between knots, end slopes extended, a level end an endurance limit."""

    on_stress: bool  # ranges are kt x nominal stress in MPa; else local strain
    lg_lives: tuple[float, ...]  # rising
    rows: tuple[CurveRow, ...]  # by rising temperature; a single row holds at every temperature


@dataclass(frozen=True)
class Law:
    curve: Curve | None = None  # None is Manson's law
    strength_factor: float = 1.0  # divides a cycle's stresses
    life_factor: float = 1.0  # multiplies a cycle's life
    creep_life_factor: float = 1.0  # multiplies rupture time


def fold_law(point: "Point", material: "Material", environment: str | None, place: str) -> Law:
    """The law in air (None) or in an environment, which the point need not know. Raises ValueError."""
    return Law()
