import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from scipy.signal import lfilter

import lifemeter
from firmware_py.core.samples import MISSING
from host_sim.logs.recording import Stretch
from host_sim.replay.engine import replay_engine
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.summary import Origin
from host_sim.replay.trace import trace_engine
from tests import engines


def replay(arrays, old="", new=""):
    return lifemeter.replay(arrays, engines.model(engines.edited(old, new)))


def trace(arrays, model=None):
    model = model or engines.model()
    log = log_from_arrays(arrays, model)
    return trace_engine(log, log.engines[0], model)


def test_the_reference_flight_uses_one_cycle_and_its_own_hours():
    (run,) = replay(engines.flight())
    assert (run.start_s, run.duration_s, run.flags) == (
        22.5,
        447.5,
        [],
    )  # n2 passes 35 at 22.07 s, 20 at 469.66 s
    assert run.points["blade"].hours_used == pytest.approx(447.5 / 3600, rel=1e-12)
    assert run.points["disc"].cycles_used == pytest.approx(1, rel=1e-12)
    assert run.points["disc"].hours_used is run.points["disc"].creep_severity is None


def test_stress_and_temperature_follow_the_regressions():
    arrays = engines.flight(seed=3)
    gain = 1 - math.exp(-0.5 / 60)
    metal = lfilter([gain], [1, gain - 1], arrays["t_gas"], zi=[(1 - gain) * arrays["t_gas"][0]])[0]
    disc = trace(arrays).points["disc"]
    assert disc.temperature_k == pytest.approx(110 + 0.62 * metal, rel=1e-12)
    assert disc.stress_mpa == pytest.approx(
        0.066 * arrays["n2"] ** 2 + 0.12 * (arrays["t_gas"] - metal), abs=1e-9
    )


def test_a_trace_adds_up_to_its_runs():
    traced = trace(engines.joined(engines.flight(seed=1), engines.flight(seed=2, hotter_k=20)))
    assert traced.running.sum() / 2 == sum(run.duration_s for run in traced.runs)
    for name, point in traced.points.items():
        usages = [run.points[name] for run in traced.runs]
        assert point.creep_damage.sum() == pytest.approx(
            sum(usage.creep_damage for usage in usages), rel=1e-12, abs=0
        )
        for index, usage in enumerate(usages):
            cycles = [cycle for cycle in point.cycles if cycle.run == index]
            assert (len(cycles), sum(c.damage for c in cycles)) == (
                usage.cycle_count,
                pytest.approx(usage.fatigue_damage, abs=0),
            )
            assert all(point.stress_mpa[round(2 * c.high_at_s)] == c.high_mpa for c in cycles)


@given(some.integers(1, 700), some.integers(0, 10**6))
def test_any_block_size_gives_the_same_result(block, seed):
    arrays = engines.joined(engines.flight(seed), engines.flight(seed + 1, hotter_k=60))
    random = np.random.default_rng(seed)
    for values in arrays.values():
        for start in random.integers(0, len(values), 5):
            values[start : start + random.choice([1, 3, 12, 90])] = random.choice(
                [np.nan, MISSING, 0, 120, 300]
            )
    stretches = [Stretch(0, tuple(arrays.values()))]
    ours, usual = (replay_engine(stretches, engines.model(), Origin(""), block=size) for size in (block, 256))
    assert ours.warnings == usual.warnings
    for run, other in zip(ours.runs, usual.runs, strict=True):
        assert {**vars(run), "points": 0} == {**vars(other), "points": 0}
        for name, usage in run.points.items():
            assert vars(usage) == engines.close_to(vars(other.points[name]), 1e-12)


@given(some.floats(0.1, 150))
def test_a_hotter_flight_uses_more_hours(hotter_k):
    hot, usual = (replay(engines.flight(5, hotter_k=k))[0].points["blade"].hours_used for k in (hotter_k, 0))
    assert hot > usual


def test_a_slow_unit_evaluates_creep_every_third_of_the_acceleration_time():
    model = engines.model(engines.edited("format = 1", "format = 1\nacceleration_time_s = 6.5"))
    every, thinned = (trace(engines.flight(4), m) for m in (engines.model(), model))
    start = round(2 * every.runs[0].start_s)
    expected = np.zeros(len(every.time_s))
    expected[start::4] = 4 * every.points["blade"].creep_damage[start::4]
    assert thinned.points["blade"].creep_damage == pytest.approx(expected, rel=1e-12, abs=0)
    assert thinned.points["disc"].cycles == every.points["disc"].cycles


def test_exceedances_have_a_count_a_peak_and_a_time():
    arrays = engines.flight()
    arrays["t_gas"][160:170], arrays["t_gas"][200:204] = 990, [985, 979, 1001, 985]
    (run,) = replay(arrays)
    assert vars(run.exceedances["overtemperature"]) == {"count": 2, "peak": 1001, "seconds": 6.5}
    assert run.flags == ["exceedance:overtemperature"]


def test_a_hot_start_belongs_to_the_run_that_follows():
    arrays = engines.flight()
    arrays["t_gas"][20:44] = np.interp(np.arange(24), [0, 10, 23], [288, 1000, 510])
    assert replay(arrays)[0].exceedances["overtemperature"].peak == 1000


@pytest.mark.parametrize(
    ("old", "new", "hotter_k", "flag"),
    [
        ("", "", 130, "implausible_usage:blade"),
        ("", "", 130, "above_material_table:blade"),
        ('"n2^2" = 0.026', '"n2^2" = 0.14', 0, "above_creep_curve:blade"),
        ('"n2^2" = 0.066', '"n2^2" = -0.066', 0, "compressive_yield:disc"),
        ("1300.0, 1200.0, 650.0", "400.0, 300.0, 200.0", 0, "mean_above_ultimate:disc"),
    ],
)
def test_doubtful_arithmetic_is_flagged_and_explained(old, new, hotter_k, flag):
    assert flag in replay(engines.flight(hotter_k=hotter_k), old, new)[0].flags
    assert flag.split(":")[1] in lifemeter.explain(flag) != flag


def test_a_full_stack_is_flagged():
    swing = np.arange(2000)
    arrays = {"n2": 75 + (30 - swing / 100) * np.sin(swing / 5), "t_gas": np.full(2000, 700.0)}
    flags = replay(arrays, "format = 1", "format = 1\nstack_depth = 8")[0].flags
    assert {"stack_full:disc", "starts_running", "ends_running"} <= set(flags)


@pytest.mark.parametrize(("jump_s", "blind_s"), [(600, 600), (86400, 0)])
def test_a_jump_in_time_ends_the_run_and_is_charged_if_the_engine_may_have_run_through_it(
    tmp_path, jump_s, blind_s
):
    arrays = engines.flight(1)
    times_s = np.arange(len(arrays["n2"])) / 2
    times_s[400:] += jump_s
    first, second = lifemeter.replay(engines.write_log(tmp_path / "a.csv", arrays, times_s), engines.model())
    assert "time_jump" in first.flags
    assert first.blind_s == pytest.approx(blind_s, abs=1)
    assert first.points["blade"].hours_used >= blind_s / 3600
    assert (second.start_s, second.flags) == (200 + jump_s, ["starts_running"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"t_gas": None}, "'t_gas' is missing"),
        ({"n2": [1, 2]}, "equally long"),
        ({"n2": ["a"]}, "must hold numbers"),
        ({"n2": [[1.0]]}, "one-dimensional"),
    ],
)
def test_bad_arrays_are_refused(change, words):
    with pytest.raises(lifemeter.InputError, match=words):
        replay(engines.flight() | change)


def test_arrays_may_be_integers_lists_strided_or_read_only():
    arrays = {name: values.round() for name, values in engines.flight().items()}
    arrays["t_in"].flags.writeable = False
    odd = {
        "N2": arrays["n2"].astype(np.int16),
        "t_in": arrays["t_in"],
        "t_gas": np.repeat(arrays["t_gas"], 2)[::2],
    }
    assert replay(odd) == replay({name: list(values) for name, values in arrays.items()})


@pytest.mark.parametrize("ticks", [0, 1, 30])
def test_an_engine_that_never_ran_says_so(ticks):
    with pytest.warns(lifemeter.LogWarning, match="never ran"):
        assert replay({name: values[:ticks] for name, values in engines.flight().items()}) == []
