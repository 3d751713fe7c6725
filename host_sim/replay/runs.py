"""A run's results, as replay and a unit both give them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import TYPE_CHECKING, Any

from firmware_py.core.life import UNDEFINED
from host_sim.replay.flags import doubts, explain
from host_sim.wording import clock, notebook_table, number, plural, printable

if TYPE_CHECKING:
    import polars as pl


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
    """How often and how long a run was above a limit. `peak` is None if it never was."""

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

    @property
    def position(self) -> str:
        """The engine's place on the aircraft, such as "1". `engine` is its older name."""
        return self.engine

    @property
    def in_doubt(self) -> bool:
        """Whether a flag says that the life used may be too low, or rests on an estimate."""
        return bool(self.flags and doubts(self.flags))

    def explain(self) -> list[str]:
        """A sentence for each flag, with its count where it has one."""
        return [explain(flag) + self._figures(*flag.partition(":")[::2]) for flag in self.flags]

    def _figures(self, kind: str, subject: str) -> str:
        ticks = {"samples_rejected": self.rejected_samples, "samples_missing": self.missing_samples}
        if subject in ticks.get(kind, ()):
            return f" ({ticks[kind][subject]:,} ticks)"
        if kind == "minimum_charged":
            return f" ({self.blind_s:,.0f} s blind)"
        if kind == "exceedance" and (over := self.exceedances.get(subject)):
            return f" ({plural(over.count, 'time')}, {over.seconds:g} s in all, peak {over.peak:.5g})"
        return ""

    def to_json(self) -> dict[str, Any]:
        """As in the output of `lifemeter replay --json`."""
        return {
            **vars(self),
            "points": {name: dict(vars(usage)) for name, usage in self.points.items()},
            "exceedances": {name: dict(vars(exceeded)) for name, exceeded in self.exceedances.items()},
            "started_at": self.started_at.isoformat() if self.started_at else None,
            "position": self.engine,
            "in_doubt": self.in_doubt,
        }

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each point."""
        return frame_of([self])

    def _repr_html_(self) -> str:
        doubt = ", in doubt" * self.in_doubt
        return notebook_table(
            f"{self.source}, engine {self.position}: ran {clock(self.duration_s)}{doubt}",
            ("point", "hours used", "cycles used", "cycles counted"),
            (
                (name, number(u.hours_used), number(u.cycles_used), u.cycle_count)
                for name, u in self.points.items()
            ),
            self.explain(),
        )


def frame_of(runs: Iterable[Run]) -> "pl.DataFrame":
    """A row for each point of each run."""
    import polars as pl

    schema: dict[str, Any] = {
        **dict.fromkeys(("source", "position", "serial"), pl.String),
        "started_at": pl.Datetime("us", "UTC"),
        **dict.fromkeys(("start_s", "duration_s"), pl.Float64),
        "point": pl.String,
        **{each.name: pl.Int64 if each.type is int else pl.Float64 for each in fields(PointUsage)},
        "in_doubt": pl.Boolean,
        "flags": pl.String,
    }
    rows = [
        (
            *(printable(run.source), run.position, run.serial, run.started_at, run.start_s, run.duration_s),
            *(name, *vars(usage).values(), run.in_doubt, " ".join(run.flags)),
        )
        for run in runs
        for name, usage in run.points.items()
    ]
    return pl.DataFrame(rows, schema, orient="row")


def point_usage(life: Sequence[float], cycle_count: int) -> PointUsage:
    """From the figures of the core's `point_life`."""
    ratios = [None if ratio == UNDEFINED else ratio for ratio in life[2:]]
    return PointUsage(life[0], life[1], cycle_count, *ratios)


def exceeded(count: float, peak: float, seconds: float) -> Exceeded:
    return Exceeded(int(count), peak if seconds else None, seconds)
