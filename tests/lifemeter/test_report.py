from pathlib import Path

import pytest

from tests import engines
from tests.host_sim.report.pages import HOSTILE, Page

MODEL = ("--model", "test-engine.toml")
DB = ("--db", "fleet.db")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    engines.write_model(tmp_path)
    engines.write_log(tmp_path / "reference.csv", engines.flight())


def fleet(cli, *arguments):
    outcome = cli("fleet", *arguments, *DB)
    assert outcome.status == 0, outcome.err


def test_a_flight_report_shows_each_engines_replay(cli):
    cli("simulate", "ground-run", *MODEL, "--engines", 2, "--serial", 71, "--out", "twin.csv")
    outcome = cli("report", "twin.csv", *MODEL)
    assert outcome.status == 0 and outcome.out.endswith("Wrote twin.html\n")
    page = Page(Path("twin.html").read_text())
    for run in cli("replay", "twin.csv", *MODEL, "--json").json["runs"]:
        row = page.row(f"Engine {run['engine']}", run["serial"])
        assert float(row[4]) == pytest.approx(run["points"]["blade"]["hours_used"], rel=5e-3)
        assert float(row[6]) == pytest.approx(run["points"]["disc"]["cycles_used"], rel=5e-3)
    assert cli("report", "twin.csv", *MODEL, "--engine", 72).status == 0
    again = Page(Path("twin.html").read_text()).text
    assert "Engine 2, serial 72" in again and "Engine 1" not in again


def test_a_fleet_report_says_which_part_comes_off_first(cli):
    engines.write_log(Path("hot.csv"), engines.flight(seed=1, stretch=1.3, hotter_k=60))
    fleet(cli, "add", "reference.csv", *MODEL, "--engine", "A", "--date", "2025-03-01")
    fleet(cli, "add", "hot.csv", *MODEL, "--engine", "B")
    fleet(cli, "fit", "D-1", "--engine", "A", "--point", "disc", "--opening-cycles", 9498.5)
    outcome = cli("report", *DB)
    # One reference flight leaves 500.5 of 10,000 cycles, at one a flight.
    assert outcome.out.startswith(
        "First to come off is the disc of engine A (part D-1), in about 500 flights."
    )
    page = Page(Path("fleet.html").read_text())
    page.assert_self_contained_and_inert()
    assert page.row("A", "disc", "D-1")[4] == "95.0 %" and "has used 95.0" in outcome.err
    assert "Against the limit of 10,000 cycles" in page.chart_texts
    assert [row[2] for row in page.rows if row[2:3] and row[2].endswith(".csv")] == [
        "hot.csv",
        "reference.csv",
    ]
    assert page.row("With no date")[1:] == ["1", "50.0 %"]
    assert "The limit overtemperature was exceeded" in page.text
    assert "3 parts with no opening balance are taken to have been new" in page.text
    assert "engine B" in cli("report", *DB, "--engine", "B").out


def test_a_spent_part_and_hostile_names_in_a_fleet(cli):
    fleet(cli, "add", "reference.csv", *MODEL, "--engine", HOSTILE)
    fleet(cli, "fit", "=" + HOSTILE, "--engine", HOSTILE, "--point", "blade", "--opening-hours", 5000)
    fleet(cli, "fit", "new", "--engine", "unflown", "--point", "disc", *MODEL)
    outcome = cli("report", *DB, "--out", "reports/all.html")
    assert outcome.out.startswith("One part has reached its limit and must come off now")
    assert "unflown: no measured run gives a rate" in outcome.err
    page = Page(Path("reports/all.html").read_text())
    page.assert_self_contained_and_inert()
    assert page.row(HOSTILE, "blade", "=" + HOSTILE)[4] == "100 %"


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ([], "give a LOG and --model"),
        (["reference.csv"], "needs --model"),
        (["reference.csv", *DB], "or --db FILE"),
        ([".", *MODEL], "is a folder"),
        ([*DB], "no such ledger"),
        (["reference.csv", *MODEL, "--engine", 3], "one of 1"),
        (["reference.csv", *MODEL, "--out", "reference.csv"], "not an earlier report"),
        (["reference.csv", *MODEL, "--out", "test-engine.toml"], "not an earlier report"),
    ],
)
def test_a_mistake_gets_its_cure_and_touches_no_file(cli, arguments, cure):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = cli("report", *arguments)
    assert outcome.status == 2 and cure in outcome.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
