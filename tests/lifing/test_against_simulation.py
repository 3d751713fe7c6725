"""Probabilities against Monte Carlo or quadrature that shares no code with `lifing`."""

import numpy as np
import pytest
from scipy import stats

from lifing.creep.larson_miller import RuptureTests, fit_master_curve
from lifing.fatigue.sn_fit import fit_in_air, fit_in_medium
from lifing.fatigue.sn_series import Series
from lifing.reliability import safety_factor
from lifing.reliability.bearing import Bearing
from lifing.reliability.bolt import Bolt
from lifing.reliability.distribution_fit import fit_laws
from lifing.reliability.distributions import Interference, from_moments
from lifing.reliability.finite_life import failure_probability_of_damage
from lifing.reliability.parts import Demands, Part, assess_part
from lifing.size.similarity import Elements, element_size_effect, element_volume_ratio, size_effect

DRAWS = 400_000
LEVELS = np.array([620, 540, 470, 410, 360, 320.0])


def next_value(rng, mean, deviation, tests):
    """Draws the unknown scatter and mean that the tests leave possible, and then one more value."""
    if tests is None:
        return rng.normal(mean, deviation, DRAWS)
    true_deviation = deviation * np.sqrt((tests - 1) / rng.chisquare(tests - 1, DRAWS))
    return rng.normal(rng.normal(mean, true_deviation / np.sqrt(tests)), true_deviation)


@pytest.mark.parametrize("tests", [(2, None), (4, None), (None, 3), (5, 6)])
def test_a_count_of_tests_on_either_side(tests):
    rng = np.random.default_rng(0)
    expected = np.mean(next_value(rng, 1.5, 0.12, tests[0]) < next_value(rng, 1, 0.12, tests[1]))
    laws = Interference(from_moments("normal", 1.5, 0.08), from_moments("normal", 1, 0.12), *tests)
    closed = safety_factor.failure_probability(1.5, 0.08, 0.12, *tests)
    assert closed == pytest.approx(expected, rel=0.04)
    assert laws.failure_probability == pytest.approx(closed, rel=1e-3)


@pytest.mark.parametrize("law", ["normal", "lognormal", "weibull", "gamma"])
def test_a_law_fitted_to_six_values_keeps_its_promise(law):
    """The next value falls in a tail that is said to hold 2 % no more often than that, but for this test's noise."""
    truth = {
        "normal": stats.norm(9, 1),
        "lognormal": stats.lognorm(0.2),
        "weibull": stats.weibull_min(9),
        "gamma": stats.gamma(30),
    }[law]
    tails = []
    for values in truth.rvs((150, 6), random_state=np.random.default_rng(1)):
        fitted = fit_laws(values, law)[0].distribution
        (strength,), (load,) = (fitted.from_tests(6, as_load).components for as_load in (False, True))
        tails.append([truth.cdf(strength.ppf(0.02)), truth.sf(load.isf(0.02))])
    exact = law in ("normal", "lognormal")
    assert all((0.013 if exact else 0.001) < share < 0.027 for share in np.mean(tails, axis=0))


def test_a_finite_life_from_few_tests():
    rng, figures = (
        np.random.default_rng(2),
        {"strength": 300, "strength_cycles": 1e6, "slope": 6, "load": 330},
    )
    part = Part(
        "x", figures=figures | {"cycles": 1e5, "strength_cv": 0.07, "load_cv": 0.07, "strength_tests": 4}
    )
    deviation = np.sqrt(np.log(1 + 0.07**2))
    lives = 1e6 * np.exp(
        6 * (next_value(rng, np.log(300), deviation, 4) - next_value(rng, np.log(330), deviation, None))
    )
    assert assess_part(part, Demands()).failure_probability == pytest.approx(np.mean(lives < 1e5), rel=0.03)


@pytest.mark.parametrize(
    ("criterion", "strength", "preload", "tests"),
    [
        ("fatigue", 28, 11_000, (None, None)),
        ("fatigue", 40, 7000, (5, 8)),
        ("static", 185, 8000, (None, None)),
        ("static", 260, 11_000, (3, None)),
    ],
)
def test_a_bolt_whose_joint_may_open(criterion, strength, preload, tests):
    rng = np.random.default_rng(3)
    clamp, load = next_value(rng, preload, 0.15 * preload, None), next_value(rng, 11_000, 1100, tests[1])
    tension = np.where(0.8 * load > clamp, load, clamp + 0.2 * load)
    stress = (tension + 0.3 * clamp if criterion == "static" else (tension - clamp) / 2) / (25 * np.pi)
    expected = np.mean(next_value(rng, strength, 0.08 * strength, tests[0]) < stress)
    bolt = Bolt(10, preload, 11_000, 0.2, may_open=True)
    assert bolt.failure_probability(criterion, strength, 0.08, 0.15, 0.1, *tests) == pytest.approx(
        expected, rel=0.03
    )
    assert bolt.opening_probability(0.15, 0.1, tests[1]) == pytest.approx(
        np.mean(0.8 * load > clamp), rel=0.03
    )


@pytest.mark.parametrize(("exponent", "load_tests"), [(3, None), (10 / 3, 4)])
def test_a_bearing_has_a_weibull_life(exponent, load_tests):
    rng = np.random.default_rng(4)
    capacity = 52_000 * rng.lognormal(0, np.sqrt(np.log(1.01)), DRAWS)
    rated = 1e6 * (capacity / np.maximum(next_value(rng, 6500, 975, load_tests), 1)) ** exponent
    lives = rated * rng.weibull(1.5, DRAWS) / stats.weibull_min.ppf(0.1, 1.5)
    found = Bearing(52_000, 6500, 2e8, exponent).failure_probability(0.15, 0.1, load_tests)
    assert found == pytest.approx(np.mean(lives < 2e8), rel=0.03)


def test_elements_against_the_weakest_of_simulated_pieces():
    counts, shares = [1, 12, 150], np.array([1, 0.9, 0.78])
    weakest = (
        np.random.default_rng(5).normal(1, 0.07, (20_000, sum(counts))) / np.repeat(shares, counts)
    ).min(axis=1)
    bodies = Elements([40], [300]), Elements(40 * np.array(counts), 500 * shares)
    effect = element_size_effect(*bodies, 0.07)
    assert effect.factor == pytest.approx(np.median(weakest), rel=2e-3)
    assert effect.factor * (1 - 2 * effect.cv) == pytest.approx(np.quantile(weakest, 0.02275), rel=4e-3)


def test_a_capped_hot_spot_gains_no_more_than_a_part_of_its_volume():
    bodies = Elements([100], [300]), Elements([1, 500], [600, 100])
    capped = element_size_effect(*bodies, 0.06, cap_hot_spots=True)
    assert capped.factor == pytest.approx(1 + 2.46 * 0.06 / 0.52, rel=1e-3)
    assert size_effect(element_volume_ratio(*bodies, 0.06), 0.06).factor == pytest.approx(
        1 + 2.46 * 0.06 / 0.52, rel=1e-3
    )


def test_damage_against_fitted_creep_curves():
    """A part that is retired at the damage said to fail 2 % does fail about that often."""
    rng, failed = np.random.default_rng(6), []
    kelvin, lg_hours = np.repeat([1000, 1060, 1120.0], 4), np.tile([1.5, 2.3, 3.1, 3.9], 3)
    stresses = 10 ** (4.6 - 0.09 * kelvin * (20 + lg_hours) / 1000)
    for _ in range(300):
        curve = fit_master_curve(RuptureTests.of(kelvin, stresses, 10 ** rng.normal(lg_hours, 0.15)), 20)
        medians = np.array([curve.lg_hours(*test) for test in zip(stresses, kelvin, strict=True)])
        failed.append(stats.norm.cdf(medians + curve.lg_shift(0.98), lg_hours, 0.15).mean())
    assert failure_probability_of_damage(10 ** curve.lg_shift(0.98), curve.scatter, 12) == pytest.approx(0.02)
    assert 0.01 < np.mean(failed) < 0.022


def median_lg_cycles(stress):
    return 22 - 6.3 * np.log10(stress)


def test_the_99_percent_line_holds_where_scatter_grows():
    """Ignoring growth that the tests do not prove fails twice as many at the lowest stress."""
    rng, stress, failed = np.random.default_rng(7), np.repeat(LEVELS, 4), []
    scatter = np.interp(np.log(stress), np.log([320, 620]), [0.2, 0.1])
    for _ in range(120):
        curve = fit_in_air(Series.of(stress, 10 ** rng.normal(median_lg_cycles(stress), scatter))).curve
        failed.append(stats.norm.cdf(np.log10(curve.cycles(320, 0.99)), median_lg_cycles(320), 0.2))
    assert 0.004 < np.mean(failed) < 0.013


def test_the_99_percent_endurance_limit_allows_for_its_few_tests():
    rng, stress, failed = (
        np.random.default_rng(8),
        np.repeat([560, 470, 400, 360, 340, 320, 300.0], [2, 2, 2, 3, 3, 3, 3]),
        [],
    )
    as_known = []
    for _ in range(25):
        broke = stress > rng.normal(330, 23, len(stress))
        lives = np.where(broke, 10 ** rng.normal(median_lg_cycles(stress), 0.12), 1e8)
        limit = fit_in_air(Series.of(stress, lives, ~broke)).curve.limit
        failed.append(stats.norm.cdf(limit.stress_mpa(0.99), 330, 23))
        as_known.append(stats.norm.cdf(limit.median_mpa * (1 - 2.326 * limit.cv), 330, 23))
    assert np.mean(failed) < 0.01 < np.mean(as_known)


@pytest.mark.parametrize("fit", [fit_in_air, fit_in_medium])
@pytest.mark.parametrize("method", ["auto", "least-squares"])
@pytest.mark.parametrize("runout", [(200, 1e9), (12, 1e7), (500, 50)])
def test_one_stray_runout_changes_no_life(fit, method, runout):
    stress = np.repeat(LEVELS, 2)
    lives = 10 ** np.random.default_rng(9).normal(median_lg_cycles(stress), 0.15)
    curves = (
        fit(series, method).curve
        for series in (
            Series.of(stress, lives),
            Series.of([*stress, runout[0]], [*lives, runout[1]], [0] * 12 + [1]),
        )
    )
    without, beside = (
        [curve.cycles(mpa, share) for mpa in (500, 320, 220) for share in (0.5, 0.999)] for curve in curves
    )
    assert beside == pytest.approx(without, rel=0.01)
