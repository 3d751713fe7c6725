import contextlib
import functools
import os
import subprocess
import tty
from pathlib import Path

import pytest

from hil.fake_board import fake_machine
from hil.targets import find_micropython
from host_sim.errors import InputError
from host_sim.install import board as install_board
from host_sim.install import building as install
from host_sim.install.building import Folder, lay_files
from host_sim.link.client import connect

pytest.importorskip("mpy_cross")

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


BOOT = """
import os, sys, micropython
from fake_machine import Hardware
hardware = Hardware("rp2")
hardware.levels[15] = int(sys.argv[1])
hardware.machine.reset = lambda: None
sys.modules["machine"] = hardware.machine
sys.path.insert(0, "")
if "main.py" in os.listdir():
    import main
"""


@contextlib.contextmanager
def powered(folder, pin_level):
    """The unix port on a pty: main.py if there is one, and then the REPL, as on a board."""
    (folder / "boot.py").write_text(BOOT)
    master, slave = os.openpty()
    tty.setraw(slave)
    environment = os.environ | {
        "MICROPYPATH": str(Path(fake_machine.__file__).parent),
        "HOME": str(folder.parent),
    }
    command = [find_micropython(), "-i", "boot.py", str(pin_level)]
    with subprocess.Popen(command, stdin=master, stdout=master, cwd=folder, env=environment) as process:
        try:
            yield os.ttyname(slave)
        finally:
            process.kill()
            os.close(master)
            os.close(slave)


@pytest.mark.skipif(not find_micropython(), reason="needs MicroPython's unix port")
def test_mpremote_installs_on_a_blank_board_and_over_running_firmware(cli, tmp_path, monkeypatch):
    pytest.importorskip("mpremote")
    board, config = tmp_path / "board", tmp_path / "unit.toml"
    board.mkdir()
    monkeypatch.setattr(install, "strip_modules", functools.cache(install.strip_modules))

    def install_as(unit_id, port):
        config.write_text(f'format = 1\nboard = "rp2"\nunit_id = "{unit_id}"\nmaintenance = {{ pin = 15 }}')
        return cli("unit", "install", "--config", config, "--port", port)

    with powered(board, 1) as port, monkeypatch.context() as blank:
        blank.setattr(install_board, "LISTEN_S", 0.2)
        assert "the board is linux, but the config is for rp2" in install_as("first", port).err
        monkeypatch.setitem(install_board.PLATFORMS, "rp2", "linux")
        assert install_as("first", port).status == 0
    with powered(board, 1) as port:
        with connect(port) as client:
            assert client.about().unit_id == "first"
        assert "not in maintenance mode" in install_as("second", port).err
    (board / "journal" / "run.1").write_bytes(b"a run")
    with powered(board, 0) as port:
        with connect(port) as client:
            assert client.status().in_maintenance
        assert install_as("second", port).status == 0
    with powered(board, 1) as port, connect(port) as client:
        assert (client.about().unit_id, client.status().health.resets) == ("second", 2)
    assert (board / "journal" / "run.1").read_bytes() == b"a run"
