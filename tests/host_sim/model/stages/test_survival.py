"""Asking for more survival never lowers a counter."""

import numpy as np
import pytest

import lifemeter
from tools.dev.validation.loops import STEEL
from tools.dev.validation.rig import rig, ticks

BRANCH = {
    "intercept": 18.0,
    "slope": 5.0,
    "scatter": 0.25,
    "tests": 18,
    "slope_error": 0.6,
    "centre_MPa": 480.0,
}
MATERIAL = STEEL | {
    "ultimate_MPa": [1400.0],
    "scatter_lg_n": 0.2,
    "langer": {"endurance_limit_MPa": [200.0], "limit_cv": 0.08},
    "sn": {
        "air": {"left": BRANCH | {"scatter_growth": 0.9, "growth_below_MPa": 420.0}, "mean_limit_MPa": 0.0}
    },
}
REFERENCE = [600.0, 300.0, 500.0, 250.0, 450.0, 300.0, 400.0]
FLIGHTS = [[750.0], [500.0], [450.0], [300.0], [600.0, 100.0, 550.0], [900.0, 700.0, 800.0], REFERENCE]


def cycles_used(keys):
    model = rig(MATERIAL, keys, ticks(REFERENCE))
    return [lifemeter.replay(ticks(loads), model)[0].points["part"].cycles_used for loads in FLIGHTS]


@pytest.mark.parametrize(
    "keys",
    [
        {"fatigue_law": "sn"},
        {"fatigue_law": "sn", "members": 3},
        {"fatigue_law": "langer"},
        {"size": {"volume_ratio": 0.05, "cv": 0.06}},
    ],
    ids=str,
)
def test_no_flight_is_charged_less_at_a_higher_survival(keys):
    used = np.array([cycles_used(keys | {"survival": each}) for each in (0.5, 0.9, 0.95, 0.99, 0.999)])
    assert (used[1:] >= used[:-1] * (1 - 1e-12)).all()
    assert (used[-1] > 1.001 * used[0]).any()
    assert used[:, -1] == pytest.approx(1)


def test_a_harsh_flight_is_charged_at_the_median_s_slope():
    expected = 750**5 / (600**5 + 2 * 200**5 + 100**5)
    assert cycles_used({"fatigue_law": "sn", "survival": 0.999})[0] == pytest.approx(expected, rel=1e-6)
