import importlib
import sys

import pytest

from firmware_py.boards import parts
from hil.fake_board.fake_machine import Hardware

ON_MACHINE = [f"firmware_py.boards.{name}" for name in ("microcontroller", "rp2", "esp32", "stm32")]


@pytest.fixture
def fit(monkeypatch, tmp_path):
    """Gives a port's board class and its fake hardware, in an empty file system."""
    monkeypatch.chdir(tmp_path)

    def fit(port, chip=None):
        hardware = Hardware(port, chip=chip)
        monkeypatch.setitem(sys.modules, "machine", hardware.machine)
        monkeypatch.setitem(sys.modules, "micropython", hardware)
        monkeypatch.setattr(parts, "time", hardware.time)
        monkeypatch.setattr("os.sync", lambda: None, raising=False)
        for name in ON_MACHINE:
            sys.modules.pop(name, None)
        return getattr(importlib.import_module(f"firmware_py.boards.{port}"), port.capitalize()), hardware

    yield fit
    for name in ON_MACHINE:
        sys.modules.pop(name, None)
