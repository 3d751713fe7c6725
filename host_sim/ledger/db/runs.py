"""Stores runs, and keeps each one's charge in step with the other records of it."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from sqlite3 import Row
from typing import Any

from host_sim.ledger.db import unseen
from host_sim.ledger.db.register import register_point
from host_sim.ledger.db.store import Store
from host_sim.ledger.db.totals import BLOCK_RUNS
from host_sim.replay.flags import doubts
from host_sim.replay.runs import Run

# Flags of a record that may lack the start or the end of its run.
PARTIAL = frozenset({"starts_running", "ends_running", "speed_lost", "power_cut_resumed", "power_cut_closed"})
_OF_A_CUT = frozenset({"starts_running", "ends_running", "cut_in_flight"})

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
    usage, details = _usage_by_point(ledger, origin.engine, run), _details(run)
    if unseen.FLAG in run.flags:
        details["usual"] = unseen.usual_flight(ledger, origin.engine, origin.model)
    block = _open_block(ledger, origin.engine)
    number = ledger.insert(
        "runs",
        entry=origin.entry,
        engine=origin.engine,
        block=block,
        kind=origin.kind,
        state="counted",
        model=origin.model,
        environment=origin.environment,
        start_s=run.start_s,
        duration_s=run.duration_s,
        started_at=started_at,
        own_clock=run.started_at is not None,
        flags=json.dumps(run.flags),
        doubtful=bool(doubts(run.flags)),
        details=json.dumps(details | more_details, separators=(",", ":")),
        charged_at=started_at,
        charged_entry=origin.entry,
        charged_s=run.duration_s,
        severity=_severity(ledger, origin.engine, origin.model, usage),
    )
    ledger.connection.executemany(
        "INSERT INTO usage VALUES (?1, ?2, ?3, ?4, ?3, ?4)",
        [(number, point, *used) for point, used in usage.items()],
    )
    ledger.stale_blocks.add((origin.engine, block))
    ledger.runs_counted += 1
    if "usual" in details:
        recharge(ledger, number)
    return number


def _usage_by_point(ledger: Store, engine: int, run: Run) -> Usage:
    known, usage = dict(map(tuple, ledger.run("SELECT folded, id FROM points WHERE engine = ?", engine))), {}
    for name, used in run.points.items():
        point = known.get(name.casefold()) or register_point(ledger, engine, name)
        usage[point] = used.hours_used, used.cycles_used
    return usage


def _details(run: Run) -> dict[str, Any]:
    return {
        "rejected_samples": run.rejected_samples,
        "missing_samples": run.missing_samples,
        "blind_s": run.blind_s,
        "exceedances": {name: vars(exceeded) for name, exceeded in run.exceedances.items()},
        "damage": {name: [u.creep_damage, u.fatigue_damage, u.cycle_count] for name, u in run.points.items()},
    }


def delete_run(ledger: Store, run: int) -> None:
    """Only for a run that the ledger made up itself, from others."""
    set_state(ledger, run, "retired")
    ledger.run("DELETE FROM runs WHERE id = ?", run)


def _open_block(ledger: Store, engine: int) -> int:
    last, filled = ledger.row(
        "SELECT block, count(*) FROM runs WHERE engine = ?1"
        " AND block = (SELECT max(block) FROM runs WHERE engine = ?1)",
        engine,
    )
    return (last or 0) + (filled >= BLOCK_RUNS)


def counted_runs(ledger: Store, engine: int) -> int:
    return ledger.value("SELECT count(*) FROM runs WHERE engine = ? AND state = 'counted'", engine)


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
    engine, block, was = ledger.row("SELECT engine, block, state FROM runs WHERE id = ?", run)
    ledger.run("UPDATE runs SET state = ?, covered_by = ? WHERE id = ?", state, covered_by, run)
    ledger.stale_blocks.add((engine, block))
    ledger.runs_counted += (state == "counted") - (was == "counted")


def recharge(ledger: Store, run: int) -> None:
    """Charges a run the largest of its own usage and that of each other recorder that saw it.

    A run that is cut off in flight is charged for the unseen rest, unless a unit saw all of it.
    """
    records = ledger.rows("SELECT * FROM runs WHERE id = ?1 OR covered_by = ?1 ORDER BY id != ?1, id", run)
    recorders = _recorders(ledger, records)
    accounts = [_added(ledger, runs) for runs in recorders]
    own, flags = records[0], flags_of(records[0])
    if any(record["kind"] == "unit" and PARTIAL.isdisjoint(flags_of(record)) for record in records[1:]):
        flags = [flag for flag in flags if flag not in _OF_A_CUT]  # a unit saw all of it
    elif unseen.FLAG in flags:
        usual = json.loads(own["details"])["usual"]
        names = dict(map(tuple, ledger.run("SELECT id, folded FROM points WHERE engine = ?", own["engine"])))
        accounts.append({p: unseen.with_unseen(seen, usual[names[p]]) for p, seen in accounts[0].items()})
    charged: Usage = {}
    for point in {point for account in accounts for point in account}:
        hours, cycles = zip(*(account[point] for account in accounts if point in account), strict=True)
        charged[point] = max(_known(hours), default=None), max(_known(cycles), default=None)
    # A record that no longer covers it may have counted a point that the others lack.
    ledger.run("UPDATE usage SET hours_charged = NULL, cycles_charged = NULL WHERE run = ?", run)
    ledger.connection.executemany(
        "INSERT INTO usage (run, point, hours_charged, cycles_charged) VALUES (?1, ?2, ?3, ?4)"
        " ON CONFLICT DO UPDATE SET hours_charged = ?3, cycles_charged = ?4",
        [(run, point, *used) for point, used in charged.items()],
    )
    times = [row["started_at"] for row in sorted(records, key=lambda row: not row["own_clock"])]
    ledger.run(
        "UPDATE runs SET charged_at = ?, charged_entry = ?, charged_s = ?, severity = ?, doubtful = ? WHERE id = ?",
        next(iter(_known(times)), None),
        min(row["entry"] for row in records),
        max(sum(row["duration_s"] for row in runs) for runs in recorders),
        _severity(ledger, own["engine"], own["model"], charged),
        bool(doubts(flags)),
        run,
    )
    ledger.stale_blocks.add((own["engine"], own["block"]))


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


def _severity(ledger: Store, engine: int, model: str, usage: Usage) -> float:
    """The largest share of any limit."""
    limits = ledger.run(
        "SELECT p.id, limit_hours, limit_cycles FROM engines e JOIN points p ON p.engine = e.id"
        " JOIN model_points m ON m.model IN (?, e.model) AND m.name = p.name COLLATE NOCASE WHERE e.id = ?",
        *(model, engine),
    )
    shares = [0.0]
    for point, limit_hours, limit_cycles in limits:
        hours, cycles = usage.get(point, (None, None))
        shares += [hours / limit_hours if hours and limit_hours else 0.0]
        shares += [cycles / limit_cycles if cycles and limit_cycles else 0.0]
    return max(shares)
