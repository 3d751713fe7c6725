import shlex
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
MODEL = ("--model", "regional-turbofan")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_sample_logs_are_what_their_readme_says(cli):
    lines = (ROOT / "flight_logs/README.md").read_text().splitlines()
    for command in (line for line in lines if line.startswith("lifemeter simulate")):
        assert cli(*shlex.split(command)[1:]).status == 0
    kept = sorted((ROOT / "flight_logs").glob("*.csv"))
    assert [path.name for path in kept] == sorted(path.name for path in Path("flight_logs").iterdir())
    for path in kept:
        made = Path("flight_logs", path.name)
        assert path.stat().st_size < 200_000
        assert path.read_text().splitlines()[:2] == made.read_text().splitlines()[:2]
        ours, theirs = (np.loadtxt(each, delimiter=",", skiprows=2) for each in (path, made))
        # Another machine's libm may round a rare sample's last digit the other way.
        assert np.count_nonzero(ours != theirs) <= 3


def test_an_archive_replays_with_its_engines_serials_and_dates(cli):
    options = ("--flights", 5, "--engines", 2, "--serial", 5001, "--start", "2026-03-01T08:00+02:00")
    made = cli("simulate", "ground-run", *MODEL, *options, "--out", "archive", "--json").json
    replayed = cli("replay", "archive", *MODEL, "--json").json
    assert replayed["errors"] == replayed["warnings"] == []
    runs = replayed["runs"]
    assert [run["source"] for run in runs[::2]] == [log["path"] for log in made["logs"]]
    assert [(run["engine"], run["serial"], run["flags"]) for run in runs] == [
        ("1", "5001", []),
        ("2", "5002", []),
    ] * 5
    assert [run["started_at"][5:16] for run in runs[::2]] == [
        *("03-01T06:00", "03-01T09:00", "03-01T12:00", "03-01T15:00", "03-02T06:00")
    ]


def test_aircraft_with_other_serials_share_a_folder_and_fly_other_flights(cli):
    for serial in (100, 200):
        cli("simulate", "ground-run", *MODEL, "--flights", 1, "--serial", serial, "--out", "archive")
    one, other = cli("replay", "archive", *MODEL, "--json").json["runs"]
    assert one["duration_s"] != other["duration_s"]


def test_it_replaces_its_own_log_but_never_a_recording(cli):
    assert cli("simulate", "ground-run", *MODEL).status == cli("simulate", "ground-run", *MODEL).status == 0
    Path("ground_run.csv").write_text("time,n2\n0,0\n")
    refused = cli("simulate", "ground-run", *MODEL)
    assert refused.status == 2 and "not a synthetic flight" in refused.err
    assert Path("ground_run.csv").read_text() == "time,n2\n0,0\n"


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["shorthaul"], "did you mean 'short-haul'"),
        (["--start", "yesterday"], "as 2026-03-01"),
        (["--flights", 2, "--out", "one.csv"], "a folder"),
    ],
)
def test_a_mistake_gets_its_cure_and_writes_nothing(cli, arguments, cure):
    refused = cli("simulate", *MODEL, *arguments)
    assert refused.status == 2 and cure in refused.err
    assert not list(Path().iterdir())
