import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from scipy.optimize import brentq

from firmware_py.core.creep import curve_peak_mpa, rupture_hours
from firmware_py.core.fatigue import local_cycle, manson_damage, neuber


def test_rupture_time_matches_a_worked_example():
    assert rupture_hours(200, 1100, 20, 1.9, 0.155, -0.0052) == pytest.approx(31331.88, abs=0.005)


@pytest.mark.parametrize(
    "curve", [(1.9, 0.155, -0.0052), (4.2, -0.07, 0.0), (4.2, -0.07, 1e-14), (6.0, -0.2, 0.002)]
)
def test_the_root_lies_on_the_curve_where_it_falls(curve):
    a, b, c = curve
    parameter = 1000 * (20 + math.log10(rupture_hours(250, 1000, 20, *curve))) / 1000
    assert a + b * parameter + c * parameter**2 == pytest.approx(math.log10(250), abs=1e-12)
    assert b + 2 * c * parameter < 0


def test_a_stress_above_the_peak_takes_the_vertex():
    curve = (1.9, 0.155, -0.0052)
    vertex = 0.155 / (2 * 0.0052)
    assert curve_peak_mpa(*curve) == pytest.approx(10 ** np.polyval(curve[::-1], vertex))
    assert rupture_hours(5000, 700, 20, *curve) == pytest.approx(10 ** (1000 * vertex / 700 - 20))


@pytest.mark.parametrize(
    ("kt", "low", "high", "kelvin", "strain_range", "mean", "life"),
    [
        (1, 0, 900, 500, 0.00468055, 450.000, 82396.4),
        (2.4, 0, 600, 800, 0.00837209, 327.057, 7796.65),
        (2.4, -700, 100, 700, 0.01066667, -142.948, 8224.17),
    ],
)
def test_worked_cycles(kt, low, high, kelvin, strain_range, mean, life):
    columns = (
        [205e3, 180e3, 160e3],
        [1380, 1270, 1100],
        [0.3, 0.28, 0.25],
        [1750, 1550, 1350],
        [0.08, 0.08, 0.07],
    )
    modulus, ultimate, reduction, hardening, exponent = (
        np.interp(kelvin, [293, 700, 950], c) for c in columns
    )
    local = local_cycle(kt * low, kt * high, modulus, hardening, exponent)
    assert local == (pytest.approx(strain_range, abs=5e-9), pytest.approx(mean, abs=5e-4))
    assert 1 / manson_damage(*local, modulus, ultimate, reduction) == pytest.approx(life, rel=1e-6)


@given(some.floats(1, 5000))
def test_neuber_lies_on_both_the_hyperbola_and_the_curve(elastic_mpa):
    stress, strain = neuber(elastic_mpa, 2e5, 1600, 0.08)
    assert stress * strain == pytest.approx(elastic_mpa**2 / 2e5)
    assert stress == pytest.approx(min(2e5 * strain, 1600 * strain**0.08))


@given(some.floats(-5, 0), some.floats(-500, 1500), some.floats(0.01, 0.9))
def test_newton_agrees_with_a_bracketing_solver(lg_range, mean, reduction):
    def excess(lg_life):
        elastic = 3.5 * max(1200 - max(mean, 0), 0) / 2e5 * 10 ** (-0.12 * lg_life)
        return (-math.log(1 - reduction)) ** 0.6 * 10 ** (-0.6 * lg_life) + elastic - 10**lg_range

    expected = 10 ** -brentq(excess, -10, 60, xtol=1e-13)
    assert manson_damage(10**lg_range, mean, 2e5, 1200, reduction) == pytest.approx(expected, rel=1e-9, abs=0)
