import re
import subprocess
import sys
from pathlib import Path

import pytest

from host_sim.model import schema
from host_sim.model.laws import LifingChoices
from host_sim.model.section import Section

MANUAL = Path(__file__).resolve().parents[2] / "docs/model-file.md"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_list_names_the_bundled_models_without_the_compiler(cli):
    names = [model["name"] for model in cli("model", "list", "--json").json["models"]]
    assert names == ["light-turbofan", "regional-turbofan", "turboprop"]
    code = "import sys; sys.modules['numba'] = None; from lifemeter.cli.main import main; main(['model', 'list'])"
    listed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert listed.stdout.count("Illustrative") == 3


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
    assert checked.status == 0 and re.search(r"blade +\d+ to 200 +\d+ to 1,129", checked.out)
    assert checked.err.startswith("warning: my-engine.toml: points.disc.limit_cycles: 90,000 is beyond")
    assert cli("model", "check", path, "--strict").status == 1


def test_check_of_a_misspelt_key_suggests_the_right_one(cli):
    cli("model", "new")
    path = Path("my-engine.toml")
    path.write_text(path.read_text().replace("limit_hours", "limit_huors"))
    checked = cli("model", "check", path)
    assert checked.status == 2 and "did you mean 'limit_hours'" in checked.err


def test_the_manual_has_every_key():
    tables = [each for each in vars(schema).values() if isinstance(each, type) and issubclass(each, Section)]
    keys = {key for table in [*tables, LifingChoices] for key in table.model_fields}
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", MANUAL.read_text()))))
    assert keys - words == set()
