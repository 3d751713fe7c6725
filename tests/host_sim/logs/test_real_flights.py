"""Real recordings, replayed with no options, against an independent implementation's figures."""

import csv
import json

import numpy as np
import pytest

from tests import engines

DASHLINK = [
    "652200111131616.parquet",
    "652200111141225.parquet",
    "652200111151539.parquet",
    "666200402020631.mat",
]
SF50 = ["ends_running.csv", "flight.csv", "ground_run.csv", "throttle_snap.csv"]
FRAME_MAP = """
words_per_second = 512
[parameters]
N1_1 = { word = 23, scale = 0.03125, unit = "%" }
N1_2 = { word = 279, scale = 0.03125, unit = "%" }
N2_1 = { word = 31, scale = 0.0625, unit = "%" }
N2_2 = { word = 287, scale = 0.0625, unit = "%" }
EGT_1 = { word = 51, bits = [2, 11], high = { bits = [1, 1] }, unit = "C" }
EGT_2 = { word = 307, bits = [2, 11], high = { bits = [1, 1] }, unit = "C" }
PS3_1 = { word = 59, bits = [3, 12], unit = "psi" }
PS3_2 = { word = 315, bits = [3, 12], unit = "psi" }
TAT = { word = 424, signed = true, scale = 0.25, unit = "C" }
"""
SPEED_ONLY = """
format = 1
name = "speed-only"
source = "Made up for the tests."
channels.n2 = { unit = "%", range = [-1.0, 120.0], max_rate = 40.0 }
running = { channel = "n2", start_above = 35.0, stop_below = 15.0 }
reference = { main_regime_s = [60.0, 120.0], seconds = [0.0, 60.0, 120.0, 180.0], n2 = [0.0, 95.0, 95.0, 0.0] }
[points.disc]
material = "alloy"
temperature_K = { "1" = 600.0 }
stress_MPa = { "n2^2" = 0.08 }
creep_above_MPa = 2000.0
cycles_above_MPa = 30.0
""" + engines.MODEL_TEXT[
    engines.MODEL_TEXT.index("[materials.alloy]") : engines.MODEL_TEXT.index("[points.blade]")
]


@pytest.fixture
def replay(cli, shared):
    def run(log, *options, model=shared / "check" / "model.toml"):
        return cli("replay", shared / "flights" / log, "--model", model, "--json", *options)

    return run


def runs_of(outcome):
    assert outcome.status == 0, outcome.err
    return outcome.json["runs"]


def assert_same_life(runs, expected, tolerance):
    assert [run["engine"] for run in runs] == [run["engine"] for run in expected]
    for run, reference in zip(runs, expected, strict=True):
        assert run["duration_s"] == reference["duration_s"]
        for name, point in reference["points"].items():
            for counter in ("hours_used", "cycles_used"):
                wanted = point[counter] and pytest.approx(point[counter], rel=tolerance, abs=0)
                assert run["points"][name][counter] == wanted


@pytest.mark.parametrize("log", [f"dashlink/{name}" for name in DASHLINK] + [f"sf50/{name}" for name in SF50])
def test_clean_recordings(replay, shared, log):
    runs = runs_of(replay(log))
    assert_same_life(
        runs, json.loads((shared / "check" / "expected.json").read_text())[f"flights/{log}"], 0.01
    )
    assert len(runs) == (4 if log.startswith("dashlink") else 1)
    assert not any(count for run in runs for count in run["rejected_samples"].values())
    assert all("fallback:p_comp" in run["flags"] for run in runs)
    assert not {"log_split", "zero_filled", "clock_mended"} & {flag for run in runs for flag in run["flags"]}


def test_sf50_ends_running(replay):
    assert "ends_running" in runs_of(replay("sf50/ends_running.csv"))[0]["flags"]


def test_dashlink_serials_and_start(cli, shared):
    (log,) = cli("inspect", shared / "flights" / "dashlink" / DASHLINK[3], "--json").json["logs"]
    assert [engine["serial"] for engine in log["engines"]] == ["7889", "7805", "7993", "7887"]
    assert log["started_at"].startswith("2004-02-02T06:30")


def test_ntsb_equals_the_log_with_its_sentinels_blanked(replay, shared, tmp_path):
    with (shared / "flights" / "ntsb" / "tabular.csv").open(newline="") as file:
        rows = list(csv.reader(file))
    bad = {
        "Eng1 N2 Actual": ("127.875", "102.125"),
        "Eng2 N2 Actual": ("127.875",),
        "Eng1 EGT": ("1023",),
        "Eng2 EGT": ("1023",),
    }
    for name, values in bad.items():
        column = rows[11].index(name)
        for row in rows[14:]:
            row[column] = "" if row[column] in values else row[column]
    with (tmp_path / "blanked.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    runs = runs_of(replay("ntsb/tabular.csv"))
    assert [run["engine"] for run in runs] == ["1", "2"]
    assert all({"starts_running", "ends_running", "fallback:t_in"} <= set(run["flags"]) for run in runs)
    assert all(run["rejected_samples"]["t_gas"] > 100 for run in runs)
    assert_same_life(runs, runs_of(replay(tmp_path / "blanked.csv")), 0.02)


def test_fds_specimen_has_one_run_an_engine(replay):
    pytest.importorskip("h5py")
    assert [run["engine"] for run in runs_of(replay("fds/Specimen_Flight.hdf5"))] == ["1", "2"]


def passages(path, engine):
    """The (start, reason for the end) of each run, worked out from the file alone."""
    with pytest.importorskip("h5py").File(path) as file:
        group = file[f"series/Eng ({engine}) N2"]
        seconds = np.flatnonzero(~group["mask"][:])
        speeds = group["data"][:][seconds]
    # A median of seven removes the dropouts and spikes of up to three seconds.
    speeds = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(speeds, 3, "edge"), 7), axis=1)
    found, running = [], False
    for second, gap_s, speed in zip(seconds, np.diff(seconds, prepend=seconds[0]), speeds, strict=True):
        if running and (gap_s > 31 or speed < 15):
            found[-1][1], running = "gap" if gap_s > 31 else "stop", False
        if not running and speed >= 35:
            found.append([second, "end"])
            running = True
    return found


@pytest.mark.parametrize("name", ["rto_split_segment.hdf5", "split_segments_1.hdf5"])
def test_fds_without_gas_temperature(replay, shared, tmp_path, name):
    expected = {engine: passages(shared / "flights" / "fds" / name, engine) for engine in "12"}
    refused = replay(f"fds/{name}")
    assert refused.status == 2 and "no column for t_gas" in refused.err and not refused.json["runs"]
    runs = runs_of(replay(f"fds/{name}", model=engines.write_model(tmp_path, SPEED_ONLY)))
    for engine, wanted in expected.items():
        own = [run for run in runs if run["engine"] == engine]
        assert [run["start_s"] for run in own] == pytest.approx([start for start, _ in wanted], abs=5)
        assert all(
            "speed_lost" in run["flags"] for run, (_, end) in zip(own, wanted, strict=True) if end == "gap"
        )


def test_arinc717_equals_its_decoded_table(replay, tmp_path):
    (tmp_path / "frame.toml").write_text(FRAME_MAP)
    runs = runs_of(replay("arinc717/raw.dat", "--frame-map", tmp_path / "frame.toml"))
    assert [run["engine"] for run in runs] == ["1", "2"]
    assert not any("fallback" in flag for run in runs for flag in run["flags"])
    assert_same_life(runs, runs_of(replay("arinc717/decoded.csv")), 1e-12)


def test_garmin_piston_is_an_error(replay):
    outcome = replay("garmin/piston.csv")
    assert outcome.status == 2 and not outcome.json["runs"]
    assert "the turbine channels hold no data" in outcome.json["errors"][0]["message"]


def test_arinc717_superframes(cli, shared, tmp_path):
    (tmp_path / "frame.toml").write_text(
        """words_per_second = 1024
        superframe = { word = 499, bits = [9, 12], subframe = 1 }
        [parameters]
        N2 = { word = 251, bits = [3, 12], scale = 0.125, unit = "%" }
        hours = { word = 256, bits = [8, 12], subframes = [1] }
        minutes = { word = 256, bits = [2, 7], subframes = [1] }
        seconds = { word = 257, bits = [1, 6], subframes = [1] }
        day = { word = 257, bits = [2, 7], subframes = [4], frames = [3], bcd = true }"""
    )
    path = shared / "flights" / "arinc717" / "superframes.dat"
    (log,) = cli("inspect", path, "--frame-map", tmp_path / "frame.toml", "--json").json["logs"]
    (n2,) = log["engines"][0]["channels"]
    assert (n2["min"], n2["max"], log["clock_at_start"]) == (85.875, 94.5, "00:40:25 on day 12")


def test_arinc717_bit_packed(cli, shared, tmp_path):
    (tmp_path / "frame.toml").write_text("words_per_second = 256\nparameters.N2.word = 5")
    path = shared / "flights" / "arinc717" / "bitstream.dlu"
    (log,) = cli("inspect", path, "--frame-map", tmp_path / "frame.toml", "--json").json["logs"]
    assert log["duration_s"] / 4 == pytest.approx(182, abs=1)
