import csv
import os
from pathlib import Path

import pytest
from matplotlib.image import imread

from hil import bench, targets
from hil.judge.verdict import Check
from host_sim.synthetic import fleet
from lifemeter.demo import demo_fleet
from lifemeter.web import create_app
from tests import engines
from tests.host_sim.report.pages import Page


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def small_fleet(monkeypatch):
    monkeypatch.setattr(fleet, "ENGINES", fleet.ENGINES[:1])
    monkeypatch.setattr(fleet, "FLIGHTS", 4)


def test_the_fleet_has_its_story(tmp_path):
    ledger = demo_fleet(tmp_path)
    client = create_app(ledger.path).test_client()
    found = csv.DictReader(client.get("/?download=attention").text.splitlines())
    assert {(row["topic"], row["engine"]) for row in found} == {
        ("Near its limit", "4104"),
        ("Sensor trend", "4103"),
        ("Flown hard", "4102"),
        ("Runs in doubt", "4105"),
    }
    bore = client.get("/part?serial=TD-2728&point=DISC_BORE").text
    assert "of its 15,000 cycles at disc_bore" in bore and "cycles at disc_rim" not in bore
    assert ledger.costliest_runs(1)[0].engine == "4102"
    ledger.estimate("4101", flights=1)
    assert len(demo_fleet(tmp_path).runs()) == 5 * 24 + 1


@pytest.mark.skipif(bool(targets.unavailable("micropython")), reason="MicroPython is not installed")
def test_the_demo_passes_on_micropython_and_leaves_a_log_a_plot_and_a_report(cli, small_fleet):
    outcome = cli("demo")
    assert outcome.status == 0 and "PASSED: the firmware's counters on MicroPython" in outcome.out
    assert outcome.out.endswith(f"lifemeter serve --db {Path('lifemeter-demo/fleet.db')}\n")
    files = [Path("lifemeter-demo", name) for name in ("flight.png", "report.html", "short_haul.csv")]
    assert all(str(path) in outcome.out for path in files)
    assert imread(files[0])[..., :3].std() > 0.05
    (run,) = cli("replay", files[2], "--model", "regional-turbofan", "--json").json["runs"]
    shown = Page(files[1].read_text()).row("blade")[1]
    assert float(shown) == pytest.approx(run["points"]["blade"]["hours_used"], rel=5e-3)


def test_with_no_micropython_it_says_so_and_a_failed_check_fails_it(cli, small_fleet, monkeypatch, tmp_path):
    real, verdicts = bench.run_bench, []

    def with_a_failure(*arguments, **options):
        verdicts.append(real(*arguments, **options))
        assert verdicts[0].passed
        verdicts[0].checks.append(Check("planted", False, "for the test"))
        return verdicts[0]

    monkeypatch.setattr(bench, "run_bench", with_a_failure)
    monkeypatch.setenv("LIFEMETER_MICROPYTHON", str(tmp_path / "absent"))
    outcome = cli("demo", "--out", "here", "--model", engines.write_model(tmp_path))
    assert verdicts[0].target == "cpython" and "MicroPython was not found" in outcome.out
    assert outcome.status == 1 and "FAILED" in outcome.out and "planted: for the test" in outcome.out


def test_with_no_pseudo_terminal_it_uses_a_socket_and_can_be_run_again(
    cli, small_fleet, monkeypatch, tmp_path
):
    monkeypatch.delattr(os, "openpty", raising=False)
    for _ in range(2):
        outcome = cli("demo", "--model", engines.write_model(tmp_path))
        assert outcome.status == 0 and "PASSED" in outcome.out


@pytest.mark.parametrize("name", ["flight.png", "report.html", "short_haul.csv", "fleet.db"])
def test_it_leaves_a_users_file_alone(cli, name):
    Path(name).write_text("mine")
    outcome = cli("demo", "--out", ".")
    assert outcome.status == 2 and "give --out another name" in outcome.err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
