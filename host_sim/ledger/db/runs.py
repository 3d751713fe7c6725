"""Stores runs, and keeps each one's charge in step with the other records of it."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from sqlite3 import Row
from typing import Any

from host_sim.ledger.db.register import register_point
from host_sim.ledger.db.store import Store
from host_sim.ledger.db.totals import BLOCK_RUNS
from host_sim.replay.runs import Run

# Flags under which the usage may be far from the truth.
DOUBTFUL = frozenset(
    {"implausible_usage", "minimum_charged", "speed_lost", "time_jump", "channel_lost"}
    | {"channel_suspect", "cut_in_flight"}
    | {"above_creep_curve", "above_material_table", "mean_above_ultimate"}
)

Usage = dict[int, tuple[float | None, float | None]]  # hours and cycles, by point


@dataclass(frozen=True)
class Provenance:
    entry: int
    engine: int
    kind: str
    model: str
    environment: str | None = None
    given_at: float | None = None  # for a run with no date of its own


def insert_run(ledger: Store, run: Run, origin: Provenance, **more_details: Any) -> int:
    """The run comes in as counted, at its own usage."""
    started_at = run.started_at.timestamp() if run.started_at else origin.given_at
    document = run.to_json()
    details = {
        key: document[key] for key in ("rejected_samples", "missing_samples", "blind_s", "exceedances")
    }
    details["damage"] = {n: [u.creep_damage, u.fatigue_damage, u.cycle_count] for n, u in run.points.items()}
    number = ledger.insert(
        "runs",
        entry=origin.entry,
        engine=origin.engine,
        block=_open_block(ledger, origin.engine),
        kind=origin.kind,
        state="counted",
        model=origin.model,
        environment=origin.environment,
        start_s=run.start_s,
        duration_s=run.duration_s,
        started_at=started_at,
        own_clock=run.started_at is not None,
        flags=json.dumps(run.flags),
        doubtful=any(flag.partition(":")[0] in DOUBTFUL for flag in run.flags),
        details=json.dumps(details | more_details, separators=(",", ":")),
        charged_entry=origin.entry,
        charged_s=run.duration_s,
        severity=0.0,
    )
    for name, used in run.points.items():
        point = register_point(ledger, origin.engine, name)
        ledger.insert(
            "usage", run=number, point=point, hours_used=used.hours_used, cycles_used=used.cycles_used
        )
    recharge(ledger, number)
    return number


def _open_block(ledger: Store, engine: int) -> int:
    last = ledger.value("SELECT max(block) FROM runs WHERE engine = ?", engine) or 0
    filled = ledger.value("SELECT count(*) FROM runs WHERE engine = ? AND block = ?", engine, last)
    return last + (filled >= BLOCK_RUNS)


def counted_runs(ledger: Store, engine: int) -> int:
    """Right even in the middle of a change, when some totals are stale."""
    stale = ", ".join(str(block) for owner, block in ledger.stale_blocks if owner == engine)
    return ledger.value(
        "SELECT (SELECT coalesce(sum(runs), 0) FROM engine_totals WHERE engine = ?1 AND block NOT IN"
        f" ({stale}))"
        f" + (SELECT count(*) FROM runs WHERE engine = ?1 AND block IN ({stale}) AND state = 'counted')",
        engine,
    )


def run_row(ledger: Store, run: int) -> Row:
    return ledger.row("SELECT r.*, e.source FROM runs r JOIN entries e ON e.id = r.entry WHERE r.id = ?", run)


def flags_of(run: Row) -> list[str]:
    return json.loads(run["flags"])


def label(run: Row) -> str:
    return f"entry {run['entry']} ({run['source']})"


def usage_of(ledger: Store, run: int) -> Usage:
    rows = ledger.rows("SELECT point, hours_used, cycles_used FROM usage WHERE run = ?", run)
    return {point: (hours, cycles) for point, hours, cycles in rows}


def set_state(ledger: Store, run: int, state: str, covered_by: int | None = None) -> None:
    ledger.run("UPDATE runs SET state = ?, covered_by = ? WHERE id = ?", state, covered_by, run)
    _touch(ledger, run)


def _touch(ledger: Store, run: int) -> None:
    ledger.stale_blocks.add(tuple(ledger.row("SELECT engine, block FROM runs WHERE id = ?", run)))


def recharge(ledger: Store, run: int) -> None:
    """Charges a run the largest of its own usage and that of each other recorder that saw it."""
    records = ledger.rows("SELECT * FROM runs WHERE id = ?1 OR covered_by = ?1 ORDER BY id != ?1, id", run)
    recorders = _recorders(ledger, records)
    accounts = [_added(ledger, runs) for runs in recorders]
    for point in {point for account in accounts for point in account}:
        figures = zip(*(account[point] for account in accounts if point in account), strict=True)
        ledger.run(
            "INSERT INTO usage (run, point, hours_charged, cycles_charged) VALUES (?1, ?2, ?3, ?4)"
            " ON CONFLICT DO UPDATE SET hours_charged = ?3, cycles_charged = ?4",
            *(run, point, *(max(_known(counter), default=None) for counter in figures)),
        )
    times = [row["started_at"] for row in sorted(records, key=lambda row: not row["own_clock"])]
    ledger.run(
        "UPDATE runs SET charged_at = ?, charged_entry = ?, charged_s = ?, severity = ? WHERE id = ?",
        next(iter(_known(times)), None),
        min(row["entry"] for row in records),
        max(sum(row["duration_s"] for row in runs) for runs in recorders),
        _severity(ledger, run),
        run,
    )
    _touch(ledger, run)


def _recorders(ledger: Store, records: list[Row]) -> list[list[Row]]:
    """A copy or a piece of a log is no second witness. The records of one recorder add up."""
    found = defaultdict(list, {"own": [records[0]]})
    for record in records[1:]:
        if record["kind"] == "unit":
            found["unit"].append(record)
        elif ledger.value(
            "SELECT 1 FROM links WHERE kind = 'same_time' AND (first = ?1 OR second = ?1)", record["id"]
        ):
            found[str(record["entry"])].append(record)
    return list(found.values())


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _added(ledger: Store, runs: list[Row]) -> Usage:
    total: Usage = {}
    for run in runs:
        for point, used in usage_of(ledger, run["id"]).items():
            hours, cycles = (_known(pair) for pair in zip(total.get(point, (None, None)), used, strict=True))
            total[point] = (sum(hours) if hours else None, sum(cycles) if cycles else None)
    return total


def _severity(ledger: Store, run: int) -> float:
    largest = ledger.value(
        "SELECT max(max(coalesce(hours_charged / limit_hours, 0), coalesce(cycles_charged / limit_cycles, 0)))"
        " FROM runs r JOIN engines e ON e.id = r.engine JOIN usage u ON u.run = r.id"
        " JOIN points p ON p.id = u.point"
        " JOIN model_points m ON m.model IN (r.model, e.model) AND m.name = p.name COLLATE NOCASE"
        " WHERE r.id = ?",
        run,
    )
    return largest or 0.0
