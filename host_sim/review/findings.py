"""What a review of a model is made of."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

Found = Iterator[tuple[str, str, str]]  # the kind, key and message of each doubt


@dataclass(frozen=True)
class Doubt:
    kind: str  # stable, for scripts
    key: str  # where in the model file
    message: str  # the cause and the cure


@dataclass(frozen=True)
class PointFigures:
    """A point on the reference flight. A life is that flight repeated until the damage is 1."""

    fatigue_law: str
    survival: float
    members: int
    min_stress_mpa: float
    max_stress_mpa: float
    min_temperature_k: float
    max_temperature_k: float
    cycle_count: int
    life_hours: float | None
    ungated_life_hours: float | None  # were creep_above_MPa 0
    life_cycles: float | None
    limit_hours: float | None
    limit_cycles: float | None

    def to_json(self) -> dict[str, object]:
        """Units are spelt as in the model file."""
        return {
            key.replace("stress_mpa", "stress_MPa").replace("temperature_k", "temperature_K"): value
            for key, value in asdict(self).items()
        }
