"""MicroPython's unix port as a stand-in for a board: the link on stdin and stdout, the journal in a folder.

micropython -m firmware_py.boards.unix FOLDER [SECONDS_PER_WRITE]
"""

import gc
import sys

if __name__ == "__main__":
    # The firmware is compiled from source here. Strewn among the garbage, it would leave a large model no room.
    gc.threshold(2048)  # type: ignore[attr-defined]

from firmware_py.boards.board import Board
from firmware_py.boards.parts import SlowFiles, TicksClock
from firmware_py.boards.stream import StreamPort
from firmware_py.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Clock, Port


class StandIn(Board):
    """It has no sensors and serves only the bench, so it is always in maintenance."""

    unit_id = "stand-in"

    def __init__(self, name: str, port: "Port", clock: "Clock", folder: str, write_s: float) -> None:
        super().__init__(port, SlowFiles(folder + "/", clock, int(1000 * write_s)), clock)
        self.name = name

    def in_maintenance(self) -> bool:
        return True


class TetheredPort(StreamPort):
    """Ends the process with its line, so that it never outlives the bench."""

    def read(self) -> bytes:
        try:
            return super().read()
        except OSError:
            raise SystemExit


def main(arguments: "list[str]") -> None:
    port = TetheredPort(sys.stdin.buffer, sys.stdout.buffer, 256)
    write_s = float(arguments[1]) if len(arguments) > 1 else 0.0
    Loop(StandIn("micropython", port, TicksClock(), arguments[0], write_s)).run()


if __name__ == "__main__":
    gc.threshold(-1)  # type: ignore[attr-defined]
    main(sys.argv[1:])
