import contextlib
import os
import queue
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

import lifemeter
from host_sim.errors import InputError
from host_sim.link.client import connect
from host_sim.link.errors import LinkError, Refusal
from host_sim.linux_unit import lines
from host_sim.linux_unit.journal_folder import JournalFolder
from host_sim.linux_unit.lines import Device, Pty
from host_sim.linux_unit.server import TrustedClock
from tests import engines
from tests.firmware_py.sensors.words import word

tty = pytest.importorskip("tty")
CONFIG = """
format = 1
board = "linux"
receivers.bus = {{ device = "{bus}" }}
arinc429.n2 = {{ receiver = "bus", label = "344", sdi = 1, unit = "%", range = 256.0, bits = 14 }}
adc.t_gas = {{ file = "{raw}", rails = [0, 4095], unit = "C", counts = [100, 4000], values = [0.0, 975.0] }}
"""


@contextlib.contextmanager
def serving(*arguments):
    command = [sys.executable, "-m", "lifemeter", "unit", "serve", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
            process.send_signal(signal.SIGTERM)
            assert process.wait(30) == 0
        finally:
            process.kill()


@contextlib.contextmanager
def transmitting(data):
    bus, stop = Pty(), threading.Event()

    def transmit():
        while not stop.wait(0.02):
            bus.write(data)

    thread = threading.Thread(target=transmit)
    thread.start()
    try:
        yield bus.name
    finally:
        stop.set()
        thread.join()
        bus.close()


def test_a_served_unit_counts_from_its_sensors_as_hosts_come_and_go_and_through_a_restart(cli, tmp_path):
    journal, raw, config = tmp_path / "journal", tmp_path / "in_voltage0_raw", tmp_path / "unit.toml"
    raw.write_text("2100\n")
    with transmitting(word("344", 90.0, 256, 14)) as bus:
        config.write_text(CONFIG.format(bus=bus, raw=raw))
        with serving("--journal", journal, "--config", config, "--maintenance", "--trust-clock") as port:
            assert str((journal / "port").readlink()) == port
            assert "another `lifemeter unit serve`" in cli("unit", "serve", "--journal", journal).err
            with connect(str(journal / "port")) as client:
                client.load_model(engines.model())
            for _ in range(600):
                with connect(port) as client:
                    status, report = client.status(), client.sensors()
                if status.run_open:
                    break
                time.sleep(0.1)
    assert {name: sensor.value for name, sensor in report.sensors.items()} == pytest.approx(
        {"n2": 90, "t_gas": 500}
    )
    assert (status.counters.starts.counted, status.health.core_faults) == (1, 0)
    assert not (journal / "port").is_symlink()
    with serving("--journal", journal) as port, connect(port) as client:
        run = client.record(1).run
        assert abs((datetime.now(UTC) - run.started_at).total_seconds()) < 600
        assert any("power" in flag for flag in run.flags)
        with pytest.raises(Refusal, match="not in maintenance"):
            client.leave_to_repl()


@contextlib.contextmanager
def serving_in_a_thread(journal, **options):
    stop, names = threading.Event(), queue.Queue()
    options |= {"stop": stop, "on_ready": names.put}
    thread = threading.Thread(target=lifemeter.serve_unit, args=[journal], kwargs=options)
    thread.start()
    try:
        yield names.get(timeout=120)
    finally:
        stop.set()
        thread.join()


def test_systemd_hears_of_the_start_each_tick_and_the_stop_with_the_link_unplugged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0lifemeter-test-{os.getpid()}")
        manager.settimeout(30)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@lifemeter-test-{os.getpid()}")
        with pytest.raises(InputError, match="cannot open the port"):
            lifemeter.serve_unit("journal", port="unplugged")
        with serving_in_a_thread("journal", port="unplugged", wait_for_port=True):
            assert [manager.recv(64) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        while (heard := manager.recv(64)) == b"WATCHDOG=1":
            pass
        assert heard == b"STOPPING=1"


def test_the_service_file_gives_only_options_that_serve_has(cli):
    text = (Path(__file__).parents[3] / "examples/unit/lifemeter-unit.service").read_text()
    options = set(re.findall(r"--[a-z-]+", text))
    assert {"--journal", "--wait-for-port"} <= options <= set(cli("unit", "serve", "--help").out.split())


def test_with_no_pseudo_terminals_it_serves_on_a_local_socket(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "openpty")
    with serving_in_a_thread(tmp_path) as name, lifemeter.connect(name) as unit:
        assert (name.startswith("socket://127.0.0.1:"), unit.info().about.board) == (True, "linux")


KILLED = """
import os, pathlib, sys
from host_sim.linux_unit.lines import Pty
with Pty().linked(pathlib.Path(sys.argv[1])):
    print(os.path.exists(sys.argv[1]), flush=True)
    os.kill(os.getpid(), 9)
"""


def test_a_kill_leaves_no_link(tmp_path):
    done = subprocess.run([sys.executable, "-c", KILLED, tmp_path / "port"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (-9, "True\n")
    until = time.monotonic() + 20
    while (tmp_path / "port").is_symlink():
        assert time.monotonic() < until
        time.sleep(0.01)


def test_a_link_that_a_power_cut_left_is_never_followed_and_goes_at_the_next_start(tmp_path):
    JournalFolder(tmp_path).close()
    with contextlib.closing(Pty()) as strangers:
        (tmp_path / "port").symlink_to(strangers.name)
        with pytest.raises(LinkError, match="is not running on this journal"):
            lifemeter.connect(tmp_path / "port")
        assert strangers.read() is None
    JournalFolder(tmp_path).close()
    assert not (tmp_path / "port").is_symlink()


def test_a_pty_that_nobody_reads_never_blocks():
    with contextlib.closing(Pty()) as pty:
        assert [pty.write(bytes(1000)) for _ in range(200)][-1] == 0
        assert pty.read() is None


def test_a_device_is_opened_again_after_it_is_unplugged(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "REOPEN_EVERY_S", 0)
    name = tmp_path / "adapter"
    with contextlib.closing(Device(str(name), 115200)) as device:
        for message in (b"first", b"second"):
            with pytest.raises(OSError, match=r"."):
                device.read()
            master, slave = os.openpty()
            tty.setraw(slave)
            name.symlink_to(os.ttyname(slave))
            assert device.read() == b""
            os.write(master, message)
            device.wait(5000)
            assert (device.read(), device.write(b"reply"), os.read(master, 9)) == (message, 5, b"reply")
            name.unlink()
            os.close(slave)
            os.close(master)


def test_a_save_is_synced_with_its_folder(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
    with contextlib.closing(JournalFolder(tmp_path)) as journal:
        journal.write("state.0", b"saved")
        assert (journal.read("state.0"), journal.read("state.1")) == (b"saved", None)
    assert [entry.st_ino for entry in synced] == [
        (tmp_path / "state.0").stat().st_ino,
        tmp_path.stat().st_ino,
    ]
    assert synced[0].st_size == 5


def test_a_folder_of_other_files_is_no_journal(tmp_path):
    (tmp_path / "model.0").write_text("mine")
    with pytest.raises(InputError, match="a folder of its own"):
        JournalFolder(tmp_path)


def test_a_system_clock_that_was_never_set_is_not_believed(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 86_400.0)
    assert TrustedClock().wall_s() is None
