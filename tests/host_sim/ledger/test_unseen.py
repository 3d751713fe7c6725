"""Flying that no record holds is charged, until the record comes."""

from datetime import timedelta

import numpy as np
import pytest

from host_sim.ledger.trend.detection import Change, corrected_k, find_change, is_weather
from host_sim.link.download import fetch_download
from host_sim.link.readings import Counters, PointTotals, Total
from tests import engines
from tests.engines import flight
from tests.firmware_py.fakes import FakeClock
from tests.firmware_py.rigs import flying
from tests.host_sim.ledger.fleet import CRUISE, MORNING, about, contents, cut, later, record, replayed

CLIMB = 150  # a tick just after take-off power is set
FLIGHTS = [
    flight(seed, stretch=1 + seed / 10, hotter_k=(0, 25, 40, 5, -10, 0, 10)[seed]) for seed in range(7)
]


@pytest.mark.parametrize("tick", [CLIMB, CRUISE])
@pytest.mark.parametrize("has_start", [True, False])
def test_a_run_cut_in_flight_is_charged_in_full_until_the_rest_comes(fleet, tick, has_start):
    usual, whole = flight(2, hotter_k=15), flight(1, hotter_k=20)
    pieces = [
        fleet.log("a.csv", cut(whole, None, tick), MORNING),
        fleet.log("b.csv", cut(whole, tick), later(seconds=tick / 2)),
    ][:: 1 if has_start else -1]
    fleet.add(fleet.log("usual.csv", usual, later(days=-1)))
    assert "charges for it" in fleet.add(pieces[0]).err
    assert all(
        true <= charged < 2 * true
        for charged, true in zip(fleet.totals(), replayed(usual, whole), strict=True)
    )
    assert fleet.part("A/disc")["doubtful_runs"] == 1
    fleet.add(pieces[1])
    assert (fleet.totals(), fleet.part("A/disc")["doubtful_runs"]) == (about(replayed(usual, whole)), 0)


def test_a_log_that_begins_in_the_descent_is_charged_for_the_take_off(fleet):
    fleet.add(fleet.log("a.csv", cut(flight(1), 625)))
    assert fleet.totals()[1] >= replayed(flight(1))[1]


@pytest.mark.parametrize(("first_n2", "is_charged"), [(70.0, True), (58.0, False)])
def test_a_low_descent_is_told_from_a_taxi_by_its_speed(fleet, first_n2, is_charged):
    n2 = np.interp(np.arange(800), [0, 300, 320, 760, 799], [first_n2, first_n2, 58, 58, 0])
    fleet.add(fleet.log("a.csv", {"n2": n2, "t_in": np.full(800, 288.0), "t_gas": 420 + 4 * n2}))
    assert (fleet.totals()[2] >= 1) == is_charged


def test_a_units_record_of_the_whole_run_takes_the_charge_back(fleet):
    fleet.add(fleet.log("a.csv", cut(flight(1), None, CLIMB), MORNING))
    fleet.add(fleet.download("u.json", record(1, flight(1), MORNING)))
    assert (fleet.totals(), fleet.engine()["doubtful_runs"]) == (about(replayed(flight(1))), 0)


def test_a_spike_in_the_last_sample_is_no_flight(fleet):
    arrays = cut(flight(1), None, 880)
    arrays["n2"][-1] = 102
    fleet.add(fleet.log("a.csv", arrays))
    assert fleet.totals() == about(replayed(arrays))


def download(fleet, first, last, dated=True, opening=None, open_run=None):
    """Of a unit that has flown `last` runs, and holds those from `first`."""
    flown = [record(n, FLIGHTS[n - 1], later(days=n) if dated else None) for n in range(1, last + 1)]
    runs = [each.run for each in flown + ([record(0, open_run)] if open_run else [])]

    def total(point, counter):
        used = sum(getattr(run.points[point], counter) for run in runs)
        return Total(used + (opening or 0), opening is not None)

    points = {
        "blade": PointTotals(total("blade", "hours_used"), total("blade", "cycles_used"), False),
        "disc": PointTotals(None, total("disc", "cycles_used"), False),
    }
    running = Total(sum(run.duration_s for run in runs) / 3600, False)
    counters = Counters(None, running, Total(len(runs), False), points, {})
    return fleet.download(
        f"{first}-{last}.json", *flown[first - 1 :], counters=counters, at=later(days=last, hours=9)
    )


@pytest.mark.parametrize("dated", [True, False])
def test_runs_that_fell_out_of_a_unit_are_charged_from_its_totals(fleet, dated):
    assert "lifetime totals" in fleet.add(download(fleet, 5, 6, dated)).err
    assert (fleet.totals(), fleet.engine()["estimated_runs"]) == (about(replayed(*FLIGHTS[:6])), 4)
    fleet.add(download(fleet, 2, 2, dated))
    assert (fleet.totals(), fleet.engine()["estimated_runs"]) == (about(replayed(*FLIGHTS[:6])), 3)
    before = contents(fleet.db)
    fleet.add(fleet.folder / "5-6.json")
    assert contents(fleet.db) == before
    fleet.add(download(fleet, 1, 4, dated))
    assert (fleet.totals(), fleet.engine()["estimated_runs"]) == (about(replayed(*FLIGHTS[:6])), 0)


@pytest.mark.parametrize("dated", [True, False])
def test_logs_of_the_lost_runs_take_the_charge_back(fleet, dated):
    fleet.add(download(fleet, 1, 1, dated), download(fleet, 4, 5, dated))
    fleet.add(fleet.log("2.csv", FLIGHTS[1], later(days=2) if dated else None))
    assert fleet.totals()[0] == (5 if dated else 6)
    fleet.add(fleet.log("3.csv", FLIGHTS[2], later(days=3) if dated else None))
    assert (fleet.totals(), fleet.engine()["estimated_runs"]) == (about(replayed(*FLIGHTS[:5])), 0)


def test_logs_from_before_the_unit_was_fitted_take_nothing_back(fleet):
    fleet.add(fleet.log("old.csv", FLIGHTS[6], later(days=-30)), download(fleet, 2, 3))
    assert fleet.totals() == about(replayed(FLIGHTS[6], *FLIGHTS[:3]))


def test_an_opening_balance_in_the_unit_is_not_taken_for_lost_runs(fleet):
    assert "1.5 times the mean" in fleet.add(download(fleet, 2, 3, opening=7950)).err
    assert fleet.totals()[1:] == about(tuple(1.75 * used for used in replayed(*FLIGHTS[1:3])[1:]))
    before = fleet.totals()
    fleet.add(download(fleet, 6, 6, opening=7950))
    gained = [now - was for now, was in zip(fleet.totals(), before, strict=True)]
    mean_change = [
        1.5 * (a / 3 - b / 2)
        for a, b in zip(replayed(*FLIGHTS[1:3], FLIGHTS[5]), replayed(*FLIGHTS[1:3]), strict=True)
    ]
    assert gained == about([a + b for a, b in zip(replayed(*FLIGHTS[3:6]), mean_change, strict=True)])


def test_a_download_before_the_first_run_tells_the_opening_balance_from_lost_runs(fleet):
    fleet.add(download(fleet, 1, 0, opening=7950), download(fleet, 4, 4, opening=7950))
    assert fleet.totals() == about(replayed(*FLIGHTS[:4]))


def test_a_download_during_a_run_hides_nothing(fleet):
    fleet.add(download(fleet, 1, 1, open_run=cut(FLIGHTS[1], None, CRUISE)), download(fleet, 4, 4))
    assert fleet.totals() == about(replayed(*FLIGHTS[:4]))


def test_the_firmwares_own_totals_hold_its_lost_runs(fleet):
    flights = [flight(seed, stretch=0.5, hotter_k=hotter_k) for seed, hotter_k in enumerate((40, 20, 0))]
    rig = flying(engines.joined(*flights), FakeClock(0, 800_000_000))
    first = fetch_download(rig.connect())
    rig.run_for(sum(len(arrays["n2"]) for arrays in flights) / 2 + 10)
    last = fetch_download(rig.connect())
    fleet.add(
        fleet.download("1.json", counters=first.counters),
        fleet.download("2.json", last.records[-1], counters=last.counters, at=later(days=1)),
        engine=None,
    )
    assert fleet.totals("SN-7") == pytest.approx(replayed(engines.joined(*flights)), rel=1e-6)


def test_a_charge_that_was_voided_stays_void(fleet):
    fleet.add(download(fleet, 3, 3))
    fleet("void", 2, "--reason", "the sheet holds them")
    fleet.add(download(fleet, 4, 4))
    assert fleet.totals() == about(replayed(*FLIGHTS[2:4]))


def fly(fleet, offsets_k, first=0):
    """Flights in all weathers and at several powers, whose gas follows the usual corrections."""
    for day, offset_k in enumerate(offsets_k, first):
        arrays, theta, power = flight(day), 1 + (day * 7 % 11 - 5) / 80, 1 - day * 3 % 5 / 100
        arrays["n2"] *= power * theta**0.5
        arrays["t_in"] *= theta
        arrays["t_gas"] = arrays["t_gas"] * theta * power**1.5 + offset_k
        fleet.log(f"logs/{day:02}.csv", arrays, MORNING + timedelta(days=day))
    fleet.ledger.add(fleet.folder / "logs", engines.model(), engine="A")
    return fleet.engine()["warnings"]


def test_a_gas_temperature_that_steps_low_is_named_within_five_runs(fleet):
    assert fly(fleet, [0] * 10) == []
    (warning,) = fly(fleet, [-35] * 3, 10)
    assert "t_gas" in warning and " K low" in warning and "step at entry 11" in warning
    trend = fleet.ledger.trend("A")
    assert trend.change.size_k == pytest.approx(35, abs=3)
    assert trend.to_frame()["offset_k"].to_list() == pytest.approx([0] * 10 + [-35] * 3, abs=4)
    fleet("void", 11, 12, 13, "--reason", "a failed thermocouple")
    assert fleet.engine()["warnings"] == []


@pytest.mark.parametrize("power", [0.0, 0.3, 1.0])
def test_a_change_of_season_is_no_step_however_the_gas_follows_it(power):
    speed, inlet_k = np.full(15, 94.0), np.r_[[288.0] * 10, [268.0] * 5]
    gas_k = 850 * (inlet_k / 288) ** power
    found = find_change(corrected_k(speed, gas_k, inlet_k))
    assert found is None or is_weather(found, speed, gas_k, inlet_k)
    failed = Change("step", -35.0, 10), speed, np.r_[[850.0] * 10, [815.0] * 5], np.full(15, 288.0)
    assert not is_weather(*failed)


def test_a_drift_upwards_is_named_and_one_hot_flight_is_not(fleet):
    assert fly(fleet, [0, 0, 0, 0, 0, 0, 0, 40, 0]) == []
    (warning,) = fly(fleet, range(3, 36, 3), 9)
    assert " K high" in warning and "drift" in warning
