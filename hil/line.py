"""A serial line that goes wrong on purpose."""

import random
import time
from collections import deque

from hil.capture import Capture
from hil.faults import Faults
from host_sim.link.session import Line

LONGEST_DELAY_S = 0.08
UNPLUGGED_S = 1.0
DEAF_S = 1.5
# Enough answers to fill the operating system's buffer, so that the unit's writes really stall.
DEAF_REPEATS = 400


class _Direction:
    def __init__(self, faults: Faults, seed: str) -> None:
        self.flipped = 0
        self._faults, self._random = faults, random.Random(seed)
        self._chance = faults.noise + faults.lose + faults.repeat + faults.delay
        self._held: deque[tuple[float, bytearray]] = deque()

    def carry(self, data: bytes) -> bytes:
        """Takes bytes in at one end, and returns those that have reached the other."""
        if not self._chance:
            return data
        now = time.monotonic()
        if data:
            self._held.append((now, bytearray()))
        for byte in data:
            self._carry_byte(byte, now)
        arrived = bytearray()
        while self._held and self._held[0][0] <= now:
            arrived += self._held.popleft()[1]
        return bytes(arrived)

    def _carry_byte(self, byte: int, now: float) -> None:
        faults, roll, copies = self._faults, self._random.random(), 1
        if roll < faults.noise:
            byte ^= 1 << self._random.randrange(8)
            self.flipped += 1
        elif roll < faults.noise + faults.lose:
            copies = 0
        elif roll < faults.noise + faults.lose + faults.repeat:
            copies = 2
        elif roll < self._chance:
            self._held.append((now + self._random.uniform(0, LONGEST_DELAY_S), bytearray()))
        self._held[-1][1].extend([byte] * copies)


class FaultyLine:
    """The port may be changed under it, as a power cut does."""

    port: Line

    def __init__(self, faults: Faults, seed: int, capture: Capture | None = None) -> None:
        self.to_unit, self.to_host = _Direction(faults, f"{seed} out"), _Direction(faults, f"{seed} in")
        self._capture = capture
        self._unplugged_until = self._deaf_until = 0.0
        self._last_write, self._repeats = b"", 0

    def unplug(self) -> None:
        self._unplugged_until = time.monotonic() + UNPLUGGED_S

    def stop_reading(self) -> None:
        """The host reads nothing for a while, and goes on asking."""
        self._deaf_until, self._repeats = time.monotonic() + DEAF_S, DEAF_REPEATS

    @property
    def in_waiting(self) -> int:
        return self.port.in_waiting

    def read(self, size: int) -> bytes:
        self._deliver(b"")
        if time.monotonic() < self._deaf_until:
            self._deliver(self._last_write if self._repeats > 0 else b"")
            self._repeats -= 1
            time.sleep(0.002)
            return b""
        data = self.port.read(size)
        data = b"" if time.monotonic() < self._unplugged_until else self.to_host.carry(data)
        if self._capture and data:
            self._capture.add("host", data)
        return data

    def write(self, data: bytes) -> int:
        self._last_write = data
        if time.monotonic() >= self._unplugged_until:
            self._deliver(data)
        return len(data)

    def _deliver(self, data: bytes) -> None:
        if data := self.to_unit.carry(data):
            if self._capture:
                self._capture.add("unit", data)
            self.port.write(data)
