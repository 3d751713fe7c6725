"""What `status` reports of a fleet, an engine, a point and a part.

A fleet has thousands of these, and frozen dataclasses take twice as long to make.
"""

import json
from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Literal

from host_sim.errors import InputError
from host_sim.ledger.db.dates import day_of
from host_sim.ledger.db.names import some
from host_sim.ledger.views.forecast import DueDates, FlightsLeft
from host_sim.ledger.views.rows import Rows, as_json, plain
from host_sim.wording import plural

if TYPE_CHECKING:
    import polars as pl

BUSIEST_PER_DAY = 10  # flights, by which an engine with no rate of its own is judged for an alert


@dataclass(frozen=True)
class CrackStatus:
    """The crack that an inspection could have missed, as it has grown since."""

    size_mm: float
    initial_mm: float
    critical_mm: float
    inspected_at: datetime | None
    flights_to_inspection: int | None

    def __str__(self) -> str:
        size = f"may be {self.size_mm:.3g} mm, of a critical {self.critical_mm:.3g}"
        flights = self.flights_to_inspection
        return size if flights is None else f"{size}; inspect in {plural(flights, 'flight')}"


@dataclass
class PartStatus:
    """One point of one part. Life used includes the opening balance. A counter is None where nothing counts it."""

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
    name: str  # the model's, for the part that holds this point
    point_count: int  # of the points that go by this serial
    part_number: str | None
    opening_at: datetime | None  # when the opening balance was true, if it has a date
    doubtful_runs: int
    due: DueDates | None
    book_flights_left: int | None  # by plain counting
    crack: CrackStatus | None

    @property
    def label(self) -> str:
        """Its serial, and its point too if the part has several."""
        return f"{self.serial} at {self.point}" if self.point_count > 1 else self.serial

    @property
    def lacks_opening(self) -> bool:
        """A counter with a limit has no opening balance, so the part is taken to have been new."""
        counters = (self.limit_hours, self.opening_hours), (self.limit_cycles, self.opening_cycles)
        return any(limit and opening is None for limit, opening in counters)


@dataclass
class WholePart:
    """A part with all its points. Life used is that of its limiting point, and life left the least of any."""

    serial: str
    named: bool
    name: str
    part_number: str | None
    engine: str | None
    points: list[str]
    limiting_point: str
    runs: int
    doubtful_runs: int
    hours_used: float | None
    cycles_used: float | None
    hours_left: float | None
    cycles_left: float | None
    fraction_used: float | None
    limited_by: str | None
    flights_left: FlightsLeft | None
    due: DueDates | None
    warnings: list[str]


@dataclass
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


@dataclass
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
    last_flown_at: datetime | None
    flights_per_day: float | None
    due: DueDates | None
    book_flights_left: int | None  # by plain counting
    flights_gained: int | None  # `flights_left` less that; below zero where the monitor loses flights
    trend_warning: str | None  # also among the warnings


@dataclass(frozen=True)
class FleetStatus:
    engines: Rows[EngineStatus]  # by serial
    parts: Rows[
        PartStatus
    ]  # a row for each point: those fitted, nearest their limits first; then those removed
    whole_parts: Rows[WholePart]  # in the same order

    def points_of(self, part: WholePart | str) -> Rows[PartStatus]:
        """The rows of `parts` for one whole part."""
        whole = next(p for p in self.whole_parts if p.serial == part) if isinstance(part, str) else part
        stem = None if whole.named else whole.serial.rpartition("/")[0]
        return self.parts.where(
            lambda p: p.point in whole.points and p.serial in (whole.serial, stem and f"{stem}/{p.point}")
        )

    def alerts(
        self,
        percent: float | None = None,
        flights: int | None = None,
        days: int | None = None,
        today: date | str | None = None,
    ) -> list[str]:
        """Why a person should look: usage that no part was charged, and parts that are near their limits.

        A part is near if it has used `percent` of a limit, or may fall due within so many `flights` or `days`.
        """
        if percent is None and flights is None and days is None:
            return []
        day = day_of(today)
        found = [
            f"{engine.serial}: usage at {name} is charged to no part"
            for engine in self.engines
            for name, point in engine.points.items()
            if point.runs_with_no_part
        ]
        for part in self.parts:
            if part.engine and (reason := _alert(part, percent, flights) or _soon(part, days, day)):
                found.append(
                    f"{part.engine}: {part.label} {reason}" + " (to its next inspection)" * bool(part.crack)
                )
        return list(dict.fromkeys(found))

    def date_warnings(self) -> list[str]:
        """A sentence, if some engines can be given no dates."""
        serials = [engine.serial for engine in self.engines if not engine.flights_per_day]
        warning = "no dates can be given for {}, for lack of two dated runs; give --flights-per-day"
        return [warning.format(some(serials, "engine"))] if serials else []

    def to_json(self) -> dict[str, Any]:
        """As in the output of `lifemeter fleet status --json`, but for its alerts."""
        return as_json(self)

    def to_json_text(self, **more: object) -> str:
        """The same as text, with any further keys. It is much quicker for a large fleet."""
        return json.dumps(vars(self) | more, allow_nan=False, default=plain, check_circular=False)

    def to_frame(self, by: Literal["point", "part", "engine"] = "point") -> "pl.DataFrame":
        """A polars frame with a row for each point of each part, for each whole part, or for each engine."""
        rows: dict[str, Rows[Any]] = {"point": self.parts, "part": self.whole_parts, "engine": self.engines}
        if by not in rows:
            raise InputError(f"by is {by!r}; give one of {', '.join(rows)}")
        return rows[by].to_frame()

    def _repr_html_(self) -> str:
        return self.whole_parts._repr_html_()


def _alert(part: PartStatus, percent: float | None, flights: int | None) -> str | None:
    if percent is not None and part.fraction_used is not None and 100 * part.fraction_used >= percent:
        return f"has used {100 * part.fraction_used:.1f} % of its {part.limited_by}"
    if flights is not None and (least := _fewest(part)) is not None and least <= flights:
        return f"may have as few as {plural(least, 'flight')} left"
    return f"has {plural(part.runs_not_counted, 'run')} not counted" if part.runs_not_counted else None


def _fewest(part: PartStatus) -> int | None:
    """By plain counting until the engine's runs give a rate, as just after an import."""
    if (left := part.flights_left) is None:
        return part.book_flights_left
    return left.expected if left.low is None else left.low


def _soon(part: PartStatus, days: int | None, today: date) -> str | None:
    first = (part.due.earliest or part.due.expected) if part.due else None
    if days is not None and first is None and (least := _fewest(part)) is not None:
        near = f"has no due date, but would fall due within {plural(days, 'day')} at {BUSIEST_PER_DAY} flights a day"
        return near if least <= days * BUSIEST_PER_DAY else None
    if days is None or first is None or (first - today).days > days:
        return None
    return f"may {'have fallen' if first < today else 'fall'} due as early as {first}"
