import tomllib
from pathlib import Path

import numpy as np
import pytest

import lifemeter
from examples.lifing.make_transient import Disc, fly, solver_steps
from host_sim.model.loading import parse_model
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.trace import trace_engine
from tests.firmware_py.fakes import Rig
from tools.dev.validation.transients import true_damage

MODEL = """
format = 1
name = "rig"
# A remark that must stay.
[channels]
n2 = { unit = "%", range = [-2.0, 120.0], max_rate = 40.0 }
t_in = { unit = "K", range = [190.0, 350.0], max_rate = 10.0 }
t_gas = { unit = "K", range = [190.0, 1400.0], max_rate = 300.0 }
[running]
channel = "n2"
start_above = 40.0
stop_below = 20.0
[lags.guessed]
of = "t_gas"
time_constant_s = 77.0
[materials.alloy]
temperature_K = [293.0, 900.0]
modulus_MPa = [205000.0, 175000.0]
ultimate_MPa = [1350.0, 1200.0]
reduction_of_area = [0.3, 0.26]
hardening_coefficient_MPa = [1850.0, 1650.0]
hardening_exponent = [0.1, 0.1]
[points.Slot]
material = "alloy"
kt = 2.0
Temperature_K = { guessed = 0.8 }
stress_MPa = { "n2^2" = 0.05 }
cycles_above_MPa = 30.0
limit_cycles = 9000.0
[reference]
main_regime_s = [310, 400]
seconds = [0, 30, 300, 310, 400, 410, 1200, 1220, 1400, 1430]
n2 = [0, 60, 60, 100, 100, 94, 94, 60, 60, 0]
t_in = [288, 288, 288, 288, 288, 288, 270, 270, 288, 288]
t_gas = [288, 660, 660, 900, 900, 853, 835, 642, 660, 288]
"""
DISC = Disc(rim=0.11, thickness=0.024, rim_transfer=2200, spin_mpa=690)
COLUMNS = {"temperature": "metal", "stress": "Hoop"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two files of an analysis, at a solver's steps and in other units. One lacks half its stresses."""
    folder = tmp_path_factory.mktemp("transient")
    (folder / "model.toml").write_text(MODEL)
    for name, flights in (("mild", fly(11, (290.0, 268.0))), ("hot", fly(12, (312.0,)))):
        kelvin, stress_mpa = DISC.analyse(flights)
        columns = [flights["time_s"], flights["n2"], flights["t_in"], flights["t_gas"] - 273.15]
        rows = np.column_stack([*columns, 1.8 * kelvin - 459.67, stress_mpa / 6.894757])[
            solver_steps(flights)
        ]
        lines = [
            ";".join(f"{cell:.3f}" for cell in row[: 5 if name == "hot" and i % 2 else 6])
            for i, row in enumerate(rows)
        ]
        text = "\n".join(line + ";" * (5 - line.count(";")) for line in lines)
        (folder / f"{name}.csv").write_text(
            "Time (s);N2 (%);T2 (K);EGT (C);Metal (F);Hoop [ksi]\n" + text.replace(".", ",")
        )
    return folder


@pytest.fixture(scope="module")
def answer(folder):
    files = [folder / "mild.csv", folder / "hot.csv"]
    return lifemeter.fit.transient(
        files, model=folder / "model.toml", point="slot", out=folder / "out.toml", **COLUMNS
    )


def test_damage_is_within_5_percent_on_flights_that_the_fit_never_saw(answer, folder):
    flights = fly(13, (301.0, 275.0, 288.0), stop_s=1500)
    runs = lifemeter.replay(flights, folder / "out.toml")
    expected = true_damage(MODEL, "Slot", flights["n2"], *DISC.analyse(flights))
    assert [run.points["Slot"].fatigue_damage for run in runs] == pytest.approx(expected, rel=0.05)


def test_it_judges_itself_by_the_damage_of_runs_left_out(answer):
    flights = fly(12, (312.0,))
    (hot,) = [run for run in answer["runs"] if run["source"].endswith("hot.csv")]
    assert [hot["analysis_fatigue_damage"]] == pytest.approx(
        true_damage(MODEL, "Slot", flights["n2"], *DISC.analyse(flights)), rel=0.02
    )
    totals = answer.to_frame().sum().row(0, named=True)
    assert (
        answer["left_out"]["by"] == "run"
        and totals["left_out_fatigue_damage"] != totals["fitted_fatigue_damage"]
    )
    assert answer["left_out"]["fatigue_error"] == pytest.approx(
        totals["left_out_fatigue_damage"] / totals["analysis_fatigue_damage"] - 1
    )
    assert abs(answer["left_out"]["fatigue_error"]) < 0.05


def test_the_model_keeps_all_else_and_drops_the_lag_that_nothing_uses(answer, folder):
    text = (folder / "out.toml").read_text()
    old, new = tomllib.loads(MODEL), tomllib.loads(text)
    assert "# A remark that must stay." in text and "guessed" not in text
    assert all(new[key] == old[key] for key in ("channels", "materials", "reference"))
    assert (new["points"]["Slot"]["kt"], new["points"]["Slot"]["limit_cycles"]) == (2, 9000)
    assert new["points"]["Slot"]["stress_MPa"]["n2^2"] == pytest.approx(0.069, rel=0.1)
    assert len(new["lags"]) <= 9 and len(new["points"]["Slot"]["stress_MPa"]) <= 11


def test_a_unit_takes_the_model_and_a_flight_beyond_the_data_is_flagged(answer):
    client = Rig().connect()
    client.load_model(answer.subject)
    assert answer["fits_a_unit"] and client.status().has_model
    flights = fly(11, (290.0,))
    (within,), (beyond,) = (
        lifemeter.replay(flights | {"n2": scale * flights["n2"]}, answer.subject) for scale in (1, 1.08)
    )
    assert (within.flags, beyond.flags) == ([], ["outside_fit:Slot"])


def test_the_plot_shows_the_fit_against_the_data(answer):
    temperature, _, stress, _ = answer.plot().axes
    for axes, within in ((temperature, 8), (stress, 15)):
        analysis, fitted = (line.get_ydata() for line in axes.lines)
        assert np.ptp(analysis) > 300 and np.median(np.abs(fitted - analysis)) < within / 5


def test_the_shared_rim(cli, shared, tmp_path):
    data, model = shared / "field/lifing", shared / "check/model.toml"
    columns = ("--temperature", "Rim Metal Temp (C)", "--stress", "Rim Hoop Stress (MPa)")
    options = ("--model", model, "--point", "disc_slot", *columns, "--out", tmp_path / "rim.toml", "--json")
    outcome = cli("fit", "transient", data / "rim_transient.csv", *options)
    assert abs(outcome.json["left_out"]["fatigue_error"]) < 0.05
    _, speed, *_, celsius, stress_mpa = np.loadtxt(
        data / "rim_transient_unseen.csv", delimiter=",", skiprows=1
    ).T
    (run,) = lifemeter.replay(data / "rim_transient_unseen.csv", tmp_path / "rim.toml")
    expected = true_damage(model.read_text(), "disc_slot", speed, celsius + 273.15, stress_mpa)
    assert [run.points["disc_slot"].fatigue_damage] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"--point": "slop"}, "did you mean 'Slot'"),
        ({"--stress": "radial"}, "radial"),
        ({"--stress": "metal"}, "the same column"),
        ({"--stress": "T2"}, "cannot convert 'K' to 'MPa'"),
        ({"--unit": "stress=GPa"}, "which no metal reaches"),
        ({"--out": "mild.csv"}, "is no model"),
        ({"--out": "nowhere/out.toml"}, "no such folder"),
    ],
)
def test_a_bad_request_is_refused_and_nothing_is_written(cli, folder, monkeypatch, changed, message):
    monkeypatch.chdir(folder)
    before = Path("mild.csv").read_bytes()
    options = {
        "--model": "model.toml",
        "--point": "slot",
        "--temperature": "metal",
        "--stress": "hoop",
        "--out": "bad.toml",
    }
    outcome = cli(
        "fit", "transient", "mild.csv", *(word for pair in (options | changed).items() for word in pair)
    )
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1) and message in outcome.err
    assert Path("mild.csv").read_bytes() == before and not Path("bad.toml").exists()


def test_a_lag_may_follow_a_product():
    text = MODEL.replace('of = "t_gas"', 'of = "n2^2"').replace(
        "guessed = 0.8", '"1" = 300.0, guessed = 0.01'
    )
    speed = np.r_[np.zeros(20), np.linspace(0, 50, 11), np.full(154, 50.0)]
    flight = {"n2": speed, "t_in": np.full(185, 288.0), "t_gas": 288 + 6.2 * speed}
    model = parse_model(text, "product")
    log = log_from_arrays(flight, model)
    traced = trace_engine(log, log.engines[0], model)
    lagged = np.sum(speed**2 * -np.expm1(-0.5 / 77) * np.exp(-0.5 / 77 * np.arange(184, -1, -1)))
    assert traced.points["Slot"].temperature_k[-1] == pytest.approx(300 + 0.01 * lagged)
