"""Lists what the ledger was told, for an audit."""

import json
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Row
from typing import Any

from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.db.names import find_engine
from host_sim.ledger.db.runs import flags_of
from host_sim.ledger.db.store import Store
from host_sim.wording import plural


@dataclass(frozen=True)
class RunRecord:
    state: str  # counted, covered, void or retired
    kind: str
    counted_in: int | None  # the entry whose record of this run counts, if it is covered
    started_at: datetime | None
    start_s: float
    duration_s: float
    model_hash: str
    environment: str | None
    flags: list[str]
    points: dict[str, dict[str, float | None]]


@dataclass(frozen=True)
class Entry:
    entry: int
    kind: str
    added_at: datetime | None
    engine: str | None
    source: str | None
    note: str | None
    void_reason: str | None
    amendments: list[dict[str, Any]]
    warnings: list[str]
    runs: list[RunRecord]

    @property
    def flown_at(self) -> datetime | None:
        return next((run.started_at for run in self.runs if run.started_at and run.state != "retired"), None)

    @property
    def flags(self) -> list[str]:
        return list(dict.fromkeys(flag for run in self.runs if run.state != "retired" for flag in run.flags))

    @property
    def fate(self) -> str:
        """Whether and where its runs count, in words."""
        if self.void_reason:
            return f"void: {self.void_reason}"
        fates = Counter(
            f"counted in entry {run.counted_in}"
            if run.counted_in
            else "joined"
            if run.kind == "joined"
            else "counted"
            for run in self.runs
            if run.state != "retired" and run.counted_in != self.entry
        )
        said = ", ".join(f"{plural(count, 'run')} {fate}" for fate, count in fates.items())
        return said or "no run" * (self.kind == "log")


def list_entries(ledger: Store, serial: str | None, source: str | None, last: int) -> list[Entry]:
    """The `last` that are of this engine and have this text in their source, oldest first."""
    with ledger.reading():
        rows = ledger.rows(
            "SELECT e.*, g.serial FROM entries e LEFT JOIN engines g ON g.id = e.engine"
            " WHERE (?1 IS NULL OR e.engine = ?1 OR e.kind = 'import' AND EXISTS (SELECT 1 FROM part_changes c"
            " JOIN points p ON p.id = c.point WHERE c.entry = e.id AND p.engine = ?1))"
            " AND (?2 IS NULL OR instr(lower(source), lower(?2)))"
            " ORDER BY e.id DESC LIMIT ?3",
            *(serial and find_engine(ledger, serial), source, last),
        )
        return [_entry(ledger, row) for row in reversed(rows)]


def _entry(ledger: Store, row: Row) -> Entry:
    amendments = ledger.rows("SELECT * FROM amendments WHERE entry = ? ORDER BY id", row["id"])
    return Entry(
        entry=row["id"],
        kind=row["kind"],
        added_at=moment_of(round(row["added_at"])),
        engine=row["serial"],
        source=row["source"],
        note=row["note"],
        void_reason=row["void_reason"],
        amendments=[
            {"made_at": moment_of(round(a["made_at"])), "action": a["action"], "reason": a["reason"]}
            for a in amendments
        ],
        warnings=json.loads(ledger.value("SELECT warnings FROM logs WHERE entry = ?", row["id"]) or "[]"),
        runs=[
            _run(ledger, run)
            for run in ledger.rows("SELECT * FROM runs WHERE entry = ? ORDER BY id", row["id"])
        ],
    )


def _run(ledger: Store, run: Row) -> RunRecord:
    usage = ledger.rows(
        "SELECT * FROM usage JOIN points p ON p.id = point WHERE run = ? ORDER BY point", run["id"]
    )
    keys = ("hours_used", "cycles_used", "hours_charged", "cycles_charged")
    shown = keys if run["state"] == "counted" else keys[:2]
    return RunRecord(
        state=run["state"],
        kind=run["kind"],
        counted_in=ledger.value("SELECT entry FROM runs WHERE id = ?", run["covered_by"]),
        started_at=moment_of(run["started_at"]),
        start_s=run["start_s"],
        duration_s=run["duration_s"],
        model_hash=run["model"],
        environment=run["environment"],
        flags=flags_of(run),
        points={row["name"]: {key: row[key] if key in shown else None for key in keys} for row in usage},
    )
