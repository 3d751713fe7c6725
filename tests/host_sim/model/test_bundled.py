import numpy as np
import polars as pl
import pytest

import lifemeter
from host_sim.model.files import bundled_names, find_model
from host_sim.synthetic.flights import simulate_flight

pytestmark = pytest.mark.filterwarnings("ignore::lifemeter.LogWarning")

POINTS = {"blade", "disc_bore", "disc_rim", "combustor_casing"}


@pytest.fixture(scope="module", params=bundled_names())
def model(request):
    return lifemeter.load_model(request.param)


def assert_plausible(run):
    assert not any(run.rejected_samples.values())
    assert 0.05 < run.points["blade"].hours_used / (run.duration_s / 3600) < 20
    for name in run.points.keys() - {"blade", "propeller_shaft"}:
        assert 0.2 < run.points[name].cycles_used < 5


def test_it_says_that_it_is_illustrative_and_where_its_constants_come_from(model):
    assert find_model(model.name).read_text().startswith("# ILLUSTRATIVE")
    assert model.spec.source.startswith("Illustrative")
    assert model.spec.points.keys() >= POINTS and model.spec.points["disc_rim"].kt > 1
    assert all(part.source for part in [*model.spec.points.values(), *model.spec.materials.values()])


def test_it_needs_only_speed_and_gas_temperature_and_then_errs_towards_more_life_used(model):
    flight = simulate_flight(model, seed=3)
    (whole,) = lifemeter.replay(flight, model)
    (bare,) = lifemeter.replay({name: flight[name] for name in ("n2", "t_gas")}, model)
    assert set(bare.flags) == {f"fallback:{name}" for name in flight.keys() - {"n2", "t_gas"}}
    assert_plausible(bare)
    assert bare.points["blade"].hours_used > whole.points["blade"].hours_used


@pytest.mark.parametrize("lacking", [(), (("t_in", "none"),)])
def test_the_regional_turbofan_is_plausible_on_every_dashlink_engine(shared, lacking):
    options = lifemeter.LogOptions(columns=lacking)
    runs = lifemeter.replay(shared / "flights/dashlink", "regional-turbofan", options=options)
    assert len(runs) == 16
    for run in runs:
        assert_plausible(run)
        assert set(run.flags) == {"fallback:p_comp", *(f"fallback:{name}" for name, _ in lacking)}


def test_the_light_turbofan_is_plausible_on_every_sf50_log(shared):
    runs = lifemeter.replay(shared / "flights/sf50", "light-turbofan")
    assert len(runs) == 4
    for run in runs:
        assert_plausible(run)
        assert set(run.flags) <= {"ends_running"}


@pytest.mark.parametrize(
    ("material", "creep", "alloy"),
    [
        ("alloy_713c", "creep_digitised_in713c_curve", "Alloy 713C"),
        ("inconel_718", "creep_in718_nasa", "INCONEL 718"),
    ],
)
def test_its_materials_are_the_published_ones(shared, model, material, creep, alloy):
    fitted = model.spec.materials[material]
    celsius, stress_mpa, hours = pl.read_csv(shared / f"materials/{creep}.csv").to_numpy().T[:3]
    parameter = (celsius + 273.15) * (fitted.larson_miller.constant + np.log10(hours)) / 1000
    expected = np.polyfit(parameter, np.log10(stress_mpa), 2)[::-1]
    assert fitted.larson_miller.coefficients == pytest.approx(expected, rel=1e-5)
    tensile = pl.read_csv(shared / "materials/tensile_superalloys_nickel_institute.csv")
    rows = tensile.filter(alloy=alloy).drop_nulls()
    assert fitted.temperature_K == (rows["temperature_C"] + 273).to_list()
    assert fitted.modulus_MPa == (rows["E_GPa"] * 1000).to_list()
    assert fitted.ultimate_MPa == rows["uts_MPa"].to_list()


def test_the_turboprop_reads_garmin_names_and_units(tmp_path):
    model = lifemeter.load_model("turboprop")
    flight = simulate_flight(model, "ground-run")
    columns = {
        "time [s]": np.arange(len(flight["n2"])) / 2,
        "OAT [deg C]": flight["t_in"] - 273.15,
        "E1 NG [%]": flight["n2"],
        "E1 ITT [deg C]": flight["t_gas"] - 273.15,
        "E1 Torq [ft lbs]": flight["torque"] / 1.3558179483314,
    }
    pl.DataFrame(columns).write_csv(tmp_path / "log.csv")
    (run,), (expected,) = lifemeter.replay(tmp_path / "log.csv", model), lifemeter.replay(flight, model)
    assert "fallback:torque" not in run.flags
    assert run.points["blade"].hours_used == pytest.approx(expected.points["blade"].hours_used, rel=1e-6)
