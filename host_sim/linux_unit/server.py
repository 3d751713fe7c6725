"""A Linux acquisition unit: the firmware's loop, with the compiled core."""

import contextlib
import os
import platform
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmware_py.boards.configured import ConfiguredBoard
from firmware_py.boards.parts import EARLIEST_WALL_S, SECONDS_1970_TO_2000
from firmware_py.main import start
from host_sim.errors import InputError
from host_sim.install.config import load_config
from host_sim.link.ports import BAUD
from host_sim.linux_unit.compiled import CompiledCore
from host_sim.linux_unit.journal_folder import JournalFolder
from host_sim.linux_unit.lines import Device, Pty
from host_sim.linux_unit.local_socket import LocalSocket
from host_sim.linux_unit.parts import MonotonicClock
from host_sim.linux_unit.systemd import notify

if TYPE_CHECKING:
    from firmware_py.boards.board import Port, Storage


class TrustedClock(MonotonicClock):
    def wall_s(self) -> int | None:
        seconds = int(time.time()) - SECONDS_1970_TO_2000
        return seconds if seconds >= EARLIEST_WALL_S else None


class LinuxBoard(ConfiguredBoard):
    name = "linux"

    def __init__(self, config: dict[str, Any], port: "Port", storage: "Storage", maintenance: bool) -> None:
        self._maintenance = maintenance
        self.receivers: list[Device] = []
        clock = TrustedClock() if config.get("battery_backed_clock") else MonotonicClock()
        super().__init__(config, port, storage, clock, self)
        self.unit_id = self.unit_id or platform.node()
        self.core = CompiledCore()

    def in_maintenance(self) -> bool:
        return self._maintenance

    def feed_watchdog(self) -> None:
        notify("WATCHDOG=1")

    def open_adc(self, settings: dict[str, Any]) -> Callable[[], float]:
        """A sysfs file gives a new conversion each time that it is opened."""
        return lambda: _read_number(settings["file"])

    def open_pulse(self, settings: dict[str, Any], handler: Callable[[object], None]) -> None:
        raise OSError("linux has no pulse inputs")

    def open_receiver(self, settings: dict[str, Any]) -> Callable[[], bytes | None]:
        self.receivers.append(Device(settings["device"], settings["baud"]))
        return self.receivers[-1].read


def _read_number(path: str) -> int:
    with open(path, "rb") as file:
        return int(file.read(32))


def serve_unit(
    journal: str | os.PathLike[str],
    config: str | os.PathLike[str] | None = None,
    *,
    port: str | None = None,
    baud: int = BAUD,
    wait_for_port: bool = False,
    maintenance: bool = False,
    trust_clock: bool = False,
    on_ready: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> None:
    """Makes this computer a unit, until `stop` is set or, without one, until Ctrl-C or SIGTERM.

    With no `config` it is a bench unit. Its link is on the device `port`, or else on a new pseudo-terminal
    (on Windows, a local socket). `on_ready` is given the name to connect to.
    """
    settings = _settings(config)
    settings["battery_backed_clock"] = trust_clock or settings.get("battery_backed_clock")
    if sys.platform == "win32" and (port or settings["sensors"]):
        raise InputError(
            "on Windows, `lifemeter unit serve` is only a bench unit: leave out --port and sensors"
        )
    with contextlib.ExitStack() as stack:
        stop = stop or stack.enter_context(_set_by_signals())
        storage = stack.enter_context(contextlib.closing(JournalFolder(Path(journal))))
        line = stack.enter_context(contextlib.closing(_open_line(port, baud, wait_for_port)))
        board = LinuxBoard(settings, line, storage, maintenance)
        for receiver in board.receivers:
            stack.callback(receiver.close)
        loop = start(board)
        if isinstance(line, Pty):
            stack.enter_context(line.linked(storage.link))
        notify("READY=1")
        if on_ready:
            on_ready(line.name)
        while not stop.is_set():  # there is no REPL to leave to
            loop.step()
        notify("STOPPING=1")
        loop.unit.service.save()


def _settings(path: str | os.PathLike[str] | None) -> dict[str, Any]:
    settings = load_config(Path(path)) if path else {"board": "linux", "sensors": {}}
    if settings["board"] != "linux":
        raise InputError(
            f'{path}: board is {settings["board"]}; `lifemeter unit serve` needs board = "linux"'
        )
    return settings


def _open_line(port: str | None, baud: int, wait_for_port: bool) -> Device | Pty | LocalSocket:
    if not port:
        return Pty() if hasattr(os, "openpty") else LocalSocket()
    device = Device(port, baud)
    try:
        device.open()
    except (OSError, ValueError) as error:
        if not wait_for_port:
            raise InputError(
                f"{port}: cannot open the port ({error}); `lifemeter unit ports` lists them"
            ) from None
    return device


@contextlib.contextmanager
def _set_by_signals() -> Iterator[threading.Event]:
    """A signal only asks, so that it never lands in the middle of a tick or a save."""
    stop = threading.Event()
    before = {
        number: signal.signal(number, lambda *_: stop.set()) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
