"""A board's files, pins and clock, through its REPL and mpremote."""

import contextlib
import io
import struct
import time
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from host_sim.errors import InputError
from host_sim.install.building import board_tool
from host_sim.install.pins import Settings, claims_of, lines_of
from host_sim.link.client import Client
from host_sim.link.errors import LinkError
from host_sim.link.ports import close_without_reset, device_name, open_port
from host_sim.link.session import Session

PLATFORMS = {"rp2": "rp2", "esp32": "esp32", "stm32": "pyboard"}
LEAST_VERSION = (1, 23)
MPY_VERSION = 6
LISTEN_S = 2.5  # over two of a running unit's statuses
REPL_ATTEMPTS = 4
READ_TIMEOUT_S = 2
CLOCK_WITHIN_S = 5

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


def stop_firmware(url: str, baud: int, board: str) -> bool:
    """Asks firmware to leave to the REPL, if any is running. It listens first: to a REPL, frames are keystrokes."""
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
    return bool(statuses)


@contextlib.contextmanager
def open_repl(url: str) -> Iterator["Repl"]:
    failure = board_tool("mpremote.transport").TransportError
    try:
        transport = board_tool("mpremote.transport_serial").SerialTransport(device_name(url))
    except (failure, ValueError):
        raise LinkError(f"{url}: cannot open the port; close any terminal that has it open") from None
    try:
        transport.serial.timeout = READ_TIMEOUT_S
        _enter_raw_repl(transport, url, failure)
        yield Repl(transport, url)
    except InputError:
        raise
    # mpremote unpacks and evaluates what it reads, so a short or garbled answer raises any of these.
    except (failure, OSError, struct.error, SyntaxError, ValueError) as error:
        raise LinkError(
            f"{url}: the install broke off ({_last_line(error)}); the journal is untouched, so run it again"
        ) from None
    finally:
        close_without_reset(transport.serial)


def _last_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or ["no answer"])[-1]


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


class Repl:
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

    def processor(self) -> str:
        """From a description such as "Raspberry Pi Pico with RP2040". Empty if there is none."""
        description = self._transport.eval("getattr(sys.implementation, '_machine', '')")
        return description.rpartition(" with ")[2] if " with " in description else ""

    def try_pins(self, config: Settings) -> None:
        """The last word is the board's: builds of MicroPython for one chip differ in the pins that they offer."""
        calls = {}
        for claim in claims_of(config):
            pin = f"machine.Pin({claim.pin!r})"
            calls[claim.place] = f"machine.ADC({pin})" if claim.job == "adc" else pin
        for place, line in lines_of(config).items():
            pins = "".join(
                f", {key}=machine.Pin({line[key]!r})" for key in ("tx", "rx") if line[key] is not None
            )
            calls[place] = f"machine.UART({line['uart']}, {line['baud']}{pins})"
        for place, call in calls.items():
            try:
                self._transport.exec(f"import machine\n{call}")
            except board_tool("mpremote.transport").TransportExecError as error:
                raise InputError(f"{self.name}: the board refuses {place} ({_last_line(error)})") from None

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
        """To UTC, and read back. The weekday is as stm32 counts it; the other ports work out their own."""
        now = datetime.now(UTC)
        fields = (now.year, now.month, now.day, now.isoweekday(), now.hour, now.minute, now.second, 0)
        self._transport.exec(f"import machine\nmachine.RTC().datetime({fields})")
        year, month, day, _, hour, minute, second, _ = self._transport.eval("machine.RTC().datetime()")
        shown = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
        if abs((datetime.now(UTC) - shown).total_seconds()) > CLOCK_WITHIN_S:
            raise OSError(f"the clock was set, but shows {shown:%Y-%m-%d %H:%M:%S}")

    def restart(self) -> None:
        # The pause lets the board acknowledge this before its USB goes.
        self._transport.exec_raw_no_follow(
            "import machine, time\nif hasattr(os, 'sync'): os.sync()\ntime.sleep_ms(100)\nmachine.reset()"
        )
