"""The serial lines of a Linux unit. Each outlives its host, or an unplugged adapter."""

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from host_sim.linux_unit.parts import DescriptorPort

REOPEN_EVERY_S = 1.0
READ_BYTES = 4096
_REMOVE_LINK = 'read -r line; if [ "$(readlink "$1")" = "$2" ]; then rm -f "$1"; fi'


class Pty(DescriptorPort):
    """Holds the host's end open too, or the line would hang up each time that a host left."""

    def __init__(self) -> None:
        import tty

        self._unit_end, self.host_end = os.openpty()
        tty.setraw(self.host_end)
        self.name = os.ttyname(self.host_end)
        super().__init__(self._unit_end)

    def close(self) -> None:
        os.close(self._unit_end)
        os.close(self.host_end)

    @contextlib.contextmanager
    def linked(self, link: Path) -> Iterator[None]:
        """Gives it a name that stays the same from one start to the next.

        A second process removes the link when this one ends, even by a kill. Until then it holds the
        terminal, so that no other program can be given the same one.
        """
        remover = subprocess.Popen(
            ["/bin/sh", "-c", _REMOVE_LINK, "sh", os.path.abspath(link), self.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[self.host_end],
            start_new_session=True,
        )
        with remover:
            link.symlink_to(self.name)
            try:
                yield
            finally:
                link.unlink(missing_ok=True)


class Device:
    """Raises OSError when the device fails, and then is silent until it can be opened again."""

    def __init__(self, name: str, baud: int) -> None:
        self.name, self._baud = name, baud
        self._serial: Any = None
        self._port: DescriptorPort | None = None
        self._retry_at_s = 0.0

    def open(self) -> None:
        import serial

        self._retry_at_s = time.monotonic() + REOPEN_EVERY_S
        self._serial = serial.Serial(self.name, self._baud, timeout=0, exclusive=True)
        self._port = DescriptorPort(self._serial.fileno())

    def close(self) -> None:
        line, self._serial, self._port = self._serial, None, None
        if line:
            line.close()

    def read(self) -> bytes | None:
        try:
            if not self._serial and time.monotonic() >= self._retry_at_s:
                self.open()
            return self._serial.read(READ_BYTES) if self._serial else None
        except OSError:
            self.close()
            raise

    def write(self, data: bytes) -> int:
        return self._port.write(data) if self._port else len(data)

    def wait(self, most_ms: int) -> None:
        if self._port:
            self._port.wait(most_ms)
        else:
            time.sleep(most_ms / 1000)
