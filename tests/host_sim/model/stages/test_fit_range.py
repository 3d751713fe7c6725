import numpy as np
import pytest

import lifemeter
from tests import engines
from tools.dev.validation.loops import STEEL
from tools.dev.validation.rig import rig, ticks

FITTED = """limit_hours = 5000.0
fitted.temperature_K = { t_gas = [620.0, 940.0], T_IN = [260.0, 310.0] }
fitted.stress_MPa = { n2 = [58.0, 100.0] }
"""
LINES = {"left": {"intercept": 21.0, "slope": 6.0}, "mean_limit_MPa": 0.0}


def flags(text, **changes):
    flight = engines.flight(seed=2)
    for name, change in changes.items():
        flight[name] = change(flight[name])
    (run,) = lifemeter.replay(flight, engines.model(text))
    return [flag for flag in run.flags if "fit" in flag]


@pytest.mark.parametrize(
    ("changes", "flagged"),
    [
        ({}, False),  # though its start and stop lie under the fitted speed and gas temperature
        ({"n2": lambda n2: 1.01 * n2}, False),
        ({"n2": lambda n2: 1.04 * n2}, True),
        ({"t_gas": lambda gas: gas + 25}, True),
        ({"t_in": lambda inlet: inlet - 20}, True),
    ],
)
def test_a_run_beyond_a_regression_s_range_is_flagged(changes, flagged):
    assert flags(engines.edited("limit_hours = 5000.0", FITTED), **changes) == ["outside_fit:blade"] * flagged


def test_a_lag_or_the_gradient_may_be_watched_and_an_unknown_signal_is_refused():
    def watched(ranges):
        return engines.edited("kt = 1.7", f"kt = 1.7\nfitted.stress_MPa = {{ {ranges} }}")

    assert flags(watched("t_metal = [280.0, 900.0], gradient = [-90.0, 160.0]")) == []
    assert (
        flags(watched("t_metal = [280.0, 800.0]"))
        == flags(watched("gradient = [-90.0, 60.0]"))
        == ["outside_fit:disc"]
    )
    with pytest.raises(lifemeter.InputError, match="stress_MPa: unknown signal 't_metl'"):
        engines.model(watched("t_metl = [1.0, 2.0]"))


# The blade takes off at 255 MPa and 1,127 K, which is nearly all of its creep, and cruises at 215 MPa and 1,032 K.
@pytest.mark.parametrize("thinned", ["", "acceleration_time_s = 6.0\n"])
@pytest.mark.parametrize(
    ("tested", "flagged"),
    [
        ("tested_stress_MPa = [250.0, 400.0], tested_temperature_K = [1100.0, 1200.0]", False),
        ("tested_stress_MPa = [100.0, 240.0]", True),
        ("tested_stress_MPa = [300.0, 400.0]", True),
        ("tested_temperature_K = [900.0, 1090.0]", True),
        ("tested_temperature_K = [1170.0, 1250.0]", True),
    ],
)
def test_creep_beyond_the_rupture_tests_is_flagged(tested, flagged, thinned):
    assert (
        flags(thinned + engines.edited("-0.0051] }", f"-0.0051], {tested} }}"))
        == ["outside_fit:blade"] * flagged
    )


def test_one_run_s_creep_is_not_held_against_the_next():
    model = engines.model(engines.edited("-0.0051] }", "-0.0051], tested_temperature_K = [900.0, 1120.0] }"))
    runs = lifemeter.replay(engines.joined(engines.flight(hotter_k=30), engines.flight()), model)
    assert [run.flags for run in runs] == [["outside_fit:blade"], []]


@pytest.mark.parametrize(
    ("loads", "kelvin", "flagged"),
    [
        ([800.0, 700.0, 800.0], [600.0, 300.0, 600.0], False),
        ([800.0, 0.0, 300.0], [600.0, 300.0, 300.0], False),  # a small cycle may be colder, and smaller
        ([100.0], 300.0, False),  # next to no damage
        ([1000.0], 600.0, True),
        ([500.0], 600.0, True),
        ([800.0], 500.0, True),
        ([800.0], 640.0, True),
    ],
)
def test_sn_lines_are_trusted_at_the_stress_and_temperature_of_their_tests(loads, kelvin, flagged):
    lines = LINES | {"temperature_K": [600.0], "tested_stress_MPa": [300.0, 450.0]}
    model = rig(STEEL | {"sn": {"air": lines}}, {"fatigue_law": "sn"}, ticks([800.0], 600.0))
    (run,) = lifemeter.replay(ticks(loads, np.array(kelvin)), model)
    assert ("outside_fit:part" in run.flags) == flagged
