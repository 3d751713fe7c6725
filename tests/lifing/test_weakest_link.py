import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from lifing.errors import MethodError
from lifing.size import kogaev, shapes, similarity
from lifing.size.similarity import Elements
from lifing.size.weakest_link import Chain, deviation_ratio, mean_shift

LINKS = [2, 5, 10, 100, 1e3, 1e4, 1e5]
STEEL = kogaev.FAMILIES["steel"]


def test_the_published_shifts_and_ratios():
    assert [round(mean_shift(n), 2) for n in LINKS] == [0.54, 1.13, 1.50, 2.46, 3.20, 3.81, 4.35]
    assert [round(deviation_ratio(n), 3) for n in LINKS] == [0.865, 0.738, 0.668, 0.520, 0.439, 0.386, 0.348]


@pytest.mark.parametrize(
    ("case", "exact"),
    [
        ((1.5, 0.05, 0.2), [0.9904, 0.9697, 0.9381]),
        ((1.5, 0.1, 0.1), [0.9972, 0.9751, 0.8519]),
        ((2.0, 0.1, 0.2), [0.9998, 0.9982, 0.9881]),
    ],
)
def test_the_exact_chain_table(case, exact):
    chains = [Chain(links, *case) for links in (1, 10, 100)]
    assert [round(1 - chain.failure_probability(), 4) for chain in chains] == exact
    assert [1 - chain.approximate_failure_probability() for chain in chains] == pytest.approx(exact, abs=0.01)


def test_chains_agree_with_monte_carlo():
    rng, chain = np.random.default_rng(0), Chain(8, 1.4, 0.08, 0.15)
    strengths, loads = rng.normal(1.4, 1.4 * 0.08, (200_000, 8)), rng.normal(1, 0.15, (200_000, 8))
    assert chain.failure_probability() == pytest.approx(np.mean(strengths.min(1) < loads[:, 0]), rel=0.025)
    assert chain.independent_failure_probability() == pytest.approx(
        np.mean((strengths < loads).any(1)), rel=0.025
    )


@pytest.mark.parametrize(
    ("strength_cv", "load_cv"), [(0.05, 0.1), (1e-5, 0.2), (0.07, 1e-5), (0, 0.2), (0.07, 0)]
)
def test_one_link_keeps_its_precision_far_into_the_tail(strength_cv, load_cv):
    expected = stats.norm.cdf(-1.5 / np.hypot(2.5 * strength_cv, load_cv))
    assert Chain(1, 2.5, strength_cv, load_cv).failure_probability() == pytest.approx(
        expected, rel=1e-6, abs=0
    )


def test_a_larger_part_agrees_with_the_weakest_of_simulated_specimens():
    weakest = np.random.default_rng(1).normal(1, 0.06, (60_000, 20)).min(1)
    effect = similarity.size_effect(20, 0.06)
    assert effect.factor == pytest.approx(np.median(weakest), rel=1e-3)
    assert effect.factor * (1 - 2 * effect.cv) == pytest.approx(np.quantile(weakest, 0.02275), rel=3e-3)


def test_a_smaller_part_undoes_a_larger_one():
    larger = similarity.size_effect(100, 0.06)
    back = similarity.size_effect(0.01, larger.cv)
    assert (larger.factor * back.factor, back.cv) == pytest.approx((1, 0.06))


def test_grooves_compare_by_stressed_volume_and_add():
    specimen, part = shapes.groove(10, 1, "tension"), shapes.groove(30, 3, "tension")
    assert similarity.volume_ratio(specimen, [part, part]) == pytest.approx(2 * 27)
    assert shapes.groove(10, 1, "bending").stressed_volume == pytest.approx(10 / (2.2 * 1.2**0.5))
    with pytest.raises(MethodError, match="tables of elements"):
        similarity.volume_ratio(shapes.bar(10, "tension", 30), [part])


def test_elements_give_the_median_of_their_multiplied_survivals():
    volumes, shares = np.array([5, 40, 300]), np.array([1, 0.95, 0.8])
    ratio = similarity.element_volume_ratio(Elements([1], [250]), Elements(volumes, 400 * shares), 0.06)
    median = brentq(lambda peak: np.prod(stats.norm.sf(peak * shares, 1, 0.06) ** volumes) - 0.5, 0.5, 1.2)
    assert similarity.size_effect(ratio, 0.06).factor == pytest.approx(median)


def test_kogaev_gives_back_the_standard_bar():
    effect = kogaev.size_effect([shapes.bar(7.5, "bending")], 0.12, STEEL)
    assert (effect.factor, effect.cv) == pytest.approx((1, (1 - 10**-0.1) / 4), rel=1e-4)


@pytest.mark.parametrize(("outer", "gradient"), [(60, 2.3 / 2 + 0.05), (44, 2.3 * (1 + 1 / 6) / 2 + 0.05)])
def test_kogaev_at_a_shoulder(outer, gradient):
    effect = kogaev.size_effect([shapes.shoulder(40, outer, 2, "bending")], 0.1, STEEL)
    assert effect.factor == pytest.approx(0.5 * (1 + (np.pi * 40 / gradient / 88.3) ** -0.1))


def test_nu_is_recovered_from_several_sizes():
    diameters = np.array([5, 10, 20, 50, 100])
    limits = 0.5 * 380 * (1 + (np.pi * diameters**2 / 2 / 88.3) ** -0.13)
    assert kogaev.fit_nu(diameters, limits, STEEL) == pytest.approx(0.13, rel=1e-5)
    with pytest.raises(MethodError, match="do not fall"):
        kogaev.fit_nu(diameters, limits[::-1], STEEL)
