"""What a unit tells of itself: its counters, health and runs."""

from dataclasses import dataclass, field

from host_sim.replay.runs import Run


@dataclass(frozen=True)
class Health:
    """In the order of the wire. All but `resets` and `unwatched_s` count from the last power-up."""

    ticks: int
    worst_tick_us: int
    worst_late_ms: int
    overruns: int
    free_heap_bytes: int
    link_errors: int
    resets: int
    sensor_faults: int
    storage_faults: int
    core_faults: int
    starved_ticks: int
    saves: int
    unwatched_s: int  # with no speed and outside any run, since the model was loaded


@dataclass(frozen=True)
class Total:
    """If it is not known, `counted` is only what has been added since it was lost or first made."""

    counted: float
    known: bool

    @property
    def value(self) -> float | None:
        return self.counted if self.known else None


@dataclass(frozen=True)
class PointTotals:
    hours_used: Total | None  # None where the model does not count it
    cycles_used: Total | None
    retired: bool


@dataclass(frozen=True)
class ExceedanceTotals:
    count: int
    peak: float | None
    seconds: float
    known: bool
    retired: bool


@dataclass(frozen=True)
class Counters:
    serial: str | None
    running_hours: Total
    starts: Total
    points: dict[str, PointTotals]
    exceedances: dict[str, ExceedanceTotals]

    @property
    def all_known(self) -> bool:
        """Of the engine's totals, and those of the points that are still counted."""
        points = [point for point in self.points.values() if not point.retired]
        totals = [total for point in points for total in (point.hours_used, point.cycles_used) if total]
        return all(total.known for total in (self.running_hours, self.starts, *totals))


@dataclass(frozen=True)
class Status:
    in_maintenance: bool
    on_bench: bool
    bench_counters: bool
    has_model: bool
    run_open: bool
    journal_locked: bool
    runs: int
    health: Health
    counters: Counters  # with the open run as far as it has gone
    state_lost: bool = False  # this power-up found run files, but no state that counted them


@dataclass(frozen=True)
class Reading:
    """A sensor at the last tick. `value` is None if it was in doubt, and `problem` then says why."""

    unit: str
    units: list[str]  # that it converts to, as `unit_key` spells them
    value: float | None
    raw: float | None
    problem: str | None


@dataclass(frozen=True)
class SensorReport:
    problems: list[str] = field(default_factory=list)  # of the board itself
    sensors: dict[str, Reading] = field(default_factory=dict)


@dataclass(frozen=True)
class ModelName:
    """A model as a unit knows it."""

    name: str
    hash: str
    environment: str | None


@dataclass(frozen=True)
class About:
    firmware: str
    board: str
    unit_id: str
    float_bits: int
    runs_kept: int
    model_name: str | None
    model_hash: str | None
    environment: str | None
    channels: dict[str, str]  # to units

    @property
    def model(self) -> ModelName | None:
        return (
            ModelName(self.model_name, self.model_hash or "", self.environment) if self.model_name else None
        )


@dataclass(frozen=True)
class UnitRecord:
    number: int
    model_name: str
    model_hash: str
    environment: str | None
    run: Run

    @property
    def model(self) -> ModelName:
        return ModelName(self.model_name, self.model_hash, self.environment)
