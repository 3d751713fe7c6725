import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import lifemeter
from tests.host_sim.logs.ground_run import EGT_C, HEADER, N2, SECONDS, csv_text

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "logs"


@pytest.fixture
def inspect(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return cli("inspect", tmp_path / "log.csv", *options)

    return run


def channels(outcome, engine=0):
    return {channel["channel"]: channel for channel in outcome.json["logs"][0]["engines"][engine]["channels"]}


def test_shows_format_engines_duration_and_columns(cli):
    outcome = cli("inspect", EXAMPLES / "twin.csv")
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert (outcome.status, outcome.err) == (0, "")
    assert {"format delimited text", "start 2025-03-14 23:58:00 UTC", "duration 0:03:59"} <= set(lines)
    assert "2 t_gas Eng2 EGT C 1 18 654 good" in lines


def test_quality(inspect):
    cells = list(N2)
    cells[50:54], cells[60], cells[70] = [""] * 4, "NaN", 20.0
    outcome = inspect(csv_text(HEADER, SECONDS, cells, EGT_C), "--json")
    assert channels(outcome)["n2"] == {
        "channel": "n2",
        "column": "N2 [%]",
        "state": "good",
        "unit": "%",
        "unit_assumed": False,
        "rate_hz": 1.0,
        "min": 0.0,
        "max": 97.0,
        "samples": 116,
        "missing_s": 4.0,
        "invalid_samples": 1,
        "spikes": 1,
    }


def test_an_engine_that_never_ran_says_so(inspect):
    assert "never ran" in inspect(csv_text(HEADER, SECONDS, np.zeros(120), np.full(120, 14))).out


def test_what_would_stop_a_replay_is_shown_with_its_cure(inspect):
    text = csv_text("time [s],Speed,EGT", SECONDS, N2, EGT_C)
    outcome = inspect(text)
    assert outcome.status == 0
    assert "--column n2=NAME" in outcome.out and "--unit t_gas=" in outcome.out and "Speed" in outcome.out
    settled = inspect(text, "--column", "n2=speed", "--unit", "t_gas=C", "--json")
    assert settled.json["logs"][0]["problems"] == []
    assert channels(settled)["n2"]["unit_assumed"]


def test_units_and_channels_that_only_a_model_can_judge(inspect):
    text = csv_text("time [s],Ng [rpm],Torque [%],FF [pph]", SECONDS, N2 * 300, N2, N2)
    found = channels(inspect(text, "--column", "fuel=FF", "--json"))
    assert {name: (channel["unit"], channel["state"]) for name, channel in found.items()} == {
        "n2": ("rpm", "good"),
        "torque": ("%", "good"),
        "fuel": ("pph", "good"),
    }


def test_names_stay_text(inspect):
    outcome = inspect(csv_text(HEADER + ",[bold]x\x1b[2J", SECONDS, N2, EGT_C, N2))
    assert "[bold]x?[2J" in outcome.out and "\x1b" not in outcome.out


def test_a_bad_file_does_not_stop_the_others(cli, tmp_path):
    outcome = cli("inspect", tmp_path / "absent.csv", EXAMPLES / "twin.csv", "--json")
    assert outcome.status == 2
    assert (len(outcome.json["logs"]), len(outcome.json["errors"])) == (1, 1)


@pytest.mark.parametrize(
    "options", [("--column", "n2"), ("--rate", "0"), ("--mapping", "absent.toml"), ("--decimal", "x")]
)
def test_a_bad_option_is_one_line(inspect, options):
    outcome = inspect(csv_text(), *options)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    ("log", "option", "settings"),
    [("test_cell.csv", "--mapping", "test_cell.toml"), ("recorder.dat", "--frame-map", "frame_map.toml")],
)
def test_the_examples_with_their_settings(cli, log, option, settings):
    outcome = cli("inspect", EXAMPLES / log, option, EXAMPLES / settings, "--json")
    (summary,) = outcome.json["logs"]
    assert (summary["problems"], summary["warnings"]) == ([], [])
    # The run passes 40 % at 30.7 s and at 209.3 s.
    assert summary["engines"][0]["running_s"] == pytest.approx(178.6, abs=1)


def test_the_examples_are_what_their_script_makes(tmp_path):
    runpy.run_path(shutil.copy(EXAMPLES / "make_logs.py", tmp_path), run_name="__main__")
    for name in ("twin.csv", "test_cell.csv", "recorder.dat"):
        assert (tmp_path / name).read_bytes() == (EXAMPLES / name).read_bytes()


def test_repairs_are_shown_with_their_places_and_drawn(inspect, tmp_path):
    text = csv_text(
        HEADER, np.minimum(SECONDS, 100), *(np.where(SECONDS // 10 == 6, 0, v) for v in (N2, EGT_C))
    )
    outcome = inspect(text, "--plot", tmp_path / "log.png")
    assert "Repair: the engine's channels all read 0 from 0:01:00 to 0:01:09" in outcome.out
    assert (tmp_path / "log.png").read_bytes().startswith(b"\x89PNG")
    repairs = inspect(text, "--json").json["logs"][0]["repairs"]
    assert {r["kind"]: r["places_s"] for r in repairs} == {
        "clock_stuck": [[100, 119]],
        "zero_fill": [[60, 69]],
    }
    marks = lifemeter.inspect(tmp_path / "log.csv").plot().axes[0].collections[1::2]
    assert [mark.get_segments()[0][0, 0] for mark in marks] == [100 / 60, 1]


def test_from_python_with_wildcards_frames_and_notebooks(tmp_path):
    for name in ("a[1].csv", "a2.csv", "b.csv"):
        (tmp_path / name).write_text(csv_text("time [s],N2 [%],<b>EGT [C]"))
    found = lifemeter.inspect(tmp_path / "a*.csv", options=lifemeter.LogOptions(columns={"t_gas": "#3"}))
    assert found.to_frame().select("channel", "max").rows() == [("n2", 97), ("t_gas", 650)] * 2
    assert "&lt;b&gt;EGT" in found._repr_html_()
    assert len(lifemeter.inspect(tmp_path / "a[1].csv")) == 1
    with pytest.raises(lifemeter.InputError, match="No such file"):
        lifemeter.inspect(tmp_path / "c*.csv")
    assert lifemeter.inspect("dropped.csv", content=csv_text().encode())[0].duration_s == 119
