"""What `status` reports of a fleet, an engine, a point and a part."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from host_sim.errors import InputError
from host_sim.ledger.views.forecast import FlightsLeft
from host_sim.ledger.views.rows import Rows, as_json
from host_sim.wording import plural

if TYPE_CHECKING:
    import polars as pl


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
    engines: Rows[EngineStatus]  # by serial
    parts: Rows[PartStatus]  # those fitted, nearest their limits first; then those removed

    def alerts(self, percent: float | None = None, flights: int | None = None) -> list[str]:
        """Why a person should look: parts near their limits, and usage that no part was charged."""
        if percent is None and flights is None:
            return []
        found = [
            f"{engine.serial}: usage at {name} is charged to no part"
            for engine in self.engines
            for name, point in engine.points.items()
            if point.runs_with_no_part
        ]
        for part in self.parts:
            if part.engine and (reason := _alert(part, percent, flights)):
                found.append(f"{part.engine}: {part.serial} {reason}")
        return found

    def to_json(self) -> dict[str, Any]:
        """As in the output of `lifemeter fleet status --json`, but for its alerts."""
        return as_json(self)

    def to_frame(self, by: Literal["point", "engine"] = "point") -> "pl.DataFrame":
        """A polars frame with a row for each point of each part, or for each engine."""
        rows = {"point": self.parts, "engine": self.engines}
        if by not in rows:
            raise InputError(f"by is {by!r}; give one of {', '.join(rows)}")
        return rows[by].to_frame()

    def _repr_html_(self) -> str:
        return self.parts._repr_html_()


def _alert(part: PartStatus, percent: float | None, flights: int | None) -> str | None:
    if percent is not None and part.fraction_used is not None and 100 * part.fraction_used >= percent:
        return f"has used {100 * part.fraction_used:.1f} % of its {part.limited_by}"
    if flights is not None and part.flights_left:
        least = part.flights_left.expected if part.flights_left.low is None else part.flights_left.low
        if least <= flights:
            return f"may have as few as {plural(least, 'flight')} left"
    return f"has {plural(part.runs_not_counted, 'run')} not counted" if part.runs_not_counted else None
