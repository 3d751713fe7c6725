"""Adds the runs of a unit's download. Each is an entry of its own, since downloads overlap."""

import hashlib
from pathlib import Path

from host_sim.errors import InputError
from host_sim.ledger.add.describing import describe_run, stays_void
from host_sim.ledger.add.intake import Intake
from host_sim.ledger.add.outcome import Outcome
from host_sim.ledger.db.names import known_engine, serial_of, storable
from host_sim.ledger.db.register import (
    add_entry,
    register_engine,
    register_model,
    register_model_name,
)
from host_sim.ledger.db.runs import Provenance, insert_run, run_row
from host_sim.ledger.db.store import Store
from host_sim.ledger.same_run.reconciling import find_replay
from host_sim.link.download import Download, read_download
from host_sim.link.readings import UnitRecord
from host_sim.wording import plural


def add_download(ledger: Store, path: Path, intake: Intake, outcome: Outcome) -> None:
    download = read_download(path)
    unit, engine = storable(download.unit_id), None
    for record in download.records:
        if not 0 < record.number < 2**32:
            raise InputError(
                f"{path}: a run has the number {record.number}, which cannot be; download it again"
            )
        if serial := _serial_if_new(ledger, unit, record, intake, outcome):
            register_model(ledger, intake.model)
            engine = register_engine(ledger, serial, intake.model.hash)
            _add_record(ledger, unit, record, engine, intake, outcome)
    outcome.engines = list(dict.fromkeys(outcome.engines))
    if not download.records:
        outcome.warnings.append("it holds no runs")
    if download.unwatched_s:
        outcome.warnings.append(
            f"unit {unit} had no speed for {download.unwatched_s:,} s outside its runs; if the engine ran in that"
            " time, add its log or charge it with `lifemeter fleet estimate`"
        )
    if engine:
        _count_missing(ledger, unit, download, engine, outcome)


def _content_hash(record: UnitRecord) -> str:
    """A unit that loses its storage numbers its runs from 1 again, so a number alone names no run."""
    run = record.run
    usage = sorted(
        (name, f"{u.creep_damage:.9e}", f"{u.fatigue_damage:.9e}") for name, u in run.points.items()
    )
    started_at = run.started_at and run.started_at.timestamp()
    return hashlib.sha256(
        ascii((record.model_hash, started_at, run.start_s, run.duration_s, usage)).encode()
    ).hexdigest()[:32]


def _serial_if_new(
    ledger: Store, unit: str, record: UnitRecord, intake: Intake, outcome: Outcome
) -> str | None:
    """A record stays with the engine that it first went under, even if the unit has since been moved."""
    same = ledger.rows(
        "SELECT * FROM unit_records u CROSS JOIN entries e ON e.id = u.entry WHERE unit = ? AND"
        " number = ? AND content_hash = ?",
        *(unit, record.number, _content_hash(record)),
    )
    if standing := next((entry for entry in same if entry["void_reason"] is None), None):
        serial = serial_of(ledger, "engine", standing["engine"])
        outcome.engines.append(serial)
        if intake.serials.only and known_engine(ledger, intake.serials.only) != standing["engine"]:
            outcome.warnings.append(f"some of its runs are under engine {serial} already, and stay there")
        return None
    serials, warnings = intake.serials.assign(outcome.source, {"1": record.run.serial})
    outcome.warnings += warnings
    voided = [entry for entry in same if entry["engine"] == known_engine(ledger, serials["1"])]
    if voided and not intake.again:
        outcome.warnings.append(f"run {record.number}: {stays_void(voided[-1])}")
        return None
    return serials["1"]


def _add_record(
    ledger: Store, unit: str, record: UnitRecord, engine: int, intake: Intake, outcome: Outcome
) -> None:
    if ledger.value(
        "SELECT 1 FROM unit_records WHERE unit = ? AND number = ? AND content_hash != ?",
        unit,
        record.number,
        _content_hash(record),
    ):
        outcome.warnings.append(
            f"unit {unit} has begun its numbers again, so it lost its storage; any run that was not"
            " downloaded before then is lost"
        )
    model = storable(record.model_hash)
    register_model_name(ledger, model, record.model_name)
    if model != intake.model.hash:
        outcome.warnings.append(
            f"the unit counted under the model {record.model_name} ({model}), not {intake.model.name}"
            f" ({intake.model.hash}); its figures are taken as they are"
        )
    entry = add_entry(ledger, "unit", engine, outcome.source, f"run {record.number} of unit {unit}")
    given_at = intake.date.at if intake.date and not record.run.started_at else None
    ledger.insert(
        "unit_records",
        entry=entry,
        unit=unit,
        number=record.number,
        content_hash=_content_hash(record),
        given_date=given_at,
    )
    run = insert_run(
        ledger, record.run, Provenance(entry, engine, "unit", model, record.environment, given_at)
    )
    outcome.warnings += find_replay(ledger, run)
    outcome.entries.append(entry)
    outcome.engines.append(serial_of(ledger, "engine", engine))
    outcome.runs_added += run_row(ledger, run)["state"] == "counted"
    describe_run(ledger, run, outcome)


def _count_missing(ledger: Store, unit: str, download: Download, engine: int, outcome: Outcome) -> None:
    """Every run numbered n means one numbered n - 1, in each life of the unit's storage."""
    held = ledger.rows(
        "SELECT number, count(DISTINCT content_hash) FROM unit_records WHERE unit = ? GROUP BY"
        " number ORDER BY number DESC",
        unit,
    )
    missing = max(min(download.runs_recorded, 2**32) - max(record.number for record in download.records), 0)
    lives, above = 0, 0
    for number, count in [*map(tuple, held), (0, None)]:
        missing += lives * (above - number - 1)
        if count:
            lives, above = max(lives, count), number
            missing += lives - count
    before = ledger.value("SELECT missing_runs FROM units WHERE unit = ?", unit) or 0
    ledger.run("INSERT OR REPLACE INTO units VALUES (?, ?, ?, 0)", unit, engine, missing)
    if missing > before:
        outcome.warnings.append(
            f"no download holds {plural(missing - before, 'run')} of unit {unit}, which fell out of its memory;"
            " add an earlier download or their logs, or charge them with `lifemeter fleet estimate`"
        )
    elif missing < before:
        outcome.notes.append(f"holds {plural(before - missing, 'run')} that had been missing")
