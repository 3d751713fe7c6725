import numpy as np
import pytest

import lifemeter
from host_sim.errors import InputError
from host_sim.model.files import bundled_names
from host_sim.synthetic.flights import simulate_flight
from host_sim.synthetic.log_files import Aircraft, write_flight
from host_sim.synthetic.profiles import PROFILES
from tests import engines

MATERIAL = engines.MODEL_TEXT[engines.MODEL_TEXT.index("[materials") : engines.MODEL_TEXT.index("[points")]

OTHER_UNITS = f"""
format = 1
name = "other-units"
sample_rate_hz = 3.0
[channels]
Spool = {{ unit = "rpm", range = [0, 45000], max_rate = 9000 }}
t_gas = {{ unit = "F", range = [-80, 2200], max_rate = 300 }}
t_in = {{ unit = "C", range = [-80, 70], max_rate = 2 }}
p_comp = {{ unit = "bar", range = [0, 20], max_rate = 5, fallback = {{ "1" = 1.0, "Spool^2" = 6e-9 }} }}
fuel = {{ unit = "kg/s", range = [0, 0.2], max_rate = 0.05 }}
[running]
channel = "spool"
start_above = 12000
stop_below = 6000
{MATERIAL}
[points.disc]
material = "alloy"
temperature_K = {{ "1" = 300, t_gas = 0.3 }}
stress_MPa = {{ "Spool^2" = 6e-7 }}
cycles_above_MPa = 20
[reference]
main_regime_s = [100, 200]
seconds = [0, 30, 90, 100, 200, 220, 900, 920, 1000, 1030]
spool = [0, 20000, 20000, 37000, 37000, 35000, 35000, 20000, 20000, 0]
t_gas = [59, 900, 900, 1450, 1450, 1380, 1380, 900, 900, 500]
t_in = [15, 15, 15, 15, 15, 14, -20, 15, 15, 15]
fuel = [0, 0.01, 0.01, 0.05, 0.05, 0.04, 0.03, 0.01, 0.01, 0]
"""

SPEED_ONLY_AND_NEVER_IDLE = f"""
format = 1
name = "speed-only"
channels.n2 = {{ unit = "fraction", range = [0, 1.01], max_rate = 0.3 }}
running = {{ channel = "n2", start_above = 0.5, stop_below = 0.5 }}
{MATERIAL}
[points.disc]
material = "alloy"
temperature_K = {{ "1" = 600 }}
stress_MPa = {{ "n2^2" = 900 }}
cycles_above_MPa = 20
[reference]
main_regime_s = [0, 60]
seconds = [0, 600]
n2 = [1, 1]
"""

ODD_MODELS = {
    "other units": OTHER_UNITS,
    "speed only": SPEED_ONLY_AND_NEVER_IDLE,
    "slow unit": engines.edited("[channels.n2]", "sample_rate_hz = 0.5\n[channels.n2]"),
    "fast unit": engines.edited("[channels.n2]", "sample_rate_hz = 16.0\n[channels.n2]"),
    "tight rates": engines.edited("max_rate = 30.0", "max_rate = 1.0").replace(
        "max_rate = 180.0", "max_rate = 5.0"
    ),
    "tight range": engines.edited("[190.0, 1350.0]", "[285.0, 931.0]"),
}


@pytest.fixture(scope="module")
def regional():
    return lifemeter.load_model("regional-turbofan")


def assert_one_clean_run(runs):
    (run,) = runs
    assert run.flags == []
    assert not any(run.rejected_samples.values())


@pytest.mark.parametrize("name", bundled_names())
def test_every_profile_is_one_clean_run_of_a_bundled_model(name):
    model = lifemeter.load_model(name)
    for profile in PROFILES:
        for seed in range(3):
            assert_one_clean_run(lifemeter.replay(simulate_flight(model, profile, seed), model))


@pytest.mark.parametrize("case", ODD_MODELS)
def test_any_model_passes_its_own_screening_from_arrays_and_from_the_file(case, tmp_path):
    model = engines.model(ODD_MODELS[case])
    for profile in PROFILES:
        runs = lifemeter.replay(simulate_flight(model, profile, 2), model)
        assert_one_clean_run(runs)
    write_flight(tmp_path / "log.csv", Aircraft(model, 2), profile)
    (read_back,) = lifemeter.replay(tmp_path / "log.csv", model)
    assert read_back.flags == []
    assert read_back.points["disc"].cycles_used == pytest.approx(runs[0].points["disc"].cycles_used, rel=1e-3)


def test_the_flight_keeps_to_the_reference_flights_regimes():
    flight = simulate_flight(engines.model(OTHER_UNITS), seed=4)
    taxi = slice(3 * 100, 3 * 105)
    assert np.median(flight["Spool"][taxi]) == pytest.approx(20000, rel=0.01)
    assert np.median(flight["t_gas"][taxi]) == pytest.approx(900, abs=30)
    assert flight["Spool"].max() == pytest.approx(37000, rel=0.03)
    assert flight["t_gas"].max() == pytest.approx(1450, abs=70)
    assert flight["p_comp"].max() == pytest.approx(1 + 6e-9 * 37000**2, rel=0.05)
    assert -29 < flight["t_in"].min() < -4
    assert flight["Spool"][0] == 0 and flight["Spool"][-1] < 100


def test_a_hot_day_costs_hours_and_circuits_cost_cycles(regional):
    usual, hot, circuits = (
        lifemeter.replay(simulate_flight(regional, profile, 5), regional)[0].points
        for profile in ("short-haul", "hot-day", "training-circuits")
    )
    assert 0.5 < usual["disc_bore"].cycles_used < 1.5
    assert hot["blade"].hours_used > 2 * usual["blade"].hours_used
    assert circuits["disc_bore"].cycles_used > 1.5 * usual["disc_bore"].cycles_used


def test_a_seed_fixes_the_flight_and_engines_share_its_throttle(regional):
    first = simulate_flight(regional, seed=7)["n2"]
    assert np.array_equal(first, simulate_flight(regional, seed=7)["n2"])
    assert not np.array_equal(first, simulate_flight(regional, seed=8)["n2"])
    assert not np.array_equal(first, simulate_flight(regional, seed=7, flight=1)["n2"])
    assert 0 < np.abs(first - simulate_flight(regional, seed=7, engine=2)["n2"]).max() < 1


def test_a_wrong_profile_or_seed_is_refused(regional):
    with pytest.raises(InputError, match="did you mean 'hot-day'"):
        simulate_flight(regional, "hotday")
    with pytest.raises(InputError, match="seed is -1"):
        simulate_flight(regional, seed=-1)
