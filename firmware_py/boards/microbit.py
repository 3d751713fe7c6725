"""The BBC micro:bit v2 as a bench unit: the link on its USB serial port, the journal in its flat file system.

It has no folders to import from, so `python -m hil.chip` loads this as one bundle.
"""

import gc

import micropython
from microbit import display, uart

from firmware_py.boards.board import Board
from firmware_py.boards.microbit_files import TidyFiles
from firmware_py.boards.parts import TicksClock
from firmware_py.loop import Loop
from firmware_py.schedule import elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

READ_BYTES = 128  # all that its receive buffer holds
CONTROL_C = 3
PACKING_BYTES = 2048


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
        self._gc: Any = gc  # its threshold is MicroPython's own
        self._usual_bytes = self._gc.threshold()  # negative unless a measurement has set it
        self._packing_bytes = self._usual_bytes if self._usual_bytes > 0 else PACKING_BYTES

    def in_maintenance(self) -> bool:
        return True

    def pack_heap(self) -> None:
        """Collects often until the next tick, so that what is kept is not strewn among the garbage."""
        gc.collect()
        self._gc.threshold(self._packing_bytes)

    def end_tick(self) -> int:
        self._files.tidy()
        return self.collect_garbage()

    def collect_garbage(self) -> int:
        self._gc.threshold(self._usual_bytes)
        return super().collect_garbage()


def main(write_s: float = 0.0) -> None:
    micropython.kbd_intr(-1)
    display.off()
    try:
        Loop(Microbit(write_s)).run()
    finally:
        micropython.kbd_intr(CONTROL_C)
