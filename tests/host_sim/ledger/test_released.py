"""A ledger that version 0.1.0 wrote, of made-up flights, must always open whole. Never write these files again."""

import gzip
import itertools
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from unittest import mock

import pytest

from lifemeter import InputError, Ledger
from tests import engines
from tests.engines import flight
from tests.host_sim.ledger.fleet import CRUISE, about, cut, later, record, replayed

RELEASED = Path(__file__).parents[2] / "released"


@pytest.fixture
def released(fleet):
    fleet.db.write_bytes(gzip.decompress((RELEASED / "ledger_v1.db.gz").read_bytes()))
    return fleet


def assert_holds(found, expected):
    """Later versions may add keys, and word warnings otherwise."""
    if isinstance(expected, dict):
        for key in expected.keys() - {"warnings"}:
            assert_holds(found[key], expected[key])
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == (about(expected) if isinstance(expected, float) else expected)


def test_it_reads_as_it_did(released):
    expected = json.loads((RELEASED / "ledger_v1.json").read_text())
    assert_holds(released.status(), expected["status"])
    assert_holds(released("entries", "--json").json, expected["entries"])


def test_it_still_knows_its_flights(released):
    before = released.status()
    released.add(released.log("copy.csv", cut(flight(stretch=1.2), 100, 800), digits="%.3f"), engine="B")
    released.add(released.download("unit.json", record(3, flight(stretch=1.5), later(days=1))))
    assert_holds(released.status(), before)


def test_its_open_run_can_be_continued(released):
    rest = released.log("rest.csv", cut(flight(hotter_k=20), CRUISE), later(days=6, seconds=CRUISE / 2))
    released.add(rest, engine="B")
    assert released.totals("B") == about(
        replayed(flight(stretch=1.2), flight(hotter_k=10), flight(hotter_k=20))
    )


def test_it_is_migrated_once_and_a_copy_is_kept(released, tmp_path):
    original = released.db.read_bytes()
    assert "fleet.db.v1.bak" in released("status").err
    assert "migrated" not in released("status").err
    assert [path.read_bytes() for path in tmp_path.glob("*.bak*")] == [original]
    Ledger(tmp_path / "new.db").install("D", "A", "disc", model=released.model)
    assert shape(released.db) == shape(tmp_path / "new.db")


def shape(path):
    with closing(sqlite3.connect(path)) as db:
        names = db.execute("SELECT type, name FROM sqlite_master").fetchall()
        return {name: db.execute(f"PRAGMA {kind}_info({name})").fetchall() for kind, name in names}


def test_reading_only_leaves_it_as_it_is(released, tmp_path):
    original, expected = released.db.read_bytes(), json.loads((RELEASED / "ledger_v1.json").read_text())
    ledger = Ledger(released.db, read_only=True)
    assert_holds(ledger.status().to_json() | {"alerts": []}, expected["status"])
    with pytest.raises(InputError, match="read-only"):
        ledger.remove("D-1")
    assert released.db.read_bytes() == original and not list(tmp_path.glob("fleet.db?*"))


def test_a_migration_or_an_import_killed_at_any_statement_loses_nothing(released, tmp_path):
    original, expected = released.db.read_bytes(), json.loads((RELEASED / "ledger_v1.json").read_text())
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("ESN,Part,S/N,CSN,Date\nC,disc,D-3,7950,2024-06-01\nD,disc,D-4,10,2024-06-01\n")
    ledger, states = Ledger(released.db, on_migration=len), []
    for files in crashes(released.db, lambda: ledger.import_sheet(sheet, engines.model())):
        folder = tmp_path / f"crash{len(states)}"
        folder.mkdir()
        for name, data in files.items():
            (folder / name).write_bytes(data)
        states.append(Ledger(folder / "fleet.db", on_migration=len).status().to_json() | {"alerts": []})
        assert_holds(states[-1], expected["status"])
        assert [path.read_bytes() for path in folder.glob("*.bak")] == [original]
    assert len(states) > 10 and len(ledger.status().engines) == 4


def crashes(db, work):
    """The files as they are on disk before some of the statements, with a cache so small that changes spill."""
    found, connect, count = [], sqlite3.connect, itertools.count()

    def look(statement):
        if next(count) % 13 == 0 or statement == "COMMIT":
            found.append({path.name: path.read_bytes() for path in db.parent.glob(f"{db.name}*")})

    def watched(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA cache_size = 1")
        connection.set_trace_callback(look)
        return connection

    with mock.patch("sqlite3.connect", watched):
        work()
    assert any("fleet.db-journal" in files for files in found)
    return found
