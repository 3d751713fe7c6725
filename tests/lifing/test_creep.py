import numpy as np
import pytest

from lifing.creep import creep_steps
from lifing.creep.creep_steps import Step
from lifing.creep.larson_miller import RuptureTests, fit_master_curve
from lifing.errors import MethodError

KELVIN = np.repeat([900.0, 1000.0, 1100.0], 8)
LG_HOURS = np.tile(np.linspace(1, 4.5, 8), 3)


def synthetic(scatter=0.0, seed=0, constant=20.0):
    parameter = KELVIN * (constant + LG_HOURS) / 1000
    stress = 10 ** (1.9 + 0.155 * parameter - 0.0052 * parameter**2)
    return RuptureTests.of(
        KELVIN, stress, 10 ** (LG_HOURS + np.random.default_rng(seed).normal(0, scatter, 24))
    )


@pytest.mark.parametrize(
    ("name", "coefficients", "rms", "best_constant", "best_rms"),
    [
        ("creep_in718_nasa.csv", (-0.917536, 0.469831, -0.0140007), 0.239, 22.5, 0.220),
        ("creep_t23_steel.csv", (2.105450, 0.132629, -0.0063883), 0.294, 24.3, 0.239),
    ],
)
def test_published_series(shared, name, coefficients, rms, best_constant, best_rms):
    celsius, stress, hours = np.loadtxt(shared / "materials" / name, delimiter=",", skiprows=1).T
    tests = RuptureTests.of(celsius + 273.15, stress, hours)
    curve, best = fit_master_curve(tests), fit_master_curve(tests, None)
    assert [round(*pair) for pair in zip(curve.coefficients, (6, 6, 7), strict=True)] == list(coefficients)
    assert round(curve.rms_lg_t, 3) == rms
    assert (round(best.constant, 1), round(best.rms_lg_t, 3)) == (best_constant, best_rms)
    assert any("below the highest test" in warning for warning in curve.warnings) == ("in718" in name)


def test_a_known_curve_and_constant_are_recovered():
    curve = fit_master_curve(synthetic(constant=22.0), None)
    assert curve.constant == pytest.approx(22, abs=1e-3)
    assert curve.coefficients == pytest.approx((1.9, 0.155, -0.0052), rel=1e-3)
    assert curve.vertex[0] == pytest.approx(0.155 / 0.0104, rel=1e-3)


def test_the_band_fails_about_as_many_new_specimens_as_it_says():
    failed = []
    for seed in range(150):
        curve, fresh = fit_master_curve(synthetic(0.2, seed)), synthetic(0.2, 1000 + seed)
        bounds = [curve.lg_hours(*test) for test in zip(fresh.stress_mpa, KELVIN, strict=True)]
        failed.append(np.log10(fresh.hours) < np.array(bounds) + curve.lg_shift(0.95))
    assert np.mean(failed) == pytest.approx(0.05, abs=0.015)


def test_only_a_request_outside_the_tests_is_doubted():
    curve = fit_master_curve(synthetic())
    assert curve.doubts(400, 1000) == []
    assert len(curve.doubts(20, 700)) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: (t.temperature_k[:5], t.stress_mpa[:5], t.hours[:5]), "too few rupture tests"),
        (lambda t: (t.temperature_k[:8], t.stress_mpa[:8], t.hours[:8]), "one temperature"),
        (lambda t: (t.temperature_k, t.stress_mpa, 1e6 / t.hours), "the curve rises"),
        (lambda t: (t.temperature_k - 800, t.stress_mpa, t.hours), "check their unit"),
        (lambda t: (t.temperature_k, t.stress_mpa, t.hours * 0), "time number 1 is 0"),
    ],
)
def test_tests_that_fix_no_curve_are_refused(change, message):
    with pytest.raises(MethodError, match=message):
        fit_master_curve(RuptureTests.of(*change(synthetic())))


def test_the_published_base_diagram_steps(shared):
    rows = np.loadtxt(shared / "materials/base_diagram_18cr10ni_ti.csv", delimiter=",", skiprows=1)
    steps = [Step(row[0], row[2], row[1], row[3]) for row in rows]
    assert len(steps) == 27
    assert [step.beta for step in steps] == pytest.approx(rows[:, 5], abs=0.01)
    assert [step.error_pct(1.2) for step in steps] == pytest.approx(rows[:, 4], abs=0.03)
    assert round(creep_steps.rms_error_pct(steps, 1.2), 2) == 10.35
    best = min(np.arange(1, 1.5, 0.001), key=lambda beta: creep_steps.rms_error_pct(steps, beta))
    assert creep_steps.fit_beta(steps) == pytest.approx(best, abs=0.001)


def on_base_diagram(hours, y1=400.0):
    lg = np.log10(hours)
    return y1 * 10 ** (-(3.6 - np.log10(y1)) / 12 * (lg + 0.1 * lg**2))


def test_a_material_on_a_base_diagram_has_beta_1_and_extrapolates_along_it():
    hours = np.array([10, 30, 100, 300, 1000, 3000.0])
    steps = creep_steps.steps_in(np.full(6, 900.0), on_base_diagram(hours), hours)
    assert creep_steps.fit_beta(steps) == pytest.approx(1)
    path = np.array(creep_steps.extrapolate(on_base_diagram(1000), 1000, 1e5, 1.0))
    assert path[:, 0] == pytest.approx([1e3, 1e4, 1e5])
    assert path[:, 1] == pytest.approx(on_base_diagram(path[:, 0]))


def test_a_rising_step_and_a_far_extrapolation_are_refused():
    with pytest.raises(MethodError, match="does not fall"):
        Step(100, 1000, 120, 10000)
    with pytest.raises(MethodError, match="up to 3 decades"):
        creep_steps.extrapolate(200, 10, 1e6, 1.2)
