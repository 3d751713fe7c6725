"""Each law, through a model file and the core, against its formula solved here."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import lifemeter
from host_sim.errors import InputError
from host_sim.synthetic.flights import simulate_flight
from tests import engines
from tools.dev.validation import keyhole

# One cycle a run, from 0 to 10 x the peak speed in MPa, at 300 K. Nothing yields below 1400 MPa.
BASE = """\
format = 1
name = "one-cycle"
channels.n2 = { unit = "%", range = [-1.0, 400.0], max_rate = 1000.0 }
running = { channel = "n2", start_above = 2.0, stop_below = 1.0 }
reference = { main_regime_s = [20.0, 30.0], seconds = [0.0, 10.0, 20.0, 30.0, 40.0], n2 = [0.0, 0.0, 90.0, 90.0, 0.0] }

[materials.steel]
temperature_K = [300.0, 700.0]
modulus_MPa = [200000.0, 180000.0]
ultimate_MPa = [1500.0, 900.0]
reduction_of_area = [0.5, 0.5]
hardening_coefficient_MPa = [3000.0, 3000.0]
hardening_exponent = [0.1, 0.1]
scatter_lg_n = 0.2
larson_miller = { constant = 20.0, coefficients = [4.0, -0.1, 0.0], scatter_lg_t = 0.25 }
langer = { endurance_limit_MPa = [350.0, 300.0], limit_cv = 0.05 }
measured = { temperature_K = [300.0], sigma_f_MPa = [1800.0], b = [-0.1], eps_f = [0.4], c = [-0.6] }

[materials.steel.sn.air]
left = { intercept = 21.0, slope = 6.0, scatter = 0.15, tests = 12, slope_error = 0.5, centre_MPa = 450.0 }
endurance_limit_MPa = 300.0
limit_cv = 0.05
mean_limit_MPa = 0.0

[materials.steel.sn.brine]
left = { intercept = 15.0, slope = 4.0, scatter = 0.1 }
right = { intercept = 23.0, slope = 8.0, scatter = 0.1 }
mean_limit_MPa = 0.0

[points.part]
material = "steel"
temperature_K = { "1" = 300.0 }
stress_MPa = { n2 = 10.0 }
"""
SN = 'fatigue_law = "sn"\n'
BRINE = SN + 'environments.Marine = { sn = "brine" }\n'


def model(keys="", *edits):
    text = BASE + keys
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    return engines.model(text)


def run(model, peak_mpa=900.0):
    speed = np.interp(np.arange(81) / 2, [0, 10, 20, 30, 40], [0, 0, peak_mpa / 10, peak_mpa / 10, 0])
    (only,) = lifemeter.replay({"n2": speed}, model)
    return only


def usage(model, peak_mpa=900.0):
    return run(model, peak_mpa).points["part"]


def life(model, peak_mpa=900.0):
    return 1 / usage(model, peak_mpa).fatigue_damage


@pytest.mark.parametrize("peak", [620, 700, 900, 1300])
def test_langer(peak):
    excess = (peak - 2 * 350 * (1 - peak / 2 / 1500)) / 200_000
    assert life(model('fatigue_law = "langer"'), peak) == pytest.approx(
        (np.log(2) / 2 / excess) ** 2, rel=0.015
    )


@pytest.mark.parametrize("peak", [620, 700, 900, 1300])
def test_measured_with_morrow(peak):
    def excess(cycles):
        return (
            (1800 - peak / 2) / 200_000 * (2 * cycles) ** -0.1 + 0.4 * (2 * cycles) ** -0.6 - peak / 400_000
        )

    assert life(model('fatigue_law = "Measured"'), peak) == pytest.approx(brentq(excess, 1, 1e12), rel=0.015)


def test_no_life_between_knots_is_longer_than_the_law_s():
    langer, measured = model('fatigue_law = "langer"'), model('fatigue_law = "measured"')
    for peak in range(620, 1400, 13):
        excess = (peak - 2 * 350 * (1 - peak / 2 / 1500)) / 200_000
        assert 0.985 < life(langer, peak) / (np.log(2) / 2 / excess) ** 2 <= 1
        reversals = 2 * life(measured, peak)
        assert (1800 - peak / 2) / 200_000 * reversals**-0.1 + 0.4 * reversals**-0.6 >= peak / 400_000


def test_the_base_diagram_at_a_printed_knot():
    # From 2.0 and 60 percent, the printed rows give .5959 and .0240 percent at 1000 cycles.
    ultimate, reduction = 2.0 * 200_000 / 350, 1 - np.exp(-(0.6 ** (1 / 0.45)))
    peak = (0.005959 + 0.000240) / (1 / 200_000 + 0.005959 / 2 / ultimate)
    edits = ("[1500.0,", f"[{ultimate},"), ("[0.5,", f"[{reduction},")
    assert life(model('fatigue_law = "base-diagram"', *edits), peak) == pytest.approx(1000, rel=0.005)


@pytest.mark.parametrize("peak", [640, 900, 2000, 2900])
@pytest.mark.parametrize("survival", [0.5, 0.999])
def test_sn_lines_in_air(peak, survival):
    spread = np.sqrt(0.15**2 * 13 / 12 + (0.5 * np.log10(peak / 2 / 450)) ** 2)
    expected = 10 ** (21 - 6 * np.log10(peak / 2) + stats.t.ppf(1 - survival, 10) * spread)
    assert life(model(f"{SN}survival = {survival}"), peak) == pytest.approx(expected, rel=0.005)


def test_the_endurance_limit_falls_with_survival_and_may_be_sloped_through():
    assert (
        usage(model(SN), 560).fatigue_damage == 0 < usage(model(SN + "survival = 0.999"), 560).fatigue_damage
    )
    sloped = model(SN, ("limit_cv = 0.05\nmean", "slope_below_limit = 11.0\nmean"))
    assert life(sloped, 300) == pytest.approx(1e21 / 300**6 * 2**11)


def test_sn_lines_take_goodman_at_the_cycle_s_temperature_and_stop_at_the_ultimate():
    hot = model(SN, ("mean_limit_MPa = 0.0", "strength_factors = [1.0, 0.8]"), ('"1" = 300.0', '"1" = 700.0'))
    assert life(hot, 600) == pytest.approx(1e21 / (300 / (1 - 300 / 900) / 0.8) ** 6)
    assert life(model(SN), 3100) == 1


@pytest.mark.parametrize(("peak", "expected"), [(900, 1e15 / 450**4), (160, 1e23 / 80**8)])
def test_sn_lines_in_a_medium(peak, expected):
    assert life(model(BRINE).in_environment("marine"), peak) == pytest.approx(expected)


def test_a_medium_never_gives_more_life_than_air():
    # The medium's line crosses the line in air at 1000 MPa.
    assert life(model(BRINE).in_environment("marine"), 2600) == pytest.approx(1e21 / 1300**6)


def test_an_environment_applies_to_the_flight_and_not_to_the_reference():
    in_air = model(BRINE)
    assert usage(in_air).cycles_used == pytest.approx(1)
    assert usage(in_air.in_environment("marine")).cycles_used == pytest.approx(1e6 / 450**2)
    sandy = model("environments.sand = { life_factor = 0.5, creep_life_factor = 0.25 }")
    clean, worn = usage(sandy), usage(sandy.in_environment("sand"))
    assert (worn.cycles_used, worn.hours_used) == pytest.approx((2, 4 * clean.hours_used))


@pytest.mark.parametrize(("keys", "each"), [("survival = 0.999", 0.999), ("members = 60", 0.5 ** (1 / 60))])
def test_survival_and_members_raise_damage_and_cancel_out_of_life_used(keys, each):
    median, chosen, z = usage(model(), 1000), usage(model(keys), 1000), stats.norm.ppf(each)
    assert chosen.fatigue_damage / median.fatigue_damage == pytest.approx(10 ** (0.2 * z))
    assert chosen.creep_damage / median.creep_damage == pytest.approx(10 ** (0.25 * z))
    assert (chosen.cycles_used, chosen.hours_used) == pytest.approx((median.cycles_used, median.hours_used))


def test_survival_lowers_langer_s_limit_as_well_as_its_life():
    excess = (700 - 2 * 350 * (1 - 2.326348 * 0.05) * (1 - 350 / 1500)) / 200_000
    expected = (np.log(2) / 2 / excess) ** 2 / 10 ** (0.2 * 2.326348)
    assert life(model('fatigue_law = "langer"\nsurvival = 0.99'), 700) == pytest.approx(expected, rel=0.015)


def test_size_and_strength_factors_lower_the_line():
    larger = model(SN + "size = { volume_ratio = 100.0, cv = 0.06 }\nstrength_factor = 0.9")
    assert life(larger) == pytest.approx(life(model(SN)) * (0.9 * (1 - 2.462 * 0.06)) ** 6, rel=1e-3)


def test_a_size_may_be_a_plain_factor():
    assert life(model(SN + "size = { factor = 0.8 }")) == pytest.approx(life(model(SN)) * 0.8**6)


def test_the_turboprop_s_shaft_is_plausible_in_air_and_wears_faster_at_sea():
    turboprop = lifemeter.load_model("turboprop")
    for profile in ("short-haul", "training-circuits", "ground-run"):
        flight = simulate_flight(turboprop, profile)
        in_air, at_sea = (
            lifemeter.replay(flight, turboprop.in_environment(name))[0] for name in ("air", "marine")
        )
        shaft, salted = in_air.points["propeller_shaft"], at_sea.points["propeller_shaft"]
        assert 0.3 < shaft.cycles_used < 8
        assert 1.3 < salted.cycles_used / shaft.cycles_used < 5
        assert (at_sea.flags, at_sea.points["blade"]) == ([], in_air.points["blade"])


def test_a_law_measured_at_one_temperature_flags_a_much_hotter_run():
    hot = model('fatigue_law = "measured"', ('"1" = 300.0', '"1" = 400.0'))
    assert "above_material_table" in " ".join(run(hot).flags)
    assert "above_material_table" not in " ".join(run(model('fatigue_law = "measured"')).flags)


@pytest.mark.parametrize(
    ("keys", "edits", "message"),
    [
        ('fatigue_law = "langar"', [], "did you mean 'langer'"),
        ("survival = 99.9", [], "such as 0.999"),
        ("survival = 0.001", [], "the share that survive"),
        ("members = 60", [("scatter_lg_n = 0.2", "")], "add scatter_lg_n to materials.steel"),
        ("survival = 0.9", [(", scatter_lg_t = 0.25", "")], "add scatter_lg_t"),
        (SN + "survival = 0.9", [("limit_cv = 0.05\nmean", "mean")], "sn.air: .* add limit_cv"),
        (SN + "survival = 0.9", [("scatter = 0.15, ", "")], "a scatter on each branch"),
        ('fatigue_law = "langer"', [("[350.0, 300.0]", "[350.0]")], "has 1 values, but the material's"),
        ('fatigue_law = "measured"', [("measured = {", "# {")], r"\[materials.steel.measured\]"),
        (SN + 'environments.sea = { sn = "sea" }', [], r"environments.sea: .*\[materials.steel.sn.sea\]"),
        ('environments.sea = { sn = "brine" }', [], "needs fatigue_law"),
        ("size = { volume_ratio = 3.0 }", [], "with cv, or factor alone"),
        ("environments.sea = {}", [], "changes nothing"),
        ("environments.Air = { life_factor = 0.5 }", [], "stands for no environment"),
        (BRINE, [("slope = 8.0", "slope = 3.0")], "must be flatter"),
        (SN, [("intercept = 21.0", "intercept = 57.0")], "in MPa"),
        (SN, [(", centre_MPa = 450.0", "")], "needs 'centre_MPa'"),
    ],
)
def test_a_choice_that_lacks_its_data_is_refused(keys, edits, message):
    with pytest.raises(InputError, match=message):
        model(keys, *edits)


def test_overstrain_steepens_the_elastic_line_from_the_transition_life_on():
    transition = (0.4 * 200_000 / 1800) ** (1 / 0.5)  # in reversals

    def excess(lg_cycles):
        reversals = 2 * 10**lg_cycles
        elastic = (1800 - 350) / 200_000 * transition**-0.1 * (reversals / transition) ** -0.12
        return elastic + 0.4 * reversals**-0.6 - 700 / 400_000

    worn = model('fatigue_law = "measured"\noverstrain = true')
    assert life(worn, 700) == pytest.approx(10 ** brentq(excess, 4, 12), rel=0.015)


def test_overstrain_takes_away_an_endurance_limit():
    assert life(model(SN + "overstrain = true"), 300) == pytest.approx(1e21 / 300**6 * 2**11)
    assert usage(model('fatigue_law = "langer"'), 400).fatigue_damage < 1e-20
    assert usage(model('fatigue_law = "langer"\noverstrain = true'), 400).fatigue_damage > 1e-8


def test_overstrain_mends_the_keyhole_s_bracket_history(shared):
    folder = shared / "validation"
    (group,) = (
        g
        for g in keyhole.groups(folder)
        if (g.material, g.history, g.load_kn) == ("RQC-100", "bracket", 15.6)
    )
    assert keyhole.predicted_blocks(folder, group, keyhole.UNCORRECTED["measured"]) > 10 * group.blocks
    assert max(keyhole.lg_errors(folder, keyhole.RECOMMENDED["measured, overstrain"])) < np.log10(3)
    for law in keyhole.RECOMMENDED.values():
        assert keyhole.predicted_blocks(folder, group, law) < 3 * group.blocks
