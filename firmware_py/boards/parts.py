"""A clock and a storage that serve on every MicroPython port."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.boards.board import Clock

NO_SUCH_FILE = 2


class TicksClock:
    def __init__(self) -> None:
        self._time: Any = time  # its ticks functions are MicroPython's own

    def ms(self) -> int:
        return self._time.ticks_ms()

    def us(self) -> int:
        return self._time.ticks_us()

    def sleep_ms(self, milliseconds: int) -> None:
        self._time.sleep_ms(milliseconds)

    def wall_s(self) -> "int | None":
        return None


class Files:
    def __init__(self, prefix: str) -> None:
        """`prefix` goes before each name: a folder with its slash, or nothing."""
        self._prefix = prefix

    def read(self, name: str) -> "bytes | None":
        try:
            with open(self._prefix + name, "rb") as file:
                return file.read()
        except OSError as error:
            if error.args[0] == NO_SUCH_FILE:
                return None
            raise

    def write(self, name: str, data: bytes) -> None:
        with open(self._prefix + name, "wb") as file:
            if file.write(data) != len(data):
                raise OSError("short write")


class SlowFiles(Files):
    """Flash that takes its time."""

    def __init__(self, prefix: str, clock: "Clock", write_ms: int) -> None:
        super().__init__(prefix)
        self._clock, self._write_ms = clock, write_ms

    def write(self, name: str, data: bytes) -> None:
        if self._write_ms:
            self._clock.sleep_ms(self._write_ms)
        super().write(name, data)
