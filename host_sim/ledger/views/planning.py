"""Which parts fall due in each month, and what the monitor gains or loses against plain counting."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from host_sim.ledger.views.forecast import DueDates, FlightsLeft
from host_sim.ledger.views.rows import Rows, as_json
from host_sim.ledger.views.standing import EngineStatus, FleetStatus

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class DuePart:
    month: str  # as 2027-03
    serial: str
    name: str
    engine: str
    action: str  # remove, or inspect where a crack's growth is what limits it
    limiting_point: str
    due: DueDates
    flights_left: FlightsLeft | None
    doubtful_runs: int


@dataclass(frozen=True)
class EngineOutlook:
    serial: str
    flights_per_day: float | None
    limiting_part: str | None
    due: DueDates | None
    flights_left: FlightsLeft | None
    book_flights_left: int | None
    flights_gained: int | None
    doubtful_runs: int


@dataclass(frozen=True)
class Forecast:
    parts: Rows[DuePart]  # by date
    engines: Rows[EngineOutlook]  # by date, and those with none last
    warnings: list[str]

    @property
    def months(self) -> dict[str, Rows[DuePart]]:
        """The parts that are expected to fall due in each month that has any."""
        found: dict[str, Rows[DuePart]] = {}
        for part in self.parts:
            found.setdefault(part.month, Rows(DuePart)).append(part)
        return found

    def to_json(self) -> dict[str, Any]:
        months = [{"month": month, "parts": as_json(parts)} for month, parts in self.months.items()]
        return {"months": months, "engines": as_json(self.engines), "warnings": self.warnings}

    def to_frame(self) -> "pl.DataFrame":
        """A row for each part that has a date."""
        return self.parts.to_frame()

    def _repr_html_(self) -> str:
        return self.parts._repr_html_()


def forecast_of(status: FleetStatus, months: int | None, today: date) -> Forecast:
    """With `months`, only the parts that may fall due by the end of so many months after this one."""
    cracked = {(part.engine, part.point) for part in status.parts if part.crack}
    parts = [
        DuePart(
            f"{part.due.expected:%Y-%m}",
            part.serial,
            part.name,
            part.engine,
            "inspect" if (part.engine, part.limiting_point) in cracked else "remove",
            part.limiting_point,
            part.due,
            part.flights_left,
            part.doubtful_runs,
        )
        for part in status.whole_parts
        if part.due and part.engine and (months is None or _months_to(part.due, today) <= months)
    ]
    engines = sorted(status.engines, key=lambda engine: engine.due.expected if engine.due else date.max)
    return Forecast(
        Rows(DuePart, sorted(parts, key=lambda part: (part.due.expected, part.engine, part.serial))),
        Rows(EngineOutlook, map(_outlook, engines)),
        status.date_warnings(),
    )


def _months_to(due: DueDates, today: date) -> int:
    first = due.earliest or due.expected
    return 12 * (first.year - today.year) + first.month - today.month


def _outlook(engine: EngineStatus) -> EngineOutlook:
    return EngineOutlook(*(getattr(engine, name) for name in EngineOutlook.__annotations__))
