"""`unit serve` stands for the real unit, with a pair of joined terminals for the ARINC 429 receiver."""

import contextlib
import os
import subprocess
import sys
import threading

import pytest

from tests import engines

CONFIG = """\
format = 1
board = "linux"
receivers.bus = {{ device = "{device}", label_first = false }}
[arinc429]
n2 = {{ receiver = "bus", label = "344", sdi = 1, unit = "%", range = 256.0, bits = 14 }}
t_gas = {{ receiver = "bus", label = "345", sdi = 1, unit = "C", range = 2048.0, bits = 12 }}
t_in = {{ receiver = "bus", label = "130", sdi = 1, unit = "C", range = 128.0, bits = 11 }}
"""


@contextlib.contextmanager
def cable():
    from host_sim.linux_unit.lines import Pty

    out, into, stop = Pty(), Pty(), threading.Event()

    def carry():
        while not stop.is_set():
            out.wait(100)
            into.write(out.read() or b"")

    thread = threading.Thread(target=carry)
    thread.start()
    try:
        yield out.name, into.name
    finally:
        stop.set()
        thread.join()
        out.close()
        into.close()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_words_from_a_second_port_reach_a_real_units_service_counters(cli, tmp_path):
    model, config = engines.write_model(tmp_path), tmp_path / "unit.toml"
    log = engines.write_log(tmp_path / "a.csv", engines.flight(seed=1))
    with cable() as (out, into):
        config.write_text(CONFIG.format(device=into))
        serve = ["unit", "serve", "--journal", tmp_path / "journal", "--config", config, "--maintenance"]
        with subprocess.Popen(
            [sys.executable, "-m", "lifemeter", *serve], stdout=subprocess.PIPE, text=True
        ) as unit:
            try:
                port = ["--port", unit.stdout.readline().strip()]
                job = ["hil", log, "--model", model, *port, "--config", config, "--arinc-port", out]
                job += ["--from", 80, "--to", 86, "--timeout", 30, "--json"]
                assert "lifemeter unit load" in cli(*job).err
                assert cli("unit", "load", "--model", model, *port).status == 0
                assert cli("unit", "set", *port, "--serial", "SN-1").status == 0
                assert "give --serial SN-1" in cli(*job).err
                verdict = cli(*job, "--serial", "sn-1").json
            finally:
                unit.kill()
    checks = {check["name"]: check["passed"] for check in verdict["checks"]}
    (run,) = verdict["runs"]
    assert run["duration_s"] > 6 and run["points"]["disc"]["cycles_used"] > 0.5
    # On a machine too busy to keep time, the unit sees another flight.
    if checks["engine 1 words sent"] and checks["deadlines"]:
        assert verdict["passed"] and checks["engine 1 blade hours_used"], verdict["checks"]
