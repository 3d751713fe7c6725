"""A small made-up engine and its flights, for tests that stand without any real data."""

import functools

import numpy as np
import pytest

from host_sim.model.loading import parse_model

MODEL_TEXT = """\
format = 1
name = "test-engine"
source = "Made up for the tests."

[channels.n2]
unit = "%"
range = [-2.0, 125.0]
max_rate = 30.0

[channels.t_in]
unit = "K"
range = [190.0, 345.0]
max_rate = 8.0
fallback = { "1" = 290.0 }

[channels.t_gas]
unit = "K"
range = [190.0, 1350.0]
max_rate = 180.0

[running]
channel = "n2"
start_above = 35.0
stop_below = 20.0

[lags.t_metal]
of = "t_gas"
time_constant_s = 60.0

[materials.alloy]
temperature_K = [290.0, 800.0, 1250.0]
modulus_MPa = [202000.0, 172000.0, 135000.0]
ultimate_MPa = [1300.0, 1200.0, 650.0]
reduction_of_area = [0.25, 0.22, 0.2]
hardening_coefficient_MPa = [1650.0, 1500.0, 820.0]
hardening_exponent = [0.09, 0.08, 0.07]
larson_miller = { constant = 20.0, coefficients = [2.0, 0.15, -0.0051] }

[points.blade]
material = "alloy"
temperature_K = { t_gas = 1.15, t_in = 0.2 }
stress_MPa = { "n2^2" = 0.026 }
creep_above_MPa = 90.0
cycles_above_MPa = 15.0
limit_hours = 5000.0

[points.disc]
material = "alloy"
kt = 1.7
temperature_K = { "1" = 110.0, t_metal = 0.62 }
gradient_K = { t_gas = 0.3, t_metal = -0.3 }
stress_MPa = { "n2^2" = 0.066, gradient = 0.4 }
creep_above_MPa = 900.0
cycles_above_MPa = 25.0
limit_cycles = 10000.0

[exceedances.overtemperature]
channel = "t_gas"
above = 980.0

[reference]
main_regime_s = [70.0, 130.0]
seconds = [0.0, 10.0, 30.0, 60.0, 70.0, 130.0, 140.0, 300.0, 310.0, 380.0, 390.0, 410.0, 420.0, 450.0, 480.0, 490.0]
n2 = [0.0, 0.0, 58.0, 58.0, 99.0, 99.0, 91.0, 91.0, 62.0, 62.0, 84.0, 84.0, 58.0, 58.0, 0.0, 0.0]
t_in = [288.0, 288.0, 288.0, 288.0, 288.0, 286.0, 285.0, 270.0, 270.0, 286.0, 287.0, 288.0, 288.0, 288.0, 288.0, 288.0]
t_gas = [288.0, 288.0, 660.0, 660.0, 930.0, 930.0, 850.0, 850.0, 650.0, 650.0, 790.0, 790.0, 660.0, 660.0, 420.0, 410.0]
"""


@functools.cache
def model(text=MODEL_TEXT):
    return parse_model(text, "test-engine.toml")


def edited(old, new):
    assert old in MODEL_TEXT
    return MODEL_TEXT.replace(old, new, 1)


def flight(seed=None, stretch=1.0, hotter_k=0.0):
    """The reference flight at 2 Hz, slowed by `stretch`; with a seed, noisy."""
    reference = model().spec.reference
    seconds = np.array(reference.seconds) * stretch
    times_s = np.arange(int(seconds[-1] * 2) + 1) / 2
    arrays = {name: np.interp(times_s, seconds, values) for name, values in reference.channels.items()}
    arrays["t_gas"] += hotter_k
    if seed is not None:
        noise = np.random.default_rng(seed)
        for name, deviation in (("n2", 0.1), ("t_in", 0.1), ("t_gas", 0.8)):
            arrays[name] += noise.normal(0, deviation, len(times_s))
    return arrays


def joined(*flights):
    return {name: np.concatenate([arrays[name] for arrays in flights]) for name in flights[0]}


def write_log(path, arrays, times_s=None):
    times_s = np.arange(len(arrays["n2"])) / 2 if times_s is None else times_s
    header = ",".join(["time [s]", *(f"{name} [{model().spec.channels[name].unit}]" for name in arrays)])
    np.savetxt(path, np.column_stack([times_s, *arrays.values()]), "%.17g", ",", header=header, comments="")
    return path


def write_model(folder, text=MODEL_TEXT):
    path = folder / "test-engine.toml"
    path.write_text(text)
    return path


def close_to(figures, relative):
    """Like pytest.approx with no absolute floor, for a mapping that may hold None."""
    return {key: value and pytest.approx(value, rel=relative, abs=0) for key, value in figures.items()}
