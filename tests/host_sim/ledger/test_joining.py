from itertools import pairwise, permutations

import pytest

from tests.engines import flight
from tests.host_sim.ledger.fleet import CRUISE, IDLE, MORNING, about, cut, later, replayed


def pieces(fleet, arrays, cuts, timing, overlap=0):
    def log(number, start, stop):
        at = later(seconds=start / 2) if timing == "dated" else None
        clock_s = start / 2 if timing == "running on" else 0.0
        return fleet.log(f"part{number}.csv", cut(arrays, start, stop and stop + overlap), at, clock_s)

    return [log(number, *span) for number, span in enumerate(pairwise([0, *cuts, None]), 1)]


@pytest.mark.parametrize("timing", ["dated", "running on", "from zero"])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_pieces_added_in_any_order_are_one_run(fleet, timing, order):
    logs = pieces(fleet, flight(1), [CRUISE - 100, CRUISE + 60], timing)
    for index in order:
        fleet.add(logs[index])
        logs[index].unlink()
    assert fleet.totals() == about(replayed(flight(1)))


def test_a_steady_piece_is_not_taken_for_a_copy(fleet):
    arrays = flight(stretch=3)
    arrays["n2"][1000:1700], arrays["t_in"][:], arrays["t_gas"][1000:1700] = 91, 288, 850
    fleet.add(*pieces(fleet, arrays, [1100, 1300], "from zero"))
    assert fleet.totals() == about(replayed(arrays))


@pytest.mark.parametrize("timing", ["dated", "running on", "from zero"])
@pytest.mark.parametrize("overlap", [50, 300])
def test_overlapping_pieces_are_one_run(fleet, timing, overlap):
    fleet.add(*pieces(fleet, flight(1), [CRUISE], timing, overlap))
    assert fleet.totals() == about(replayed(flight(1)))


@pytest.mark.parametrize(("timing", "tick"), [("dated", IDLE), ("running on", IDLE), ("from zero", 90)])
def test_a_cut_at_low_speed_is_joined_on_evidence(fleet, timing, tick):
    fleet.add(*pieces(fleet, flight(1), [tick], timing))
    assert fleet.totals() == about(replayed(flight(1)))


@pytest.mark.parametrize("dated", [True, False])
def test_flights_recorded_from_idle_to_idle_stay_apart(fleet, dated):
    flights = [cut(flight(seed), 80, 880) for seed in (1, 2, 3)]
    fleet.add(*(fleet.log(f"{n}.csv", f, later(hours=n) if dated else None) for n, f in enumerate(flights)))
    assert fleet.totals() == about(replayed(*flights))


def test_a_person_settles_a_doubtful_cut(fleet):
    apart = replayed(cut(flight(1), None, IDLE), cut(flight(1), IDLE))
    assert "fleet join 1 2" in fleet.add(*pieces(fleet, flight(1), [IDLE], "from zero")).err
    assert fleet.totals() == about(apart)
    assert "must be a log that ends" in fleet("join", 2, 1, status=2).err
    fleet("join", 1, 2)
    assert fleet.totals() == about(replayed(flight(1)))
    fleet("relife", "--model", fleet.revised("kt = 1.7", "kt = 1.8"), "--store")
    assert fleet.totals()[0] == 1
    fleet("join", 1, 2, "--undo")
    assert fleet.totals()[0] == 2


def test_a_missing_piece_is_charged_as_blind_time_until_it_comes(fleet):
    first, middle, last = pieces(fleet, flight(1), [320, 560], "dated")
    assert "Data was lost" in fleet.add(first, last).err
    assert fleet.totals()[1] >= (320 - 45 + 240) / 7200
    fleet.add(middle)
    assert fleet.totals() == about(replayed(flight(1)))
    assert fleet.engine()["doubtful_runs"] == 0


def test_a_piece_that_lost_its_speed_keeps_its_least_charge(fleet):
    arrays = flight(1, hotter_k=-50)
    arrays["n2"][500:700] = 500.0
    fleet.add(*pieces(fleet, arrays, [CRUISE - 100], "dated"))
    runs, hours, _ = replayed(arrays)
    assert fleet.totals()[:2] == about((runs, hours))


def test_pieces_under_different_models_stay_apart_until_relife(fleet):
    first, second = pieces(fleet, flight(1), [CRUISE], "dated")
    fleet.add(first, model=fleet.revised("kt = 1.7", "kt = 1.8"))
    assert "not replayed together" in fleet.add(second).err
    fleet("relife", "--model", fleet.model, "--store")
    assert fleet.totals() == about(replayed(flight(1)))


def test_the_whole_log_takes_the_place_of_its_pieces(fleet):
    fleet.add(*pieces(fleet, flight(1), [CRUISE], "dated"))
    fleet.add(fleet.log("whole.csv", flight(1), MORNING))
    assert fleet.totals() == about(replayed(flight(1)))
    fleet("void", 3, "--reason", "test")
    assert fleet.totals() == about(replayed(flight(1)))


@pytest.mark.parametrize(("entry", "span"), [(1, (CRUISE, None)), (2, (None, CRUISE))])
def test_voiding_a_piece_leaves_the_other(fleet, entry, span):
    fleet.add(*pieces(fleet, flight(1), [CRUISE], "from zero"))
    fleet("void", entry, "--reason", "test")
    (run,) = fleet("entries", "--json").json["entries"][2 - entry]["runs"]
    assert (fleet.totals()[0], run["state"]) == (1, "counted")
    assert run["points"]["blade"]["hours_used"] == about(replayed(cut(flight(1), *span))[1])


def test_pieces_of_like_flights_pair_by_name(fleet):
    for seed in (1, 2, 3):
        fleet.log(f"logs/{seed}a.csv", cut(flight(seed), None, CRUISE))
        fleet.log(f"logs/{seed}b.csv", cut(flight(seed), CRUISE))
    fleet.add(fleet.folder / "logs")
    assert fleet.totals() == about(replayed(flight(1), flight(2), flight(3)))
