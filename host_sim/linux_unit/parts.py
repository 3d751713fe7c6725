"""A clock and a port for the loop on CPython."""

import os
import select
import time


class MonotonicClock:
    def ms(self) -> int:
        return time.monotonic_ns() // 1_000_000

    def us(self) -> int:
        return time.monotonic_ns() // 1000

    def sleep_ms(self, milliseconds: int) -> None:
        time.sleep(milliseconds / 1000)

    def wall_s(self) -> int | None:
        return None


class DescriptorPort:
    """An open terminal or serial device. Raises OSError once the line is closed."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        os.set_blocking(descriptor, False)

    def read(self) -> bytes | None:
        try:
            return os.read(self._descriptor, 512)
        except BlockingIOError:
            return None

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._descriptor, data)
        except BlockingIOError:
            return 0

    def wait(self, most_ms: int) -> None:
        select.select([self._descriptor], [], [], most_ms / 1000)
