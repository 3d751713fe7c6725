import gzip
import os
import shutil
import sqlite3
import zipfile
from collections import defaultdict
from contextlib import closing

import numpy as np
import polars as pl
import pytest

from host_sim.files import unpacking
from tests import engines
from tests.engines import flight, joined
from tests.host_sim.ledger.fleet import MORNING, about, contents, cut, later, replayed

SALT = ("limit_cycles = 10000.0", "limit_cycles = 10000.0\nenvironments.salt = { life_factor = 0.5 }")


def with_serial(arrays, serial):
    return arrays | {"ESN": np.full(len(arrays["n2"]), serial)}


def test_totals_are_the_sum_of_the_replays(fleet):
    flights = [flight(1), flight(2, stretch=1.3), joined(flight(3), flight(4, hotter_k=20))]
    for number, arrays in enumerate(flights):
        fleet.log(f"logs/{number}.csv", arrays)
    assert fleet.add(fleet.folder / "logs", "--json").json["runs_added"] == 4
    assert fleet.totals() == about(replayed(*flights))
    assert fleet.engine()["points"]["disc"]["hours_used"] is None


def test_the_reference_flight_uses_one_cycle(fleet):
    fleet.add(fleet.log("a.csv", flight()))
    assert fleet.part("A/disc")["cycles_left"] == about(9999)


def test_real_flights_land_under_their_own_serials(fleet, shared):
    logs, model = shared / "flights/dashlink", shared / "check/model.toml"
    expected = defaultdict(lambda: np.zeros(3))
    for run in fleet.cli("replay", logs, "--model", model, "--json").json["runs"]:
        expected[run["serial"]] += (
            1,
            run["points"]["blade"]["hours_used"],
            run["points"]["disc_slot"]["cycles_used"],
        )
    fleet.add(logs, engine=None, model=model)
    found = {
        e["serial"]: about(
            [e["runs"], e["points"]["blade"]["hours_used"], e["points"]["disc_slot"]["cycles_used"]]
        )
        for e in fleet.status()["engines"]
    }
    assert len(found) == 8
    assert not any(engine["warnings"] for engine in fleet.status()["engines"])
    assert {serial: list(sums) for serial, sums in expected.items()} == found


def test_the_same_flight_in_any_dress_changes_nothing(fleet):
    log, copies = fleet.log("a.csv", flight(1)), fleet.folder / "copies"
    fleet.add(log)
    before, text = contents(fleet.db), log.read_text()
    copies.mkdir()
    (copies / "renamed.csv").write_text(text)
    (copies / "packed.csv.gz").write_bytes(gzip.compress(text.encode()))
    (copies / "european.csv").write_text(text.replace(",", ";").replace(".", ","), encoding="utf-16")
    pl.read_csv(log, infer_schema_length=None).write_parquet(copies / "table.parquet")
    with zipfile.ZipFile(copies / "two.zip", "w") as archive:
        archive.writestr("x.csv", text)
        archive.writestr("y.csv", text)
    assert "7 held nothing new" in fleet.add(log, copies, engine=" a ").out
    assert contents(fleet.db) == before


@pytest.mark.parametrize("at", [None, MORNING])
@pytest.mark.parametrize("digits", ["%.6g", "%.2f", "%.1f", "%.0f"])
def test_a_rounded_copy_counts_once(fleet, digits, at):
    fleet.add(fleet.log("a.csv", flight(1), at), fleet.log("b.csv", flight(1), at, digits=digits))
    assert fleet.totals() == about(replayed(flight(1)))


@pytest.mark.parametrize("whole_first", [True, False])
@pytest.mark.parametrize("span", [(10, -10), (None, 500), (500, None), (250, 640)])
@pytest.mark.parametrize("seed", [None, 1])
def test_a_cut_down_copy_counts_once(fleet, seed, span, whole_first):
    arrays = flight(seed)
    logs = [fleet.log("whole.csv", arrays), fleet.log("piece.csv", cut(arrays, *span))]
    for log in logs if whole_first else logs[::-1]:
        fleet.add(log)
    assert fleet.totals() == pytest.approx(replayed(arrays), rel=0.01 if span == (10, -10) else 1e-9)


def test_logs_that_share_one_run_count_it_once(fleet):
    a, b, c = flight(1), flight(2), flight(3)
    fleet.add(fleet.log("ab.csv", joined(a, b)), fleet.log("bc.csv", joined(b, c)))
    assert fleet.totals()[0] == 3


def overheated():
    arrays = flight()
    arrays["t_gas"][196:202] += 40
    return arrays


@pytest.mark.parametrize(
    "pair",
    [
        (flight(1), flight(2)),
        (flight(), flight(hotter_k=0.1)),
        (flight(1), flight(1, hotter_k=0.1)),
        (flight(), flight(stretch=1.002)),
        (flight(), overheated()),
    ],
)
def test_flights_that_only_look_alike_both_count(fleet, pair):
    fleet.add(fleet.log("a.csv", pair[0]), fleet.log("b.csv", pair[1]))
    assert fleet.totals() == about(replayed(*pair))


def test_a_copy_with_one_channel_changed_counts_and_is_pointed_out(fleet):
    outcome = fleet.add(fleet.log("a.csv", flight(1)), fleet.log("b.csv", flight(1, hotter_k=5)))
    assert "has the speeds of entry 1" in outcome.err


def test_twin_runs_in_one_log_both_count(fleet):
    fleet.add(fleet.log("a.csv", flight()), fleet.log("b.csv", joined(flight(), flight())))
    assert fleet.totals()[0] == 2


def test_the_same_data_on_two_dates_counts_twice_and_says_so(fleet):
    outcome = fleet.add(fleet.log("a.csv", flight(1), MORNING), fleet.log("b.csv", flight(1), later(days=1)))
    assert "another date" in outcome.err
    assert fleet.totals()[0] == 2


def test_two_recorders_count_once_at_the_larger_usage(fleet):
    cool, hot = flight(1), flight(2, hotter_k=3)
    outcome = fleet.add(fleet.log("a.csv", cool, MORNING), fleet.log("b.csv", hot, later(seconds=7)))
    assert "differ by up to" in outcome.out
    assert fleet.totals() == about(tuple(map(max, replayed(cool), replayed(hot))))


def test_a_clock_that_resets_does_not_merge_flights(fleet):
    flights = flight(1), flight(2, stretch=1.2)
    outcome = fleet.add(fleet.log("a.csv", flights[0], MORNING), fleet.log("b.csv", flights[1], MORNING))
    assert "check the clock" in outcome.err
    assert fleet.totals() == about(replayed(*flights))


def test_one_serial_never_takes_several_engines(fleet):
    log = fleet.log("twin.csv", [flight(1), flight(2)])
    assert "--engine 1=SERIAL --engine 2=SERIAL" in fleet.add(log, status=2).err
    assert "under one serial" in fleet.add(log, "--engine", "2=L", engine="1=l", status=2).err
    assert fleet.status()["engines"] == []
    fleet.add(log, "--engine", "2=R", engine="1=L")
    assert (fleet.totals("L"), fleet.totals("R")) == (about(replayed(flight(1))), about(replayed(flight(2))))
    assert "already" in fleet.add(log, "--engine", "2=L", engine="1=R", status=2).err


def test_a_recorded_serial_stands_unless_overruled(fleet):
    assert "--ignore-serials" in fleet.add(fleet.log("a.csv", [with_serial(flight(1), 4711)])).err
    fleet.add(fleet.log("b.csv", [with_serial(flight(2), 4711)]), "--ignore-serials")
    assert [(e["serial"], e["runs"]) for e in fleet.status()["engines"]] == [("4711", 1), ("A", 1)]


def test_a_log_with_no_serial_asks_for_one(fleet):
    assert "give --engine SERIAL" in fleet.add(fleet.log("a.csv", flight()), engine=None, status=2).err


def test_the_same_data_under_two_engines_is_pointed_out(fleet):
    log = fleet.log("a.csv", flight(1))
    fleet.add(log)
    assert "under engine A too" in fleet.add(log, engine="B").err
    assert fleet.totals("B") == about(replayed(flight(1)))


def test_adding_again_under_another_model_or_environment_changes_nothing(fleet):
    log, salty = fleet.log("a.csv", flight(1)), fleet.revised(*SALT)
    fleet.add(log, model=salty)
    before = contents(fleet.db)
    assert "flown in air" in fleet.add(log, "--environment", "salt", model=salty).err
    assert "relife" in fleet.add(log).err
    assert contents(fleet.db) == before


def test_the_environment_is_chosen_for_each_flight(fleet):
    salty = fleet.revised(*SALT)
    fleet.add(fleet.log("a.csv", flight()), model=salty)
    fleet.add(fleet.log("b.csv", flight(hotter_k=0.1)), "--environment", "salt", model=salty)
    assert fleet.totals()[2] == pytest.approx(1 + 2, rel=0.01)


def test_a_log_that_has_grown_is_read_again(fleet):
    fleet.add(fleet.log("a.csv", cut(flight(1), None, 400)))
    fleet.add(fleet.log("a.csv", flight(1)))
    assert fleet.totals() == about(replayed(flight(1)))


def test_an_engine_that_never_ran_is_entered_with_a_warning(fleet):
    arrays = flight(1)
    arrays["n2"] *= 0.3
    assert "never ran" in fleet.add(fleet.log("a.csv", arrays), "--trust", "n2").err
    assert fleet.totals() == (0, 0.0, 0.0)


def test_bad_files_do_not_stop_the_good(fleet):
    (fleet.folder / "a.csv").write_text("no,log\n")
    (fleet.folder / "empty").mkdir()
    fleet.log("b.csv", flight(1))
    outcome = fleet.add(
        *(fleet.folder / name for name in ("a.csv", "b.csv", "c.csv", "empty")), "--json", status=2
    )
    assert len(outcome.json["errors"]) == 3
    assert fleet.totals() == about(replayed(flight(1)))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe_is_refused_since_it_cannot_be_read_again(fleet):
    os.mkfifo(fleet.folder / "pipe.csv")
    assert "save it as a file" in fleet.add(fleet.folder / "pipe.csv", status=2).err


def test_a_ledger_among_the_logs_is_not_read_as_one(fleet):
    fleet.db = fleet.log("logs/a.csv", flight(1)).with_name("ledger")
    fleet.add(fleet.db.parent)
    assert "could not" not in fleet.add(fleet.db.parent).out


def test_a_void_entry_is_kept_and_stays_out(fleet):
    log = fleet.log("a.csv", flight(1))
    fleet.add(log, fleet.log("b.csv", flight(2)))
    fleet("void", 1, "--reason", "wrong aircraft")
    assert "wrong aircraft" in fleet.add(log).err
    assert fleet.totals() == about(replayed(flight(2)))
    entry = fleet("entries", "--json").json["entries"][0]
    assert (entry["void_reason"], entry["runs"][0]["state"]) == ("wrong aircraft", "void")
    fleet.add(log, engine="B")
    fleet.add(log, "--again")
    assert (fleet.totals("A"), fleet.totals("B")[0]) == (about(replayed(flight(1), flight(2))), 1)
    assert "no entry 99" in fleet("void", 2, 99, "--reason", "x", status=2).err
    assert fleet.totals()[0] == 2


def test_voiding_a_wild_run_leaves_the_others_exact(fleet):
    fleet.add(fleet.log("a.csv", flight(1)))
    assert "100 times" in fleet.add(fleet.log("b.csv", flight(2, hotter_k=380))).err
    assert fleet.engine()["doubtful_runs"] == 1
    fleet("void", 2, "--reason", "thermocouple fault")
    assert fleet.totals() == replayed(flight(1))


def test_a_copy_counts_once_its_original_is_void(fleet):
    fleet.add(fleet.log("a.csv", flight(1)), fleet.log("b.csv", flight(1), digits="%.6g"))
    assert "still counts" in fleet("void", 1, "--reason", "doubtful").out
    assert fleet.totals() == pytest.approx(replayed(flight(1)), rel=1e-3)


def test_the_models_text_is_kept(fleet):
    fleet.add(fleet.log("a.csv", flight()))
    assert [row[:3] for row in contents(fleet.db)["models"]] == [
        (engines.model().hash, "test-engine", engines.MODEL_TEXT)
    ]


def test_status_does_not_create_a_ledger(fleet):
    assert "no such ledger" in fleet("status", status=2).err
    assert not fleet.db.exists()


@pytest.mark.parametrize("kind", ["log", "database", "newer", "damaged"])
def test_a_file_that_cannot_be_used_is_refused_untouched(fleet, kind):
    log = fleet.log("a.csv", flight())
    if kind == "log":
        shutil.copy(log, fleet.db)
    elif kind != "database":
        fleet.add(fleet.log("b.csv", flight(1)))
    if kind == "damaged":
        fleet.db.write_bytes(fleet.db.read_bytes()[:9000])
    elif kind != "log":
        with closing(sqlite3.connect(fleet.db)) as db:
            db.execute("PRAGMA user_version = 3" if kind == "newer" else "CREATE TABLE runs (x)")
    before, cause = (
        fleet.db.read_bytes(),
        {"newer": "later lifemeter", "damaged": "damaged"}.get(kind, "not a lifemeter"),
    )
    assert cause in fleet.add(log, status=2).err
    assert cause in fleet("status", status=2).err
    assert fleet.db.read_bytes() == before


def thinned(path, step, smoothed=False):
    header, *rows = path.read_text().splitlines()
    values = np.array([row.split(",") for row in rows], dtype=float)
    if smoothed:
        values[:-1, 1:] = (values[:-1, 1:] + values[1:, 1:]) / 2
    np.savetxt(path, values[::step], "%.17g", ",", header=header, comments="")
    return path


@pytest.mark.parametrize("copy_first", [True, False])
def test_an_undated_copy_at_half_the_rate_counts_once(fleet, copy_first):
    logs = [fleet.log("a.csv", flight(1)), thinned(fleet.log("b.csv", flight(1)), 2)]
    for log in logs[::-1] if copy_first else logs:
        fleet.add(log)
    assert fleet.totals() == pytest.approx(replayed(flight(1)), rel=0.02)


@pytest.mark.parametrize(("step", "smoothed"), [(2, True), (4, True), (8, False)])
def test_a_copy_that_is_not_surely_one_is_pointed_out(fleet, step, smoothed):
    outcome = fleet.add(fleet.log("a.csv", flight(1)), thinned(fleet.log("b.csv", flight(1)), step, smoothed))
    assert fleet.totals()[0] == 1 or "another sample rate" in outcome.err
    assert "sample rate" not in fleet.add(fleet.log("c.csv", flight(2, hotter_k=4))).err


def test_leading_zeros_make_no_second_engine(fleet):
    fleet.add(fleet.log("a.csv", flight(1)), engine="00417")
    fleet.add(fleet.log("b.csv", [with_serial(flight(2), 417)]), engine=None)
    assert [(engine["serial"], engine["runs"]) for engine in fleet.status()["engines"]] == [("00417", 2)]


def test_merged_engines_count_each_run_once_and_keep_their_parts(fleet):
    fleet.add(fleet.log("a.csv", flight(1)), fleet.log("b.csv", cut(flight(2), None, 440), later(days=1)))
    rest = fleet.log("c.csv", cut(flight(2), 440), later(days=1, seconds=220))
    fleet.add(fleet.log("a.csv", flight(1)), rest, fleet.log("d.csv", flight(3)), engine="B")
    fleet.ledger.install("D1", "B", "disc", opening_cycles=100)
    fleet("merge", "A", "B")
    fleet.add(fleet.log("e.csv", flight(4)), engine="B")
    runs, hours, cycles = replayed(*map(flight, (1, 2, 3, 4)))
    assert (len(fleet.status()["engines"]), fleet.totals()) == (1, about((runs, hours, cycles)))
    assert {p["serial"]: p["cycles_used"] for p in fleet.status()["parts"]}["D1"] == about(100 + cycles)
    assert contents(fleet.db)


def test_engines_that_each_name_a_part_are_not_merged(fleet):
    for engine in "AB":
        fleet.ledger.install(f"D{engine}", engine, "disc", model=engines.model())
    before = contents(fleet.db)
    assert "void those of one" in fleet("merge", "A", "B", status=2).err
    assert contents(fleet.db) == before


def test_each_log_is_read_once(fleet, monkeypatch):
    log, opened, read = fleet.log("a.csv", cut(flight(1), None, 440)), [], unpacking._read_file
    monkeypatch.setattr(unpacking, "_read_file", lambda path: opened.append(path) or read(path))
    assert fleet.ledger.add(log, engines.model(), engine="A").to_frame()["runs_added"].to_list() == [1]
    assert opened == [log]
