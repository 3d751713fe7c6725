import contextlib
import functools
import os
import subprocess
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest import mock

import pytest

import lifemeter
from hil.fake_board import fake_machine
from hil.targets import find_micropython
from host_sim.errors import InputError
from host_sim.install import building, repl
from host_sim.install.building import Folder, lay_files
from host_sim.link.client import connect

tty = pytest.importorskip("tty")
pytest.importorskip("mpy_cross")
strip_once = functools.cache(building.strip_modules)

FILES = {
    "firmware_py/loop.mpy": b"new",
    "unit.cfg": b"{}",
    "main.py": b"# Written by `lifemeter unit install`.\nrun()",
}


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_an_install_replaces_the_last_one_and_nothing_else(tmp_path):
    others = {"journal/state.0": b"counters", "boot.py": b"mine"}
    Folder(tmp_path).write("firmware_py/.DS_Store", b"")
    lay_files(
        {**others, "firmware_py/gone.mpy": b"old", **FILES, "firmware_py/loop.mpy": b"old"}, Folder(tmp_path)
    )
    lay_files(FILES, Folder(tmp_path))
    assert contents(tmp_path) == others | FILES


@pytest.mark.parametrize("path", ["main.py", "firmware_py/loop.py"])
def test_a_users_code_is_never_replaced(tmp_path, path):
    Folder(tmp_path).write(path, b"print('mine')")
    with pytest.raises(InputError, match=f"{path} is not from an earlier install"):
        lay_files(FILES, Folder(tmp_path))
    assert contents(tmp_path) == {path: b"print('mine')"}


def test_an_interrupted_install_leaves_nothing_to_start(tmp_path):
    (tmp_path / "main.py").write_text("# as a new board has it\n")
    lay_files(FILES, Folder(tmp_path))
    lay_files(FILES, Folder(tmp_path), lambda paths: paths[:-1])
    assert not (tmp_path / "main.py").exists()


def test_install_needs_one_destination(cli):
    assert "either --port" in cli("unit", "install", "--config", "unit.toml").err


@contextlib.contextmanager
def terminal():
    master, slave = os.openpty()
    tty.setraw(slave)
    try:
        yield master, os.ttyname(slave)
    finally:
        os.close(master)
        os.close(slave)


class Board:
    """The unix port as a board with its flash in a folder, its USB on one terminal and a UART on another."""

    def __init__(self, cli, folder):
        self.flash, self._config, self._cli = folder / "flash", folder / "unit.toml", cli
        self.flash.mkdir()

    @contextlib.contextmanager
    def powered(self, port, chip, maintenance):
        environment = {"MICROPYPATH": str(Path(fake_machine.__file__).parent), "HOME": str(self.flash.parent)}
        with terminal() as (usb, self.usb), terminal() as (uart, self.uart):
            arguments = [port, chip, str(int(not maintenance)), str(uart)]
            command = [find_micropython(), "-i", Path(__file__).with_name("board_boot.py"), *arguments]
            with subprocess.Popen(
                command, stdin=usb, stdout=usb, cwd=self.flash, env=environment, pass_fds=[uart]
            ) as process:
                try:
                    yield
                finally:
                    process.kill()

    def install(self, config, *more):
        self._config.write_text(f"format = 1\n{config}")
        return self._cli("unit", "install", "--config", self._config, "--port", self.usb, *more)

    def reset_clock_s(self):
        """Waits for the reset that ends an install."""
        battery, until = self.flash / "battery", time.monotonic() + 20
        while not (battery.exists() and battery.read_text()):
            assert time.monotonic() < until, "the board was not reset"
            time.sleep(0.02)
        return int(battery.read_text())


@pytest.fixture
def board(cli, tmp_path, monkeypatch):
    pytest.importorskip("mpremote")
    if not find_micropython():
        pytest.skip("needs MicroPython's unix port")
    monkeypatch.setattr(building, "strip_modules", strip_once)
    return Board(cli, tmp_path)


@contextlib.contextmanager
def blank_board():
    """Spares the wait for firmware that is not there."""
    with mock.patch.object(repl, "LISTEN_S", 0.1):
        yield


RP2 = 'board = "rp2"\nmaintenance = { pin = 15 }\n'


def test_an_install_on_a_blank_board_and_over_running_firmware(board):
    with board.powered("rp2", "rp2040", maintenance=False), blank_board():
        outcome = board.install(RP2 + 'unit_id = "first"\nbattery_backed_clock = true')
        assert (outcome.status, "clock is set" in outcome.out) == (0, False)
        assert "rp2 has no battery for its clock" in outcome.err
    with board.powered("rp2", "rp2040", maintenance=False):
        with connect(board.usb, timeout_s=30) as client:
            assert client.about().unit_id == "first"
        assert "not in maintenance mode" in board.install(RP2).err
    (board.flash / "journal" / "run.1").write_bytes(b"a run")
    with board.powered("rp2", "rp2040", maintenance=True):
        with connect(board.usb, timeout_s=30) as client:
            assert client.status().in_maintenance
        assert board.install(RP2 + 'unit_id = "second"').status == 0
    with board.powered("rp2", "rp2040", maintenance=False), connect(board.usb, timeout_s=30) as client:
        assert (client.about().unit_id, client.status().health.resets) == ("second", 2)
    assert (board.flash / "journal" / "run.1").read_bytes() == b"a run"


def test_an_install_through_a_link_on_a_uart_sets_the_clock(board, tmp_path):
    config = (
        'board = "stm32"\nmaintenance = { pin = "X5" }\nlink = { uart = 1 }\nbattery_backed_clock = true\n'
    )
    (tmp_path / "first.toml").write_text(f"format = 1\n{config}")
    lifemeter.install_unit(tmp_path / "first.toml", out=board.flash)
    with board.powered("stm32", "stm32f405", maintenance=True):
        with connect(board.uart, timeout_s=30) as client:
            assert client.about().unit_id == "e661000f"
        outcome = board.install(config + 'unit_id = "second"', "--link-port", board.uart)
        assert (outcome.status, "clock is set to UTC" in outcome.out) == (0, True)
        shown = datetime(2000, 1, 1, tzinfo=UTC) + timedelta(seconds=board.reset_clock_s())
        assert abs(datetime.now(UTC) - shown) < timedelta(seconds=30)
    with board.powered("stm32", "stm32f405", maintenance=False), connect(board.uart, timeout_s=30) as client:
        assert client.about().unit_id == "second"


def test_a_refused_install_sends_the_unit_back_to_counting(board, tmp_path):
    (tmp_path / "first.toml").write_text(f"format = 1\n{RP2}")
    lifemeter.install_unit(tmp_path / "first.toml", out=board.flash)
    with board.powered("rp2", "rp2040", maintenance=True):
        with connect(board.usb, timeout_s=30):
            before = contents(board.flash / "firmware_py")
        assert "but the config is for rp2350" in board.install(RP2 + 'chip = "rp2350"').err
        board.reset_clock_s()
    assert contents(board.flash / "firmware_py") == before


def test_the_board_has_the_last_word_on_its_port_its_chip_and_its_pins(board):
    esp32 = 'board = "esp32"\nmaintenance = {{ pin = {} }}\n{}'.format
    with board.powered("esp32", "esp32-s3", maintenance=True), blank_board():
        for config, message in (
            (RP2, "the board is esp32, but the config is for rp2"),
            (esp32(15, 'chip = "esp32"'), "the board's chip is ESP32S3, but the config is for esp32"),
            (
                esp32(27, ""),
                "name it in the config; maintenance.pin: pin 27 of the esp32-s3 is wired to the flash",
            ),
            (esp32(23, 'chip = "other"'), "the board refuses maintenance.pin (ValueError: invalid pin)"),
        ):
            outcome = board.install(config)
            assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert contents(board.flash) == {}
