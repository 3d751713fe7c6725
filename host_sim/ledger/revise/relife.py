"""Replays the ledger's logs under a revised model. What cannot be replayed keeps the usage that it has."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.add.adding import store_runs
from host_sim.ledger.add.finishing import finish
from host_sim.ledger.add.intake import options_from_text
from host_sim.ledger.add.reading import Job, Reading, file_hash
from host_sim.ledger.add.workers import Workers
from host_sim.ledger.db.names import find_engine, serial_of, storable
from host_sim.ledger.db.register import amend, register_engine, register_model
from host_sim.ledger.db.runs import Provenance, recharge, run_row, set_state
from host_sim.ledger.db.store import Store
from host_sim.ledger.revise.comparison import Relife, Unreplayed
from host_sim.ledger.same_run.linking import sweep
from host_sim.ledger.same_run.settling import withdraw
from host_sim.ledger.views.standing import FleetStatus
from host_sim.ledger.views.status import fleet_status
from host_sim.logs.finding import find_logs
from host_sim.model.model import Model

Progress = Callable[[Iterable[Reading], int], Iterable[Reading]]


@dataclass(frozen=True)
class Revision:
    model: Model
    serials: Sequence[str] = ()
    archive: Sequence[Path] = ()  # where logs that have moved are now


def relife(ledger: Store, revision: Revision, workers: Workers, progress: Progress) -> Relife:
    """All or nothing."""
    with ledger.changing():
        engines = _engines(ledger, revision)
        serials = [serial_of(ledger, "engine", engine) for engine in engines]
        among = f"engine IN ({', '.join(map(str, engines))})"
        before = _status(ledger, serials, among)
        _check_points(before, revision.model)
        result, pairs = Relife(before, before), _unit_pairs(ledger, among)
        register_model(ledger, revision.model)
        for serial in serials:
            register_engine(ledger, serial, revision.model.hash)
        files = _files(ledger, among, revision, result)
        jobs = (_job(entries[0], path, revision) for path, entries in files)
        for reading, (_, entries) in zip(
            progress(workers.read(jobs, len(files)), len(files)), files, strict=True
        ):
            _replace_runs(ledger, entries, reading, revision.model, result)
        _pair_again(ledger, pairs)
        for engine in engines:
            sweep(ledger, engine)
        finish(ledger)
        _count_kept(ledger, among, revision.model, result)
    result.after = _status(ledger, serials, among)
    return result


def _status(ledger: Store, serials: list[str], among: str) -> FleetStatus:
    """Of these engines, and of every part that has been on them."""
    fitted = "SELECT serial FROM parts p JOIN fittings f ON f.part = p.id JOIN points x ON x.id = f.point"
    fleet, parts = fleet_status(ledger), set(ledger.column(f"{fitted} WHERE {among}"))
    return FleetStatus(
        fleet.engines.where(lambda e: e.serial in serials),
        fleet.parts.where(lambda p: p.serial in parts),
        fleet.whole_parts.where(lambda p: p.serial in parts or p.engine in serials),
    )


def _engines(ledger: Store, revision: Revision) -> list[int]:
    """Unless told, those of this model's name: a fleet may hold several types."""
    if revision.serials:
        return sorted({find_engine(ledger, serial) for serial in revision.serials})
    used = ledger.rows(
        "SELECT engine, name FROM (SELECT engine, model FROM engine_totals UNION SELECT id, model FROM engines"
        " WHERE merged_into IS NULL)"
        " JOIN models ON hash = model"
    )
    names = sorted({name for _, name in used})
    same = {engine for engine, name in used if name.casefold() == revision.model.name.casefold()}
    if not same and len(names) != 1:
        raise InputError(
            f"{ledger.path}: no engine has a model called {revision.model.name} (it holds"
            f" {', '.join(names) or 'none'}); name the engines with --engine"
        )
    return sorted(same or {engine for engine, _ in used})


def _check_points(fleet: FleetStatus, model: Model) -> None:
    names = {name.casefold() for name in model.spec.points}
    for engine in fleet.engines:
        for name, point in engine.points.items():
            if name.casefold() not in names and (point.hours_used or point.cycles_used):
                raise InputError(
                    f"{model.name} has no point {name!r}, so the life that engine {engine.serial} has"
                    " used there"
                    " would be lost; keep the point, under that name, in the revised model"
                )


def _files(ledger: Store, among: str, revision: Revision, result: Relife) -> list[tuple[Path, list[Row]]]:
    """Each log to read, with its entries."""
    entries = ledger.rows(
        "SELECT e.id, engine, source, path, position, file_hash, model, environment, given_date, options"
        f" FROM logs l JOIN entries e ON e.id = l.entry WHERE void_reason IS NULL AND {among} AND model != ?"
        " ORDER BY e.id",
        revision.model.hash,
    )
    moved, files = find_by_hash(revision.archive), []
    for _, group in groupby(entries, lambda e: (e["path"], e["file_hash"], e["environment"], e["options"])):
        own = list(group)
        try:
            revision.model.in_environment(own[0]["environment"])
            files.append((path_of(own[0], moved), own))
        except InputError as error:
            result.unreplayed += [Unreplayed(entry["id"], entry["source"], str(error)) for entry in own]
    return files


def find_by_hash(archive: Sequence[Path]) -> dict[str, Path]:
    found = {}
    for path in archive:
        path.stat()
    for path in find_logs(archive):
        with suppress(InputError, OSError):
            found[file_hash(path)] = Path(os.path.abspath(path))
    return found


def path_of(entry: Row, moved: dict[str, Path]) -> Path:
    return moved.get(entry["file_hash"]) or Path(os.fsdecode(entry["path"]))


def _job(entry: Row, path: Path, revision: Revision) -> Job:
    return Job(path, revision.model.text, entry["environment"], options_from_text(entry["options"]))


def _replace_runs(ledger: Store, entries: list[Row], reading: Reading, model: Model, result: Relife) -> None:
    by_position, replayed = {engine.position: engine for engine in reading.engines}, False
    for entry in entries:
        read = by_position.get(entry["position"])
        if read is None or reading.file_hash != entry["file_hash"]:
            reason = reading.error or f"{reading.job.path}: it has changed since it was added"
            result.unreplayed.append(Unreplayed(entry["id"], entry["source"], storable(reason)))
            continue
        withdraw(ledger, entry["id"], "retired")
        amend(ledger, entry["id"], "relife", f"from model {entry['model']} to {model.hash}")
        ledger.run(
            "UPDATE logs SET model = ?, ticks_hash = ?, path = ?, warnings = ?, stamp = '' WHERE entry = ?",
            *(model.hash, read.ticks_hash, os.fsencode(reading.job.path)),
            *(json.dumps(reading.warnings + read.warnings), entry["id"]),
        )
        origin = Provenance(
            entry["id"], entry["engine"], "log", model.hash, entry["environment"], entry["given_date"]
        )
        store_runs(ledger, read, origin)
        result.implausible_runs += sum(
            any(flag.startswith("implausible_usage") for flag in sketched.run.flags) for sketched in read.runs
        )
        replayed = True
    result.replayed_logs += replayed


def _unit_pairs(ledger: Store, among: str) -> list[Row]:
    return ledger.rows(
        "SELECT record.id, replay.entry, replay.start_s FROM runs record JOIN runs replay ON"
        " replay.id = record.covered_by"
        f" WHERE record.kind = 'unit' AND record.{among}"
    )


def _pair_again(ledger: Store, pairs: list[Row]) -> None:
    """A unit's record is of the same run as before, though their usage no longer agrees."""
    for record, entry, start_s in pairs:
        replay = ledger.value(
            "SELECT coalesce(covered_by, id) FROM runs WHERE entry = ?1 AND state IN ('counted', 'covered')"
            " AND abs(start_s - ?2) < duration_s ORDER BY abs(start_s - ?2)",
            *(entry, start_s),
        )
        present = run_row(ledger, record)["covered_by"]
        if replay and replay != present:
            set_state(ledger, record, "covered", replay)
            for run in filter(None, (replay, present)):
                recharge(ledger, run)


def _count_kept(ledger: Store, among: str, model: Model, result: Relife) -> None:
    result.unit_only_runs, result.reconciled_runs, result.estimated_runs = (
        ledger.value(
            f"SELECT count(*) FROM runs WHERE {among} AND model != ? AND kind = ? AND state = ?",
            model.hash,
            *fate,
        )
        for fate in (("unit", "counted"), ("unit", "covered"), ("estimate", "counted"))
    )
