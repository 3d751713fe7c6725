import math
from pathlib import Path

import pytest

import lifemeter
from host_sim.model.files import TEMPLATE, bundled_names
from host_sim.model.loading import parse_model
from host_sim.review.checking import review_model

TEXT = TEMPLATE.read_text()
SPARE_MATERIAL = TEXT[TEXT.index("[materials") : TEXT.index("# POINTS")].replace("alloy", "spare")
CURVE = "-0.0074] }"
LINES = "[materials.alloy.sn.air]\nleft = { intercept = 24.5, slope = 7.0 }\nendurance_limit_MPa = 300.0\n"
SALT = "[materials.alloy.sn.salt]\nleft = { intercept = 18.6, slope = 5.0 }\n"
LANGER = "[materials.alloy.langer]\nendurance_limit_MPa = [400.0, 380.0, 200.0]\n"
MEASURED = (
    "[materials.alloy.measured]\ntemperature_K = [800.0]\n"
    "sigma_f_MPa = [1750.0]\nb = [-0.085]\neps_f = [0.35]\nc = [-0.66]\n"
)
BETAS = f"[materials.alloy.base_diagram]\nelastic_betas = {[0.3] * 12}\nplastic_betas = {[1.0] * 12}\n"
ON_LINES = ("kt = 1.8", 'fatigue_law = "sn"')
BORE = TEXT[TEXT.index("# [points.bore]") : TEXT.index("# PARTS")]
CRACKED = (BORE, BORE.replace("# ", ""), "# crack_growth", "crack_growth")
BLADE_K = '{ "1" = 180.0, t_gas = 1.0, t_in = 0.1 }'


def review(*edits):
    text = TEXT
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return review_model(parse_model(text, "edited.toml"))


@pytest.mark.parametrize("name", [TEMPLATE, *bundled_names()])
def test_the_models_that_we_ship_raise_no_doubt(name):
    assert review_model(lifemeter.load_model(name)).warnings == []


def test_the_template_is_as_sound_with_its_commented_physics_put_to_use():
    keys = [
        each
        for key in ("ramberg_osgood", "memory", "overstrain", "count_shutdown", "[cross", "gas =", "skip")
        for each in (f"# {key}", key)
    ]
    checked = review(*CRACKED, *keys)
    assert checked.warnings == [] and checked.model.spec.points["disc"].remembers
    assert (checked.cross_checked, review().cross_checked) == (["n2", "t_gas"], ["n2", "t_gas", "t_in"])
    toughness = 90 - 5 * (checked.points["bore"].max_temperature_k - 290) / 560
    assert checked.points["bore"].critical_crack_mm == pytest.approx(
        250 * math.pi * (toughness / 700) ** 2, rel=0.03
    )


def test_the_figures_are_those_of_a_hand_calculation():
    steady = review(BLADE_K, '{ "1" = 1100.0 }', '{ "n2^2" = 0.02 }', '{ "1" = 200.0 }').points["blade"]
    parameter = (0.25 + math.sqrt(0.25**2 + 4 * 0.0074 * (0.9 - math.log10(200)))) / (2 * 0.0074)
    assert steady.life_hours == pytest.approx(10 ** (parameter / 1.1 - 20), rel=1e-6)
    blade = review().points["blade"]
    assert blade.max_stress_mpa == pytest.approx(0.02 * 100**2)
    assert blade.max_temperature_k == pytest.approx(180 + 920 + 28.8)
    assert blade.cycle_count == 2  # the flight, and the approach


NONSENSE = [
    ("absurd_temperature", "points.blade.temperature_K", ("t_gas = 1.0,", "t_gas = 1.8,")),
    ("absurd_temperature", "channels.t_in.unit", ("t_in    = [288", "t_in    = [15")),
    ("outside_material_table", "points.blade.temperature_K", ('"1" = 180.0', '"1" = 330.0')),
    ("above_strength", "points.disc.stress_MPa", ("= 0.052", "= 0.152")),
    ("above_creep_curve", "points.disc", ("= 0.052", "= 0.105")),
    ("compressive_yield", "points.disc", ("= 0.052", "= -0.07")),
    ("tiny_stress", "points.disc.stress_MPa", ("0.052, gradient = 0.4", "4e-4", "MPa = 30.0", "MPa = 0.1")),
    ("limit_beyond_life", "points.blade.limit_hours", ("= 6000.0", "= 600000.0")),
    ("limit_beyond_life", "points.disc.limit_cycles", ("= 12000.0", "= 120000.0")),
    ("limit_far_below_life", "points.blade.limit_hours", ('"1" = 180.0', '"1" = -93.0')),
    ("absurd_life", "points.blade", ("= 0.02 }", "= 0.06 }")),
    ("no_limit", "points.blade", ("limit_hours = 6000.0", "")),
    ("no_limit", "points.blade.limit_hours", ("limit_hours", "limit_cycles", '"1" = 180.0', '"1" = 200.0')),
    ("cycle_gate_high", "points.blade.cycles_above_MPa", ("MPa = 15.0", "MPa = 250.0")),
    ("no_cycle_gate", "points.blade.cycles_above_MPa", ("cycles_above_MPa = 15.0", "")),
    ("creep_gate_high", "points.blade.creep_above_MPa", ("MPa = 60.0", "MPa = 190.0")),
    ("absurd_material", "materials.alloy.temperature_K", ("[290.0, 850.0", "[20.0, 850.0")),
    ("absurd_material", "materials.alloy.modulus_MPa", ("[205000.0", "[29000000.0")),
    ("reference_outside_range", "channels.t_gas.range", ("1400.0]", "900.0]")),
    ("range_within_reach", "channels.n2.range", ("120.0]", "103.0]")),
    ("range_within_reach", "channels.t_in.range", ("[190.0, 350.0]", "[250.0, 350.0]")),
    ("reference_rejected", "channels.n2.max_rate", ("max_rate = 40.0", "max_rate = 4.0")),
    ("max_rate_tight", "channels.n2.max_rate", ("max_rate = 40.0", "max_rate = 5.0")),
    ("max_rate_loose", "channels.n2.max_rate", ("max_rate = 40.0", "max_rate = 400.0")),
    ("fallback_low", "channels.t_in.fallback", ('"1" = 303.0', '"1" = 200.0')),
    ("no_hysteresis", "running.stop_below", ("stop_below = 20.0", "stop_below = 35.0")),
    ("slow_rate", "sample_rate_hz", ("hz = 2.0", "hz = 0.25")),
    ("reference_not_whole", "reference", ("n2      = [  0", "n2      = [ 55")),
    ("main_regime_not_take_off", "reference.main_regime_s", ("[370, 460]", "[100, 200]")),
    ("reference_exceeds", "exceedances.overtemperature.above", ("above = 1000.0", "above = 727.0")),
    ("exceedance_unreachable", "exceedances.overtemperature.above", ("above = 1000.0", "above = 1500.0")),
    ("unused", "materials.spare", ("# POINTS", SPARE_MATERIAL + "# POINTS")),
    ("unused", "materials.alloy.sn.air", ("# POINTS", LINES + "# POINTS")),
    ("unused", "materials.alloy.sn.salt", ("# POINTS", LINES + SALT + "# POINTS", *ON_LINES)),
    ("unused", "materials.alloy.langer", ("# POINTS", LANGER + "# POINTS")),
    ("unused", "materials.alloy.measured", ("# POINTS", MEASURED + "# POINTS")),
    ("unused", "materials.alloy.base_diagram", ("# POINTS", BETAS + "# POINTS")),
    (
        "free_below_limit",
        "materials.alloy.sn.air.slope_below_limit",
        ("# POINTS", LINES + "# POINTS", *ON_LINES),
    ),
    ("creep_outside_tests", "points.blade", (CURVE, "-0.0074], tested_stress_MPa = [300.0, 900.0] }")),
    ("creep_outside_tests", "points.blade", (CURVE, "-0.0074], tested_temperature_K = [800.0, 1000.0] }")),
    (
        "small_cycles_sheltered",
        "points.disc.overstrain",
        ("# POINTS", MEASURED + "# POINTS", "kt = 1.8", 'fatigue_law = "measured"'),
    ),
    (
        "sn_temperature_unknown",
        "materials.alloy.sn.air.temperature_K",
        ("# POINTS", LINES + "# POINTS", *ON_LINES),
    ),
    ("outside_fit", "points.disc", ("# POINTS", LINES + "temperature_K = [1000.0]\n# POINTS", *ON_LINES)),
    ("outside_fit", "points.disc", ("kt = 1.8", "fitted.stress_MPa.n2 = [50.0, 95.0]")),
    ("unused", "points.disc.memory", ("# POINTS", LINES + "# POINTS", *ON_LINES, "# memory", "memory")),
    ("unused", "materials.alloy.crack_growth", ("# crack_growth", "crack_growth")),
    ("inspection_late", "points.bore.limit_cycles", (*CRACKED, "= 8000.0", "= 20000.0")),
    ("crack_beyond_part", "points.bore.crack", (*CRACKED, "= 0.07 }", "= 0.02 }")),
    ("absurd_material", "materials.alloy.crack_growth.coefficient", (*CRACKED, "[4e-12", "[4e-9")),
    ("absurd_material", "materials.alloy.crack_growth.toughness", (*CRACKED, "[90.0", "[900.0")),
    ("no_shutdown_tail", "reference.seconds", ("# count_shutdown", "count_shutdown", "4790]", "3900]")),
    ("unused", "lags.idle", ("# LAGS", '[lags.idle]\nof = "n2"\ntime_constant_s = 5\n# LAGS')),
    ("unused", "channels.t_in", (", t_in = 0.1", "", ", t_in = 0.3", "")),
]


@pytest.mark.parametrize(("kind", "key", "edits"), NONSENSE, ids=[f"{k} {key}" for k, key, _ in NONSENSE])
def test_nonsense_is_named_with_its_key(kind, key, edits):
    assert (kind, key) in [(doubt.kind, doubt.key) for doubt in review(*edits).warnings]


def test_creep_mostly_among_the_tests_raises_no_doubt():
    # Climb and take-off are within these; cruise and the approach, which do little creep, are not.
    tested = "-0.0074], tested_stress_MPa = [190.0, 900.0], tested_temperature_K = [1100.0, 1200.0] }"
    assert review(CURVE, tested).warnings == []


def test_the_figures_do_not_depend_on_screening():
    assert review("1400.0]", "900.0]").points == review().points


def test_the_manual_has_every_kind_of_warning():
    page = (Path(__file__).parents[3] / "docs/model/checking.md").read_text()
    assert [kind for kind, _, _ in NONSENSE if f"`{kind}`" not in page] == []
