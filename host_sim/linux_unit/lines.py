"""The serial lines of a Linux unit. Each outlives its host, or an unplugged adapter."""

import os
import time
import tty

import serial

from host_sim.linux_unit.parts import DescriptorPort

REOPEN_EVERY_S = 1.0
READ_BYTES = 4096


class Pty(DescriptorPort):
    """Holds the host's end open too, or the line would hang up each time that a host left."""

    def __init__(self) -> None:
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        self.name = os.ttyname(self._ends[1])
        super().__init__(self._ends[0])

    def close(self) -> None:
        for end in self._ends:
            os.close(end)


class Device:
    """Raises OSError when the device fails, and then is silent until it can be opened again."""

    def __init__(self, name: str, baud: int) -> None:
        self.name, self._baud = name, baud
        self._serial: serial.Serial | None = None
        self._port: DescriptorPort | None = None
        self._retry_at_s = 0.0

    def open(self) -> None:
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
