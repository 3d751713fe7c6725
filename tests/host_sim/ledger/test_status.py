import csv

import numpy as np
import pytest
from scipy import stats

from host_sim.ledger.db import runs
from host_sim.ledger.db.opening import open_ledger
from host_sim.ledger.views.forecast import CONFIDENCE, FlightsLeft, Scatter, flights_left, student_t
from host_sim.ledger.views.history import data_quality, part_history, severe_runs
from tests import engines
from tests.engines import flight
from tests.host_sim.ledger.fleet import about, cut, record, replayed, runs_of


def scatter_of(usage):
    return Scatter(len(usage), float(np.sum(usage)), float(np.sum(np.square(usage))))


def test_the_interval_holds_nine_futures_in_ten():
    random, held = np.random.default_rng(1), 0
    for _ in range(1000):
        past, future = np.split(random.normal(1.0, 0.25, 612), [12])
        left = flights_left(200.0, scatter_of(past))
        held += left.low <= np.count_nonzero(future.cumsum() <= 200.0) <= left.high
    assert 870 <= held <= 940


def test_students_t_agrees_with_scipy():
    degrees = [*range(1, 40), 1000, 10**6]
    assert list(map(student_t, degrees)) == pytest.approx(
        stats.t.ppf((1 + CONFIDENCE) / 2, degrees), rel=1e-4
    )


def test_forecasts_at_the_edges():
    assert flights_left(10.0, scatter_of([2.0])) == FlightsLeft(5, None, None)
    assert flights_left(11.0, scatter_of([2.0, 2.0])) == FlightsLeft(5, 5, 5)
    assert flights_left(100.0, scatter_of([0.1, 3.9])).high is None
    assert flights_left(-1.0, scatter_of([2.0])) == FlightsLeft(0, 0, 0)
    assert flights_left(10.0, scatter_of([0.0, 0.0])) is None


def test_rates_and_plain_counting(fleet):
    fleet.add(fleet.log("a.csv", flight()))
    hours, disc = runs_of(flight())[0].duration_s / 3600, fleet.engine()["points"]["disc"]
    assert (disc["cycles_per_flight"], disc["cycles_per_hour"]) == about((1, 1 / hours))
    assert (disc["part"]["book_hours"], disc["part"]["book_cycles"]) == about((hours, 1))


def test_the_limiting_part_is_the_one_that_must_come_off_first(fleet):
    fleet.add(fleet.log("a.csv", flight()))
    fleet("part", "A/blade", "--opening-hours", 4900)  # 98 % used, but 100 h is over 800 flights
    fleet("part", "A/disc", "--opening-cycles", 9498.5)
    engine = fleet.engine()
    assert (engine["limiting_part"], engine["flights_left"]["expected"]) == ("A/disc", 500)
    assert "A/blade has used 98.0 %" in fleet("status", "--alert-percent", 98, status=1).err
    assert "A/disc may have as few as 500" in fleet("status", "--alert-flights", 500, status=1).err
    assert "9,499.5" in fleet("status", "--alert-percent", 99, "--alert-flights", 499).out


def test_mixed_models_are_pointed_out_and_held_to_the_lower_limit(fleet):
    fleet.add(fleet.log("a.csv", flight(1)), model=fleet.revised("10000.0", "6000.0"))
    fleet.add(fleet.log("b.csv", flight(2)))
    assert "2 models" in fleet("status").err
    assert fleet.part("A/disc")["limit_cycles"] == 6000


def test_runs_whose_model_lacks_a_point_are_not_taken_as_zero(fleet):
    fleet.add(fleet.log("a.csv", flight(1)), model=fleet.revised("points.disc", "points.rim"))
    fleet.add(fleet.log("b.csv", flight(2)))
    assert "A/disc: its life used is too low" in fleet("status", "--alert-percent", 90, status=1).err


def test_an_estimate_is_the_engines_rate_with_a_margin(fleet):
    fleet.add(fleet.log("a.csv", flight()))
    _, hours, _ = replayed(flight())
    fleet("estimate", "--engine", "A", "--flights", 2)
    assert fleet.totals() == about((3, hours * 4, 4))
    fleet("estimate", "--engine", "A", "--hours", hours / 2, "--margin", 2)
    assert fleet.totals() == about((4, hours * 5, 6))
    engine = fleet.engine()
    assert (engine["estimated_runs"], engine["points"]["disc"]["cycles_per_flight"]) == (3, about(1))
    fleet("void", 2, 3, "--reason", "the logs turned up")
    assert fleet.totals() == about((1, hours, 1))


@pytest.mark.parametrize("name", ["=cmd|'/c calc'!A1", "x'); DROP TABLE runs;--", '[bold]<b>"é"</b>'])
def test_names_stay_text(fleet, name):
    fleet.add(fleet.log("a.csv", flight()), engine=name)
    fleet("fit", name, "--engine", name, "--point", "disc")
    assert name in fleet("status", "--csv", fleet.folder / "parts.csv").out
    assert fleet.part(name)["engine"] == name
    with (fleet.folder / "parts.csv").open(newline="", encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    assert row["part"] == row["engine"] == "'" * name.startswith("=") + name
    assert float(row["cycles_left"]) == about(9999)


def test_csv_does_not_overwrite_other_files(fleet):
    log = fleet.log("a.csv", flight())
    fleet.add(log)
    for path in (log, fleet.db):
        before = path.read_bytes()
        fleet("status", "--csv", path, status=2)
        assert path.read_bytes() == before


def test_history_is_bounded_and_ends_at_the_status(fleet, monkeypatch):
    monkeypatch.setattr(runs, "BLOCK_RUNS", 4)
    flights = [flight(seed, hotter_k=seed * 3) for seed in range(11)]
    hottest = cut(flight(20, hotter_k=45), None, 880)
    fleet.add(
        fleet.download("u.json", *(record(n, f) for n, f in enumerate(flights, 1))),
        fleet.log("a.csv", hottest),
    )
    assert fleet.totals() == about(replayed(hottest, *flights))
    with open_ledger(fleet.db) as ledger:
        steps, worst, quality = (
            part_history(ledger, "A/blade", 5).steps,
            severe_runs(ledger, 2),
            data_quality(ledger),
        )
    assert len(steps) <= 5
    assert (steps[-1].runs, steps[-1].hours_used) == about(fleet.totals()[:2])
    assert [run.points["blade"][0] for run in worst] == about(
        [replayed(f)[1] for f in (hottest, flights[-1])]
    )
    assert (quality.by_kind, quality.by_flag["ends_running"]) == ({"log": 1, "unit": 11}, 1)
    assert engines.model().name in fleet("status").out
