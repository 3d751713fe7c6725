import numpy as np
import pytest
from scipy.stats import norm

from lifing.errors import MethodError
from lifing.reliability.parts import Demands, Part, assess_part

SCATTER = {"strength_cv": 0.08, "load_cv": 0.1}


def assess(kind="other", criterion="", sized_by="strength", **figures):
    return assess_part(Part("part", kind, criterion, sized_by, figures), Demands(overhaul_hours=3000))


def by_hand(factor):
    return norm.cdf((1 - factor) / np.hypot(0.08 * factor, 0.1))


def test_a_standard_part_needs_nothing_only_if_it_outlasts_the_overhaul():
    lasting, short = assess("standard", rated_hours=5000), assess("standard", rated_hours=2000)
    assert (lasting.group, lasting.passed, short.group, short.passed) == (1, True, 6, False)


def test_an_ample_margin_gives_the_load_that_would_use_it_up():
    found = assess(strength=600, load=200)
    assert (found.group, found.safety_factor, found.allowed_load) == (2, 3, 300)
    assert assess(sized_by="stiffness", strength=600, load=200).group == 3


def test_a_wide_scatter_takes_a_part_out_of_the_ample_group():
    found = assess(strength=440, load=200, strength_cv=0.2, load_cv=0.3)
    assert (found.group, found.passed) == (5, False)


@pytest.mark.parametrize(
    ("kind", "figures", "factor"),
    [
        ("gear", {"strength": 900, "load": 600}, 1.5),
        ("shaft", {"strength": 300, "load": 100, "torsion_strength": 200, "torsion_load": 50}, 2.4),
        (
            "bolt",
            {"strength": 40, "load": 8000, "diameter_mm": 10, "preload": 2e4, "load_share": 0.25},
            np.pi,
        ),
    ],
)
def test_machine_elements_get_a_probability(kind, figures, factor):
    found = assess(kind, "fatigue", **figures, **SCATTER)
    assert (found.group, found.safety_factor) == (4, pytest.approx(factor))
    assert found.failure_probability == pytest.approx(by_hand(factor), rel=1e-6, abs=0)


def test_a_small_margin_gets_a_probability_only_below_its_limiting_factor():
    above, below = (assess(strength=strength, load=100, **SCATTER) for strength in (180, 130))
    assert above.limiting_factor == pytest.approx((1 + 0.3090232) / (1 - 0.08 * 3.090232))
    assert (above.group, above.passed, above.failure_probability) == (5, True, None)
    assert (below.passed, below.failure_probability) == (False, pytest.approx(by_hand(1.3)))


def test_a_finite_life_gets_its_distribution():
    found = assess(
        strength=300, strength_cycles=1e6, slope=6, load=600, cycles=1e6 / 64, strength_cv=0.1, load_cv=0.1
    )
    assert (found.group, found.passed, found.failure_probability) == (6, False, pytest.approx(0.5))


def test_a_missing_figure_is_named():
    with pytest.raises(MethodError, match="needs strength_cv"):
        assess("gear", strength=900, load=600, load_cv=0.1)
