"""All that the ledger holds of one run, and where its log was."""

import json
import os
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.db.schema import IN_PLACE
from host_sim.ledger.db.store import Store
from host_sim.replay.runs import Exceeded, Run
from host_sim.replay.usage import COUNTERS, Counter, limiting

_RUN = """SELECT r.*, e.source, e.note, e.void_reason, g.serial, m.name AS model_name, m.text AS model_text
    FROM runs r JOIN entries e ON e.id = r.entry JOIN engines g ON g.id = r.engine
    JOIN models m ON m.hash = r.model WHERE r.id = ?"""
_CHARGES = f"""SELECT p.name, u.*, m.limit_hours, m.limit_cycles, (
        SELECT serial FROM fittings f JOIN parts ON parts.id = f.part WHERE f.point = p.id AND {IN_PLACE}
        ORDER BY f.fitted_at DESC
    ) AS part
    FROM runs r JOIN usage u ON u.run = r.id JOIN points p ON p.id = u.point JOIN engines e ON e.id = r.engine
    LEFT JOIN model_points m ON m.model = e.model AND m.name = p.name COLLATE NOCASE
    WHERE r.id = ? ORDER BY p.id"""


@dataclass(frozen=True)
class Charge:
    """What a run used at one point, against the limits of the engine's model."""

    point: str
    part: str | None  # the serial of the part that was charged
    hours: Counter
    cycles: Counter


@dataclass(frozen=True)
class OtherRecord:
    id: int
    kind: str
    source: str


@dataclass(frozen=True)
class StoredLog:
    """What it takes to read a run's log again."""

    path: Path
    position: str
    start_s: float
    duration_s: float
    file_hash: str = field(repr=False)
    options_json: str = field(repr=False)
    model_text: str = field(repr=False)
    environment: str | None


@dataclass(frozen=True)
class RunAccount:
    """One run in the ledger."""

    id: int
    entry: int
    engine: str  # its serial
    kind: str  # log, joined, unit or estimate
    state: str  # counted, covered (by another record of the same run), void or retired (by relife)
    source: str
    note: str | None
    void_reason: str | None
    model_name: str
    model_hash: str
    environment: str | None
    started_at: datetime | None
    duration_s: float
    in_doubt: bool
    flags: list[str]
    explained: list[str]  # a sentence for each flag
    warnings: list[str]  # from reading the log
    charges: list[Charge]
    counted_in: int | None  # the run that counts in its place, if it is covered or retired
    other_records: list[OtherRecord]  # that it covers: its pieces, its copies, and a unit's record
    log: StoredLog | None  # for a joined run, the log of its longest piece

    def limiting(self, kind: str) -> Counter | None:
        """The point that used the largest share of its limit of "hours" or "cycles"."""
        return limiting(getattr(charge, kind) for charge in self.charges)


def run_account(ledger: Store, run_id: int) -> RunAccount:
    with ledger.reading():
        run = ledger.row(_RUN, run_id) if 0 < run_id < 2**63 else None
        if run is None:
            raise InputError(f"{ledger.path}: no run has the number {run_id}")
        counted = run["state"] == "counted"
        covered = [
            ledger.row(_RUN, each)
            for each in ledger.column("SELECT id FROM runs WHERE covered_by = ? ORDER BY id", run_id)
        ]
        logged = max(
            (each for each in [run, *covered] if each["kind"] == "log"),
            key=lambda each: (each is run, each["duration_s"]),
            default=None,
        )
        log = logged and ledger.row("SELECT * FROM logs WHERE entry = ?", logged["entry"])
        return RunAccount(
            id=run_id,
            entry=run["entry"],
            engine=run["serial"],
            kind=run["kind"],
            state=run["state"],
            source=run["source"] or "",
            note=run["note"],
            void_reason=run["void_reason"],
            model_name=run["model_name"],
            model_hash=run["model"],
            environment=run["environment"],
            started_at=moment_of(run["charged_at" if counted else "started_at"]),
            duration_s=run["charged_s" if counted else "duration_s"],
            in_doubt=bool(run["doubtful"]),
            flags=json.loads(run["flags"]),
            explained=_explained(run),
            warnings=json.loads(log["warnings"]) if log else [],
            charges=[_charge(row, counted) for row in ledger.rows(_CHARGES, run_id)],
            counted_in=_counted_in(ledger, run),
            other_records=[OtherRecord(each["id"], each["kind"], each["source"] or "") for each in covered],
            log=_stored_log(logged, log) if logged and log and logged["model_text"] else None,
        )


def _explained(run: Row) -> list[str]:
    details = json.loads(run["details"])
    return Run(
        *("", "", run["start_s"], run["duration_s"], json.loads(run["flags"])),
        rejected_samples=details.get("rejected_samples", {}),
        points={},
        missing_samples=details.get("missing_samples", {}),
        blind_s=details.get("blind_s", 0.0),
        exceedances={name: Exceeded(**each) for name, each in details.get("exceedances", {}).items()},
    ).explain()


def _charge(row: Row, counted: bool) -> Charge:
    hours, cycles = (
        Counter(row["name"], row[f"{kind}_{'charged' if counted else 'used'}"], row[f"limit_{kind}"])
        for kind in COUNTERS
    )
    return Charge(row["name"], row["part"] if counted else None, hours, cycles)


def _counted_in(ledger: Store, run: Row) -> int | None:
    if run["state"] != "retired":
        return run["covered_by"]
    return ledger.value(
        "SELECT coalesce(covered_by, id) FROM runs WHERE entry = ? AND state IN ('counted', 'covered')"
        " ORDER BY abs(start_s - ?)",
        *(run["entry"], run["start_s"]),
    )


def _stored_log(run: Row, log: Row) -> StoredLog:
    return StoredLog(
        path=Path(os.fsdecode(log["path"])),
        position=log["position"],
        start_s=run["start_s"],
        duration_s=run["duration_s"],
        file_hash=log["file_hash"],
        options_json=log["options"],
        model_text=run["model_text"],
        environment=run["environment"],
    )


def model_texts(ledger: Store) -> list[str]:
    """Of the models that the engines have now, the commonest first."""
    return ledger.column(
        "SELECT text FROM engines e JOIN models ON hash = e.model WHERE text IS NOT NULL"
        " GROUP BY hash ORDER BY count(*) DESC, name"
    )
