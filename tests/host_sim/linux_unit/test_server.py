import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import tty
from datetime import UTC, datetime

import pytest

from host_sim.errors import InputError
from host_sim.link.client import connect
from host_sim.link.errors import Refusal
from host_sim.linux_unit import lines
from host_sim.linux_unit.journal_folder import JournalFolder
from host_sim.linux_unit.lines import Device, Pty
from host_sim.linux_unit.server import TrustedClock
from lifemeter.cli.unit.snapshot import read_sensors
from tests import engines
from tests.firmware_py.sensors.words import word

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
            with connect(port) as client:
                client.load_model(engines.model())
            for _ in range(600):
                with connect(port) as client:
                    status, report = client.status(), read_sensors(client)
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
