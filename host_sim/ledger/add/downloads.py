"""Adds the runs of a unit's download. Each is an entry of its own, since downloads overlap."""

import hashlib
from pathlib import Path

from host_sim.errors import InputError
from host_sim.ledger.add.describing import describe_run, stays_void
from host_sim.ledger.add.intake import Intake
from host_sim.ledger.add.lifetime_totals import runs_recorded, store_totals
from host_sim.ledger.add.lost_runs import charge_lost_runs
from host_sim.ledger.add.outcome import Outcome
from host_sim.ledger.db.names import known_engine, serial_of, storable
from host_sim.ledger.db.register import (
    add_entry,
    register_engine,
    register_model,
    register_model_name,
)
from host_sim.ledger.db.runs import Provenance, insert_run
from host_sim.ledger.db.store import Store
from host_sim.ledger.same_run.reconciling import find_replay
from host_sim.link.download import Download, read_download
from host_sim.link.readings import UnitRecord
from host_sim.wording import plural


def add_download(ledger: Store, path: Path, intake: Intake, outcome: Outcome) -> None:
    download = read_download(path)
    unit, engine, before = storable(download.unit_id), None, ledger.runs_counted
    for record in download.records:
        if not 0 < record.number < 2**32:
            raise InputError(
                f"{path}: a run has the number {record.number}, which cannot be; download it again"
            )
    life = _life(ledger, unit, download, outcome)
    for record in download.records:
        if serial := _serial_if_new(ledger, unit, record, intake, outcome):
            register_model(ledger, intake.model)
            engine = register_engine(ledger, serial, intake.model.hash)
            _add_record(ledger, unit, life, record, engine, intake, outcome)
    outcome.engines = list(dict.fromkeys(outcome.engines))
    if not download.records:
        outcome.warnings.append("it holds no runs")
    if download.unwatched_s:
        outcome.warnings.append(
            f"unit {unit} had no speed for {download.unwatched_s:,} s outside its runs; if the engine ran in that"
            " time, add its log or charge it with `lifemeter fleet estimate`"
        )
    if engine:
        ledger.run(
            "INSERT INTO units VALUES (?1, ?2, 0, 1) ON CONFLICT DO UPDATE SET engine = ?2, charges_missing = 1",
            unit,
            engine,
        )
    # A gap that an earlier release saw is charged only once the unit has new runs.
    charges = ledger.value("SELECT charges_missing FROM units WHERE unit = ?", unit)
    if charges != 0:
        store_totals(ledger, unit, life, download)
    if charges:
        _charge_missing(ledger, unit, outcome)
    outcome.runs_added = ledger.runs_counted - before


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
    ledger: Store, unit: str, life: int, record: UnitRecord, engine: int, intake: Intake, outcome: Outcome
) -> None:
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
        life=life,
    )
    run = insert_run(
        ledger, record.run, Provenance(entry, engine, "unit", model, record.environment, given_at)
    )
    outcome.warnings += find_replay(ledger, run)
    outcome.entries.append(entry)
    outcome.engines.append(serial_of(ledger, "engine", engine))
    describe_run(ledger, run, outcome)


def _life(ledger: Store, unit: str, download: Download, outcome: Outcome) -> int:
    """Which life of the unit's storage the download is from: the one that has its runs, or none against it."""
    clashing = set()
    for record in download.records:
        own = _content_hash(record)
        for life, held in ledger.rows(
            "SELECT life, content_hash FROM unit_records WHERE unit = ? AND number = ?", unit, record.number
        ):
            if held == own:
                return life
            clashing.add(life)
    clashing.update(
        ledger.column(
            "SELECT life FROM unit_totals WHERE unit = ? AND (runs - ?) * (downloaded_at - ?) < 0",
            *(unit, runs_recorded(download), download.downloaded_at.timestamp()),
        )
    )
    known = "SELECT life FROM unit_records WHERE unit = ?1 UNION SELECT life FROM unit_totals WHERE unit = ?1"
    lives = set(ledger.column(known, unit))
    if lives and lives <= clashing:
        outcome.warnings.append(
            f"unit {unit} has begun its numbers again, so it lost its storage; any run that was not"
            " downloaded before then is lost"
        )
    return max(lives - clashing, default=max(lives, default=-1) + 1)


def _charge_missing(ledger: Store, unit: str, outcome: Outcome) -> None:
    missing = "SELECT missing_runs FROM units WHERE unit = ?"
    before, last_entry = ledger.value(missing, unit), ledger.value("SELECT max(id) FROM entries")
    charge_lost_runs(ledger, unit)
    more = ledger.value(missing, unit) - before
    if more > 0:
        outcome.warnings.append(
            f"no download holds {plural(more, 'run')} of unit {unit}, which fell out of its memory;"
            " the ledger charges for that until an earlier download or the logs are added"
        )
    elif more < 0:
        outcome.notes.append(
            f"holds {plural(-more, 'run')} that had been missing, and the charge for that is taken back"
        )
    for entry, note in ledger.rows("SELECT id, note FROM entries WHERE id > ?", last_entry):
        outcome.entries.append(entry)
        outcome.warnings.append(f"entry {entry} is for {note}; void it if other entries stand for them")
