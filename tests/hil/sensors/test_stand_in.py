import shutil
from pathlib import Path

import pytest

import firmware_py
import lifemeter
from hil.bench import run_bench
from hil.sensors.rig import Rig
from hil.sensors.wiring import UnitConfig
from hil.targets import unavailable
from host_sim.replay.logs import log_from_arrays
from tests import engines

EXAMPLES = Path(__file__).parents[3] / "examples/unit"
FLIGHT = engines.flight(seed=1, stretch=0.5)
RUNTIME = "cpython" if unavailable("micropython") else "micropython"


def fly(config, arrays=FLIGHT, target=RUNTIME, **settings):
    with lifemeter.Bench(target, config=config) as bench:
        return bench.run(arrays, engines.model(), **settings)


def failed(verdict):
    return [failure.split(":")[0] for failure in verdict.failures]


@pytest.mark.skipif(RUNTIME != "micropython", reason="needs MicroPython's unix port")
def test_a_real_flight_goes_through_each_kind_of_sensor_to_the_ledger_and_counts_once(
    cli, shared, pico, tmp_path
):
    log, download = shared / "flights/dashlink/652200111141225.parquet", tmp_path / "unit.json"
    model = ["--model", shared / "check/model.toml"]
    bench = ["--target", "micropython", "--config", pico, "--engine", 1, "--download", download]
    verdict = cli("hil", log, *model, *bench, "--json").json
    assert [check for check in verdict["checks"] if not check["passed"]] == []
    assert verdict["runs"][0]["duration_s"] > 2900
    ledger = ["--db", tmp_path / "fleet.db"]
    others = [option for engine in (2, 3, 4) for option in ("--skip-engine", engine)]
    assert cli("fleet", "add", download, *ledger, *model).status == 0
    assert cli("fleet", "add", log, *ledger, *model, *others).status == 0
    (engine,) = cli("fleet", "status", *ledger, "--json").json["engines"]
    (replayed,) = cli("replay", log, *model, *others, "--json").json["runs"]
    assert (engine["serial"], engine["runs"]) == (replayed["serial"], 1)
    for point, counter in (("blade", "hours_used"), ("disc_bore", "cycles_used")):
        logged, sensed = (run["points"][point][counter] for run in (replayed, verdict["runs"][0]))
        assert sensed != logged and sensed == pytest.approx(logged, rel=0.01)
        assert engine["points"][point][counter] == pytest.approx(max(logged, sensed))


@pytest.mark.parametrize(("board", "target"), [("stm32", RUNTIME), ("linux", "cpython")])
def test_the_example_configs_count_a_flight_that_ends_running(board, target):
    verdict = fly(EXAMPLES / f"{board}.toml", target=target, to_s=100.0)
    assert verdict.passed, verdict.failures
    assert any("runs the engine down" in warning for warning in verdict.warnings)
    assert (verdict.about.board, verdict.download.counters.starts.value) == (board, 1)


@pytest.mark.parametrize(
    ("fault", "channel"),
    [
        ("broken-wire", "n2"),
        ("broken-wire", "t_gas"),
        ("railed", "t_gas"),
        ("bad-parity", "t_in"),
        ("failure-status", "t_in"),
        ("silent-bus", "t_in"),
    ],
)
def test_a_faulty_wire_gives_no_reading_and_is_flagged(pico, fault, channel):
    verdict = fly(pico, faults={fault: f"{channel}@100:110"})
    assert verdict.passed, verdict.failures
    missing = verdict.runs[0].missing_samples
    # 20 ticks, give or take the time for a word to go stale and for the driver to trust it again.
    assert 17 <= missing.pop(channel) <= 30 and not any(missing.values())
    assert verdict.health.sensor_faults >= 17


def test_a_clock_lets_the_service_counters_resume_after_a_short_cut(pico):
    verdict = fly(pico, faults={"power-off": "120:122"})
    assert verdict.passed, verdict.failures
    (run,) = verdict.runs
    assert "power_cut_resumed" in run.flags


@pytest.mark.parametrize(
    ("file", "old", "new", "faults", "failing"),
    [
        ("adc.py", "+ share *", "+ 0.99 * share *", {}, ["t_gas readings", "blade hours_used"]),
        ("pulse.py", "hz = 1e6 * len", "hz = 0.999e6 * len", {}, ["n2 readings"]),
        (
            "arinc429.py",
            "!= NORMAL_OPERATION",
            "> NORMAL_OPERATION",
            {"failure-status": "t_in"},
            ["t_in readings"],
        ),
    ],
)
def test_a_planted_fault_in_a_driver_fails_the_bench(pico, tmp_path, file, old, new, faults, failing):
    firmware = shutil.copytree(Path(firmware_py.__file__).parent, tmp_path / "firmware_py")
    driver = firmware / "sensors" / file
    assert old in driver.read_text()
    driver.write_text(driver.read_text().replace(old, new))
    with Rig(RUNTIME, UnitConfig(pico), firmware) as rig:
        scenario = lifemeter.bench.Scenario().changed(faults)
        verdict = run_bench(log_from_arrays(FLIGHT, engines.model()), engines.model(), rig, scenario)
    assert {f"engine 1 {name}" for name in failing} <= set(failed(verdict))


def test_a_table_that_stops_short_of_take_off_fails_and_says_why(pico):
    pico.write_text(pico.read_text().replace("500.0, 1050.0", "300.0, 600.0"))
    verdict = fly(pico)
    assert "engine 1 blade hours_used" in failed(verdict)
    assert any("t_gas is beyond what its sensor can read" in warning for warning in verdict.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--target", "chip"], "has no sensors"),
        (["--target", "cpython", "--fault", "railed=n2"], "these can: t_gas"),
        (["--target", "cpython", "--fault", "railed=t_gaz"], "did you mean 't_gas'"),
        (["--target", "cpython", "--fault", "railed=1"], "take-off or always"),
        (["--target", "cpython", "--fault", "railed=0:1"], "prove nothing"),
        (["--target", "cpython", "--realtime"], "clock is simulated"),
        (["--target", "cpython", "--download", "LOG"], "ends in .json"),
        (["--port", "loop://"], "--arinc-port together"),
        (["--port", "loop://", "--arinc-port", "loop://"], "n2, t_gas comes in otherwise"),
    ],
)
def test_a_mistake_gets_a_message(cli, pico, tmp_path, options, words):
    log = engines.write_log(tmp_path / "a.csv", FLIGHT)
    options = [log if option == "LOG" else option for option in options]
    outcome = cli("hil", log, "--model", engines.write_model(tmp_path), "--config", pico, *options)
    assert outcome.status == 2 and words in outcome.err
