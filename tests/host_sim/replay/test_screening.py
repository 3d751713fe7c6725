import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

import lifemeter
from firmware_py.core.samples import MISSING
from host_sim.logs.recording import Stretch
from host_sim.replay.engine import replay_engine
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.summary import Origin
from host_sim.replay.trace import trace_engine
from tests import engines

CRUISE = 400  # a tick
CLEAN = engines.flight(seed=1)


def spoilt(name, start, stop, value, arrays=CLEAN):
    arrays = {key: values.copy() for key, values in arrays.items()}
    arrays[name][start:stop] = value
    return arrays


def replay(arrays):
    """With the cross-check off, so that screening is seen alone."""
    return lifemeter.replay(arrays, engines.model("cross_check = false\n" + engines.MODEL_TEXT))


def used(arrays, name="n2"):
    log = log_from_arrays(arrays, engines.model())
    return trace_engine(log, log.engines[0], engines.model()).channels[name].used


def life(run):
    return [run.points["blade"].hours_used, run.points["blade"].cycles_used, run.points["disc"].cycles_used]


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 127.875, -40.0, 0.0, 124.0])
def test_a_bad_sample_is_counted_and_the_last_good_one_held(value):
    arrays = spoilt("n2", CRUISE, CRUISE + 3, value)
    (run,) = replay(arrays)
    assert run.rejected_samples == {"n2": 3, "t_in": 0, "t_gas": 0}
    assert run.flags == ["samples_rejected:n2"]
    assert list(used(arrays)[CRUISE : CRUISE + 4]) == [CLEAN["n2"][CRUISE - 1]] * 3 + [
        CLEAN["n2"][CRUISE + 3]
    ]


def test_a_missing_sample_is_not_a_rejected_one():
    (run,) = replay(spoilt("t_gas", CRUISE, CRUISE + 6, MISSING))
    assert (run.rejected_samples["t_gas"], run.missing_samples["t_gas"]) == (0, 6)


def test_masked_values_are_missing():
    arrays = {**CLEAN, "n2": np.ma.masked_equal(spoilt("n2", CRUISE, CRUISE + 20, 0.0)["n2"], 0.0)}
    (run,) = replay(arrays)
    assert run.missing_samples["n2"] == 20


def test_the_allowance_does_not_grow_while_samples_are_refused():
    assert replay(spoilt("n2", CRUISE, CRUISE + 8, 70.0))[0].rejected_samples["n2"] == 8


def test_a_level_that_lasts_four_seconds_is_real():
    values = used(spoilt("n2", CRUISE, CRUISE + 40, 50.0))
    assert values[CRUISE + 7] > 90
    assert values[CRUISE + 8] == 50.0


def test_a_level_out_of_range_never_is():
    assert used(spoilt("n2", CRUISE, CRUISE + 40, 127.0))[CRUISE + 39] < 92


def test_a_slow_source_may_take_its_whole_step_in_one_tick():
    stepping = np.repeat([60.0] * 10 + [85.0, 60.0] * 5, 2)  # 25 in a second, of 30 allowed
    arrays = {"n2": stepping, "t_gas": np.full(len(stepping), 700.0)}
    assert replay(arrays)[0].rejected_samples["n2"] == 0
    assert replay({**arrays, "n2": np.repeat(stepping[::2], 2) + np.arange(40) * 1e-3})[0].rejected_samples[
        "n2"
    ]


@pytest.mark.parametrize("ticks", [1, 4])
@pytest.mark.parametrize("value", [1023.0, 1300.0, np.nan])
def test_a_bad_first_sample_is_filled_back(ticks, value):
    running = {name: values[100:] for name, values in CLEAN.items()}
    arrays = spoilt("t_gas", 0, ticks, value, running)
    assert list(used(arrays, "t_gas")[:ticks]) == [running["t_gas"][ticks]] * ticks
    assert life(replay(arrays)[0]) == pytest.approx(life(replay(running)[0]), rel=1e-3)


def test_a_bad_last_sample_starts_no_run():
    assert len(replay(spoilt("n2", -1, None, 102.0))) == 1


def test_a_log_may_begin_in_a_fast_real_transient():
    arrays = {
        "n2": np.minimum(40.0 + 14 * np.arange(30), 110),
        "t_gas": np.minimum(300.0 + 85 * np.arange(30), 970),
    }
    assert not any(replay(arrays)[0].rejected_samples.values())


def test_losing_the_speed_ends_the_run_and_charges_the_blind_time():
    first, second = replay(spoilt("n2", 100, 500, MISSING))
    assert {"speed_lost", "minimum_charged"} <= set(first.flags)
    assert "starts_running" in second.flags
    assert first.start_s + first.duration_s == 50 + 30
    assert first.blind_s == 254 - 80  # it comes back at a new level, which takes 4 s to be believed
    assert life(first)[0] >= (first.duration_s + 174) / 3600 and life(first)[1:] == [1.0, 1.0]
    assert first.points["blade"].creep_severity >= 1  # the gap may have held the whole take-off


def test_a_start_while_the_speed_is_lost_is_charged_to_the_run():
    (run,) = replay(spoilt("n2", 20, 700, np.nan))
    assert {"speed_lost", "starts_running"} <= set(run.flags)
    assert run.points["disc"].cycles_used == 1.0
    assert run.points["blade"].hours_used > 400 / 3600


def test_a_whole_flight_with_no_speed_is_not_silent():
    with pytest.warns(lifemeter.LogWarning) as caught:
        assert replay(spoilt("n2", 20, 970, MISSING)) == []
    assert any("no good n2 for 445 s" in str(warning.message) for warning in caught)


def test_a_lost_channel_takes_its_fallback():
    arrays = spoilt("t_in", CRUISE, CRUISE + 100, np.nan)
    assert list(used(arrays, "t_in")[CRUISE + 59 : CRUISE + 61]) == [CLEAN["t_in"][CRUISE - 1], 290.0]
    assert replay(arrays)[0].flags == ["fallback:t_in", "samples_rejected:t_in"]


def test_a_lost_channel_with_no_fallback_is_held_and_the_minimum_charged():
    (run,) = replay(spoilt("t_gas", 100, None, MISSING))
    assert {"channel_lost:t_gas", "minimum_charged"} <= set(run.flags)
    assert run.points["blade"].hours_used >= run.duration_s / 3600


def test_a_channel_that_comes_late_starts_its_lag_from_its_first_real_value():
    late, whole = replay(spoilt("t_gas", 0, 12, MISSING, engines.flight())), replay(engines.flight())
    assert life(late[0]) == pytest.approx(life(whole[0]), rel=1e-6)


LONG = engines.flight(seed=2, stretch=3)
# Steady running, and the engine stopped: clear of the throttle's moves.
STEADY = [
    range(40),
    range(200, 340),
    range(440, 760),
    range(860, 1780),
    range(1880, 2260),
    range(2900, 2940),
]
SPOTS = [tick for span in STEADY for tick in span[::12]]


@given(
    some.lists(
        some.tuples(some.sampled_from(SPOTS), some.integers(1, 4), some.randoms()),
        max_size=25,
        unique_by=lambda f: f[0],
    )
)
def test_short_faults_change_neither_the_runs_nor_the_life(faults):
    arrays = {name: values.copy() for name, values in LONG.items()}
    for tick, length, random in faults:
        name = random.choice(sorted(arrays))
        channel = engines.model().spec.channels[name]
        spike = arrays[name][tick] + random.choice([-1, 1]) * channel.max_rate * random.uniform(1.1, 4)
        arrays[name][tick : tick + length] = random.choice(
            [np.nan, MISSING, 0.0, channel.range[1] + 1, spike]
        )
    (run,) = replay(arrays)
    assert life(run) == pytest.approx(life(replay(LONG)[0]), rel=0.02)


def test_a_loss_before_a_jump_in_time_does_not_blind_what_follows():
    lost = spoilt("n2", 400, None, MISSING)
    stretches = [Stretch(0, tuple(lost.values())), Stretch(5000, tuple(CLEAN.values()))]
    after = replay_engine(stretches, engines.model(), Origin("")).runs[1:]
    assert [(run.points, run.flags) for run in after] == [(replay(CLEAN)[0].points, [])]
