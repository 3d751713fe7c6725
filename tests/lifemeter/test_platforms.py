"""Linux made to look like Windows, as far as Python can tell from what it may import, call and print."""

import io
import json
import os
import subprocess
import sys

import pytest

from lifemeter.bench import unavailable
from lifemeter.cli.common import console
from lifemeter.cli.main import COMMANDS
from tests import engines

# Python runs this at the start of every process, so the children are held to it too.
NOT_UNIX = """\
import multiprocessing, os, select, signal, sys
for name in ("fcntl", "termios", "pty", "tty", "resource", "pwd", "grp"):
    sys.modules[name] = None
for name in ("fork", "forkpty", "openpty", "killpg", "ttyname", "sched_getaffinity", "set_blocking", "symlink", "sync"):
    vars(os).pop(name, None)
vars(select).pop("poll", None)
for name in ("SIGHUP", "SIGALRM", "SIGPIPE"):
    vars(signal).pop(name, None)
for method in ("fork", "forkserver"):
    multiprocessing.context._concrete_contexts.pop(method, None)
multiprocessing.get_all_start_methods = lambda: ["spawn"]
multiprocessing.set_start_method("spawn")
"""
NAME, ESCAPED = "Łódź", "\\u0141ód\\u017a"


@pytest.fixture
def python(tmp_path):
    site, folder = tmp_path / "site", tmp_path / "work"
    site.mkdir()
    folder.mkdir()
    (site / "sitecustomize.py").write_text(NOT_UNIX)
    path = os.pathsep.join([str(site), *filter(None, [os.environ.get("PYTHONPATH")])])
    environment = os.environ | {"PYTHONPATH": path, "PYTHONIOENCODING": "cp1252"}

    def run(*arguments):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="cp1252")
        assert done.returncode == 0 and "sitecustomize" not in done.stderr, done.stderr
        return done.stdout

    run.folder = folder
    return run


def test_the_demo_passes_and_spawned_workers_take_its_log_by_a_wildcard(python, tmp_path):
    model = engines.write_model(tmp_path)
    printed = python("-m", "lifemeter", "demo", "--out", NAME, "--model", model)
    assert "PASSED: the firmware's counters on CPython" in printed and ESCAPED in printed
    engines.write_log(python.folder / NAME / f"{NAME}.csv", engines.flight(seed=1))
    ledger = ["--db", "fleet.db", "--model", model, "--engine", "A"]
    added = python("-m", "lifemeter", "fleet", "add", f"{NAME}/*.csv", *ledger, "--jobs", 2)
    assert f"{ESCAPED}.csv" in added and "2 runs" in added
    assert f"{ESCAPED}.csv" in python("-m", "lifemeter", "replay", NAME, "--model", model, "--jobs", 2)


def test_every_command_loads_and_the_numba_stand_in_counts_through_sensors(python, tmp_path):
    log = engines.write_log(python.folder / f"{NAME}.csv", engines.flight(seed=1, stretch=0.4))
    config = os.path.abspath(os.path.join(__file__, "../../../examples/unit/rp2.toml"))
    loading = f"from lifemeter.cli.main import build_app, main; build_app({COMMANDS}); main()"
    bench = ["--target", "numba", "--config", config, "--json"]
    verdict = json.loads(
        python("-c", loading, "hil", log.name, "--model", engines.write_model(tmp_path), *bench)
    )
    assert (verdict["passed"], verdict["source"]) == (True, log.name)


@pytest.mark.parametrize("code_page", ["ascii", "cp437", "cp1252", "cp932"])
def test_a_table_stays_in_line_in_any_code_page(monkeypatch, code_page):
    stream = io.TextIOWrapper(io.BytesIO(), code_page)
    monkeypatch.setattr(sys, "stdout", stream)
    console.allow_any_code_page()
    console.console().print(console.table(["log", "hours"], [[NAME, "1"], ["a", "\N{EN DASH}"]]))
    stream.seek(0)
    lines = stream.read().splitlines()
    assert lines[2].startswith("\\u0141") and lines[3][-1] in "-\N{EN DASH}"
    assert len({len(line) for line in lines}) == 1


def test_a_stand_in_does_without_terminals_if_their_modules_are_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "termios", None)
    assert "needs a pseudo-terminal" in unavailable("chip") and unavailable("cpython") is None


def test_a_printed_command_is_quoted_for_windows_shell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert [console.quoted(text) for text in (r"C:\logs\a.toml", "my engine.toml")] == [
        r"C:\logs\a.toml",
        '"my engine.toml"',
    ]
