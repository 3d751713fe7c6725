import math
import re
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import lifemeter
from host_sim.model import law_keys, schema
from host_sim.model.section import Section

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_list_names_the_bundled_models_without_the_compiler(cli):
    names = [model["name"] for model in cli("model", "list", "--json").json["models"]]
    assert names == ["damage-tolerant", "four-point", "light-turbofan", "regional-turbofan", "turboprop"]
    code = "import sys; sys.modules['numba'] = None; from lifemeter.cli.main import main; main(['model', 'list'])"
    listed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert listed.stdout.count("Illustrative") == len(names)


def test_show_gives_the_regressions_limits_and_sources(cli):
    shown = cli("model", "show", "regional-turbofan").out
    assert "stress_MPa = 0.052 n2^2 - 0.9 gradient" in shown
    assert "limit 12,000 hours" in shown and "Nickel Institute" in shown
    content = cli("model", "show", "regional-turbofan", "--json").json["content"]
    assert content["points"]["disc_rim"]["kt"] == 2.2 and content["max_gap_s"] == 30


def test_a_new_model_checks_clean_and_replays_its_own_flight(cli):
    assert cli("model", "new", 'my "pt6"').status == 0
    checked = cli("model", "check", 'my "pt6".toml', "--strict", "--json")
    assert (checked.status, checked.json["warnings"], checked.json["model"]["name"]) == (0, [], 'my "pt6"')
    cli("simulate", "--model", 'my "pt6".toml')
    (run,) = cli("replay", "short_haul.csv", "--model", 'my "pt6".toml', "--json").json["runs"]
    assert run["flags"] == [] and 0.5 < run["points"]["disc"]["cycles_used"] < 2


def test_new_copies_a_model_and_never_overwrites(cli):
    cli("model", "new", "mine.toml", "--from", "light-turbofan")
    before = Path("mine.toml").read_text()
    assert 'name = "mine"' in before and "[channels.p_in]" in before
    again = cli("model", "new", "mine.toml")
    assert again.status == 2 and "exists already" in again.err
    assert Path("mine.toml").read_text() == before


def test_check_warns_on_stderr_and_fails_only_when_strict(cli):
    cli("model", "new")
    path = Path("my-engine.toml")
    path.write_text(path.read_text().replace("limit_cycles = 12000.0", "limit_cycles = 90000.0"))
    checked = cli("model", "check", path)
    assert checked.status == 0 and re.search(r"blade +manson +0.5 +\d+ to 200 +\d+ to 1,129", checked.out)
    assert checked.err.startswith("warning: my-engine.toml: points.disc.limit_cycles: 90,000 is beyond")
    assert cli("model", "check", path, "--strict").status == 1


def test_check_of_a_misspelt_key_suggests_the_right_one(cli):
    cli("model", "new")
    path = Path("my-engine.toml")
    path.write_text(path.read_text().replace("limit_hours", "limit_huors"))
    checked = cli("model", "check", path)
    assert checked.status == 2 and "did you mean 'limit_hours'" in checked.err


def test_the_manual_has_every_key():
    classes = [
        each for module in (schema, law_keys) for each in vars(module).values() if isinstance(each, type)
    ]
    keys = {key for table in classes if issubclass(table, Section) for key in table.model_fields}
    manual = "".join(page.read_text() for page in [DOCS / "model-file.md", *DOCS.glob("model/*.md")])
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    assert keys - words == set()


def new_model(cli, more):
    cli("model", "new")
    path = Path("my-engine.toml")
    path.write_text(path.read_text() + more)
    return path


def test_check_gives_the_lives_in_an_environment_and_judges_limits_in_air(cli):
    path = new_model(cli, "[points.disc.environments.salt]\nlife_factor = 0.1\n")
    air, salt = (
        cli("model", "check", path, "--json", "--environment", name).json for name in ("air", "salt")
    )
    disc = salt["points"]["disc"]
    assert disc["life_cycles"] == pytest.approx(air["points"]["disc"]["life_cycles"] / 10)
    assert disc["life_cycles"] < disc["limit_cycles"] and salt["warnings"] == []
    assert salt["points"]["blade"] == air["points"]["blade"]
    assert air["points"]["blade"]["max_stress_MPa"] == pytest.approx(0.02 * 100**2)
    assert air["points"]["blade"]["max_temperature_K"] == pytest.approx(180 + 920 + 28.8)


def test_check_warns_of_a_medium_s_lines_that_were_tested_too_cold(cli):
    path = new_model(
        cli,
        '[points.disc.environments.salt]\nsn = "salt"\n'
        "[materials.alloy.sn.air]\nleft = { intercept = 24.5, slope = 7.0 }\n"
        "[materials.alloy.sn.salt]\nleft = { intercept = 18.6, slope = 5.0 }\ntemperature_K = [293.0]\n",
    )
    path.write_text(path.read_text().replace("kt = 1.8", 'fatigue_law = "sn"'))
    assert "hotter than" not in cli("model", "check", path).err
    assert "hotter than" in cli("model", "check", path, "--environment", "salt").err


def test_check_shows_each_point_s_law_and_survival(cli):
    assert re.search(r"propeller_shaft +sn +0.999 ", cli("model", "check", "turboprop").out)


@pytest.mark.parametrize(
    ("table", "cure"),
    [
        ("[materials.alloy.larson_miller]\nconstant = 20.0", "delete the earlier table or key"),
        ("[points.blade.stress_MPa]\nn2 = 2.0", "delete the earlier table or key"),
        (
            "[materials.material.larson_miller]\nconstant = 20.0\ncoefficients = [3.0, -0.1, 0.0]",
            "--material",
        ),
        ("[points.point.stress_MPa]\nn2 = 2.0", "--point"),
    ],
)
def test_a_fit_added_in_the_wrong_place_gets_one_line_with_the_cure(cli, table, cure):
    checked = cli("model", "check", new_model(cli, table))
    assert (checked.status, checked.err.count("\n")) == (2, 1) and cure in checked.err


def test_python_does_what_the_commands_do():
    path = lifemeter.new_model("copy", like="damage-tolerant")
    review = lifemeter.check_model(path)
    bore = review.to_frame().row(by_predicate=pl.col("point") == "compressor_disc", named=True)
    assert bore["critical_crack_mm"] == pytest.approx(250 * math.pi * (64.5 / (0.064 * 94**2)) ** 2)
    assert "crack-growth" in review._repr_html_() and review.warnings == []
    described = lifemeter.describe_model(review.model)
    assert "manson law with memory" in str(described) and "inspected every 8,000" in described._repr_html_()
    assert lifemeter.list_models().to_frame()["name"][0] == "damage-tolerant"
