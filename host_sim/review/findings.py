"""What a review of a model is made of."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass

Found = Iterator[tuple[str, str, str]]  # the kind, key and message of each doubt
HEADINGS = (
    "point",
    "law",
    "survival",
    "stress, MPa",
    "metal, K",
    "life, hours",
    "limit",
    "life, cycles",
    "limit",
)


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
    critical_crack_mm: float | None = None
    inspection_cycles: float | None = None  # between inspections for the crack

    def cells(self, figure: Callable[[float | None, int], str]) -> list[str]:
        """Under HEADINGS, after the point's name."""
        lives = self.life_hours, self.limit_hours, self.life_cycles, self.limit_cycles
        return [
            self.fatigue_law,
            f"{self.survival:.10g}" + (f" of {self.members:,}" if self.members > 1 else ""),
            f"{round(self.min_stress_mpa):,} to {round(self.max_stress_mpa):,}",
            f"{round(self.min_temperature_k):,} to {round(self.max_temperature_k):,}",
            *(figure(value, 3) for value in lives),
        ]

    def to_json(self) -> dict[str, object]:
        """Units are spelt as in the model file."""
        return {
            key.replace("stress_mpa", "stress_MPa").replace("temperature_k", "temperature_K"): value
            for key, value in asdict(self).items()
        }
