"""More scatter, more volume, more load or fewer tests never make a part safer."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lifing.fatigue.sn_lines import Branch, EnduranceLimit, SNCurve
from lifing.reliability import safety_factor
from lifing.reliability.bearing import Bearing
from lifing.reliability.bolt import Bolt
from lifing.reliability.distributions import Interference, from_moments
from lifing.reliability.finite_life import LoadedPart, failure_probability_of_damage
from lifing.size import kogaev, shapes
from lifing.size.similarity import Elements, element_size_effect, size_effect
from lifing.size.weakest_link import Chain


def on_a_curve(load, strength_cv, load_cv, tests):
    curve = SNCurve(
        Branch(21, 6, 2 * strength_cv, tests, 0.2, 400), limit=EnduranceLimit(280, strength_cv, tests)
    )
    return LoadedPart(curve, 400 * load, load_cv).failure_probability(2e5)


# Each takes a load as a share of the strength, the two scatters, and a count of tests.
RISKS = {
    "normal": lambda load, v_r, v_f, tests: safety_factor.failure_probability(
        1 / load, v_r, v_f, tests, tests
    ),
    "weibull": lambda load, v_r, v_f, tests: (
        Interference(
            from_moments("weibull", 1, v_r), from_moments("lognormal", load, v_f), tests, tests
        ).failure_probability
    ),
    "chain": lambda load, v_r, v_f, tests: Chain(1e4 / tests**2, 1 / load, v_r, v_f).failure_probability(),
    "bolt": lambda load, v_r, v_f, tests: Bolt(
        10, 9000, 14_000 * load, 0.2, may_open=True
    ).failure_probability("fatigue", 25, v_r, v_f, v_f, tests),
    "bearing": lambda load, v_r, v_f, tests: Bearing(1, load, 1e6).failure_probability(
        v_f, v_r, tests, tests
    ),
    "life": on_a_curve,
    "damage": lambda load, v_r, v_f, tests: failure_probability_of_damage(load, v_r + v_f, tests + 2),
}


@pytest.mark.parametrize("risk", RISKS.values(), ids=RISKS)
@settings(max_examples=12)
@given(
    st.floats(0.3, 0.7), st.floats(0.02, 0.15), st.floats(0.02, 0.2), st.integers(4, 60), st.floats(1.01, 1.3)
)
def test_a_worse_case_never_has_a_lower_failure_probability(risk, load, strength_cv, load_cv, tests, more):
    before = risk(load, strength_cv, load_cv, tests)
    assume(before < 0.3)  # of parts that mostly fail, more scatter does save a few
    worse = [
        risk(load * more, strength_cv, load_cv, tests),
        risk(load, strength_cv * more, load_cv, tests),
        risk(load, strength_cv, load_cv, tests - 1),
    ]
    if risk is on_a_curve:
        # The exact law dips a little as load scatter grows in Student's tail, so the bound is a steady load's risk.
        assert before >= min(risk(load, strength_cv, 0, tests), 0.05)
    else:
        worse.append(risk(load, strength_cv, load_cv * more, tests))
    assert min(worse) >= before * (1 - 1e-6)


@pytest.mark.parametrize(
    ("load", "strength_cv", "tests"), [(0.45, 0.02, 6), (0.52, 0.02, 4), (0.3, 0.056, 4)]
)
def test_scatter_in_load_earns_no_credit_in_the_tail_of_few_tests(load, strength_cv, tests):
    risks = [on_a_curve(load, strength_cv, load_cv, tests) for load_cv in (0, 0.02, 0.05, 0.08, 0.2, 0.4)]
    assert risks[-1] > min(risks) == risks[0] > 0


@pytest.mark.parametrize("tests", [4, 12, 60])
def test_more_scatter_in_load_raises_the_risk_near_the_limit(tests):
    risks = [on_a_curve(0.62, 0.05, load_cv, tests) for load_cv in (0, 0.02, 0.05, 0.1, 0.2)]
    assert risks == sorted(set(risks))


@given(st.floats(0.3, 3), st.integers(2, 50))
def test_few_tests_earn_no_credit_even_in_a_part_that_mostly_fails(factor, tests):
    few, many = (safety_factor.failure_probability(factor, 0.1, 0.1, count) for count in (tests, 10 * tests))
    assert few >= many >= safety_factor.failure_probability(factor, 0.1, 0.1) * (1 - 1e-12)


ELEMENTS = st.tuples(st.floats(-3, 4).map(lambda lg: 10**lg), st.integers(50, 500))


@given(st.lists(ELEMENTS, min_size=1, max_size=4), ELEMENTS, st.floats(0.03, 0.1), st.booleans())
def test_another_element_never_lets_a_part_carry_more_load(elements, another, cv, capped):
    def load_carried(elements):
        volumes, stresses = zip(*elements, strict=True)
        bodies = Elements([1], [1]), Elements(volumes, stresses)
        return element_size_effect(*bodies, cv, cap_hot_spots=capped).factor / max(stresses)

    assert load_carried([*elements, another]) <= load_carried(elements) * (1 + 1e-9)


@given(st.floats(-4, 4), st.floats(1.01, 10), st.floats(0.02, 0.1))
def test_a_larger_part_is_never_stronger(lg_ratio, more, cv):
    assert size_effect(10**lg_ratio * more, cv).factor <= size_effect(10**lg_ratio, cv).factor
    small, large = ([shapes.groove(math.exp(lg_ratio) * scale, 1, "bending")] for scale in (1, more))
    steel = kogaev.FAMILIES["steel"]
    assert kogaev.size_effect(large, cv, steel).factor <= kogaev.size_effect(small, cv, steel).factor


@given(st.floats(100, 700), st.floats(0.5, 0.999), st.integers(4, 40))
def test_asking_for_more_survival_never_lengthens_a_life(stress, survival, tests):
    curve = SNCurve(Branch(21, 6, 0.2, tests, 0.8, 400, 0.7, 380), limit=EnduranceLimit(280, 0.06, tests))
    assert curve.cycles(stress, (1 + survival) / 2) <= curve.cycles(stress, survival)
