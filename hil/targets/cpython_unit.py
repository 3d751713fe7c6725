"""The firmware on CPython: python -m hil.targets.cpython_unit cpython|numba FOLDER SECONDS_PER_WRITE

Its line is the terminal on stdin. If there is none, it listens on a local socket, and prints the URL.
"""

import sys
from typing import TYPE_CHECKING

from firmware_py.boards.unix import StandIn
from firmware_py.loop import Loop
from host_sim.linux_unit.local_socket import LocalSocket
from host_sim.linux_unit.parts import DescriptorPort, MonotonicClock

if TYPE_CHECKING:
    from firmware_py.boards.board import Board, Port


class _TetheredPort(DescriptorPort):
    def read(self) -> bytes | None:
        try:
            data = super().read()
        except OSError:
            data = b""
        if data == b"":
            raise SystemExit
        return data


def open_line() -> "Port":
    """The process ends with its line, so that it never outlives the bench."""
    if sys.stdin.isatty():
        return _TetheredPort(sys.stdin.fileno())
    line = LocalSocket(tethered=True)
    print(line.name, flush=True)
    return line


def fit_core(board: "Board", name: str) -> None:
    if name == "numba":
        from host_sim.linux_unit.compiled import CompiledCore

        board.core = CompiledCore()


def main(name: str, folder: str, write_s: str) -> None:
    board = StandIn(name, open_line(), MonotonicClock(), folder, float(write_s))
    fit_core(board, name)
    Loop(board).run()


if __name__ == "__main__":
    main(*sys.argv[1:])
