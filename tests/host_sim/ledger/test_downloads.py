import dataclasses
from datetime import timedelta

import pytest

from host_sim.link.download import fetch_download
from host_sim.link.messages import EPOCH
from tests.engines import flight
from tests.firmware_py.fakes import FakeClock
from tests.firmware_py.rigs import FLIGHT, flying
from tests.host_sim.ledger.fleet import CRUISE, MORNING, about, contents, cut, later, record, replayed

FLIGHTS = [flight(seed, stretch=1 + seed / 10) for seed in range(6)]


def records(*numbers):
    return [record(number, FLIGHTS[number - 1]) for number in numbers]


def test_overlapping_downloads_count_each_run_once(fleet):
    fleet.download("unit/1.json", *records(1, 2, 3))
    fleet.download("unit/2.json", *records(2, 3, 4))
    (fleet.folder / "unit/notes.json").write_text("{}")
    assert not fleet.add(fleet.folder / "unit").err
    before = contents(fleet.db)
    fleet.add(fleet.folder / "unit")
    assert contents(fleet.db) == before
    assert fleet.totals() == about(replayed(*FLIGHTS[:4]))


def test_a_named_json_file_must_be_a_download(fleet):
    (fleet.folder / "notes.json").write_text("{}")
    assert "unit download" in fleet.add(fleet.folder / "notes.json", status=2).err


def test_runs_that_fell_out_of_memory_are_reported_until_found(fleet):
    assert "holds 3 runs of unit U-1" in fleet.add(fleet.download("1.json", *records(2, 5, 6))).err
    assert "3 runs that no download holds" in fleet("status").err
    fleet.add(fleet.download("2.json", *records(1, 2, 3, 4)))
    assert fleet.engine()["missing_runs"] == 0


def test_a_unit_that_lost_its_storage_still_counts(fleet):
    fleet.add(fleet.download("1.json", *records(1, 2)))
    assert "lost its storage" in fleet.add(fleet.download("2.json", record(1, FLIGHTS[2]))).err
    assert fleet.totals() == about(replayed(*FLIGHTS[:3]))


def test_a_moved_unit_leaves_its_old_runs_behind(fleet):
    fleet.add(fleet.download("1.json", *records(1)))
    fleet.add(fleet.download("2.json", *records(1, 2), record(3, FLIGHTS[2], serial="C")), engine="B")
    assert [fleet.totals(serial) for serial in "ABC"] == [about(replayed(arrays)) for arrays in FLIGHTS[:3]]


@pytest.mark.parametrize("unit_first", [True, False])
@pytest.mark.parametrize(("at", "factor"), [(None, 1.01), (None, 0.99), (MORNING, 1.5)])
def test_a_record_and_a_replay_count_once_at_the_larger(fleet, unit_first, at, factor):
    files = [
        fleet.download("u.json", record(1, flight(1), at, factor=factor)),
        fleet.log("a.csv", flight(1), at),
    ]
    said = [fleet.add(file).out for file in (files if unit_first else files[::-1])]
    assert f"differ by up to {100 * abs(factor - 1) / max(factor, 1):.2f} %" in said[1]
    _, hours, cycles = replayed(flight(1))
    assert fleet.totals() == about((1, hours * max(factor, 1), cycles * max(factor, 1)))
    fleet("void", 1, "--reason", "test")
    left = 1 if unit_first else factor
    assert fleet.totals() == about((1, hours * left, cycles * left))


@pytest.mark.parametrize("clock_s", [None, 800_000_000])
def test_the_firmwares_own_record_is_reconciled(fleet, clock_s):
    rig = flying(FLIGHT, FakeClock(0, clock_s))
    rig.run_for(len(FLIGHT["n2"]) / 2 + 10)
    download = fleet.download("u.json", *fetch_download(rig.connect()).records)
    log = fleet.log("a.csv", FLIGHT, clock_s and EPOCH + timedelta(seconds=clock_s))
    assert "they agree" in fleet.add(download, log, engine="SN-7").out
    assert fleet.totals("SN-7") == pytest.approx(replayed(FLIGHT), rel=1e-6)


def test_undated_records_that_agree_loosely_both_count(fleet):
    outcome = fleet.add(
        fleet.download("u.json", record(1, flight(1), factor=1.1)), fleet.log("a.csv", flight(1))
    )
    assert "not surely the same" in outcome.err
    assert fleet.totals()[0] == 2


def test_one_replay_stands_for_one_record(fleet):
    fleet.add(
        fleet.download("u.json", record(1, flight()), record(2, flight())), fleet.log("a.csv", flight())
    )
    assert fleet.totals() == about(replayed(flight(), flight()))


def test_like_runs_on_different_days_both_count(fleet):
    fleet.add(
        fleet.download("u.json", record(1, flight(), later(days=2))), fleet.log("a.csv", flight(), MORNING)
    )
    assert fleet.totals()[0] == 2


@pytest.mark.parametrize("dated", [True, False])
def test_a_record_is_reconciled_with_joined_logs(fleet, dated):
    fleet.add(fleet.download("u.json", record(1, flight(1), MORNING if dated else None, factor=0.999)))
    fleet.add(fleet.log("a.csv", cut(flight(1), None, CRUISE), MORNING))
    fleet.add(fleet.log("b.csv", cut(flight(1), CRUISE), later(seconds=CRUISE / 2)))
    assert fleet.totals() == about(replayed(flight(1)))


def test_records_split_by_a_power_cut_add_up_against_the_replay(fleet):
    halves = cut(flight(1), None, CRUISE), cut(flight(1), CRUISE)
    split = record(1, halves[0], MORNING), record(2, halves[1], MORNING + timedelta(seconds=CRUISE / 2))
    fleet.add(fleet.download("u.json", *split), fleet.log("a.csv", flight(1), MORNING))
    assert fleet.totals() == about((1, *map(max, replayed(*halves)[1:], replayed(flight(1))[1:])))


def test_a_record_under_an_unknown_model_counts_with_a_warning(fleet):
    other = dataclasses.replace(record(1, flight()), model_hash="0123456789abcdef")
    assert "0123456789abcdef" in fleet.add(fleet.download("u.json", other)).err
    assert fleet.part("A/disc")["cycles_left"] == about(9999)


def test_a_void_record_stays_out_of_the_next_download(fleet):
    fleet.add(fleet.download("1.json", *records(1)))
    fleet("void", 1, "--reason", "a rig test")
    assert "a rig test" in fleet.add(fleet.download("2.json", *records(1, 2))).err
    assert fleet.totals() == about(replayed(FLIGHTS[1]))
