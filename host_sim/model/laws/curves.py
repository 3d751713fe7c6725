"""A fatigue law as the core takes it."""

from dataclasses import dataclass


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
    lg_lives: tuple[float, ...]  # never falling
    rows: tuple[CurveRow, ...]  # by rising temperature; a single row holds at every temperature


@dataclass(frozen=True)
class Tested:
    """Where S-N lines are trusted. None is no bound."""

    lives: tuple[float | None, float | None]  # on the curve, at the highest amplitude and at the lowest
    temperatures_k: tuple[float, float] | None


@dataclass(frozen=True)
class Law:
    curve: Curve | None = None  # None is Manson's law, or crack growth
    tested: Tested | None = None
    strength_factor: float = 1.0  # divides a cycle's stresses
    life_factor: float = 1.0  # multiplies a cycle's life
    creep_life_factor: float = 1.0  # multiplies rupture time
