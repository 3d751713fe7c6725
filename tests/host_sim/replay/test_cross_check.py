"""Sensors that fail inside their range. The yardstick is always the same flight with its sensors sound."""

import dataclasses

import numpy as np
import pytest

import lifemeter
from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.model.reference import reference_samples
from host_sim.replay.engine import replay_engine
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.summary import Origin
from tests import engines

pytestmark = pytest.mark.filterwarnings("ignore::lifemeter.LogWarning")

SOUND = engines.flight(seed=3, stretch=3)
IDLE, TAKE_OFF_END, CRUISE = 300, 800, 1200  # ticks


def spoilt(name, start, stop=None, value=None, arrays=SOUND):
    values = arrays[name].copy()
    values[start:stop] = values[start] if value is None else value
    return {**arrays, name: values}


def keyed(keys):
    return engines.model(engines.edited("[channels.n2]", f"{keys}\n[channels.n2]"))


def totals(runs):
    return np.array(
        [
            sum(run.points["blade"].hours_used for run in runs),
            sum(run.points["disc"].cycles_used for run in runs),
        ]
    )


def in_blocks(arrays, block, origin=None):
    stretches = log_from_arrays(arrays, engines.model()).engines[0].stretches
    return replay_engine(stretches, engines.model(), origin or Origin(""), block=block).runs


FAULTS = {
    "speed frozen at idle": ("n2", IDLE),
    "speed frozen through take-off": ("n2", IDLE, TAKE_OFF_END),
    "speed frozen in the cruise": ("n2", CRUISE),
    "pulse wire broken at power-up": ("n2", 0, None, 0.0),
    "pulse wire breaks in flight": ("n2", CRUISE, None, 0.0),
    "speed lost through take-off": ("n2", IDLE, TAKE_OFF_END, MISSING),
    "speed never there": ("n2", 0, None, np.nan),
    "gas frozen at idle": ("t_gas", IDLE),
    "gas frozen in the cruise": ("t_gas", CRUISE),
    "thermocouple open": ("t_gas", 0, None, 291.0 + np.random.default_rng(0).normal(0, 2, len(SOUND["n2"]))),
    "thermocouple opens in flight": ("t_gas", 500, None, 280.0),
    "gas reads far too low": ("t_gas", 0, None, 0.68 * SOUND["t_gas"]),
    "gas lost through take-off": ("t_gas", IDLE, TAKE_OFF_END, MISSING),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_sensor_is_named_and_the_run_is_neither_low_nor_wild(fault):
    (run,) = lifemeter.replay(spoilt(*FAULTS[fault]), engines.model())
    assert [flag for flag in run.flags if "suspect" in flag] == [f"channel_suspect:{FAULTS[fault][0]}"]
    ratios = totals([run]) / totals(lifemeter.replay(SOUND, engines.model()))
    assert ratios.min() > 0.99 and ratios.max() < 10


@pytest.mark.parametrize("fault", FAULTS)
def test_the_length_of_a_block_changes_nothing(fault):
    arrays = spoilt(*FAULTS[fault])
    (whole,), (single,) = in_blocks(arrays, 256), in_blocks(arrays, 1)
    assert (single.flags, single.duration_s) == (whole.flags, whole.duration_s)
    assert totals([single]) == pytest.approx(totals([whole]), rel=1e-12)


@pytest.mark.parametrize("name", ["regional-turbofan", "light-turbofan", "turboprop", "four-point"])
def test_a_reference_flight_is_not_doubted_although_it_is_flat_for_minutes(name):
    model = lifemeter.load_model(name)
    (run,) = lifemeter.replay(reference_samples(model.spec), model)
    assert not run.in_doubt
    assert [point.cycles_used for point in run.points.values()] == pytest.approx([1.0] * len(run.points))


def test_a_sensor_that_has_come_back_leaves_the_next_run_alone():
    first, second = lifemeter.replay(engines.joined(spoilt("t_gas", IDLE), SOUND), engines.model())
    assert first.in_doubt and not second.in_doubt


def test_a_governed_idle_is_not_doubted_while_the_gas_settles():
    arrays = spoilt("n2", 180, 360, 58.0)
    arrays["t_gas"] = SOUND["t_gas"] + np.interp(np.arange(len(SOUND["n2"])), [120, 180, 330], [0, 200, 0])
    assert lifemeter.replay(arrays, engines.model())[0].flags == []


def test_the_jitter_of_a_pulse_input_does_not_hide_a_frozen_speed_in_a_slow_run_up():
    arrays = spoilt("n2", 1000, arrays=engines.flight(seed=5, stretch=12))
    arrays["n2"] += np.random.default_rng(0).normal(0, 1e-4, len(arrays["n2"]))
    (run,) = lifemeter.replay(arrays, engines.model())
    assert run.points["blade"].hours_used > run.duration_s / 3600


def test_an_engine_that_runs_hot_is_estimated_hot_once_it_has_been_seen():
    hot = {**SOUND, "t_gas": 660 + (SOUND["t_gas"] - 660) * np.where(SOUND["t_gas"] > 660, 1.15, 1.0)}
    sound, failed = lifemeter.replay(engines.joined(hot, spoilt("t_gas", IDLE, arrays=hot)), engines.model())
    (unlearnt,) = lifemeter.replay(spoilt("t_gas", IDLE, arrays=hot), engines.model())
    assert totals([unlearnt])[0] < 0.9 * totals([sound])[0] < totals([failed])[0]


def test_torque_that_dies_is_estimated_from_the_speed():
    model = lifemeter.load_model("turboprop")
    arrays = reference_samples(model.spec)
    (run,) = lifemeter.replay(spoilt("torque", 400, value=0.0, arrays=arrays), model)
    assert run.flags == ["channel_suspect:torque"]
    assert 1 <= run.points["propeller_shaft"].cycles_used < 10


def test_an_inlet_temperature_that_freezes_aloft_is_found_but_steady_air_is_not_doubted():
    long = engines.flight(seed=4, stretch=10)
    assert lifemeter.replay(spoilt("t_in", 5800, arrays=long), engines.model())[0].flags == [
        "channel_suspect:t_in"
    ]
    assert lifemeter.replay(spoilt("t_in", 0, value=275.0, arrays=long), engines.model())[0].flags == []


def test_with_both_sensors_lost_the_run_is_charged_the_minimum():
    arrays = spoilt("t_gas", IDLE, TAKE_OFF_END, MISSING, spoilt("n2", IDLE, TAKE_OFF_END, MISSING))
    first, _ = lifemeter.replay(arrays, engines.model())
    assert {"speed_lost", "minimum_charged"} <= set(first.flags)
    assert first.points["disc"].cycles_used >= 1


def with_long_taxi_and_cruise():
    smooth, noise = engines.flight(), np.random.default_rng(6)
    repeats = np.ones(len(smooth["n2"]), int)
    repeats[[100, 400]] = 1000, 3000
    long = {name: np.repeat(values, repeats) for name, values in smooth.items()}
    for name, deviation in (("n2", 0.1), ("t_gas", 0.8)):
        long[name] += noise.normal(0, deviation, repeats.sum())
    return long


LONG = with_long_taxi_and_cruise()


def stale(start, stop, arrays=LONG):
    return spoilt("t_gas", start, stop, arrays=spoilt("n2", start, stop, arrays=arrays))


@pytest.mark.parametrize("block", [1, 7, 256])
def test_a_bus_that_repeats_its_last_words_through_the_take_off_is_charged_for_it(block):
    runs = in_blocks(stale(1000, 1400), block)
    assert all(run.in_doubt for run in runs) and "speed_lost" in runs[0].flags
    assert (totals(runs) >= totals(lifemeter.replay(LONG, engines.model()))).all()
    assert totals(runs) == pytest.approx(totals(in_blocks(stale(1000, 1400), 64)), rel=1e-12)


def test_a_short_stillness_is_not_doubted_nor_a_long_one_in_a_trusted_speed():
    assert [run.flags for run in in_blocks(stale(3200, 3400), 256)] == [[]]
    assert "speed_lost" in in_blocks(stale(3200, 3600), 256)[0].flags
    trusting = dataclasses.replace(Origin(""), trusted=("n2",))
    assert [run.flags for run in in_blocks(stale(3200, 3600), 256, trusting)] == [[]]


@pytest.mark.parametrize("speed_step, gas_step", [(0.5, 5.0), (1.0, 1.0), (1.0, 10.0)])
def test_a_coarse_recorder_may_stand_still(speed_step, gas_step):
    coarse = dict(LONG)
    for name, step in (("n2", speed_step), ("t_gas", gas_step)):
        coarse[name] = np.round(LONG[name] / step) * step
    assert [run.flags for run in lifemeter.replay(coarse, engines.model())] == [[]]


def test_made_up_data_may_be_as_cool_as_it_likes():
    smooth = engines.flight(stretch=3)
    cool = {**smooth, "t_gas": np.interp(smooth["t_gas"], [290, 660, 950], [290, 560, 690])}
    assert [run.flags for run in lifemeter.replay(cool, engines.model())] == [[]]


def test_an_estimate_is_no_exceedance():
    model = engines.model(engines.edited("above = 980.0", "above = 936.0"))
    assert not lifemeter.replay(spoilt("t_gas", IDLE), model)[0].exceedances["overtemperature"].count


@pytest.mark.parametrize(
    "keys", ["cross_check = false", "[cross_check]\nenabled = false", '[cross_check]\nskip = ["T_GAS"]']
)
def test_a_key_turns_the_check_off(keys):
    assert lifemeter.replay(spoilt("t_gas", IDLE), keyed(keys))[0].flags == []


def test_keys_tune_the_margin_and_the_tolerance():
    def hours(keys):
        return totals(lifemeter.replay(spoilt("t_gas", IDLE), keyed(f"[cross_check]\n{keys}")))[0]

    assert hours("tolerance = 50") < hours("margin = 0") < hours("") < hours("margin = 2")


def test_a_key_that_names_no_channel_is_refused():
    with pytest.raises(InputError, match=r"cross_check\.gas: unknown channel 'egt'"):
        keyed('[cross_check]\ngas = "egt"')


def test_a_trusted_channel_is_left_alone():
    trusting = dataclasses.replace(Origin(""), trusted=("t_gas",))
    assert in_blocks(spoilt("t_gas", IDLE), 256, trusting)[0].flags == []


def test_data_that_begins_at_take_off_finds_the_metal_as_it_was_at_idle():
    whole = engines.flight()
    (late,) = lifemeter.replay({name: values[140:] for name, values in whole.items()}, engines.model())
    assert late.flags == ["starts_running"]
    assert late.points["disc"].cycles_used == pytest.approx(1, rel=0.01)
