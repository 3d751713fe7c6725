"""A ledger that version 0.1.0 wrote, of made-up flights, must always open whole. Never write these files again."""

import gzip
import json
from pathlib import Path

import pytest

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
