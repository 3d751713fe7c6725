import os
import subprocess
import sys
import time
from xml.etree import ElementTree

import psutil
import pytest

import lifemeter
from tests import engines


@pytest.fixture
def job(tmp_path):
    return [
        "hil",
        engines.write_log(tmp_path / "a.csv", engines.flight(1)),
        "--model",
        engines.write_model(tmp_path),
    ]


@pytest.fixture
def pty():
    pytest.importorskip("termios")
    master, slave = os.openpty()
    yield master, os.ttyname(slave)
    os.close(master)
    os.close(slave)


def test_json_is_replays_with_a_verdict_and_the_files_are_written(cli, job, tmp_path):
    junit, plot, traffic = (tmp_path / name for name in ("a.xml", "a.png", "a.jsonl"))
    files = ["--junit", junit, "--plot", plot, "--record", traffic]
    outcome = cli(*job, "--target", "numba", "--json", "--fault", "noise=0.001", "--seed", 3, *files)
    document, replayed = outcome.json, cli("replay", *job[1:], "--json").json
    assert (outcome.status, document["passed"], document["model"], document["errors"]) == (
        0,
        True,
        replayed["model"],
        [],
    )
    assert document["runs"][0] | {"points": 0} == replayed["runs"][0] | {"points": 0}
    suite = ElementTree.parse(junit).find("testsuite")
    assert (suite.get("failures"), len(suite.findall("testcase"))) == ("0", len(document["checks"]))
    assert plot.read_bytes().startswith(b"\x89PNG")
    kinds = {frame["kind"] for frame in cli("decode", traffic, "--json").json["frames"]}
    assert {"hello", "upload", "bench_samples", "reply", "bad_checksum"} <= kinds
    assert set(lifemeter.Traffic(traffic).to_frame()["kind"]) == kinds
    assert "24 samples from tick 8" in cli("decode", traffic).out


def test_a_failed_check_is_status_1(cli, job, tmp_path):
    (tmp_path / "hard.toml").write_text('format = 1\n[expect]\nflags = ["fallback:<never>"]\n')
    outcome = cli(
        *job, "--target", "cpython", "--scenario", tmp_path / "hard.toml", "--junit", tmp_path / "a.xml"
    )
    assert (outcome.status, outcome.out.splitlines()[-1][:6]) == (1, "FAILED")
    assert (
        ElementTree.parse(tmp_path / "a.xml").find(".//failure/..").get("name")
        == "engine 1 flag fallback:<never>"
    )


def test_a_unit_started_apart_passes_through_its_port_again_and_again(cli, job, pty, tmp_path):
    master, port = pty
    subprocess.run(["stty", "raw", "-echo"], stdin=master, check=True)
    with subprocess.Popen(
        [sys.executable, "-m", "hil.targets.cpython_unit", "cpython", tmp_path, "0"], stdin=master
    ) as unit:
        try:
            for fault in ("noise=0.001", "spike=2"):
                assert cli(*job, "--port", port, "--json", "--timeout", 30, "--fault", fault).json["passed"]
            assert "need a stand-in" in cli(*job, "--port", port, "--fault", "power-cuts=1").err
        finally:
            unit.kill()


def test_a_silent_device_times_out(cli, job, pty):
    outcome = cli(*job, "--port", pty[1], "--timeout", 0.3)
    assert (outcome.status, "no answer in 0.3 s: it is silent" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "either --target"),
        (["--target", "z80"], "choose from cpython"),
        (["--target", "micropython", "--micropython", "/no/such"], "pip install"),
        (["--target", "micropython", "--micropython", "false"], "the line was lost"),
        (["--port", "/no/such"], "cannot open the port"),
        (["--port", "loop://", "--timeout", "0.3"], "not lifemeter's protocol"),
        (["--target", "cpython", "--fault", "nois=0.1"], "did you mean 'noise'"),
        (["--target", "cpython", "--fault", "noise=0.9"], "less than or equal to 0.01"),
        (["--target", "cpython", "--fault", "noise"], "NAME=VALUE"),
        (["--target", "cpython", "--fault", "power-off=turnaround"], "needs two runs"),
        (["--target", "cpython", "--fault", "power-off=5000:6000"], "before the last"),
        (
            ["--target", "cpython", "--fault", "power-off=5000:6000", "--fault", "power-cuts=1"],
            "before the last",
        ),
        (["--target", "cpython", "--fault", "power-off=1:490"], "prove nothing"),
        (["--target", "cpython", "--fault", "outage=9"], "power-cuts=N too"),
        (["--target", "cpython", "--fault", "channel=t_gas"], "or drift too"),
        (["--target", "cpython", "--fault", "noise=0.001", "--fault", "noise=0"], "given twice"),
        (["--target", "cpython", "--fault", "silent-bus=n2"], "give the unit's --config"),
        (["--target", "cpython", "--download", "a.json"], "give the unit's --config"),
        (["--target", "cpython", "--engine", "3"], "no engine 3"),
        (["--target", "cpython", "--from", "9000"], "no ticks"),
        (["--target", "cpython", "--from", "9", "--to", "3"], "must end after"),
        (["--target", "cpython", "--to", "10"], "never ran"),
    ],
)
def test_a_mistake_gets_a_message(cli, job, options, words):
    outcome = cli(*job, *options)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_log_is_never_overwritten(cli, job):
    assert "give another name" in cli(*job, "--target", "cpython", "--record", job[1]).err


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_no_child_outlives_the_command(job, ending):
    command = [sys.executable, "-m", "lifemeter", *job, "--target", "cpython", "--realtime"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as bench:
        while not (children := psutil.Process(bench.pid).children()):
            assert bench.poll() is None
            time.sleep(0.05)
        getattr(bench, ending)()
    _, alive = psutil.wait_procs(children, timeout=3)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
