import numpy as np
import pytest
from scipy import stats

from lifing.errors import MethodError
from lifing.fatigue.corrosion import Comparison
from lifing.fatigue.sn_branch_fit import least_squares, likelihood
from lifing.fatigue.sn_fit import fit_in_air, fit_in_medium
from lifing.fatigue.sn_lines import Branch, EnduranceLimit, SNCurve
from lifing.fatigue.sn_series import Series

LEVELS = np.array([500, 440, 390, 340, 300, 270.0])


def line(stress):
    return 20.5 - 6 * np.log10(stress)


def series_of(stress, lg_cycles, stop=99.0):
    return Series.of(stress, 10 ** np.minimum(lg_cycles, stop), lg_cycles > stop)


def test_the_quantile_line_is_the_textbook_prediction_bound():
    stress = np.repeat(LEVELS, 2)
    x, y = np.log10(stress), line(stress) + np.random.default_rng(0).normal(0, 0.15, 12)
    known = stats.linregress(x, y)
    scatter = np.sqrt(np.sum((y - known.intercept - known.slope * x) ** 2) / 10)
    error = scatter * np.sqrt(1 + 1 / 12 + (2.5 - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2))
    expected = 10 ** (known.intercept + known.slope * 2.5 - 2.763769 * error)
    for method in ("auto", "likelihood"):
        curve = fit_in_air(series_of(stress, y), method).curve
        assert curve.cycles(10**2.5, 0.99) == pytest.approx(expected, rel=1e-4)
        assert curve.stress_mpa(expected, 0.99) == pytest.approx(10**2.5, rel=1e-4)


@pytest.mark.parametrize(("fit", "stop", "series"), [(least_squares, 99, 1500), (likelihood, 5.85, 120)])
def test_the_99_percent_line_fails_1_percent_of_new_specimens(fit, stop, series):
    rng, stress, failed = np.random.default_rng(1), np.repeat(LEVELS, 3), []
    for _ in range(series):
        branch = fit(series_of(stress, line(stress) + rng.normal(0, 0.15, 18), stop)).branch
        failed.append([branch.bound(np.log10(level), 0.99) - line(level) for level in LEVELS])
    assert stats.norm.cdf(np.array(failed) / 0.15).mean() == pytest.approx(0.01, rel=0.35)


def test_a_known_curve_in_air_is_recovered_through_its_runouts():
    rng, stress = np.random.default_rng(2), np.repeat(np.linspace(230, 480, 11), 30)
    lg_cycles = np.where(
        stress > rng.normal(270, 0.07 * 270, 330), line(stress) + rng.normal(0, 0.15, 330), 99
    )
    fit = fit_in_air(series_of(stress, lg_cycles, 7))
    assert (fit.method, fit.warnings) == ("likelihood", ())
    assert (fit.curve.left.slope, fit.curve.left.scatter) == pytest.approx((6, 0.15), rel=0.08)
    assert fit.curve.limit.median_mpa == pytest.approx(270, rel=0.02)
    assert fit.curve.limit.cv == pytest.approx(0.07, rel=0.25)


def test_stopped_tests_do_not_flatten_the_line_or_make_a_limit():
    stress = np.repeat(LEVELS, 40)
    curve = fit_in_air(
        series_of(stress, line(stress) + np.random.default_rng(3).normal(0, 0.25, 240), 5.7)
    ).curve
    assert curve.left.slope == pytest.approx(6, rel=0.05)
    assert curve.limit is None


def test_scatter_that_grows_as_stress_falls_is_found():
    stress = np.repeat(LEVELS, 100)
    scatter = 0.1 + np.log10(500 / stress)
    fit = fit_in_air(series_of(stress, line(stress) + np.random.default_rng(4).normal(0, scatter)))
    assert fit.method == "likelihood"
    assert fit.curve.left.spread(np.log10(270)) == pytest.approx(scatter[-1], rel=0.1)


def test_two_known_slopes_in_a_medium_are_recovered():
    stress = np.repeat(np.geomspace(110, 450, 10), 12)
    lg_cycles = np.maximum(6 - 4 * np.log10(stress / 220), 6 - 8 * np.log10(stress / 220))
    curve = fit_in_medium(
        series_of(stress, lg_cycles + np.random.default_rng(5).normal(0, 0.12, 120), 8.3)
    ).curve
    assert (curve.left.slope, curve.right.slope) == pytest.approx((4, 8), rel=0.08)
    assert curve.knee().stress_mpa == pytest.approx(220, rel=0.06)
    knee = curve.knee(0.99)
    assert [branch.bound(np.log10(knee.stress_mpa), 0.99) for branch in curve.branches] == pytest.approx(
        [np.log10(knee.cycles)] * 2
    )


def test_agreement_with_pylife_on_its_demo_set(shared):
    woehler = pytest.importorskip("pylife.materialdata.woehler")
    import pandas as pd

    stress, cycles, runout = np.loadtxt(shared / "materials/sn_pylife_demo.csv", delimiter=",", skiprows=1).T
    theirs = woehler.MaxLikeInf(
        pd.DataFrame({"load": stress, "cycles": cycles, "fracture": runout == 0})
    ).analyze()
    ours = fit_in_air(Series.of(stress, cycles, runout), "least-squares").curve
    assert ours.left.slope == pytest.approx(theirs.k_1, rel=1e-9)
    assert 10 ** ours.left.median_lg_cycles(np.log10(theirs.SD)) == pytest.approx(theirs.ND, rel=1e-9)
    # Their limit is lognormal and ours normal, so these two are close and not equal.
    assert ours.limit.median_mpa == pytest.approx(theirs.SD, rel=1e-3)
    assert ours.limit_mpa(0.1) / ours.limit_mpa(0.9) == pytest.approx(theirs.TS, rel=2e-3)


def test_a_bound_that_would_turn_back_is_held():
    curve = SNCurve(Branch(20.5, 6, 0.3, 6, 3.0, 350))
    lives = [curve.cycles(stress, 0.999) for stress in np.geomspace(600, 20, 40)]
    assert np.all(np.diff(lives) >= 0)
    assert curve.stress_mpa(10 * lives[-1], 0.999) is None


@pytest.mark.parametrize("fit", [fit_in_air, fit_in_medium])
@pytest.mark.parametrize(
    ("stress", "cycles", "message"),
    [
        ([400, 300, 200], [1e4, 1e5, 1e6], "too few failures"),
        ([300] * 5, [1e4, 2e4, 3e4, 4e4, 5e4], "too few stress levels"),
        ([200, 250, 300, 350, 400], [1e4, 2e4, 3e4, 4e4, 5e4], "rises"),
    ],
)
def test_tests_that_fix_no_line_are_refused(fit, stress, cycles, message):
    with pytest.raises(MethodError, match=message):
        fit(Series.of(stress, cycles))


def test_an_unmeasured_scatter_of_the_limit_is_assumed_and_said():
    stress = np.repeat([*LEVELS, 230], 2)
    lg_cycles = np.where(stress > 250, line(stress) + np.random.default_rng(6).normal(0, 0.15, 14), 99)
    fit = fit_in_air(series_of(stress, lg_cycles, 7.5))
    assert fit.curve.limit.cv == 0.09
    assert "assumed" in fit.warnings[0]
    assert (len(fit.doubts(100, 1e10)), fit.doubts(400, 1e5)) == (2, [])


# Air: slope 6 to a limit of 300 MPa at 1e6 cycles. Medium: slope 4 to 100 MPa at 1e7 cycles, then slope 8.
AIR = SNCurve(Branch(6 + 6 * np.log10(300), 6, 0.1), limit=EnduranceLimit(300, 0.05))
PAIR = Comparison(AIR, SNCurve(Branch(15, 4, 0.1), Branch(23, 8, 0.1)))


def test_the_strength_coefficient_in_its_three_zones():
    expected = {1e5: 10**2.5 / (300 * 10 ** (1 / 6)), 10**6.6: 10**2.1 / 300, 1e8: 10 ** (15 / 8) / 300}
    assert [PAIR.strength_coefficient(cycles) for cycles in expected] == pytest.approx(
        list(expected.values())
    )
    assert [PAIR.zone_at_life(cycles) for cycles in expected] == [1, 2, 3]
    at_99 = 10 ** ((15 - 0.2326348) / 8) / (300 * (1 - 2.326348 * 0.05))
    assert PAIR.strength_coefficient(1e8, 0.99) == pytest.approx(at_99)


def test_the_life_coefficient_in_its_three_zones_is_least_at_the_air_limit():
    expected = {600: 1e15 / 600**4 / (1e6 / 64), 200: 1e15 / 200**4 / 1e6, 80: 1e23 / 80**8 / 1e6}
    assert [PAIR.life_coefficient(stress) for stress in expected] == pytest.approx(list(expected.values()))
    assert [PAIR.zone_at_stress(stress) for stress in expected] == [1, 2, 3]
    assert min(range(100, 600, 10), key=PAIR.life_coefficient) == 300


def test_doubt_about_the_limit_in_air_does_not_flatter_the_medium():
    doubtful = Comparison(SNCurve(AIR.left, limit=EnduranceLimit(300, 0.05, 4)), PAIR.medium)
    assert doubtful.strength_coefficient(1e8, 0.99) == PAIR.strength_coefficient(1e8, 0.99)
