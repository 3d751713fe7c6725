"""Keeps each engine's take-offs, and what their trend shows."""

from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Row
from typing import TYPE_CHECKING

from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.db.store import Store
from host_sim.ledger.views.rows import Rows

if TYPE_CHECKING:
    import polars as pl

    from host_sim.ledger.trend.take_off import TakeOff

MOST_RUNS = 5000  # the latest


@dataclass(frozen=True)
class TrendPoint:
    run: int  # its place among the engine's take-offs, from 1
    entry: int
    at: datetime | None
    speed: float
    gas_k: float
    inlet_k: float | None
    offset_k: float  # of the corrected gas temperature, from its level before any change


@dataclass(frozen=True)
class TrendChange:
    kind: str  # step or drift
    direction: str  # low or high
    size_k: float  # never below zero
    first_run: int


@dataclass(frozen=True)
class Trend:
    """An engine's gas temperature at take-off, corrected for speed and inlet temperature, from run to run."""

    channel: str | None
    speed_channel: str | None
    points: Rows[TrendPoint]
    change: TrendChange | None
    warning: str | None

    def to_frame(self) -> "pl.DataFrame":
        return self.points.to_frame()

    def _repr_html_(self) -> str:
        return self.points._repr_html_()


def store_take_off(ledger: Store, engine: int, run: int, point: "TakeOff") -> None:
    ledger.run(
        "INSERT INTO take_offs VALUES (?, ?, ?, ?, ?)", engine, run, point.speed, point.gas_k, point.inlet_k
    )
    ledger.run(
        "INSERT OR REPLACE INTO trends VALUES (?, ?, ?, 1, NULL)", engine, point.channel, point.speed_channel
    )


def engine_trend(ledger: Store, engine: int, most_points: int = 1000) -> Trend:
    names, rows = ledger.row("SELECT * FROM trends WHERE engine = ?", engine), _take_offs(ledger, engine)
    if not rows:
        return Trend(None, None, Rows(TrendPoint), None, None)
    import numpy as np

    from host_sim.ledger.trend.detection import LEAST_BEFORE, corrected_k, find_change, is_weather

    measured = np.array([row[:3] for row in rows], dtype=np.float64).T
    gas_k = corrected_k(*measured)
    found = find_change(gas_k)
    if found and is_weather(found, *measured):
        found = None
    offsets_k = (
        gas_k - np.median(gas_k[: found.first if found else max(len(rows) // 4, LEAST_BEFORE)])
    ).tolist()
    shown = range(len(rows) - 1, -1, -len(rows) // most_points)[::-1] if most_points else ()
    points = (_point(index + 1, rows[index], offsets_k[index]) for index in shown)
    change = found and TrendChange(
        found.kind, "low" if found.size_k < 0 else "high", abs(found.size_k), found.first + 1
    )
    warning = _warning(names, change, rows[change.first_run - 1]) if change else None
    return Trend(names["channel"], names["speed_channel"], Rows(TrendPoint, points), change, warning)


def _point(run: int, row: Row, offset_k: float) -> TrendPoint:
    at = moment_of(row["charged_at"])
    return TrendPoint(run, row["entry"], at, row["speed"], row["gas_k"], row["inlet_k"], offset_k)


def _take_offs(ledger: Store, engine: int) -> list[Row]:
    """One for each run that counts, from the first log that shows it. Runs with no date go as they were added."""
    return ledger.rows(
        "SELECT speed, gas_k, inlet_k, c.entry, c.charged_at, min(own.id) FROM take_offs t"
        " CROSS JOIN runs own ON own.id = t.run CROSS JOIN runs c ON c.id = coalesce(own.covered_by, own.id)"
        " WHERE t.engine = ? AND c.state = 'counted' GROUP BY c.id"
        " ORDER BY c.charged_at DESC, c.charged_entry DESC, c.id DESC LIMIT ?",
        *(engine, MOST_RUNS),
    )[::-1]


def _warning(names: Row, change: TrendChange, first: Row) -> str:
    day = f" of {moment_of(first['charged_at']):%Y-%m-%d}" if first["charged_at"] else ""
    how = "in a step at" if change.kind == "step" else "in a drift since"
    meaning = "check the sensor, since gas that reads low undercharges creep"
    if change.direction == "high":
        meaning = "the engine may be wearing, or the sensor is at fault"
    return (
        f"{names['channel']} reads {change.size_k:.0f} K {change.direction} for its {names['speed_channel']} at"
        f" take-off, {how} entry {first['entry']}{day}; {meaning}"
    )


def trend_warning(ledger: Store, row: Row) -> str | None:
    """For a row of `trends`. It is stale only while logs are being added, or after that was interrupted."""
    return engine_trend(ledger, row["engine"], 0).warning if row["stale"] else row["warning"]


def refresh_trends(ledger: Store) -> None:
    ledger.refresh_totals()
    for row in ledger.rows("SELECT * FROM trends WHERE stale"):
        warning = trend_warning(ledger, row)
        ledger.run("UPDATE trends SET stale = 0, warning = ? WHERE engine = ?", warning, row["engine"])
