import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.stats import norm, t, weibull_min

import lifemeter

EXAMPLES = Path(__file__).parents[3] / "examples/lifing"
CHAIN = "chain --members 100 --safety-factor 1.5 --strength-cv 0.1 --load-cv 0.1"
BOLT = "bolt --diameter 10 --preload 20000 --load 8000 --load-share 0.25 --yield-strength 500 --endurance-limit 20"
LINE = "life --slope 6 --strength 300 --strength-cycles 1e6 --scatter 0.2"


@pytest.fixture
def assess(cli, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    return lambda line, *more: cli("assess", *shlex.split(line), *more)


def test_chain(assess):
    assert round(assess(CHAIN, "--json").json["reliability"], 4) == 0.8519
    independent = assess(CHAIN, "--independent-loads", "--json").json["reliability"]
    assert independent == pytest.approx(norm.cdf(0.5 / np.hypot(0.15, 0.1)) ** 100)


def test_corrosion_recovers_the_coefficients_of_the_lines_that_made_the_series(assess):
    found = assess(
        "corrosion shaft_air.csv shaft_marine.csv --survival 0.5 --cycles 1e8 --stress 300 --json"
    ).json
    ((strength,), (life,)) = found["strength_coefficients"], found["life_coefficients"]
    assert (strength["coefficient"], strength["zone"]) == (pytest.approx(200 / 20**0.1 / 300, rel=0.05), 3)
    assert life["coefficient"] == pytest.approx(10**0.5 / 1.5**5.5, rel=0.2)
    assert "in air given first" in assess("corrosion shaft_marine.csv shaft_air.csv --survival 0.5").err


def test_size_by_both_methods_and_the_lower_goes_to_the_model(assess):
    bars = "--specimen bar:d=7.5,length=20 --part bar:d=75,length=20"
    line = f"size --endurance-limit 400 --limit-cv 0.06 {bars} --nu 0.1 --kt 2"
    found = assess(line, "--json").json
    assert found["two_parameter"]["nominal_endurance_limit_MPa"] == pytest.approx(
        200 * (1 - 2.46 * 0.06), rel=1e-3
    )
    assert found["kogaev"]["factor"] == pytest.approx(0.5 * (1 + 100**-0.1), rel=1e-3)
    assert tomllib.loads(found["toml"])["points"]["point"]["size"] == pytest.approx(
        {"factor": found["kogaev"]["factor"]}
    )


def test_size_adds_notches_and_reads_elements_and_sizes(assess, tmp_path):
    grooves = (
        "size --endurance-limit 400 --limit-cv 0.06 --specimen groove:d=10,r=1 --part groove:d=10,r=1,count=3"
    )
    assert assess(grooves, "--part", "Groove:d=20,r=2", "--json").json["volume_ratio"] == pytest.approx(3 + 8)
    (tmp_path / "specimen.csv").write_text("volume_mm3,stress_MPa\n5,100\n900,10\n")
    (tmp_path / "part.csv").write_text("volume_mm3,stress_MPa\n20,300\n30,300\n5000,40\n")
    bodies = ("--specimen", tmp_path / "specimen.csv", "--part", tmp_path / "part.csv")
    assert assess("size --endurance-limit 400 --limit-cv 0.06 --json", *bodies).json[
        "volume_ratio"
    ] == pytest.approx(10)
    rows = "".join(f"{d},{200 * (1 + (d / 7.5) ** -0.24)}\n" for d in (7.5, 15, 40))
    (tmp_path / "sizes.csv").write_text("diameter_mm,endurance_limit_MPa\n" + rows)
    found = assess(
        "size --endurance-limit 400 --part shoulder:d=40,outer=50,r=2 --json --sizes", tmp_path / "sizes.csv"
    ).json
    assert found["nu"] == pytest.approx(0.12, rel=1e-3)


def test_reliability_gives_the_required_and_limiting_factors(assess):
    line = "reliability --strength-cv 0.08 --load-cv 0.2 --coverage 0.99 --json"
    known, found = assess(line).json, assess(line, "--strength-tests", 10).json
    assert (round(known["required_factor"], 5), known["reliability"]) == (1.75515, None)
    factor = found["required_factor"]
    risk = norm(1, 0.2).expect(t(9, factor, 0.08 * factor * 1.1**0.5).cdf)
    assert risk == pytest.approx(1e-3, rel=1e-4)
    assert found["limiting_factor"] == pytest.approx((1 + 2.3263 * 0.2) / (1 - 3.532 * 0.08), rel=1e-3)
    both = assess(
        "reliability --safety-factor 3 --torsion-factor 4 --strength-cv 0.08 --load-cv 0.2 --json"
    ).json
    assert both["failure_probability"] == pytest.approx(norm.cdf(-1.4 / np.hypot(0.192, 0.2)), rel=1e-6)


def test_reliability_fits_a_mixture_to_measured_loads(assess):
    found = assess("reliability --strength 300 --strength-cv 0.08 --loads loads.csv --json").json
    loads = np.loadtxt(EXAMPLES / "loads.csv", skiprows=2)
    assert found["load"]["law"] == "mixture"
    assert found["failure_probability"] == pytest.approx(norm.cdf(loads, 300, 24).mean(), rel=0.05)
    assert (
        "beyond what 200 values show"
        in assess("reliability --strength 600 --strength-cv 0.08 --loads loads.csv").err
    )


def test_bolt(assess):
    criteria = assess(BOLT, "--json").json["criteria"]
    assert criteria["static"]["safety_factor"] == pytest.approx(np.pi * 100 * 500 / (4 * 28_000))
    assert criteria["fatigue"]["failure_probability"] == pytest.approx(
        norm.cdf((1 - np.pi / 2) / np.hypot(0.06 * np.pi, 0.1))
    )


def test_life_and_its_inverse(assess):
    found = assess(
        LINE, "--load", 300, "--cycles", 1e5, "--survival", 0.99, "--strength-factor", 0.9, "--json"
    ).json
    life = 1e6 * 0.9**6 / 10 ** (0.2 * 2.326348)
    expected = {"survival": 0.99, "life_cycles": life, "allowed_load_MPa": 300 * (life / 1e5) ** (1 / 6)}
    assert found["quantiles"] == [pytest.approx(expected, rel=1e-5)]
    assert found["failure_probability"] == pytest.approx(norm.cdf(np.log10(0.1 / 0.9**6) / 0.2))


def test_life_from_tests_is_endless_below_the_limit_and_doubted_far_from_them(assess):
    outcome = assess("life shaft_air.csv --load 100 --survival 0.5 --json")
    assert outcome.json["quantiles"][0]["life_cycles"] is None
    assert "100 MPa is outside the tests" in outcome.err


def test_damage(assess):
    found = assess("damage 0.1 --scatter 0.5 --members 10 --json").json
    assert found["reliability"] == pytest.approx(norm.cdf(2) ** 10)


def test_parts_fall_into_all_six_groups(assess):
    outcome = assess("parts parts.csv --overhaul-hours 3600 --json")
    assert [row["group"] for row in outcome.json["parts"]] == [1, 2, 3, 4, 4, 4, 4, 4, 4, 5, 6]
    assert (outcome.json["passed"], outcome.err) == (True, "")
    strict = assess("parts parts.csv --overhaul-hours 7000 --failure-probability 1e-4")
    assert "oil seal does not outlast" in strict.err and "sun gear has a failure probability" in strict.err


def test_a_part_s_name_stays_text_and_a_misspelt_column_is_noticed(assess, tmp_path):
    (tmp_path / "parts.csv").write_text("Part,Strength,Load,strenght_cv\n[red]$\\bad{$\x1b[2J,600,100,0.3\n")
    outcome = assess("parts", tmp_path / "parts.csv", "--plot", tmp_path / "parts.svg")
    assert "[red]$\\bad{$?[2J" in outcome.out
    assert "'strenght_cv' are not used" in outcome.err


def broken_by_the_loads(mean, cv):
    """The share of the example's measured loads that break such a strength."""
    shape = brentq(lambda k: weibull_min(k).std() / weibull_min(k).mean() - cv, 2, 100)
    loads = np.loadtxt(EXAMPLES / "loads.csv", skiprows=2)
    return weibull_min.cdf(loads, shape, scale=mean / weibull_min(shape).mean()).mean()


@pytest.mark.parametrize(
    ("line", "before", "expected", "within", "label"),
    [
        # The lines that made the two series: 200 MPa at 5e6 cycles with a slope of 10, against a limit of 300 MPa.
        (
            "corrosion shaft_air.csv shaft_marine.csv --survival 0.5 --cycles 1e8",
            r"100,000,000 +3",
            200 / 20**0.1 / 300,
            0.05,
            "K_stress",
        ),
        (CHAIN, "Reliability of 100 members:", 0.8519, 1e-4, "a load on each member"),
        (
            "size --endurance-limit 400 --limit-cv 0.06 --volume-ratio 100",
            r"two-parameter +\S+",
            400 * (1 - 2.46 * 0.06),
            1e-3,
            "part, two-parameter",
        ),
        (
            "reliability --strength 360 --strength-cv 0.08 --strength-law Weibull --loads loads.csv",
            "failure probability",
            broken_by_the_loads(360, 0.08),
            0.25,
            "strength, weibull",
        ),
        (BOLT, "static", 28_000 / (25 * np.pi), 1e-3, "safety factor"),
        (LINE + " --cycles 1e5", "50 %", 300 * 10 ** (1 / 6), 1e-3, "mean amplitude for 100000 cycles"),
        ("damage 0.1 --scatter 0.3", "failure probability", norm.cdf(-1 / 0.3), 1e-3, "damage"),
    ],
    ids=["corrosion", "chain", "size", "reliability", "bolt", "life", "damage"],
)
def test_each_assessment_prints_its_figure_and_draws(assess, tmp_path, line, before, expected, within, label):
    outcome = assess(line, "--plot", tmp_path / "plot.svg")
    printed = re.search(rf"(?m)^ *{before} +([\d.e-]+)", outcome.out)
    assert (outcome.status, float(printed[1])) == (0, pytest.approx(expected, rel=within))
    assert label in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (CHAIN.replace("0.1", "10"), "0.08 for 8 %"),
        (CHAIN.replace("0.1", "0"), "no scatter"),
        (CHAIN.replace("1.5", "nan"), "the safety factor is nan"),
        ("reliability --strength-cv 0.4 --load-cv 0.1", "no safety factor gives"),
        ("reliability --strength 300 --strength-cv 0.1 --load-cv 0.1", "both a strength"),
        (
            "reliability --safety-factor 2 --strength-cv 0.1 --load-cv 0.1 --failure-probability 0.999",
            "0.001 for",
        ),
        (
            "reliability --safety-factor 2 --strength-cv 0.1 --load-cv 0.1 --load-law cauchy",
            "choose from normal",
        ),
        (
            "size --endurance-limit 400 --limit-cv 0.06 --specimen bar:d=10,length=30 --part groove:d=40,r=2",
            "elements",
        ),
        ("size --endurance-limit 400 --nu 0.1 --part groove:d=40", "cannot read the shape"),
        ("size --endurance-limit 400 --nu 0.1 --part bar:d=40 --loading tension", "needs a stress gradient"),
        (LINE + " --load 300 --survival 99", "0.99 for 99 %"),
        ("parts parts.csv", "parts.csv: line 3: a standard part"),
    ],
)
def test_a_bad_request_is_refused_in_one_line(assess, line, message):
    outcome = assess(line)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_damage_allows_for_the_count_of_tests(assess):
    line = "damage 0.358 --scatter 0.102 --members 58"
    found = assess(line, "--tests", 30, "--json").json
    each = t.cdf(np.log10(0.358) / (0.102 * np.sqrt(1 + 4 / 30)), 26)
    assert found["failure_probability"] == pytest.approx(1 - (1 - each) ** 58)
    assert (round(found["failure_probability"], 3), found["members"], found["warnings"]) == (0.01, 58, [])
    assert "give --tests" in assess(line).err


@pytest.fixture
def parts(assess, tmp_path):
    def run(header, row, *options):
        (tmp_path / "parts.csv").write_text(f"part,{header}\nx,{row}\n")
        return assess("parts", tmp_path / "parts.csv", *options)

    return run


BOLT_COLUMNS = "kind,criterion,strength_cv,load_cv,diameter_mm,preload_cv,load_share,"
BOLT_ROW = "bolt,static,0.05,0.1,8.6,0.09,0.25,"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("strength,load,preload", "600,9000,24000"),
        ("strength,load [kN],preload [kN]", "600,9,24"),
        ("strength [MPa],load [N],preload [N]", "600,9000,24000"),
        ("strength_GPa,load_N,preload_kN", "0.6,9000,24"),
    ],
)
def test_a_weak_bolt_fails_in_any_units(parts, header, row):
    outcome = parts(BOLT_COLUMNS + header, BOLT_ROW + row, "--json")
    factor = np.pi * 8.6**2 * 600 / (4 * (1.3 * 24_000 + 0.25 * 9000))
    assert outcome.json["parts"][0]["safety_factor"] == pytest.approx(factor)
    assert (outcome.status, outcome.json["passed"]) == (1, False)


def test_parts_converts_stresses_and_percentages(parts):
    found = parts("strength_MPa,load_ksi,strength_cv [%],load_cv", "340,45,7,0.1", "--json").json
    load = 45 * 6.894757
    assert found["failure_probability"] == pytest.approx(
        norm.cdf((load - 340) / np.hypot(23.8, load / 10)), rel=1e-5
    )


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("strength,load_ksi", "340,45", "load is in ksi, and strength gives no unit"),
        ("strength_MPa,load_kN", "340,45", "both as stresses, or as forces"),
        (BOLT_COLUMNS + "strength,load,preload_kN", BOLT_ROW + "600,9,24", "load gives no unit"),
        (BOLT_COLUMNS + "strength,load_MPa,preload", BOLT_ROW + "600,9,24", "here it is a force"),
        ("strength,load,cycles [1e6]", "340,45,3", "give it in cycles"),
    ],
)
def test_parts_refuses_units_that_it_would_have_to_guess(parts, header, row, message):
    outcome = parts(header, row)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


def test_parts_gives_no_joint_probability_where_no_row_has_one(parts):
    outcome = parts("strength,load", "600,100")
    assert outcome.status == 0 and "together" not in outcome.out
    assert parts("strength,load", "600,100", "--json").json["failure_probability"] is None


def test_bolt_forces_that_look_like_kilonewtons_are_doubted(assess, parts):
    assert "in kN?" in assess(BOLT.replace("20000", "20").replace("8000", "8")).err
    assert "in kN?" in assess(BOLT.replace("8000", "8")).err
    assert "in kN?" in parts(BOLT_COLUMNS + "strength,load,preload", BOLT_ROW + "600,9,24").err
    assert "kN" not in assess(BOLT).err


def test_measured_loads_are_converted(assess, tmp_path):
    loads = np.loadtxt(EXAMPLES / "loads.csv", skiprows=2)
    np.savetxt(tmp_path / "ksi.csv", loads / 6.894757, header="load_ksi", comments="")
    np.savetxt(tmp_path / "bare.csv", loads / 4, header="strength", comments="")
    outcome = assess("reliability --strength 300 --strength-cv 0.08 --json --loads", tmp_path / "ksi.csv")
    assert outcome.json["safety_factor"] == pytest.approx(300 / loads.mean(), rel=1e-3)
    assert "--strength is taken in MPa" in outcome.err
    refused = assess("reliability --loads", tmp_path / "ksi.csv", "--strengths", tmp_path / "bare.csv")
    assert refused.status == 2 and "bare.csv gives no unit" in refused.err


def test_a_hot_spot_does_not_hide_the_bulk_of_a_part(assess, tmp_path):
    (tmp_path / "specimen.csv").write_text("volume_mm3,stress_MPa\n200,350\n")
    (tmp_path / "spot.csv").write_text("volume_mm3,stress_MPa\n3,500\n")
    (tmp_path / "bulk.csv").write_text("volume_mm3,stress_MPa\n60000,380\n")
    bodies = (
        "--specimen",
        tmp_path / "specimen.csv",
        "--part",
        tmp_path / "spot.csv",
        "--part",
        tmp_path / "bulk.csv",
    )
    found = assess("size --endurance-limit 350 --limit-cv 0.06 --json", *bodies).json
    weakest = np.random.default_rng(0).normal(350, 21, (4000, 300)).min(axis=1) / 0.76
    assert found["two_parameter"]["endurance_limit_MPa"] == pytest.approx(np.median(weakest), rel=0.003)


def test_a_small_hot_spot_has_multiplied_survivals_and_a_lower_limit_for_the_model(assess, tmp_path):
    (tmp_path / "specimen.csv").write_text("volume_mm3,stress_MPa\n300,350\n")
    (tmp_path / "part.csv").write_text("volume_mm3,stress_MPa\n3,500\n90000,300\n")
    bodies = "--specimen", tmp_path / "specimen.csv", "--part", tmp_path / "part.csv"
    found = assess("size --endurance-limit 350 --limit-cv 0.05 --json", *bodies).json
    stresses = found["two_parameter"]["endurance_limit_MPa"] * np.array([1, 0.6])
    assert np.prod(stats.norm.sf(stresses, 350, 17.5) ** [0.01, 300]) == pytest.approx(0.5)
    # The published mu and eps for 100 links.
    assert found["hot_spot"]["factor"] == pytest.approx(1 + 2.46 * 0.05 / 0.52, rel=1e-3)
    assert "take 43" in found["warnings"][0] and "volume_ratio = 0.01" in found["toml"]


def test_a_joint_that_opens_is_counted_and_told(assess, parts):
    rng = np.random.default_rng(1)
    limit, preload, load = rng.normal([35, 12_000, 13_000], [3.5, 1200, 1300], (400_000, 3)).T
    expected = np.mean(np.maximum(0.2 * load, load - preload) / 2 / (25 * np.pi) > limit)
    line = "bolt --diameter 10 --preload 12000 --load 13000 --load-share 0.2 --yield-strength 900"
    single = assess(line, "--endurance-limit", 35, "--limit-cv", 0.1, "--json")
    listed = parts(
        "kind,criterion,strength,load,strength_cv,load_cv,diameter_mm,preload,load_share",
        "bolt,fatigue,35,13000,0.1,0.1,10,12000,0.2",
        "--json",
    )
    assert [single.json["failure_probability"], listed.json["failure_probability"]] == pytest.approx(
        [expected] * 2, rel=0.05
    )
    assert "the joint opens with a probability of 0.16" in single.err
    assert listed.status == 1 and "0.1 is assumed" in listed.err
    wide_open = assess(line.replace("12000", "2000"), "--no-twisted", "--json").json
    assert wide_open["criteria"]["static"]["stress_MPa"] == pytest.approx(13_000 / (25 * np.pi))


def test_few_tests_raise_the_risk_in_a_list_an_option_and_a_file(assess, parts):
    strengths = np.array([478.0, 500, 531, 491, 462])
    mean, cv = strengths.mean(), strengths.std(ddof=1) / strengths.mean()
    expected = norm(380, 19).expect(t(4, mean, mean * cv * 1.2**0.5).cdf)
    listed = parts(
        "kind,strength,load,strength_cv,load_cv,strength_tests", f"gear,{mean},380,{cv},0.05,5", "--json"
    ).json
    given = lifemeter.assess.reliability(
        strength=mean, strength_cv=cv, strength_tests=5, load=380, load_cv=0.05
    )
    read = lifemeter.assess.reliability(
        strengths={"strength": strengths}, strength_law="normal", load=380, load_cv=0.05
    )
    assert [each["failure_probability"] for each in (listed, given, read)] == pytest.approx(
        [expected] * 3, rel=1e-5
    )
    too_few = assess("reliability --strength-cv 0.08 --load-cv 0.1 --strength-tests 2 --json")
    assert (too_few.status, too_few.json["required_factor"]) == (0, None) and "add tests" in too_few.err


def test_a_tenth_of_bearings_fail_by_their_rated_life(parts):
    found = parts("kind,strength,load,load_cv,cycles", "ball bearing,48000,6000,0,512e6", "--json").json
    assert (found["failure_probability"], found["passed"]) == (pytest.approx(0.1), False)


def test_python_gives_what_the_command_does_as_a_frame_too(assess):
    answer = lifemeter.assess.parts(EXAMPLES / "parts.csv", overhaul_hours=3600)
    assert answer.to_json() == assess("parts parts.csv --overhaul-hours 3600 --json").json
    assert answer.to_frame()["group"].to_list() == [1, 2, 3, 4, 4, 4, 4, 4, 4, 5, 6]
    assert "<td>oil seal</td>" in answer._repr_html_() and "oil seal" in str(answer)
    assert lifemeter.assess.damage(0.1, scatter=0.5).to_frame()["reliability"].to_list() == pytest.approx(
        [norm.cdf(2)]
    )
    with pytest.raises(lifemeter.InputError, match=r"0\.08 for 8 %"):
        lifemeter.assess.chain(members=3, safety_factor=2, strength_cv=8, load_cv=0.1)
