"""A ledger to try things on, through the command line."""

import dataclasses
import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from host_sim.link.download import Download
from host_sim.link.readings import Counters, Total, UnitRecord
from host_sim.replay.logs import log_from_arrays, replay_log
from lifemeter import Ledger
from tests import engines

MORNING = datetime(2024, 5, 6, 8, 0, tzinfo=UTC)
CRUISE, IDLE = 440, 690  # ticks of `engines.flight`
UNITS = {"n2": "%", "t_in": "K", "t_gas": "K"}


def runs_of(arrays, text=engines.MODEL_TEXT, environment=None):
    model = engines.model(text).in_environment(environment)
    return replay_log(log_from_arrays(arrays, model), model).runs


def replayed(*flights, **model):
    """Runs, the blade's hours and the disc's cycles, with each flight replayed alone."""
    runs = [run for arrays in flights for run in runs_of(arrays, **model)]
    hours = sum(run.points["blade"].hours_used for run in runs)
    return len(runs), hours, sum(run.points["disc"].cycles_used for run in runs)


def about(figures):
    return pytest.approx(figures, rel=1e-9)


def cut(arrays, start=None, stop=None):
    return {name: values[start:stop] for name, values in arrays.items()}


def later(**duration):
    return MORNING + timedelta(**duration)


def record(number, arrays, at=None, serial=None, factor=1.0):
    """As a unit would give it, with its usage times `factor`."""
    (run,), model = runs_of(arrays), engines.model()
    points = {
        name: dataclasses.replace(
            used,
            hours_used=used.hours_used and used.hours_used * factor,
            cycles_used=used.cycles_used * factor,
        )
        for name, used in run.points.items()
    }
    run = dataclasses.replace(
        run, points=points, serial=serial, started_at=at and at + timedelta(seconds=run.start_s)
    )
    return UnitRecord(number, model.name, model.hash, None, run)


def contents(path):
    """Every row, but for the times at which entries were made."""
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert not db.execute("PRAGMA foreign_key_check").fetchall()
        found = {}
        for (table,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            columns = [row[1] for row in db.execute(f"PRAGMA table_info({table})") if row[1] != "added_at"]
            found[table] = db.execute(f"SELECT {', '.join(columns)} FROM {table}").fetchall()
        return found


class Fleet:
    def __init__(self, folder, cli):
        self.folder, self.cli = folder, cli
        self.db, self.model = folder / "fleet.db", engines.write_model(folder)

    @property
    def ledger(self):
        return Ledger(self.db)

    def log(self, name, arrays, at=None, clock_s=0.0, digits="%.17g"):
        """`arrays` may be a list, an engine each. A channel called ESN is the serial."""
        several = isinstance(arrays, list)
        columns = {
            f"{f'E{position} ' * several}{channel}{f' [{UNITS[channel]}]' if channel in UNITS else ''}": values
            for position, engine in enumerate(arrays if several else [arrays], 1)
            for channel, values in engine.items()
        }
        rows = np.column_stack(list(columns.values()))
        lines = [",".join(["time" if at else "time [s]", *columns])]
        for tick, row in enumerate(rows):
            time = (
                (at + timedelta(seconds=tick / 2)).isoformat(timespec="milliseconds")
                if at
                else clock_s + tick / 2
            )
            lines.append(",".join([str(time), *(digits % value for value in row)]))
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(lines) + "\n")
        return path

    def download(self, name, *records, unit="U-1", counters=None, at=MORNING):
        counters = counters or Counters(None, Total(0.0, True), Total(0.0, True), {}, {})
        download = Download(unit, at, counters, list(records), max((r.number for r in records), default=0))
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(download.to_json()))
        return path

    def revised(self, old, new):
        path = self.folder / "revised.toml"
        path.write_text(engines.edited(old, new))
        return path

    def __call__(self, *arguments, status=0):
        outcome = self.cli("fleet", *arguments, "--db", self.db)
        assert outcome.status == status, outcome.err
        return outcome

    def add(self, *arguments, engine="A", model=None, status=0):
        named = ["--engine", engine] if engine else []
        return self("add", *arguments, "--model", model or self.model, *named, status=status)

    def status(self):
        return self("status", "--json").json

    def engine(self, serial="A"):
        return next(engine for engine in self.status()["engines"] if engine["serial"] == serial)

    def part(self, serial):
        return next(part for part in self.status()["parts"] if part["serial"] == serial)

    def totals(self, serial="A"):
        engine = self.engine(serial)
        return (
            engine["runs"],
            engine["points"]["blade"]["hours_used"],
            engine["points"]["disc"]["cycles_used"],
        )
