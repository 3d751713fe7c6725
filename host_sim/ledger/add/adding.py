"""Adds logs and unit downloads. Each file goes in whole or not at all, so an interrupted add resumes."""

import functools
import json
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.add.describing import describe_run, stays_void
from host_sim.ledger.add.downloads import add_download
from host_sim.ledger.add.finishing import finish
from host_sim.ledger.add.intake import Intake
from host_sim.ledger.add.outcome import Outcome
from host_sim.ledger.add.reading import EngineReading, Job, Reading
from host_sim.ledger.add.workers import Workers
from host_sim.ledger.db.names import known_engine, serial_of
from host_sim.ledger.db.register import add_entry, register_engine, register_model
from host_sim.ledger.db.runs import Provenance
from host_sim.ledger.db.store import Store
from host_sim.ledger.same_run.linking import apply_seams, linked, store_record
from host_sim.ledger.same_run.reconciling import find_unit_records
from host_sim.ledger.same_run.settling import settle
from host_sim.ledger.trend.following import store_take_off
from host_sim.link.download import is_download
from host_sim.logs.finding import find_logs, wildcard_matches

MOST_IN_A_BATCH, BATCH_S = 128, 2.0


@dataclass(frozen=True)
class Files:
    logs: list[Path]
    downloads: list[Path]


def find_files(paths: Iterable[Path], ledger_path: Path) -> Files:
    """By absolute path, which holds for a worker elsewhere, and for a later `relife`."""
    logs, downloads = [], []
    for path in (Path(os.path.abspath(match)) for given in paths for match in wildcard_matches(given)):
        if path.suffix.lower() not in (".json", ".zip") and os.path.isfile(path):
            logs.append(path)
            continue
        own = [file for file in _json_files(path) if file == path or _may_be_download(file)]
        downloads += own
        try:
            logs += [] if own == [path] else find_logs([path])
        except InputError:
            logs += [] if own else [path]
    # The ledger may lie among the logs, with its journal and the copies that a migration kept.
    name = os.path.basename(os.path.realpath(ledger_path))
    ledger_files = re.compile(
        re.escape(os.path.realpath(ledger_path)) + r"(-journal|\.v[-\d]+\.bak(\.part)?)?"
    )

    def is_own(path: Path) -> bool:
        may_be = path.name.startswith(name) or path.is_symlink()
        return may_be and bool(ledger_files.fullmatch(os.path.realpath(path)))

    logs = [path for path in set(logs) if not is_own(path)]
    return Files(sorted(logs, key=str), sorted(set(downloads), key=str))


def _json_files(path: Path) -> Iterator[Path]:
    if not os.path.isdir(path):
        yield from [path] * (path.suffix.lower() == ".json")
    for folder, folders, names in os.walk(path):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        yield from (Path(folder, name) for name in names if name.lower().endswith(".json") and name[0] != ".")


def _may_be_download(path: Path) -> bool:
    try:
        return is_download(path)
    except OSError:
        return True  # so that it gets an error of its own


def add_files(ledger: Store, files: Files, intake: Intake, workers: Workers) -> Iterator[Outcome]:
    stamps = {}  # taken before the logs are read, in case one is still being written
    for path in files.logs:
        if os.path.isdir(path) and os.access(path, os.R_OK):
            yield Outcome(str(path), error=f"{path}: no logs or downloads in the folder")
        elif engines := _added_before(ledger, stamp := intake.stamp(path)):
            yield Outcome(str(path), engines=engines)
        else:
            stamps[path] = stamp
    jobs = (Job(path, intake.model.text, intake.model.environment, intake.options) for path in stamps)
    for readings in _batches(workers.read(jobs, len(stamps))):
        with ledger.changing():
            outcomes = [
                _whole_or_not(
                    ledger, r.job.path, functools.partial(_add_log, ledger, r, intake, stamps[r.job.path])
                )
                for r in readings
            ]
        yield from outcomes
    for path in files.downloads:
        with ledger.changing():
            outcome = _whole_or_not(ledger, path, functools.partial(add_download, ledger, path, intake))
        yield outcome
    with ledger.changing():
        finish(ledger)


def _batches(readings: Iterable[Reading]) -> Iterator[list[Reading]]:
    """Logs are stored several at a time, which spares the disk. The ledger is not locked while they are read."""
    batch, size, started = [], 1, time.monotonic()
    for reading in readings:
        batch.append(reading)
        if len(batch) >= size or time.monotonic() - started > BATCH_S:
            yield batch
            batch, size, started = [], min(2 * size, MOST_IN_A_BATCH), time.monotonic()
    if batch:
        yield batch


def _added_before(ledger: Store, stamp: str) -> list[str]:
    rows = ledger.rows(
        "SELECT serial, void_reason FROM logs l JOIN entries e ON e.id = l.entry JOIN engines g ON"
        " g.id = e.engine"
        " WHERE stamp = ? ORDER BY e.id",
        stamp,
    )
    return [] if any(row["void_reason"] for row in rows) else [row["serial"] for row in rows]


def _whole_or_not(ledger: Store, path: Path, add: Callable[[Outcome], None]) -> Outcome:
    outcome = Outcome(str(path))
    try:
        with ledger.step():
            add(outcome)
    except InputError as error:
        return Outcome(str(path), error=str(error))
    except OSError as error:
        return Outcome(str(path), error=f"{path}: {error.strerror or error}")
    outcome.notes, outcome.warnings = (
        list(dict.fromkeys(outcome.notes)),
        list(dict.fromkeys(outcome.warnings)),
    )
    return outcome


def _add_log(ledger: Store, reading: Reading, intake: Intake, stamp: str, outcome: Outcome) -> None:
    if reading.error:
        raise InputError(reading.error)
    serials, warnings = intake.serials.assign(outcome.source, {e.position: e.serial for e in reading.engines})
    outcome.engines, outcome.warnings = list(serials.values()), warnings
    new = [e for e in reading.engines if _is_new(ledger, reading, e, serials[e.position], intake, outcome)]
    if new:
        register_model(ledger, intake.model)
        outcome.warnings += reading.warnings
        if reading.dated and intake.date:
            outcome.warnings.append("it records its own date, which stands in place of --date")
    # A stamp vouches for all of a file's engines.
    stamp = stamp if len(new) == len(reading.engines) else ""
    for engine in new:
        _add_engine(ledger, reading, engine, serials[engine.position], intake, stamp, outcome)


def _is_new(
    ledger: Store, reading: Reading, engine: EngineReading, serial: str, intake: Intake, outcome: Outcome
) -> bool:
    number = known_engine(ledger, serial)
    same = ledger.rows(
        "SELECT * FROM logs l CROSS JOIN entries e ON e.id = l.entry WHERE file_hash = ? OR ticks_hash = ?"
        " ORDER BY void_reason IS NOT NULL, e.id",
        *(reading.file_hash, engine.ticks_hash),
    )
    for entry in (row for row in same if row["engine"] == number):
        other_position = entry["file_hash"] == reading.file_hash and entry["position"] != engine.position
        if entry["void_reason"] is None and other_position:
            raise InputError(
                f"{outcome.source}: its engine {entry['position']} is under {serial} already, in"
                f" entry {entry['id']},"
                f" so its engine {engine.position} cannot be; check --engine, or void that entry"
            )
        if entry["void_reason"] is None:
            outcome.warnings += _unheeded(entry, engine, intake, reading.dated)
            return False
        if not (intake.again or other_position):
            outcome.warnings.append(stays_void(entry))
            return False
    for entry in same:
        if entry["void_reason"] is None and entry["ticks_hash"] == engine.ticks_hash and engine.runs:
            outcome.warnings.append(
                f"the same data is under engine {serial_of(ledger, 'engine', entry['engine'])} too, in entry"
                f" {entry['id']}; both count, so void the one that is wrong"
            )
            break
    return True


def _unheeded(entry: Row, engine: EngineReading, intake: Intake, dated: bool) -> list[str]:
    """What the command asked for that the entry already in the ledger does not have."""
    stands, redo = (
        f"it is entry {entry['id']} already",
        "; that stands, unless you void it and add it with --again",
    )
    if entry["environment"] != intake.model.environment:
        return [f"{stands}, flown in {entry['environment'] or 'air'}{redo}"]
    if entry["model"] != intake.model.hash:
        return [f"{stands}, under another model; that stands, unless you run `lifemeter fleet relife`"]
    if entry["ticks_hash"] != engine.ticks_hash:
        return [f"{stands}, read with other options{redo}"]
    if intake.date and not dated and entry["given_date"] != intake.date.at:
        return [f"{stands}, without that date{redo}"]
    return []


def _add_engine(
    ledger: Store,
    reading: Reading,
    read: EngineReading,
    serial: str,
    intake: Intake,
    stamp: str,
    outcome: Outcome,
) -> None:
    engine = register_engine(ledger, serial, intake.model.hash)
    entry, before = add_entry(ledger, "log", engine, outcome.source), ledger.runs_counted
    given_at = intake.date.at if intake.date and not reading.dated else None
    ledger.insert(
        "logs",
        entry=entry,
        path=os.fsencode(reading.job.path),
        position=read.position,
        file_hash=reading.file_hash,
        ticks_hash=read.ticks_hash,
        stamp=stamp,
        model=intake.model.hash,
        environment=intake.model.environment,
        given_date=given_at,
        options=intake.options_text,
        warnings=json.dumps(reading.warnings + read.warnings),
    )
    origin = Provenance(entry, engine, "log", intake.model.hash, intake.model.environment, given_at)
    runs, doubts = store_runs(ledger, read, origin)
    outcome.entries.append(entry)
    outcome.runs_added += ledger.runs_counted - before
    outcome.warnings += read.warnings + doubts
    for run in runs:
        describe_run(ledger, run, outcome)


def store_runs(ledger: Store, read: EngineReading, origin: Provenance) -> tuple[list[int], list[str]]:
    """Returns the runs' numbers, and any doubts."""
    runs, doubts = [], []
    for sketched in read.runs:
        run, found = store_record(ledger, sketched, origin)
        if sketched.take_off:
            store_take_off(ledger, origin.engine, run, sketched.take_off)
        runs.append(run)
        doubts += found
    tangled = [run for run in runs if linked(ledger, run)] + apply_seams(ledger, origin.entry)
    doubts += settle(ledger, tangled) if tangled else []
    if ledger.value("SELECT 1 FROM units"):
        doubts += [doubt for run in runs if run not in tangled for doubt in find_unit_records(ledger, run)]
    return runs, doubts
