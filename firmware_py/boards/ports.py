"""A microcontroller's two ports for the link. Each call does a few milliseconds' work at most."""

import sys

from firmware_py.boards.stream import StreamPort
from firmware_py.schedule import elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

    from firmware_py.boards.board import Clock

READ_BYTES = 256
USB_WRITE_BYTES = 64
STALL_MS = 20
BURSTS_PER_S = 200
BITS_PER_BYTE = 10


def read_waiting(uart: "UART", most: int) -> "bytes | None":
    """Asks for no more than is there, since a UART waits a character's time for each byte that is not."""
    waiting = uart.any()
    return uart.read(min(waiting, most)) if waiting else None


class UsbPort(StreamPort):
    """Standard input and output. When they poll as writable, only one byte is sure to fit."""

    def __init__(self, clock: "Clock") -> None:
        super().__init__(sys.stdin.buffer, sys.stdout.buffer, 1)
        self._clock = clock
        self._stalled = False

    def read(self) -> bytes:
        data = super().read()
        self._stalled = self._stalled and not data
        return data

    def write(self, data: bytes) -> int:
        """Some ports always poll as writable. After one slow write, this waits to hear from a host."""
        written = 0
        while written < min(len(data), USB_WRITE_BYTES) and not self._stalled:
            began_ms = self._clock.ms()
            taken = super().write(data[written : written + 1])
            self._stalled = elapsed(self._clock.ms(), began_ms) > STALL_MS
            if not taken:
                break
            written += taken
        return written


class UartPort:
    def __init__(self, uart: "UART", baud: int, clock: "Clock") -> None:
        self._uart, self._clock = uart, clock
        self._burst_bytes = max(baud // (BITS_PER_BYTE * BURSTS_PER_S), 1)

    def read(self) -> "bytes | None":
        return read_waiting(self._uart, READ_BYTES)

    def write(self, data: bytes) -> int:
        """In short bursts on an idle line: esp32 waits when its buffer is full, and stm32 has no buffer."""
        if not self._uart.txdone():
            return 0
        return self._uart.write(data[: self._burst_bytes]) or 0

    def wait(self, most_ms: int) -> None:
        began_ms = self._clock.ms()
        while not self._uart.any() and elapsed(self._clock.ms(), began_ms) < most_ms:
            self._clock.sleep_ms(1)
