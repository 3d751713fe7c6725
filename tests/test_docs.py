"""The manual's examples run, its links lead somewhere, and it leaves out no flag."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from host_sim.replay.flags import DOUBTFUL, MEANINGS
from tools.dev import reference

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "flight_logs/README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())
    return [(language, code) for language, code in found if language in languages]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")], ids=name)
def test_the_examples_run(page, tmp_path):
    for folder in ("flight_logs", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    environment = {
        **os.environ,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }
    for language, code in blocks(page, "sh", "python"):
        command = (
            ["bash", "-eo", "pipefail", "-c", code] if language == "sh" else [sys.executable, "-c", code]
        )
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_toml_parses_and_links_resolve(page):
    assert all(tomllib.loads(code) for _, code in blocks(page, "toml"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        headings = re.findall(
            r"(?m)^#+ (.*)", (page.parent / target if target else page).read_text(errors="ignore")
        )
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
        ]


def test_the_readme_shows_what_replay_prints(cli):
    (shown,) = [code for _, code in blocks(PAGES[0], "text") if "hours used" in code]
    printed = cli("replay", ROOT / "flight_logs/short_haul.csv", "--model", "regional-turbofan").out
    assert " ".join(shown.split()) in " ".join(printed.split())


def test_every_flag_is_in_the_manual():
    text = (ROOT / "docs/reference/flags.md").read_text()
    assert [flag for flag in MEANINGS if f"`{flag}" not in text] == []
    in_doubt = text.partition("## Other flags")[0]
    assert {flag for flag in MEANINGS if re.search(rf"(?m)^\| [^|]*`{flag}[`:]", in_doubt)} == DOUBTFUL


def test_the_reference_pages_are_current():
    """By their headings and options, since the rest of the layout goes with typer's version."""

    def names(text):
        return re.findall(r"(?m)^#+ .*|--[a-z][\w-]*|^- `\w+", text)

    for path, text in reference.pages().items():
        assert names(path.read_text()) == names(text), "run python -m tools.dev.reference"
