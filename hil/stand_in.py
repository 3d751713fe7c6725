"""The firmware on CPython, with its line on stdin: python -m hil.stand_in cpython|numba FOLDER SECONDS_PER_WRITE"""

import sys

from firmware_py.boards.unix import StandIn
from firmware_py.loop import Loop
from host_sim.linux_unit.parts import DescriptorPort, MonotonicClock


class _TetheredPort(DescriptorPort):
    """Ends the process with its line, so that it never outlives the bench."""

    def read(self) -> bytes | None:
        try:
            data = super().read()
        except OSError:
            data = b""
        if data == b"":
            raise SystemExit
        return data


def main(name: str, folder: str, write_s: str) -> None:
    board = StandIn(name, _TetheredPort(sys.stdin.fileno()), MonotonicClock(), folder, float(write_s))
    if name == "numba":
        from host_sim.linux_unit.compiled import CompiledCore

        board.core = CompiledCore()
    Loop(board).run()


if __name__ == "__main__":
    main(*sys.argv[1:])
