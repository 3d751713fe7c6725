import numpy as np
import pytest
from scipy import stats

from lifing.errors import MethodError
from lifing.fatigue.sn_lines import Branch, EnduranceLimit, SNCurve
from lifing.reliability import distributions, safety_factor
from lifing.reliability.bolt import Bolt
from lifing.reliability.distribution_fit import fit_laws
from lifing.reliability.distributions import from_moments
from lifing.reliability.finite_life import LoadedPart, failure_probability_of_damage


def test_the_published_required_factor_and_its_inverse():
    assert round(safety_factor.required_factor(1e-3, 0.08, 0.2), 5) == 1.75515
    assert safety_factor.failure_probability(1.75515, 0.08, 0.2) == pytest.approx(1e-3, rel=1e-4)
    laws = from_moments("normal", 500, 0.08), from_moments("normal", 100, 0.2)
    assert round(distributions.required_factor(*laws, 1e-3), 5) == 1.75515


def test_too_wide_a_strength_has_no_required_factor():
    with pytest.raises(MethodError, match="no safety factor"):
        safety_factor.required_factor(1e-3, 0.33, 0.2)
    with pytest.raises(MethodError, match="no safety factor"):
        distributions.required_factor(from_moments("normal", 2, 0.33), from_moments("gamma", 1, 0.2), 1e-3)


@pytest.mark.parametrize("load_law", distributions.LAWS)
@pytest.mark.parametrize("strength_law", ["normal", "lognormal", "weibull", "gamma"])
def test_every_pair_of_laws_agrees_with_monte_carlo(strength_law, load_law):
    load_cv = 1.0 if load_law == "exponential" else 0.25
    strength, load = from_moments(strength_law, 140, 0.12), from_moments(load_law, 100, load_cv)
    rng = np.random.default_rng(0)
    strengths, loads = (law.components[0].rvs(200_000, random_state=rng) for law in (strength, load))
    assert (strengths.mean(), strengths.std(), loads.std()) == pytest.approx(
        (140, 16.8, 100 * load_cv), rel=0.01
    )
    assert distributions.failure_probability(strength, load) == pytest.approx(
        np.mean(strengths < loads), rel=0.025
    )


def test_two_lognormals_match_their_closed_form_in_the_far_tail():
    strength, load = np.log1p(0.05**2), np.log1p(0.2**2)
    expected = stats.norm.cdf(-(np.log(4) - strength / 2 + load / 2) / np.sqrt(strength + load))
    found = distributions.failure_probability(
        from_moments("lognormal", 4, 0.05), from_moments("lognormal", 1, 0.2)
    )
    assert found == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_load_with_two_regimes_is_fitted_as_a_mixture():
    rng = np.random.default_rng(1)
    best, second, *_ = fit_laws(np.r_[rng.normal(100, 8, 850), rng.normal(160, 12, 150)])
    assert (best.distribution.law, best.fits, second.fits) == ("mixture", True, False)
    assert best.distribution.weights == pytest.approx((0.85, 0.15), abs=0.01)
    truth = 0.15 * stats.norm.cdf(-40 / np.hypot(12, 16))
    assert distributions.failure_probability(
        from_moments("normal", 200, 0.08), best.distribution
    ) == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize(
    ("law", "draw"),
    [("weibull", lambda rng: rng.weibull(12, 500)), ("lognormal", lambda rng: rng.lognormal(0, 0.6, 500))],
)
def test_the_law_that_made_the_values_fits_best(law, draw):
    assert fit_laws(300 * draw(np.random.default_rng(2)))[0].distribution.law == law


def test_tolerance_factors_match_the_standard_table():
    # One-sided factors at 90 % confidence for 10 tests, at coverages of 90, 95 and 99 %.
    found = [safety_factor.tolerance_factor(10, coverage, 0.9) for coverage in (0.9, 0.95, 0.99)]
    assert found == pytest.approx([2.066, 2.568, 3.532], abs=0.001)
    assert safety_factor.limiting_factor(0.1, 0.2, 3, 2) == pytest.approx(2)


def test_bending_with_torsion():
    assert safety_factor.combined_factor(3, 4) == pytest.approx(2.4)


def test_a_bolt_by_hand():
    bolt = Bolt(10, 20_000, 8000, 0.25)
    assert 640 / bolt.static_stress_mpa == pytest.approx(np.pi * 100 * 640 / (4 * 28_000))
    assert Bolt(10, 20_000, 8000, 0.25, twisted=False).static_stress_mpa == pytest.approx(22_000 / 78.5398)
    assert bolt.amplitude_mpa == pytest.approx(1000 / 78.5398)
    assert bolt.static_cv(0.1, 0.2) == pytest.approx(np.hypot(2600, 400) / 28_000)
    with pytest.raises(MethodError, match="opens a joint"):
        Bolt(10, 2000, 8000, 0.25)


@pytest.mark.parametrize("scatter", [0.0, 0.15])
def test_life_on_one_slope_is_lognormal(scatter):
    part = LoadedPart(SNCurve(Branch(20.5, 6, scatter)), 300, 0.1, 0.1)
    deviation = np.hypot(scatter, 6 * np.sqrt(2 * np.log(1.01)) / np.log(10))
    life = 10 ** (20.5 - 6 * np.log10(300) - 3.090232 * deviation)
    assert part.life_cycles(0.999) == pytest.approx(life, rel=1e-5)
    assert part.allowed_load_mpa(life, 0.999) == pytest.approx(300, rel=1e-5)


def test_life_with_a_limit_agrees_with_monte_carlo():
    rng, variance = np.random.default_rng(3), np.log1p(0.15**2)
    loads, rank = 260 * rng.lognormal(-variance / 2, variance**0.5, 300_000), rng.normal(size=300_000)
    lg_lives = np.where(loads > 280 * (1 + 0.06 * rank), 20.5 - 6 * np.log10(loads) + 0.15 * rank, np.inf)
    part = LoadedPart(SNCurve(Branch(20.5, 6, 0.15), limit=EnduranceLimit(280, 0.06)), 260, 0.15)
    for lg_life in (5.4, 5.8, 8):
        assert part.failure_probability(10**lg_life) == pytest.approx(np.mean(lg_lives < lg_life), rel=0.025)
    assert part.life_cycles(0.5) == np.inf


def test_damage_as_a_probability():
    assert [failure_probability_of_damage(damage, 0.5) for damage in (0, 0.1, 1)] == pytest.approx(
        [0, 0.02275, 0.5], rel=1e-4
    )
