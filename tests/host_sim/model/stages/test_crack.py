"""Crack growth, against Paris's law integrated here."""

import numpy as np
import pytest
from scipy.integrate import quad

import lifemeter
from tools.dev.validation import virkler
from tools.dev.validation.loops import STEEL
from tools.dev.validation.rig import rig, ticks

PARIS = {"coefficient": [2e-12], "exponent": [3.5], "toughness": [70.0]}


def cracked(growth=(), crack=(), peak=600.0, **keys):
    point = {"fatigue_law": "crack-growth", "crack": {"shape": "embedded", "initial_mm": 0.5, **dict(crack)}}
    return rig(STEEL | {"crack_growth": PARIS | dict(growth)}, point | keys, ticks([peak]))


def run(model, loads, kelvin=293.0):
    (only,) = lifemeter.replay(ticks(loads, kelvin), model)
    return only


def damage(model, loads, kelvin=293.0):
    return run(model, loads, kelvin).points["part"].fatigue_damage


def paris_cycles(range_mpa, y=2 / np.pi, exponent=3.5, coefficient=2e-12, to_m=None):
    to_m = to_m or (70 / (y * 600)) ** 2 / np.pi
    return quad(
        lambda size: 1 / (coefficient * (y * range_mpa * np.sqrt(np.pi * size)) ** exponent), 5e-4, to_m
    )[0]


@pytest.mark.parametrize(("shape", "y"), [("embedded", 0.63662), ("Surface", 0.71301), ("through", 1.12)])
@pytest.mark.parametrize("exponent", [1.5, 2.0, 2.004, 3.5])
def test_a_cycle_uses_its_share_of_the_growth_life(shape, y, exponent):
    model = cracked({"exponent": [exponent]}, {"shape": shape})
    assert 1 / damage(model, [450.0]) == pytest.approx(paris_cycles(450, y, exponent), rel=1e-4)


def test_only_the_tensile_part_opens_the_crack_and_walker_charges_for_the_mean():
    assert damage(cracked(), [-400.0, 600.0, -500.0, -100.0, -300.0]) == pytest.approx(1 / paris_cycles(600))
    walker = cracked({"walker_exponent": 0.6})
    expected = 1 / paris_cycles(600) + 1 / paris_cycles(150 / 0.25**0.4)
    assert damage(walker, [600.0, 450.0, 600.0]) == pytest.approx(expected)


def test_the_constants_are_those_of_the_cycle_s_temperature_and_kt_applies():
    growth = {
        "temperature_K": [293.0, 693.0],
        "coefficient": [2e-12, 6e-12],
        "exponent": [3.5] * 2,
        "toughness": [70.0] * 2,
    }
    model = cracked(growth, peak=300.0, kt=2.0)
    assert 1 / damage(model, [300.0], 493.0) == pytest.approx(paris_cycles(600, coefficient=4e-12))


@pytest.mark.parametrize("exponent", [2.0, 3.5])
def test_the_size_follows_from_the_life_used(exponent):
    crack = cracked({"exponent": [exponent]}).cracks["part"]
    assert crack.size_after_mm(paris_cycles(600, exponent=exponent, to_m=2e-3)) == pytest.approx(2)
    assert (crack.size_mm(0), crack.size_mm(7)) == pytest.approx((0.5, 250 * np.pi * (70 / 600) ** 2))
    assert crack.interval_cycles == pytest.approx(paris_cycles(600, exponent=exponent) / 2)


def test_the_section_may_end_the_growth_sooner_and_a_limit_is_the_interval():
    crack = cracked(crack={"critical_mm": 3.0}, limit_cycles=900.0).cracks["part"]
    assert (crack.life_cycles, crack.interval_cycles) == pytest.approx((paris_cycles(600, to_m=3e-3), 900))


@pytest.mark.parametrize(
    ("initial_mm", "peak", "flagged"), [(0.5, 630.0, False), (0.5, 680.0, True), (8.0, 615.0, True)]
)
def test_a_peak_that_makes_the_critical_size_matter_is_flagged(initial_mm, peak, flagged):
    flown = run(cracked(crack={"initial_mm": initial_mm}), [peak])
    assert (flown.flags, flown.in_doubt) == (["above_crack_peak:part"] * flagged, flagged)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"crack": {"initial_mm": 20.0}}, "breaks a crack of 10.7 mm"),
        ({"crack": {"shape": "embeded"}}, "did you mean 'embedded'"),
        ({"crack": {"critical_mm": 0.2}}, "must be above"),
        ({"peak": -600.0}, "no cycle in tension"),
        ({"fatigue_law": "manson"}, "'crack' needs fatigue_law"),
        ({"growth": {"exponent": [3.0, 3.1]}}, "crack_growth.exponent has 2 values"),
        ({"survival": 0.99}, "add scatter_lg_n to materials.metal.crack_growth"),
    ],
)
def test_a_crack_that_cannot_be_counted_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        cracked(**keys)


def test_virkler_s_panels_outlast_the_handbook_s_life(shared):
    sizes_mm, cycles = virkler.measured(shared / "validation")
    predicted = virkler.predicted_cycles(
        shared / "validation", sizes_mm[[*range(0, 163, 6), -1]], finite_width=True
    )[-1]
    assert predicted == pytest.approx(200_800, rel=0.005) and predicted < cycles[-1].min()
