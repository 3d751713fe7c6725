"""A board's file system, through its REPL and mpremote."""

import contextlib
import io
import time
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from host_sim.errors import InputError
from host_sim.install.building import board_tool
from host_sim.link.client import Client
from host_sim.link.errors import LinkError
from host_sim.link.session import Session, open_port

PLATFORMS = {"rp2": "rp2", "esp32": "esp32", "stm32": "pyboard"}
LEAST_VERSION = (1, 23)
MPY_VERSION = 6
LISTEN_S = 2.5  # over two of a running unit's statuses
REPL_ATTEMPTS = 4
READ_TIMEOUT_S = 2

_ON_BOARD = """
import binascii, os, sys
def _files(folder):
    try:
        entries = list(os.ilistdir(folder))
    except OSError:
        return []
    found = []
    for entry in entries:
        path = folder + "/" + entry[0]
        found += _files(path) if entry[1] == 0x4000 else [path]
    return found
def _crc(path):
    with open(path, "rb") as file:
        return binascii.crc32(file.read())
"""


def stop_firmware(url: str, baud: int, board: str) -> None:
    """Asks firmware that is running to leave to the REPL. It listens first: to a REPL, frames are keystrokes."""
    with open_port(url, baud) as port:
        session, statuses = Session(port, url), list[bytes]()
        session.on_status = statuses.append
        port.write(b"\x7e")  # an empty frame, which wakes a port that had given up on its host
        until = time.monotonic() + LISTEN_S
        while not statuses and time.monotonic() < until:
            session.listen()
        if statuses:
            client = Client(session)
            if (found := client.about().board) != board:
                raise InputError(f"{url}: the unit is {found}, but the config is for {board}")
            client.leave_to_repl()


@contextlib.contextmanager
def open_repl(url: str, board: str) -> Iterator["BoardFiles"]:
    failure = board_tool("mpremote.transport").TransportError
    try:
        transport = board_tool("mpremote.transport_serial").SerialTransport(url)
    except (failure, ValueError):
        raise LinkError(f"{url}: cannot open the port; close any terminal that has it open") from None
    try:
        transport.serial.timeout = READ_TIMEOUT_S
        _enter_raw_repl(transport, url, failure)
        files = BoardFiles(transport, url)
        files.require_board(board)
        yield files
    except (failure, OSError) as error:
        cause = (str(error).strip().splitlines() or ["no answer"])[-1]
        raise LinkError(
            f"{url}: the install broke off ({cause}); the journal is untouched, so run it again"
        ) from None
    finally:
        transport.serial.close()


def _enter_raw_repl(transport: Any, url: str, failure: type[Exception]) -> None:
    """With no soft reset, which would stop the timer that feeds the watchdog."""
    for _ in range(REPL_ATTEMPTS):  # firmware that is leaving swallows what it hears for a moment
        with contextlib.suppress(failure), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(soft_reset=False, timeout_overall=READ_TIMEOUT_S)
            return
    raise LinkError(
        f"{url}: no MicroPython REPL answers; check that MicroPython is on the board, and if the unit's link"
        " is on a UART, name that with --link-port"
    )


class BoardFiles:
    def __init__(self, transport: Any, name: str) -> None:
        self.name, self._transport = name, transport
        self._folders = {""}
        transport.exec(_ON_BOARD)

    def require_board(self, board: str) -> None:
        platform, version, mpy = self._transport.eval(
            "(sys.platform, sys.implementation.version[:2], getattr(sys.implementation, '_mpy', 0) & 255)"
        )
        if platform != PLATFORMS[board]:
            raise InputError(f"{self.name}: the board is {platform}, but the config is for {board}")
        if version < LEAST_VERSION or mpy != MPY_VERSION:
            raise InputError(
                f"{self.name}: the board has MicroPython {version[0]}.{version[1]}, with .mpy version {mpy}; flash"
                f" {LEAST_VERSION[0]}.{LEAST_VERSION[1]} or later, with .mpy version {MPY_VERSION}"
            )

    def files_under(self, folder: str) -> list[str]:
        return self._transport.eval(f"_files({folder!r})")

    def read(self, path: str) -> bytes | None:
        return bytes(self._transport.fs_readfile(path)) if self._transport.fs_exists(path) else None

    def write(self, path: str, data: bytes) -> None:
        """Reads it back, since the REPL has no checksum of its own."""
        self._make_folder(path.rpartition("/")[0])
        self._transport.fs_writefile(path, data)
        if self._transport.eval(f"_crc({path!r})") != zlib.crc32(data):
            self.remove(path)
            raise OSError(f"{path} arrived damaged")

    def _make_folder(self, folder: str) -> None:
        if folder not in self._folders:
            self._make_folder(folder.rpartition("/")[0])
            if not self._transport.fs_isdir(folder):
                self._transport.fs_mkdir(folder)
            self._folders.add(folder)

    def remove(self, path: str) -> None:
        self._transport.fs_rmfile(path)

    def set_clock(self) -> None:
        now = datetime.now(UTC)
        fields = (now.year, now.month, now.day, now.isoweekday(), now.hour, now.minute, now.second, 0)
        self._transport.exec(f"import machine\nmachine.RTC().datetime({fields})")

    def restart(self) -> None:
        # The pause lets the board acknowledge this before its USB goes.
        self._transport.exec_raw_no_follow(
            "import machine, time\nif hasattr(os, 'sync'): os.sync()\ntime.sleep_ms(100)\nmachine.reset()"
        )
