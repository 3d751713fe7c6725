"""The main loop. Ticks come first; the link and the sensors get the time between them, and cannot stop them."""

from firmware_py import wire
from firmware_py.commands import Commands
from firmware_py.link import Link, encode_frame
from firmware_py.schedule import elapsed
from firmware_py.unit import Unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Board

STATUS_EVERY_MS = 1000
# Short enough that a UART's buffers neither overflow nor run dry between passes.
BUSY_WAIT_MS = 2
SENSOR_WAIT_MS = 10
LEAVING_PASSES = 250


class Loop:
    def __init__(self, board: "Board") -> None:
        self.unit = Unit(board)
        self.link = Link(board.port)
        self.commands = Commands(self.unit)
        self._status_ms = board.clock.ms()

    def run(self) -> None:
        """Returns only when a maintainer asks for the REPL."""
        while not self.commands.leaving:
            self.step()
        # Long enough to answer again, if the host missed the first answer.
        for _ in range(LEAVING_PASSES):
            self.step(BUSY_WAIT_MS)

    def step(self, most_ms: int = STATUS_EVERY_MS) -> None:
        unit, board = self.unit, self.unit.board
        wait_ms = min(unit.run_due_ticks(), most_ms)
        if board.sensors:
            wait_ms = min(wait_ms, SENSOR_WAIT_MS)
            try:
                board.sensors.poll()
            except Exception:
                unit.health[wire.SENSOR_FAULTS] += 1
        try:
            if not self._serve_link():
                board.port.wait(min(wait_ms, BUSY_WAIT_MS) if self.link.waiting else wait_ms)
        except Exception:
            unit.health[wire.LINK_ERRORS] = self.link.errors = self.link.errors + 1
            board.clock.sleep_ms(min(wait_ms, SENSOR_WAIT_MS))

    def _serve_link(self) -> bool:
        """True if it did anything, after which the time to the next tick must be asked anew."""
        unit, link = self.unit, self.link
        frames = link.receive()
        unit.health[wire.LINK_ERRORS] = link.errors
        for frame in frames:
            link.send(self.commands.answer(frame))
        now_ms = unit.board.clock.ms()
        streaming = not 0 <= elapsed(now_ms, self._status_ms) < STATUS_EVERY_MS and not link.waiting
        if streaming:
            self._status_ms = now_ms
            status = unit.pack_status(unit.bench.monitor if unit.bench else unit.service, False)
            link.send(encode_frame(wire.STATUS, 0, status))
        link.flush()
        return streaming or bool(frames)
