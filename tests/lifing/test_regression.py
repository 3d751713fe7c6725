import numpy as np
import pytest

from lifing.errors import MethodError
from lifing.regression import fit_regression


@pytest.fixture
def points():
    rng = np.random.default_rng(1)
    speed, pressure = rng.uniform(50, 104, 60), rng.uniform(200, 1400, 60)
    terms = {"1": np.ones(60), "n2^3": speed**3, "p_comp": pressure}
    return terms, 30 + 4e-4 * speed**3 + 0.02 * pressure + rng.normal(0, 2, 60)


def test_known_coefficients_are_recovered_within_their_errors(points):
    fit = fit_regression(*points)
    for term, truth in {"1": 30, "n2^3": 4e-4, "p_comp": 0.02}.items():
        assert abs(fit.coefficients[term] - truth) < 3 * fit.standard_errors[term] < 0.15 * truth
    assert fit.rms == pytest.approx(2, rel=0.2)
    assert fit.warnings == []


def test_leave_one_out_equals_refitting_without_each_point(points):
    terms, values = points
    design = np.column_stack(list(terms.values()))
    expected = [
        values[i] - design[i] @ np.linalg.lstsq(np.delete(design, i, 0), np.delete(values, i))[0]
        for i in range(60)
    ]
    assert fit_regression(*points).left_out_residuals == pytest.approx(expected, abs=1e-6)


def test_terms_that_move_together_are_named():
    speed = np.linspace(80, 100, 20)
    fit = fit_regression({"1": speed**0, "n2": speed, "n2^2": speed**2}, speed**2)
    assert fit.inflation["n2"] == pytest.approx(1 / (1 - np.corrcoef(speed, speed**2)[0, 1] ** 2))
    assert "n2, n2^2 move together" in fit.warnings[0]


def test_a_missing_term_is_warned_of(points):
    terms, values = points
    assert "a term is missing" in fit_regression({"p_comp": terms["p_comp"]}, values).warnings[0]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"a": [1, 2, 3, 4], "b": [2, 4, 6, 8]}, "cannot tell the terms a, b apart"),
        ({"a": [1, 2, 3, 4], "b": [0, 0, 0, 0]}, "cannot tell the terms b apart"),
        ({"a": [1, 2, 3, 4], "b": [0, 0, 1, 0]}, "point 3 alone fixes"),
        ({"a": [1, 2, 3, 4], "b": [1, 0, 1, 0], "c": [1, 1, 1, 1]}, "too few operating points"),
        ({"a": [1, 2, np.nan, 4]}, "not a finite number"),
    ],
)
def test_points_that_cannot_fix_the_terms_are_refused(terms, message):
    with pytest.raises(MethodError, match=message):
        fit_regression(terms, [1, 2, 3, 5])
