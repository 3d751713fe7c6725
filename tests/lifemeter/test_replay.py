import csv
import subprocess
import sys

import pytest

import lifemeter
from lifemeter.cli.main import build_app
from tests import engines


@pytest.fixture
def model(tmp_path):
    return engines.write_model(tmp_path)


@pytest.fixture
def archive(tmp_path):
    folder = tmp_path / "logs"
    folder.mkdir()
    for seed in range(10):
        engines.write_log(folder / f"{seed}.csv", engines.flight(seed))
    return folder


def test_json_has_the_stable_keys_and_the_figures_of_the_api(cli, model, archive):
    document = cli("replay", archive, "--model", model, "--json").json
    assert {"name": "test-engine", "hash": engines.model().hash}.items() <= document["model"].items()
    assert document["errors"] == []
    assert document["runs"] == [run.to_json() for run in lifemeter.replay(archive, model)]
    run = document["runs"][0]
    assert {"source", "engine", "start_s", "duration_s", "flags", "rejected_samples", "points"} <= set(run)
    assert set(run["points"]["blade"]) == {
        *("creep_damage", "fatigue_damage", "cycle_count", "hours_used", "cycles_used"),
        *("creep_severity", "fatigue_severity"),
    }


def test_a_bad_log_stops_no_other_and_makes_the_status_2(cli, model, archive):
    (archive / "4.csv").write_text("time,altitude\n0,1\n1,2\n")
    outcome = cli("replay", archive, archive / "gone.csv", "--model", model, "--json", "--jobs", 2)
    assert outcome.status == 2
    assert [error["source"] for error in outcome.json["errors"]] == [
        str(archive / "4.csv"),
        str(archive / "gone.csv"),
    ]
    assert [run["source"] for run in outcome.json["runs"]] == [
        str(archive / f"{n}.csv") for n in range(10) if n != 4
    ]


def test_the_table_shows_life_its_share_the_limiting_point_and_doubts(cli, model, tmp_path):
    arrays = engines.flight()
    arrays["n2"][400] = 999
    lines = cli("replay", engines.write_log(tmp_path / "a.csv", arrays), "--model", model).out.splitlines()
    rows = {line.split()[0]: line.split()[1:] for line in lines if line.startswith(("blade", "disc"))}
    assert rows["blade"] == ["0.1243", "0.00249", "%", "1", "-", "2", "hours"]
    assert rows["disc"] == ["-", "-", "1", "0.01", "%", "2", "cycles"]
    assert "Samples of n2 were impossible" in lines[-1]


def test_many_runs_get_a_line_each_and_a_total(cli, model, archive):
    out = cli("replay", archive, "--model", model).out
    assert out.count(str(archive)) == 10
    assert "All 10 runs" in out


def test_runs_ticks_and_cycles_are_written_with_names_as_text(cli, archive, tmp_path):
    model = engines.write_model(tmp_path, engines.edited("[points.disc]", '[points."=[b]disc"]'))
    outcome = cli(
        "replay", archive / "1.csv", "-m", model, "--csv", tmp_path / "runs.csv", "--trace", tmp_path / "out"
    )
    assert "=[b]disc" in outcome.out
    runs, ticks, cycles = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("runs.csv", "out/1.engine1.ticks.csv", "out/1.engine1.cycles.csv")
    )
    assert [row["point"] for row in runs] == ["blade", "'=[b]disc"]
    assert sum(float(row["blade.creep_damage"]) for row in ticks) == pytest.approx(
        float(runs[0]["creep_damage"])
    )
    assert len(cycles) == sum(int(row["cycle_count"]) for row in runs)
    assert "'=[b]disc.stress [MPa]" in ticks[0]


def test_csv_replaces_an_earlier_export_but_never_a_log(cli, model, archive):
    before = (archive / "1.csv").read_bytes()
    assert cli("replay", archive, "-m", model, "--csv", archive / "1.csv").status == 2
    assert (archive / "1.csv").read_bytes() == before
    assert [cli("replay", archive, "-m", model, "--csv", archive / "runs.csv").status for _ in range(2)] == [
        0,
        0,
    ]


def test_help_imports_nothing_heavy():
    code = "from lifemeter.cli.main import *\ntry: main(['--help'])\nfinally: print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numba", "polars", "numpy", "scipy", "matplotlib"} & set(done.stderr.split())


def test_every_command_has_an_example():
    from typer.main import get_command

    def leaves(command):
        children = getattr(command, "commands", {})
        return [leaf for child in children.values() for leaf in leaves(child)] or [command]

    commands = leaves(get_command(build_app()))
    assert len(commands) > 30
    assert [command.name for command in commands if "Example" not in command.help] == []


def test_forked_workers_give_what_one_core_gives(cli, model, archive):
    (archive / "4.csv").write_text("no log")
    arguments = ["replay", archive, "--model", model, "--json", "--jobs"]
    forked = subprocess.run(
        [sys.executable, "-m", "lifemeter", *arguments, "3"], capture_output=True, text=True
    )
    assert (forked.returncode, forked.stdout) == (2, cli(*arguments, 1).out)


def test_spawned_workers_give_what_one_core_gives(cli, model, archive, monkeypatch):
    monkeypatch.setattr("host_sim.replay.archive.LEAST_TO_SPAWN", 2)
    monkeypatch.setattr("host_sim.replay.archive._can_fork", lambda: False)
    monkeypatch.setattr("host_sim.replay.archive._in_threads", None)
    arguments = ["replay", archive / "*.csv", "--model", model, "--json", "--jobs"]
    assert cli(*arguments, 2).json["runs"] == cli(*arguments, 1).json["runs"] != []


def test_log_options_take_plain_python_values(model, tmp_path):
    arrays = engines.flight(1)
    rows = (f"{n2},{t_gas - 273.15}" for n2, t_gas in zip(arrays["n2"], arrays["t_gas"], strict=True))
    (tmp_path / "a.csv").write_text("\n".join(["speed,heat", *rows, ""]))
    options = lifemeter.LogOptions(
        2, {"n2": "speed", "t_gas": "heat"}, {"n2": "%", "t_gas": "C"}, trusted=["n2"]
    )
    (run,), (direct,) = (
        lifemeter.replay(tmp_path / "a.csv", model, options=options),
        lifemeter.replay(arrays | {"t_in": None}, model),
    )
    assert run.points["blade"].hours_used == pytest.approx(direct.points["blade"].hours_used)
