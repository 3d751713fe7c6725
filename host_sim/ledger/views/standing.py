"""What `status` reports of a fleet, an engine, a point and a part."""

from dataclasses import dataclass, fields, is_dataclass
from datetime import datetime
from typing import Any

from host_sim.ledger.views.forecast import FlightsLeft


@dataclass(frozen=True)
class PartStatus:
    """Life used includes the opening balance. A counter is None where the model does not count it."""

    serial: str
    named: bool  # False for the part that a point has until told otherwise
    engine: str | None  # None once removed
    point: str  # where it is, or last was
    fitted_at: datetime | None
    runs: int
    running_hours: float
    opening_hours: float | None  # None where none was given, and the part is taken to have been new
    opening_cycles: float | None
    hours_used: float | None
    cycles_used: float | None
    book_hours: float  # the opening balance, and an hour for each hour run
    book_cycles: float  # and a cycle for each start
    limit_hours: float | None
    limit_cycles: float | None
    hours_left: float | None
    cycles_left: float | None
    fraction_used: float | None  # of the nearer limit
    limited_by: str | None  # "hours" or "cycles": that nearer limit
    flights_left: FlightsLeft | None
    runs_not_counted: int  # that give no figure for a counter with a limit
    warnings: list[str]


@dataclass(frozen=True)
class PointStatus:
    """What this engine's runs used at one point, whichever parts were there. Rates leave estimates out."""

    hours_used: float | None
    cycles_used: float | None
    hours_per_flight: float | None
    cycles_per_flight: float | None
    hours_per_hour: float | None
    cycles_per_hour: float | None
    runs_with_no_part: int
    part: PartStatus | None  # the one that is fitted now


@dataclass(frozen=True)
class ModelName:
    name: str
    hash: str


@dataclass(frozen=True)
class EngineStatus:
    serial: str
    runs: int
    running_hours: float
    estimated_runs: int
    undated_runs: int
    doubtful_runs: int
    missing_runs: int  # that its unit counted, and no download holds
    models: list[ModelName]
    hours_left: float | None  # the least among its parts
    cycles_left: float | None
    limiting_part: str | None  # the serial of the part that must come off first
    flights_left: FlightsLeft | None
    points: dict[str, PointStatus]
    warnings: list[str]


@dataclass(frozen=True)
class FleetStatus:
    engines: list[EngineStatus]  # by serial
    parts: list[PartStatus]  # those fitted, nearest their limits first; then those removed

    def to_json(self) -> dict[str, Any]:
        return as_json(self)


def as_json(value: Any) -> Any:
    if value is None or isinstance(value, float | int | str):
        return value
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if is_dataclass(value):
        return {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
    return value.isoformat() if isinstance(value, datetime) else [as_json(item) for item in value]
