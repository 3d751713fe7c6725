import re
import tomllib
from pathlib import Path

import numpy as np
import polars
import pytest

import lifemeter
from host_sim.model.loading import parse_model

EXAMPLES = Path(__file__).parents[3] / "examples/lifing"
TENSILE = ("--modulus", 180_000, "--ultimate", 1250, "--reduction-of-area", 0.25)


def example(name):
    return np.loadtxt(EXAMPLES / name, delimiter=",", skiprows=2)


def write(tmp_path, header, rows, separator=",", encoding="utf-8"):
    lines = [separator.join(map(str, row)) for row in rows]
    text = "\r\n".join([header, *(line.replace(".", ",") if separator == ";" else line for line in lines)])
    (tmp_path / "tests.csv").write_text(text, encoding=encoding)
    return tmp_path / "tests.csv"


def test_creep_reads_the_published_files_as_they_are(cli, shared):
    inconel = shared / "materials/creep_in718_nasa.csv"
    found = cli("fit", "creep", inconel, "--constant", 20, "--json").json
    assert found["coefficients"] == pytest.approx([-0.917536, 0.469831, -0.0140007], rel=1e-6)
    assert (found["constant"], round(found["rms_lg_t"], 3)) == (20, 0.239)
    best = cli("fit", "creep", inconel, "--extrapolate", 1e5, "--json")
    assert round(best.json["constant"], 1) == 22.5
    assert "beta grows as stress falls" in best.err
    steps = cli(
        "fit", "creep", shared / "materials/base_diagram_18cr10ni_ti.csv", "--beta", 1.2, "--json"
    ).json
    assert round(steps["base_diagram"]["rms_error_pct"], 2) == 10.35


def test_creep_in_other_units_separator_case_and_encoding_gives_the_same_curve(cli, tmp_path):
    celsius, mpa, hours = example("creep.csv").T
    rows = np.column_stack([hours * 60, celsius * 1.8 + 32, mpa / 6.894757293168])
    path = write(tmp_path, "RUPTURE TIME (min);Temperature [°F];Stress, ksi", rows, ";", "utf-16")
    clean, other = (
        cli("fit", "creep", file, "--constant", 20, "--json").json for file in (EXAMPLES / "creep.csv", path)
    )
    assert other["coefficients"] == pytest.approx(clean["coefficients"])
    assert other["warnings"] == []


def test_creep_tells_capital_t_from_small_t_by_their_units(cli, tmp_path):
    path = write(tmp_path, "T [C],sigma [MPa],t [h]", example("creep.csv"))
    assert (
        cli("fit", "creep", path, "--json").json == cli("fit", "creep", EXAMPLES / "creep.csv", "--json").json
    )


def test_creep_predicts_the_life_of_the_curve_that_made_the_tests(cli):
    parameter = 1100 * (20 + 3) / 1000
    stress = 10 ** (2.2 + 0.14 * parameter - 0.0051 * parameter**2)
    arguments = ("fit", "creep", EXAMPLES / "creep.csv", "--temperature-k", 1100, "--json", "--stress")
    found = cli(*arguments, stress)
    assert found.json["quantiles"][0]["rupture_hours"] == pytest.approx(1000, rel=0.15)
    assert found.err == ""
    assert "extrapolation" in cli(*arguments, 10).err


def test_one_temperature_gives_no_master_curve_but_may_be_extrapolated(cli, tmp_path):
    path = write(tmp_path, "temperature_C,stress_MPa,rupture_time_h", example("creep.csv")[:6])
    refused = cli("fit", "creep", path)
    assert (refused.status, refused.out) == (2, "")
    assert "tests.csv: the tests are all at one temperature" in refused.err
    (row,) = cli("fit", "creep", path, "--extrapolate", 3e4, "--json").json["base_diagram"]["extrapolated"]
    parameter = 1023.15 * (20 + np.log10(3e4)) / 1000
    assert row["stress_MPa"] == pytest.approx(10 ** (2.2 + 0.14 * parameter - 0.0051 * parameter**2), rel=0.1)


def test_regression_converts_units_and_takes_a_gradient_as_a_difference(cli, tmp_path):
    n2, t_in, t_gas, metal, gradient, stress = example("blade_points.csv").T
    rows = np.column_stack([n2, t_in - 273.15, t_gas - 273.15, metal - 273.15, gradient * 1.8, stress])
    path = write(tmp_path, "N2 [%],T_in_C,T_gas_C,Temperature_C,Gradient_F,Stress_MPa", rows)
    terms = (
        "--temperature-terms",
        "1,t_gas,t_in",
        "--gradient-terms",
        "t_gas, t_in",
        "--stress-terms",
        "N2^2,gradient",
    )
    point = tomllib.loads(cli("fit", "regression", path, *terms, "--point", "HP blade", "--toml").out)[
        "points"
    ]["HP blade"]
    assert point["gradient_K"] == pytest.approx({"t_gas": 0.18, "t_in": -0.18}, rel=0.05)
    assert point["stress_MPa"] == pytest.approx({"n2^2": 0.02, "gradient": 0.3}, rel=0.1)
    assert point["temperature_K"] == pytest.approx({"1": 100, "t_gas": 1.02, "t_in": 0.3}, rel=0.2)


def test_regression_takes_a_model_s_units(cli, tmp_path):
    path = write(tmp_path, "torque [ft lb],stress_MPa", [(torque, 2 * torque) for torque in range(1, 7)])
    found = cli("fit", "regression", path, "--stress-terms", "torque", "--model", "turboprop", "--json").json
    assert found["regressions"]["stress_MPa"]["coefficients"]["torque"] == pytest.approx(2 / 1.3558179)


def test_strain_life_reads_amplitudes_and_reversals_as_it_does_ranges_and_cycles(cli, tmp_path):
    rows = example("disc_strain.csv")[:, 1:] * [0.005, 0.5, 2]
    path = write(tmp_path, "strain amplitude,stress_amplitude_MPa,reversals", rows)
    ranges, amplitudes = (
        cli("fit", "strain-life", file, *TENSILE, "--json").json
        for file in (EXAMPLES / "disc_strain.csv", path)
    )
    assert amplitudes["measured"] == pytest.approx(ranges["measured"])
    truth = {"sigma_f_MPa": 1750, "b": -0.085, "eps_f": 0.35, "c": -0.66, "scatter_lg_n": 0.12}
    assert ranges["measured"] == pytest.approx(truth, rel=0.1)
    assert ranges["laws"]["measured"]["rms_lg_n"] < ranges["laws"]["manson"]["rms_lg_n"] / 2


def test_strain_life_needs_no_tests_and_takes_a_user_s_betas(cli, tmp_path):
    betas = write(tmp_path, "elastic,plastic", [(0.3, 1.0)] * 12)
    options = ("--endurance-limit", 450, "--constants", 1750, -0.085, 0.35, -0.66, "--betas", betas)
    laws = cli("fit", "strain-life", *TENSILE, *options, "--strain-range", 0.01, "--json").json["laws"]
    assert list(laws) == ["manson", "base-diagram", "own_betas", "langer", "measured"]
    assert laws["langer"]["life_cycles"] == pytest.approx((np.log(0.75) / 2 / 0.005) ** 2)
    assert laws["own_betas"]["life_cycles"] > laws["base-diagram"]["life_cycles"]


def test_sn_reads_ranges_and_outcomes_in_words(cli, tmp_path):
    rows = [
        (2 * mpa, cycles, "Run-out" if runout else "failed")
        for mpa, cycles, runout in example("shaft_air.csv")
    ]
    path = write(tmp_path, "Stress range (MPa),Cycles,Status", rows)
    clean, other = (cli("fit", "sn", file, "--json").json for file in (EXAMPLES / "shaft_air.csv", path))
    assert other == clean
    assert (clean["left"]["slope"], clean["endurance_limit_MPa"]) == pytest.approx((7, 300), rel=0.05)


def test_sn_warns_of_runouts_that_are_not_marked(cli, tmp_path):
    path = write(tmp_path, "stress_MPa,cycles", example("shaft_air.csv")[:, :2])
    assert "if they are run-outs" in cli("fit", "sn", path).err
    assert (
        cli("fit", "sn", path, "--runout-at", 1e7, "--json").json["runouts"]
        == example("shaft_air.csv")[:, 2].sum()
    )


def test_sn_reads_the_published_series_with_early_runouts(cli, shared):
    found = cli("fit", "sn", shared / "materials/sn_ni_superalloy_nelson.csv", "--json").json
    assert (found["runouts"], found["endurance_limit_MPa"]) == (4, None)
    assert found["left"]["scatter_growth"] > 0


def test_the_printed_tables_complete_a_model_whose_lines_are_the_fitted_ones(cli):
    shaft = ("--material", "shaft_steel", "--point", "shaft", "--temperature-k", 348)
    commands = [
        (
            "regression",
            "blade_points.csv",
            "--point",
            "blade",
            "--temperature-terms",
            "1,t_gas",
            "--stress-terms",
            "n2^2",
        ),
        ("creep", "creep.csv", "--material", "blade_alloy"),
        ("strain-life", "disc_strain.csv", *TENSILE, "--endurance-limit", 450, "--material", "disc_alloy"),
        ("sn", "shaft_air.csv", *shaft),
        ("sn", "shaft_marine.csv", *shaft, "--environment", "marine"),
    ]
    tables = [cli("fit", name, EXAMPLES / file, *rest, "--toml").out for name, file, *rest in commands]
    model = parse_model((EXAMPLES / "engine.toml").read_text() + "".join(tables), "engine.toml")
    assert model.environments == ["marine"]
    # The reference takes the shaft from 0 to 576 MPa at 348 K; Goodman's line makes that fully reversed.
    amplitude = 288 / (1 - 288 / np.interp(348, [293, 450], [1000, 960]))
    asked = cli("fit", "sn", EXAMPLES / "shaft_air.csv", "--stress", amplitude, "--survival", 0.999, "--json")
    assert 1 / model.scales.damage[2].worst_cycle == pytest.approx(
        asked.json["quantiles"][0]["life_cycles"], rel=0.005
    )


@pytest.mark.parametrize(
    ("arguments", "before", "expected", "within", "label"),
    [
        # Each expected value is that of the curve that the table was drawn from.
        (
            ("regression", "blade_points.csv", "--stress-terms", "n2^2,gradient"),
            r"n2\^2",
            0.02,
            0.02,
            "left out of the fit",
        ),
        (
            ("creep", "creep.csv", "--extrapolate", 3e4),
            r"1,023 +[\d,]+ +\S+",
            10 ** np.polyval([-0.0051, 0.14, 2.2], 1.02315 * (20 + np.log10(3e4))),
            0.03,
            "Master curve",
        ),
        (
            ("strain-life", "disc_strain.csv", *TENSILE),
            r"measured +\S+",
            200 * (1750 / 180_000 * 2000**-0.085 + 0.35 * 2000**-0.66),
            0.03,
            "strain range, %",
        ),
        (("sn", "shaft_air.csv"), "Endurance limit", 300, 0.02, "99.9 % survive"),
    ],
    ids=["regression", "creep", "strain-life", "sn"],
)
def test_each_fit_prints_its_figure_and_draws_its_plot(
    cli, tmp_path, arguments, before, expected, within, label
):
    outcome = cli(
        "fit", arguments[0], EXAMPLES / arguments[1], *arguments[2:], "--plot", tmp_path / "plot.svg"
    )
    printed = re.search(rf"(?m)^ *{before} +([\d.]+)", outcome.out)
    assert (outcome.status, float(printed[1])) == (0, pytest.approx(expected, rel=within))
    assert label in (tmp_path / "plot.svg").read_text()


def test_a_plot_never_replaces_a_table(cli, tmp_path):
    path = write(tmp_path, "temperature_C,stress_MPa,rupture_time_h", example("creep.csv"))
    before = path.read_bytes()
    assert cli("fit", "creep", path, "--plot", path).status == 2
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "text", "message"),
    [
        (["creep"], "temperature_C,stress_MPa\n600,100\n", "name one rupture_time_h"),
        (["creep"], "temperature,stress_MPa,time_h\n600,100,10\n", "name it temperature_C"),
        (["creep"], "temp_C,stress_MPa,time_h\n600,100,10\n650,,20\n", "line 3, column 'stress_MPa'"),
        (["creep"], "temp_C,stress_MPa,time_h\n600,100,-1\n", "must be above 0"),
        (["creep"], "temp_C,stress_MPa,time_h\n600,100,10\n650,90,5\n", "too few rupture tests: 2"),
        (["creep"], "temp_C,stress [kg],time_h\n600,100,10\n", "cannot convert"),
        (["sn"], "stress_MPa,cycles\n200,1e4\n250,2e4\n300,3e4\n350,4e4\n", "rises"),
        (["sn"], "max_stress_MPa,cycles\n200,1e4\n", "name one stress_amplitude_MPa"),
        (["sn"], "stress_MPa,cycles,runout\n200,1e4,maybe\n", "cannot read 'maybe'"),
        (["sn"], "temp_C,stress_MPa,cycles\n20,200,1e4\n400,200,1e3\n", "choose it with --temperature-k"),
        (["sn"], "stress_MPa,cycles\n" + "200,1e4\n" * 5001, "over the limit of 5,000"),
        (
            ["sn"],
            "stress_MPa,R,cycles\n200,-1,1e4\n200,0.1,1e4\n",
            "line 3, column 'R': this test has a mean",
        ),
        (["sn"], "Sa [MPa],Stress ratio R,cycles\n200,0,1e4\n", "has a mean stress"),
        (["sn"], "amplitude_MPa,mean_stress_MPa,cycles\n200,-90,1e4\n", "has a mean stress"),
        (["sn"], "Smax [MPa],Smin [MPa],cycles\n200,20,1e4\n", "has a mean stress"),
        (["sn"], "stress R=0.1 [MPa],cycles\n200,1e4\n", "fully reversed tests"),
        (["sn"], "Smax_stress_MPa,cycles\n200,1e4\n", "a maximum stress alone"),
        (["sn"], "T_C,stress_MPa,cycles\n20,200,1e4\n600,200,1e3\n", "at 293, 873 K"),
        (["sn"], "T,stress_MPa,cycles\n20,200,1e4\n600,200,1e3\n", "name it T_C"),
        (["sn"], "stress_MPa;cycles\n300;51.860\n200;1.185.000\n", "no separators of thousands\n"),
        (
            ["strain-life", *TENSILE],
            "strain_range_pct,stress_range_MPa,cycles\n0.02,1800,300\n",
            "50 times the total",
        ),
        (["strain-life", *TENSILE], "strain_range,cycles\n0.9,1e4\n1.2,2e3\n", "in percent"),
        (["regression", "--stress-terms", "n1^2"], "n2,stress_MPa\n1,2\n", "no column gives the n1"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_table_gets_one_line_naming_it(cli, tmp_path, arguments, text, message):
    (tmp_path / "bad.csv").write_text(text)
    outcome = cli("fit", *arguments, tmp_path / "bad.csv")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert "bad.csv" in outcome.err and message in outcome.err


def sn_table(cli, path, *options):
    outcome = cli("fit", "sn", path, "--toml", *options)
    return tomllib.loads(outcome.out)["materials"]["material"]["sn"]["air"], outcome.err


def test_sn_charges_cycles_below_the_limit(cli):
    lines, _ = sn_table(cli, EXAMPLES / "shaft_air.csv")
    assert lines["slope_below_limit"] == pytest.approx(2 * lines["left"]["slope"] - 1)


def test_sn_takes_tests_with_no_temperature_as_cold(cli):
    lines, warnings = sn_table(cli, EXAMPLES / "shaft_air.csv")
    assert lines["temperature_K"] == [293] and "says 293 K" in warnings
    lines, warnings = sn_table(cli, EXAMPLES / "shaft_air.csv", "--temperature-k", 350)
    assert (lines["temperature_K"], warnings) == ([350], "")


@pytest.mark.parametrize(
    ("header", "stress_factor", "life_factor", "more"),
    [
        ("delta_stress_MPa,cycles,runout", 2, 1, ()),
        ("Δ stress [MPa],cycles,runout", 2, 1, ()),
        ("\u2206S [MPa],cycles,runout", 2, 1, ()),
        ("StressRange [MPa],cycles,runout", 2, 1, ()),
        ("ΔS/2 [MPa],cycles,runout", 1, 1, ()),
        ("nominal stress amplitude [MPa],2Nf [cycles],runout", 1, 2, ()),
        ("Smax [MPa],N_f,runout,R", 1, 1, (-1,)),
        ("Sa [MPa],cycles,runout,mean_stress_MPa,r [mm],t [mm]", 1, 1, (0, 2, 3)),
    ],
)
def test_sn_reads_other_measures_of_the_same_tests(cli, tmp_path, header, stress_factor, life_factor, more):
    rows = [(*row, *more) for row in example("shaft_air.csv") * [stress_factor, life_factor, 1]]
    assert sn_table(cli, write(tmp_path, header, rows)) == sn_table(cli, EXAMPLES / "shaft_air.csv")


def test_sn_says_what_it_takes_a_bare_stress_for(cli, tmp_path):
    path = write(tmp_path, "stress_MPa,cycles,runout", example("shaft_air.csv"))
    assert "'stress_MPa' is taken as a fully reversed amplitude" in cli("fit", "sn", path).err


def test_creep_records_the_range_of_its_tests(cli):
    celsius, mpa, _ = example("creep.csv").T
    printed = tomllib.loads(cli("fit", "creep", EXAMPLES / "creep.csv", "--toml").out)
    curve = printed["materials"]["material"]["larson_miller"]
    assert curve["tested_stress_MPa"] == [mpa.min(), mpa.max()]
    assert curve["tested_temperature_K"] == pytest.approx([celsius.min() + 273.15, celsius.max() + 273.15])


@pytest.mark.parametrize(("command", "file"), [("creep", "creep.csv"), ("sn", "shaft_air.csv")])
def test_a_failure_probability_given_as_a_survival_is_doubted(cli, command, file):
    assert "give 0.999" in cli("fit", command, EXAMPLES / file, "--survival", 0.001).err


def test_a_time_within_the_tests_needs_no_extrapolation(cli):
    refused = cli("fit", "creep", EXAMPLES / "creep.csv", "--extrapolate", 3000)
    assert refused.status == 2 and "needs no extrapolation" in refused.err and "decades" not in refused.err


def test_strain_life_doubts_a_range_labelled_as_an_amplitude(cli, tmp_path):
    path = write(tmp_path, "T_C,strain_amplitude_pct,stress_range_MPa,cycles", example("disc_strain.csv"))
    warnings = cli("fit", "strain-life", path, *TENSILE, "--toml").err
    assert "longer than Manson's law" in warnings and "where most metals have" in warnings
    assert cli("fit", "strain-life", EXAMPLES / "disc_strain.csv", *TENSILE, "--toml").err == ""


def test_regression_takes_its_units_from_an_unfinished_model(cli, tmp_path):
    path = write(tmp_path, "torque [ft lb],stress_MPa", [(torque, 2 * torque) for torque in range(1, 7)])
    options = ("--stress-terms", "torque", "--model", EXAMPLES / "engine.toml", "--json")
    found = cli("fit", "regression", path, *options).json
    assert found["regressions"]["stress_MPa"]["coefficients"]["torque"] == pytest.approx(2 / 1.3558179)


def test_regression_and_sn_record_the_ranges_that_were_fitted():
    n2, t_in, t_gas, *_ = example("blade_points.csv").T
    found = lifemeter.fit.regression(
        EXAMPLES / "blade_points.csv", gradient_terms=["t_gas", "t_in"], stress_terms="n2^2,gradient"
    )
    assert tomllib.loads(found.toml)["points"]["point"]["fitted"] == {
        "gradient_K": {"t_gas": [t_gas.min(), t_gas.max()], "t_in": [t_in.min(), t_in.max()]},
        "stress_MPa": {"n2": [n2.min(), n2.max()]},
    }
    lines = tomllib.loads(lifemeter.fit.sn(EXAMPLES / "shaft_air.csv").toml)["materials"]["material"]["sn"][
        "air"
    ]
    assert lines["tested_stress_MPa"] == [270, 520]


def test_a_frame_is_fitted_as_its_file_is(cli):
    frame = polars.read_csv(EXAMPLES / "creep.csv", comment_prefix="#")
    found = lifemeter.fit.creep(frame, constant=20, survival=0.99)
    assert (
        found.to_json()
        == cli("fit", "creep", EXAMPLES / "creep.csv", "--constant", 20, "--survival", 0.99, "--json").json
    )
    assert found.to_frame().columns == ["survival", "life_factor"]
