"""A run's results, as replay and a unit both give them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from firmware_py.core.life import UNDEFINED


@dataclass(frozen=True)
class PointUsage:
    """A ratio is None where the reference flight does no such damage."""

    creep_damage: float
    fatigue_damage: float
    cycle_count: int
    hours_used: float | None
    cycles_used: float | None
    creep_severity: float | None
    fatigue_severity: float | None


@dataclass(frozen=True)
class Exceeded:
    count: int
    peak: float | None
    seconds: float


@dataclass(frozen=True)
class Run:
    """One engine, from a start to the next stop."""

    source: str
    engine: str
    start_s: float
    duration_s: float
    flags: list[str]
    rejected_samples: dict[str, int]
    points: dict[str, PointUsage]
    missing_samples: dict[str, int] = field(default_factory=dict)
    blind_s: float = 0.0
    exceedances: dict[str, Exceeded] = field(default_factory=dict)
    serial: str | None = None
    started_at: datetime | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "points": {name: dict(vars(usage)) for name, usage in self.points.items()},
            "exceedances": {name: dict(vars(exceeded)) for name, exceeded in self.exceedances.items()},
            "started_at": self.started_at.isoformat() if self.started_at else None,
        }


def point_usage(life: Sequence[float], cycle_count: int) -> PointUsage:
    """From the figures of the core's `point_life`."""
    hours, cycles, creep_severity, fatigue_severity = (None if x == UNDEFINED else x for x in life[2:])
    return PointUsage(life[0], life[1], cycle_count, hours, cycles, creep_severity, fatigue_severity)


def exceeded(count: float, peak: float, seconds: float) -> Exceeded:
    return Exceeded(int(count), peak if seconds else None, seconds)
