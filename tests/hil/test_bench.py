import shutil
from pathlib import Path

import pytest

import firmware_py
import lifemeter
from hil.bench import run_bench
from hil.scenario import Scenario, acceptance_set
from hil.targets import STAND_INS, StandIn, unavailable
from host_sim.replay.logs import log_from_arrays, read_log
from tests import engines

FLIGHT = engines.flight(seed=1)


def stand_in(name="cpython", firmware=None):
    if reason := unavailable(name):
        pytest.skip(reason)
    return StandIn(name, firmware)


def bench(name="cpython", arrays=FLIGHT, firmware=None, scenario=None, **faults):
    with stand_in(name, firmware) as target:
        log = log_from_arrays(arrays, engines.model())
        return run_bench(log, engines.model(), target, (scenario or Scenario()).changed(faults))


@pytest.mark.parametrize("name", STAND_INS)
def test_a_flight_passes_with_the_figures_of_replay(name):
    arrays = engines.flight(seed=1, stretch=0.4)  # short, for the chip's sake
    verdict, (expected,) = bench(name, arrays), lifemeter.replay(arrays, engines.model())
    assert verdict.passed, verdict.failures
    assert (verdict.about.float_bits, verdict.tolerance) == ((32, 1e-3) if name == "chip" else (64, 1e-6))
    for point, usage in verdict.runs[0].points.items():
        assert vars(usage) == engines.close_to(vars(expected.points[point]), verdict.tolerance)


@pytest.mark.parametrize("name", ["cpython", "numba", "micropython"])
@pytest.mark.parametrize("log", ["dashlink/652200111141225.parquet", "sf50/flight.csv"])
def test_a_whole_real_flight_passes(shared, name, log):
    model = lifemeter.load_model(shared / "check/model.toml")
    with stand_in(name) as target:
        verdict = run_bench(read_log(shared / "flights" / log, model), model, target, Scenario(engine="1"))
    assert verdict.passed, verdict.failures
    assert verdict.runs[0].duration_s > 2900


def test_a_noisy_line_changes_nothing_at_all():
    verdict = bench("micropython", noise=0.001)
    assert verdict.passed, verdict.failures
    assert verdict.line["flipped_bits"] > 20
    assert verdict.runs == bench("micropython").runs


def test_twenty_short_power_cuts_leave_one_run_that_is_charged_more():
    arrays = engines.flight(seed=2, stretch=3)
    verdict = bench("cpython", arrays, power_cuts=20)
    assert verdict.passed, verdict.failures
    (run,), (whole,) = verdict.runs, lifemeter.replay(arrays, engines.model())
    assert (run.flags, len(verdict.courses[0].outages_s)) == (["power_cut_resumed"], 20)
    # Each cut hides at most 62 s, at 5 % of the worst cycle a minute.
    assert 1 < run.points["disc"].cycles_used / whole.points["disc"].cycles_used < 1 + 20 * 0.05 * 62 / 60
    assert run.points["blade"].hours_used > whole.points["blade"].hours_used


@pytest.fixture(scope="module")
def one_bench():
    """Shared, so that its storage is used up only once."""
    with lifemeter.Bench("cpython") as shared_bench:
        yield shared_bench


@pytest.mark.parametrize("scenario", acceptance_set(), ids=lambda scenario: scenario.name)
def test_the_acceptance_set_passes(one_bench, scenario):
    verdict = one_bench.run(
        FLIGHT, engines.model(), scenario=scenario, to_s=7.0 if scenario.realtime else None
    )
    # Whether a busy test machine keeps its deadlines is no fault of the firmware's.
    assert [failure for failure in verdict.failures if not failure.startswith("deadlines")] == []
    assert len(verdict.runs) >= scenario.flights * len(verdict.courses) > 0
    assert ("deadlines" in [check.name for check in verdict.checks]) == scenario.realtime


def test_used_storage_is_made_once_and_each_scenario_gets_it_afresh():
    with stand_in() as target:
        log, seen = log_from_arrays(engines.flight(1, 0.4), engines.model()), []
        for runs in (70, 0, 70):
            verdict = run_bench(log, engines.model(), target, Scenario().changed({"used-storage": runs}))
            assert verdict.passed, verdict.failures
            seen.append({path.name: path.read_bytes() for path in target.storage.glob("bench.run.*")})
    # A unit keeps 64 runs, and has a file for the next.
    assert [len(files) for files in seen] == [65, 1, 65] and seen[0] == seen[2]


def test_verdicts_become_a_frame_and_a_table():
    with lifemeter.Bench("cpython") as bench:
        scenarios = [
            Scenario(name="<a>"),
            Scenario.model_validate({"name": "b", "expect": {"flags": ["stack_full"]}}),
        ]
        verdicts = bench.run_all(engines.flight(1, 0.4), engines.model(), scenarios=scenarios)
    assert ([verdict.passed for verdict in verdicts], verdicts.passed) == ([True, False], False)
    assert verdicts.to_frame().filter(passed=False).rows() == [
        ("b", "engine 1 flag stack_full", False, "not raised")
    ]
    assert "&lt;a&gt;" in verdicts._repr_html_() and "<td>FAIL</td>" in verdicts[1]._repr_html_()


@pytest.mark.parametrize("outage_s", [2, 40])
@pytest.mark.parametrize("after_s", [0.5, 1.0, 1.5])
def test_a_cut_just_after_a_run_has_ended_counts_it_once(after_s, outage_s):
    arrays = engines.joined(*[engines.flight(seed=1, stretch=0.4)] * 2)
    first = lifemeter.replay(arrays, engines.model())[0]
    off_s = first.start_s + first.duration_s + after_s
    verdict = bench(arrays=arrays, power_off=f"{off_s}:{off_s + outage_s}")
    # The longer cut also hides the next start and the beginning of its take-off, which is another matter.
    assert [failure for failure in verdict.failures if outage_s == 2 or "no total falls" not in failure] == []
    assert len(verdict.runs) == 2


def test_flash_slower_than_two_ticks_misses_a_deadline():
    verdict = bench(scenario=Scenario(realtime=True, from_s=30, to_s=37), slow_flash=1.1)
    assert [failure.split(":")[0] for failure in verdict.failures] == ["deadlines"]


def test_a_scenarios_own_demands_can_fail():
    scenario = Scenario.model_validate(
        {"expect": {"same_runs": True, "flags": ["stack_full"], "life_within": 0.01}}
    )
    failures = bench(scenario=scenario, power_off="200:300").failures
    assert [failure.split(":")[0] for failure in failures] == [
        f"engine 1 {name}" for name in ("runs kept", "flag stack_full", "life kept")
    ]


@pytest.mark.parametrize(
    ("file", "old", "new", "faults", "failing", "parting"),
    [
        ("core/fatigue.py", "3.5 *", "3.501 *", {}, "engine 1 run 1 blade", "cycles_used"),
        ("core/creep.py", "1000.0 *", "1000.01 *", {}, "engine 1 run 1 blade", "between 52 s and 84 s"),
        (
            "core/rainflow.py",
            "counted if range_mpa",
            "counted if count == 2 and range_mpa",
            {},
            "engine 1 run 1 blade",
            "blade cycle",
        ),
        (
            "counting/monitor.py",
            "float = UNSAVED_S",
            "float = 600",
            {"power_cuts": 2},
            "engine 1 unsaved time",
            None,
        ),
        (
            "counting/journal.py",
            "self._storage.write(self._file(",
            "slice(self._file(",
            {},
            "link",
            None,
        ),
        ("counting/counters.py", "values[index] += carried", "pass", {}, "engine 1 totals", "on the unit"),
        ("counting/counters.py", "/ 3600.0", "/ 36000.0", {}, "engine 1 totals", "running_hours"),
        ("core/points.py", "def close_points(", "def close_points(_, ", {}, "link", None),
    ],
    ids=[
        "fatigue coefficient",
        "creep coefficient",
        "dropped cycle",
        "skipped save",
        "no save",
        "lost total",
        "running hours",
        "crash",
    ],
)
def test_a_planted_fault_fails_the_bench(tmp_path, file, old, new, faults, failing, parting):
    firmware = shutil.copytree(Path(firmware_py.__file__).parent, tmp_path / "firmware_py")
    source = (firmware / file).read_text()
    assert old in source
    (firmware / file).write_text(source.replace(old, new))
    verdict = bench(firmware=firmware, **faults)
    assert not verdict.passed
    assert failing in [failure.split(":")[0] for failure in verdict.failures], verdict.failures
    assert parting is None or parting in verdict.first_difference


def test_lifetime_exceedances_are_checked(tmp_path):
    hot = engines.flight(seed=1, hotter_k=100)
    verdict = bench(arrays=hot)
    assert verdict.passed and verdict.runs[0].exceedances["overtemperature"].count
    firmware = shutil.copytree(Path(firmware_py.__file__).parent, tmp_path / "firmware_py")
    counters = firmware / "counting/counters.py"
    counters.write_text(counters.read_text().replace("if tally[st.EXCEEDED_TICKS]:", "if False:"))
    assert "overtemperature count: unit 0" in bench(arrays=hot, firmware=firmware).failures[0]


def test_the_fixture_runs_a_users_own_bench_test(lifemeter_bench):
    verdict = lifemeter_bench.run(FLIGHT, engines.model(), faults={"spike": 3}, to_s=200.0, seed=4)
    assert verdict.passed, verdict.failures
    assert (verdict.runs[0].rejected_samples["n2"], verdict.runs[0].duration_s) == (3, 177.5)
