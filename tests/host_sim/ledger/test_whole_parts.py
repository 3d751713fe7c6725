"""Parts of several points, cracks, and dates."""

import csv
import math
from datetime import date, timedelta

import numpy as np
import pytest

from host_sim.ledger.views.forecast import FlightsLeft, Flying, due_dates
from tests import engines
from tests.engines import flight
from tests.host_sim.ledger.fleet import about, later, runs_of

RIM = """
[points.rim]
material = "alloy"
temperature_K = { "1" = 110.0, t_metal = 0.7 }
stress_MPa = { "n2^2" = 0.08 }
creep_above_MPa = 2000.0
cycles_above_MPa = 25.0
limit_cycles = 9000.0
"""
APART = engines.MODEL_TEXT + RIM
WHOLE = APART + '[parts.turbine_disc]\npoints = ["disc", "rim"]\n'
HARD = flight(1) | {"n2": flight(1)["n2"] * 1.02}


def fly(fleet, engine, day, text=WHOLE, arrays=HARD):
    fleet.ledger.add(
        fleet.log(f"{engine}{day}.csv", arrays, later(days=day)), engines.model(text), engine=engine
    )


def cycles(fleet, serial):
    return {part.point: (part.engine, part.cycles_used) for part in fleet.ledger.status(part=serial).parts}


def after(flights, engine, **opening):
    (run,) = runs_of(HARD, WHOLE)
    return {
        name: (engine, about(was + flights * run.points[name].cycles_used)) for name, was in opening.items()
    }


@pytest.mark.parametrize(("name", "place"), [("Turbine disc", []), ("rim", ["--point", "disc"])])
def test_an_imported_disc_moves_with_the_life_of_both_its_points(fleet, name, place):
    path = fleet.folder / "sheet.csv"
    path.write_text(f"ESN,Part,S/N,CSN,Date\nA,{name},D-12,7950,2024-05-01\nB,{name},D-13,5,2024-05-01\n")
    fleet.ledger.import_sheet(path, engines.model(WHOLE))
    fly(fleet, "A", 0)
    fleet("fit", "D-12", "--engine", "B", "--date", "2024-05-08", *place)
    fly(fleet, "B", 5)
    assert cycles(fleet, "D-12") == after(2, "B", disc=7950, rim=7950)
    assert cycles(fleet, "D-13") == after(0, None, disc=5, rim=5)
    whole = fleet.status()["whole_parts"][0]
    assert (whole["serial"], whole["points"], whole["limiting_point"]) == ("D-12", ["disc", "rim"], "rim")
    assert "D-12 turbine_disc - B rim" in " ".join(fleet("status", "--by-part").out.split())
    assert fleet.ledger.status().to_frame("part")["cycles_left"][0] == about(
        9000 - cycles(fleet, "D-12")["rim"][1]
    )


def test_an_unnamed_disc_is_one_part_too(fleet):
    fly(fleet, "A", 0)
    assert {part.serial for part in fleet.ledger.status().whole_parts} == {"A/blade", "A/turbine_disc"}
    fleet("part", "A/turbine_disc", "--opening-cycles", 100)
    fleet("fit", "D-1", "--engine", "A", "--part", "turbine_disc")
    assert cycles(fleet, "D-1") == after(1, "A", disc=100, rim=100)
    fleet("fit", "D-2", "--engine", "A", "--point", "rim", "--date", "2024-06-01")
    assert cycles(fleet, "D-2") == after(0, "A", disc=0, rim=0)


def test_serials_that_stood_for_points_are_joined_into_one_part(fleet):
    fly(fleet, "A", 0, APART)
    for point, opening in (("disc", 8000), ("rim", 8100)):
        fleet.ledger.install(f"D-12/{point}", "A", point, opening_cycles=opening)
    fleet("join-parts", "D-12/disc", "D-12/rim")
    fleet.ledger.install("D-12", "B", date="2024-05-08", model=engines.model(WHOLE))
    fly(fleet, "B", 5)
    assert cycles(fleet, "D-12") == after(2, "B", disc=8000, rim=8100)
    assert "the same point" in fleet("join-parts", "D-12", "B/rim", "--into", "X", status=2).err


CRACKED = engines.edited("kt = 1.7\n", "").replace(
    "limit_cycles = 10000.0", 'fatigue_law = "crack-growth"\ncrack = { shape = "embedded", initial_mm = 0.4 }'
)
CRACKED += """
[materials.alloy.crack_growth]
temperature_K = [290.0]
coefficient = [1e-11]
exponent = [3.0]
toughness = [90.0]
"""


def test_a_crack_grows_until_an_inspection_starts_the_count_again(fleet):
    growth = engines.model(CRACKED).cracks["disc"]
    fly(fleet, "A", 0, CRACKED, flight())
    fleet.ledger.install("D", "A", "disc", opening_cycles=growth.life_cycles / 4 - 1)
    crack = fleet.part("D")["crack"]
    # With an exponent of 3, the inverse root of the size falls evenly with the cycles.
    assert crack["size_mm"] == pytest.approx((0.75 * 0.4**-0.5 + 0.25 * crack["critical_mm"] ** -0.5) ** -2)
    assert crack["flights_to_inspection"] == math.floor(growth.life_cycles / 4)
    assert "inspect in" in fleet("status").out
    fleet("inspect", "D", "--date", "2024-05-07", "--note", "eddy current")
    assert fleet.part("D")["crack"]["size_mm"] == about(0.4)
    fly(fleet, "A", 3, CRACKED, flight(stretch=1.001))
    assert fleet.part("D")["cycles_used"] == pytest.approx(1, rel=0.01)
    fleet("export", out := fleet.folder / "out.csv")
    (row,) = (row for row in csv.DictReader(out.read_text().splitlines()) if row["S/N"] == "D")
    assert row["CSN"] == "" and float(row["Cycle limit"]) - float(row["Cycles remaining"]) > 0.99
    assert not fleet.ledger.import_sheet(out, engines.model(CRACKED)).changes
    assert "counts no crack growth" in fleet("inspect", "A/blade", status=2).err


def test_dates_go_by_the_engines_own_rate_or_a_given_one(fleet):
    for day in (0, 2, 4):
        fly(fleet, "A", day, engines.MODEL_TEXT, flight(hotter_k=day / 100))
    fleet("part", "A/disc", "--opening-cycles", 9896.5)
    last, engine = later(days=4).date(), fleet.engine()
    assert (engine["flights_per_day"], engine["due"]["expected"]) == (about(0.5), str(last + timedelta(200)))
    assert engine["due"]["earliest"] < engine["due"]["expected"] < engine["due"]["latest"]
    forecast = fleet("forecast", "--flights-per-day", 4, "--from", "2030-01-01", "--months", 3, "--json").json
    ((month, (part,)),) = [each.values() for each in forecast["months"]]
    assert (month, part["serial"], part["due"]["expected"]) == ("2030-01", "A/disc", "2030-01-26")
    plan = ("--flights-per-day", "A=4", "--from", "2030-01-01")
    assert "2030-01-26" in fleet("status", "--alert-days", 25, *plan, status=1).err
    fleet("status", "--alert-days", 24, *plan)
    assert "may have fallen due" in fleet("status", "--alert-days", 0, status=1).err


def test_flights_gained_or_lost_against_plain_counting(fleet):
    fly(fleet, "A", 0, engines.MODEL_TEXT)
    each = runs_of(HARD)[0].points["disc"].cycles_used
    (engine,) = fleet.ledger.forecast().engines
    assert (engine.book_flights_left, engine.flights_gained) == (9999, math.floor(10000 / each - 1) - 9999)
    assert "--flights-per-day" in fleet("status", "--alert-days", 30).err


def test_the_interval_of_dates_holds_nine_futures_in_ten():
    random, held = np.random.default_rng(2), 0
    for _ in range(500):
        past, future = np.split(random.exponential(1 / 3, 340), [40])
        due = due_dates(FlightsLeft(300, 300, 300), Flying(40 / past.sum(), 40, 0.0), [])
        held += due.earliest <= date(1970, 1, 1) + timedelta(int(future.sum())) <= due.latest
    assert 430 <= held <= 475
