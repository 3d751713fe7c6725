"""The BBC micro:bit v2 as a bench unit: the link on its USB serial port, the journal in its flat file system.

It has no folders to import from, so `python -m hil.chip` loads this as one bundle.
"""

import gc
import struct

import micropython
from microbit import display, uart

from firmware_py.boards.board import Board
from firmware_py.boards.microbit_files import TidyFiles
from firmware_py.boards.parts import TicksClock
from firmware_py.checksum import use_method
from firmware_py.loop import Loop
from firmware_py.schedule import elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

READ_BYTES = 128  # all that its receive buffer holds
CONTROL_C = 3
# A collection sweeps the whole heap, and costs a quarter as much as a whole tick.
COLLECT_EVERY_TICKS = 4

# The CRC-32 of r1 bytes at r0, a bit at a time. It is text, since only MicroPython can read its assembler.
CRC32_SOURCE = """
@micropython.asm_thumb
def crc32(r0, r1) -> uint:
 movwt(r4, 0xEDB88320)
 movwt(r2, 0xFFFFFFFF)
 mov(r5, 1)
 add(r1, r0, r1)
 b(MORE)
 label(BYTE)
 ldrb(r3, [r0, 0])
 add(r0, 1)
 eor(r2, r3)
 mov(r3, 8)
 label(BIT)
 lsr(r2, r5)
 bcc(EVEN)
 eor(r2, r4)
 label(EVEN)
 sub(r3, 1)
 bne(BIT)
 label(MORE)
 cmp(r0, r1)
 bne(BYTE)
 mvn(r0, r2)
"""


class UartPort:
    """The port as MicroPython set it up, at 115,200 baud. `uart.init` would make each read wait."""

    def __init__(self, clock: TicksClock) -> None:
        self._clock = clock

    def read(self) -> "bytes | None":
        return uart.read(READ_BYTES) if uart.any() else None

    def write(self, data: bytes) -> int:
        """Takes the line's time, but cannot stall: there is no flow control."""
        return uart.write(data)

    def wait(self, most_ms: int) -> None:
        clock = self._clock
        began_ms = clock.ms()
        while not uart.any() and elapsed(clock.ms(), began_ms) < most_ms:
            clock.sleep_ms(1)


class Microbit(Board):
    """It has no sensors and serves only the bench, so it is always in maintenance."""

    name = "chip"
    unit_id = "stand-in"
    runs_kept = 8  # the file system holds 19 KB in all

    def __init__(self, write_s: float) -> None:
        clock = TicksClock()
        self._files = TidyFiles(clock, int(1000 * write_s))
        super().__init__(UartPort(clock), self._files, clock)
        self._free_bytes = self._ticks_to_collection = 0

    def in_maintenance(self) -> bool:
        return True

    def end_tick(self) -> int:
        """Counting the free heap costs as much as collecting, so it is left to the idle tick, twice a second."""
        self._files.tidy()
        self._ticks_to_collection -= 1
        if self._is_packing:
            self.collect_garbage()
        elif self._ticks_to_collection <= 0:
            gc.collect()
            self._ticks_to_collection = COLLECT_EVERY_TICKS
        return self._free_bytes

    def collect_garbage(self) -> int:
        self._free_bytes, self._ticks_to_collection = super().collect_garbage(), COLLECT_EVERY_TICKS
        return self._free_bytes


def _use_assembled_checksum() -> None:
    assembled: dict[str, Any] = {}
    exec(CRC32_SOURCE, assembled)
    crc32 = assembled["crc32"]
    use_method(lambda data: struct.pack("<I", crc32(data, len(data))))


def main(write_s: float = 0.0) -> None:
    micropython.kbd_intr(-1)
    display.off()
    _use_assembled_checksum()
    try:
        Loop(Microbit(write_s)).run()
    finally:
        micropython.kbd_intr(CONTROL_C)
