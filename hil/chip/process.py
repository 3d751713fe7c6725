"""One life of the chip's process, from power-on until its line closes."""

import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hil.chip import loader
from hil.chip.bridge import Bridge
from hil.chip.errors import ChipError
from hil.chip.hardware.flash import Flash, replace_file
from hil.chip.hardware.machine import Chip
from hil.chip.hardware.peripherals import CLOCK_HZ
from hil.chip.heap import HEAP_BYTES, HeapWatch

FLASH_FILE = "flash.bin"
STATS_FORMAT = 1
_STATS_EVERY_S = 1.0


class Stats:
    """Figures since the firmware started. They are written every second, since the process may be killed."""

    def __init__(self, chip: Chip, path: Path) -> None:
        self._chip, self._path, self._heap = chip, path, HeapWatch(chip)
        self._start = chip.cpu.instructions, chip.cycles, chip.stalled_cycles
        self._due_s = 0.0

    def write_if_due(self) -> None:
        if time.monotonic() >= self._due_s:
            self.write()

    def write(self) -> None:
        chip, (instructions, cycles, stalled_cycles) = self._chip, self._start
        figures = {
            "format": STATS_FORMAT,
            "instructions": chip.cpu.instructions - instructions,
            "time_s": (chip.cycles - cycles) / CLOCK_HZ,
            "flash_s": (chip.stalled_cycles - stalled_cycles) / CLOCK_HZ,
            "heap_bytes": HEAP_BYTES,
            "peak_heap_bytes": self._heap.peak_bytes,
        }
        replace_file(self._path, json.dumps(figures).encode())
        self._due_s = time.monotonic() + _STATS_EVERY_S


def serve(
    storage: Path, folder: Path | None, stats_file: Path | None, realtime: bool, write_s: float
) -> None:
    chip = Chip(Flash(storage / FLASH_FILE))
    loader.load(chip, folder)
    stats = Stats(chip, stats_file) if stats_file else None
    bridge = None
    try:
        loader.start(chip, write_s)
        with _without_blocking(sys.stdout.fileno()) as sink:
            bridge = Bridge(chip, sys.stdin.fileno(), sink, realtime)
            while bridge.is_open:
                bridge.step()
                if stats:
                    stats.write_if_due()
    except ChipError as error:
        failure = loader.last_failure(bridge.recent_output if bridge else bytes(chip.uart.outgoing), folder)
        raise ChipError(f"the firmware failed on the chip: {failure or error}") from error
    finally:
        if stats:
            stats.write()


@contextmanager
def _without_blocking(descriptor: int) -> Iterator[int]:
    was_blocking = os.get_blocking(descriptor)
    os.set_blocking(descriptor, False)
    try:
        yield descriptor
    finally:
        os.set_blocking(descriptor, was_blocking)
