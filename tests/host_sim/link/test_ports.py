import subprocess
import sys
from types import SimpleNamespace

import pytest
import serial

from host_sim.link import ports
from host_sim.link.errors import LinkError


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="win32"))


@pytest.mark.parametrize("name", ["COM10", "com10", "COM10:", r"\\.\COM10", "//./COM10"])
def test_windows_names_for_a_port(windows, name):
    assert ports.device_name(name) == "COM10"


class Adapter:
    """A CP210x under Windows, which raises RTS first as it opens and drops DTR first as it closes."""

    port, is_open, dtr, rts, resets = "COM10", False, True, True, 0

    def __setattr__(self, name, value):
        vars(self)[name] = value
        vars(self)["resets"] = self.resets + (self.is_open and self.rts and not self.dtr)

    def open(self):
        wanted, self.dtr = self.dtr, False
        self.is_open = True
        self.dtr = wanted

    def close(self):
        self.dtr = False
        self.is_open = False

    def reset_input_buffer(self):
        pass


def test_opening_and_closing_a_port_does_not_reset_an_esp32(windows, monkeypatch):
    adapter = Adapter()
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: adapter)
    monkeypatch.setattr(
        "serial.tools.list_ports.comports", lambda: [SimpleNamespace(device="COM10", vid=0x10C4)]
    )
    with ports.open_port("com10"):
        assert (adapter.dtr, adapter.rts) == (True, True)
    assert (adapter.resets, adapter.is_open) == (0, False)


@pytest.mark.parametrize("url", ["socket://", "socket://127.0.0.1:port", "nothing://here"])
def test_a_malformed_url_is_one_message(url):
    with pytest.raises(LinkError, match="cannot open the port"):
        ports.open_port(url)


BLOCKED = """
import sys
sys.modules.update(dict.fromkeys(["fcntl", "termios", "tty", "pty", "resource"]))
import lifemeter.unit, host_sim.linux_unit.journal_folder, host_sim.linux_unit.lines
from host_sim.link.ports import open_port
from host_sim.linux_unit.local_socket import LocalSocket
unit = LocalSocket()
with open_port(unit.name) as port:
    port.write(b"hello")
    while not (heard := unit.read()):
        unit.wait(100)
    print(heard)
"""


def test_a_socket_needs_no_unix_module():
    done = subprocess.run([sys.executable, "-c", BLOCKED], capture_output=True, text=True, timeout=120)
    assert done.stdout == "b'hello'\n", done.stderr
