"""Bench mode: samples from the link go to a monitor and a journal of their own, never to the service counters."""

import struct

from firmware_py import wire
from firmware_py.core import state as st
from firmware_py.core.unseen import take_up
from firmware_py.counting.monitor import Monitor
from firmware_py.counting.records import row_layout
from firmware_py.schedule import Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Board
    from firmware_py.core.state import Floats


class Bench:
    def __init__(self, board: "Board", health: "list[int]") -> None:
        self.monitor = Monitor(board, "bench.", health)
        self.paced = False
        self.schedule: Schedule | None = None  # while paced samples flow
        self.queue: list[Floats] = []
        self._clock = board.clock
        self._next_tick = -1  # any, after a break in the data

    def begin(self, model: bytes) -> None:
        """Starts from zero. Loading the slots first makes these saves the newest."""
        journal = self.monitor.journal
        journal.model.load()
        journal.state.load()
        self.monitor.load_model(model)
        self.monitor.set_counters(self.monitor.counters)

    def resume(self, outage_s: float) -> int:
        """Returns the first tick that the journal had not counted."""
        self.monitor.restore(outage_s)
        if not self.monitor.image:
            raise wire.Refused(wire.NOT_ON_BENCH)
        return self.monitor.image.memory.run[st.CLOCK]

    def take(self, payload: bytes) -> None:
        image = self.monitor.image
        assert image
        size = 8 * len(image.channels)
        count = (len(payload) - 4) // size
        if count < 0 or len(payload) != 4 + count * size:
            raise wire.Refused(wire.MALFORMED)
        first_tick = struct.unpack_from("<I", payload)[0]
        if self._next_tick >= 0 and first_tick != self._next_tick:
            raise wire.Refused(wire.WRONG_TICK)
        if len(self.queue) + count > wire.BENCH_QUEUE_TICKS:
            raise wire.Refused(wire.QUEUE_FULL)
        if self._next_tick < 0:
            # The bench's ticks tell the unsaved time too, which its outage does not.
            take_up(image.memory, max(first_tick - image.memory.run[st.CLOCK], 0))
            image.memory.run[st.CLOCK] = first_tick & st.TICK_MASK
            self.schedule = Schedule(image.tick_s, self._clock.ms()) if self.paced else None
        self._next_tick = first_tick + count
        layout = row_layout("d", len(image.channels))
        self.queue += [struct.unpack_from(layout, payload, offset) for offset in range(4, len(payload), size)]

    def end_data(self, reason: int) -> None:
        if self.queue:
            raise wire.Refused(wire.QUEUE_FULL)
        self.monitor.end_data(reason)
        if self.monitor.unsaved:
            self.monitor.save()
        self.schedule, self._next_tick = None, -1
