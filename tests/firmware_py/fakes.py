"""A board made of plain objects, on a clock that moves only when told."""

from firmware_py.boards.board import Board
from firmware_py.core.samples import MISSING
from firmware_py.loop import Loop
from host_sim.link.client import Client
from host_sim.link.session import Session


class PowerCut(BaseException):
    """Not an Exception, so that no handler in the firmware can survive it."""


class FakeClock:
    def __init__(self, start_ms=0, wall_at_start_s=None):
        self.start_ms, self.now_ms, self.wall_at_start_s = start_ms, start_ms, wall_at_start_s

    def ms(self):
        return self.now_ms % 2**30

    def us(self):
        return self.now_ms * 1000 % 2**30

    def sleep_ms(self, milliseconds):
        self.now_ms += milliseconds

    def wall_s(self):
        return self.wall_at_start_s and self.wall_at_start_s + (self.now_ms - self.start_ms) // 1000


class FakeStorage:
    """As bad as a file system may be: a write empties the file, then fills it byte by byte."""

    def __init__(self, files=None):
        self.files = dict(files or {})
        self.bytes_until_cut = None
        self.writes = []

    def read(self, name):
        return self.files.get(name)

    def write(self, name, data):
        self.writes.append(name)
        if self.bytes_until_cut is not None:
            if self.bytes_until_cut < len(data):
                self.files[name] = data[: self.bytes_until_cut]
                raise PowerCut
            self.bytes_until_cut -= len(data)
        self.files[name] = bytes(data)


class FakePort:
    def __init__(self, clock):
        self.clock, self.to_unit, self.to_host, self.takes_bytes = clock, bytearray(), bytearray(), 10**6

    def read(self):
        data = bytes(self.to_unit[:256])
        del self.to_unit[:256]
        return data

    def write(self, data):
        self.to_host += data[: self.takes_bytes]
        return min(len(data), self.takes_bytes)

    def wait(self, most_ms):
        if not self.to_unit:
            self.clock.sleep_ms(most_ms)


class FlightSensors:
    """Plays arrays at 2 Hz by the clock, from `zero_ms`, and holds their last values."""

    def __init__(self, clock, arrays, zero_ms=None):
        self.clock, self.arrays = clock, arrays
        self.zero_ms = clock.now_ms if zero_ms is None else zero_ms
        self.read_at_ms = []

    def bind(self, channels, units):
        self.channels = channels

    def poll(self):
        pass

    def read(self):
        self.read_at_ms.append(self.clock.now_ms)
        tick = min(max(self.clock.now_ms - self.zero_ms, 0) // 500, len(self.arrays["n2"]) - 1)
        return [float(self.arrays[name][tick]) if name in self.arrays else MISSING for name in self.channels]

    def take_faults(self):
        return 0


class FakeBoard(Board):
    name, unit_id = "fake", "fake-1"

    def __init__(self, storage=None, clock=None, sensors=None, maintenance=True):
        clock = clock or FakeClock()
        super().__init__(FakePort(clock), storage or FakeStorage(), clock, sensors)
        self.maintenance, self.watchdog_feeds = maintenance, 0

    def in_maintenance(self):
        return self.maintenance

    def feed_watchdog(self):
        self.watchdog_feeds += 1


class Rig:
    """The real loop on a fake board, and the real host client at the other end of its line."""

    def __init__(self, board=None):
        self.board = board or FakeBoard()
        self.loop = Loop(self.board)
        self.unit = self.loop.unit

    def connect(self, timeout_s=5.0):
        return Client(Session(self, "rig", timeout_s))

    def run_for(self, seconds):
        until_ms = self.board.clock.now_ms + round(1000 * seconds)
        while self.board.clock.now_ms < until_ms:
            self.loop.step(until_ms - self.board.clock.now_ms)

    @property
    def in_waiting(self):
        return len(self.board.port.to_host)

    def read(self, _size):
        self.loop.step(1)
        data, self.board.port.to_host = bytes(self.board.port.to_host), bytearray()
        return data

    def write(self, data):
        self.board.port.to_unit += data
