"""A Linux acquisition unit: the firmware's loop, with the compiled core."""

import contextlib
import platform
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmware_py.boards.configured import EARLIEST_WALL_S, SECONDS_1970_TO_2000, ConfiguredBoard
from firmware_py.main import start
from host_sim.errors import InputError
from host_sim.linux_unit.compiled import CompiledCore
from host_sim.linux_unit.journal_folder import JournalFolder
from host_sim.linux_unit.lines import Device, Pty
from host_sim.linux_unit.parts import MonotonicClock

if TYPE_CHECKING:
    from firmware_py.boards.board import Port, Storage

PORT_LINK = "port"
BENCH_ONLY: dict[str, Any] = {"board": "linux", "sensors": {}}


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


def serve(
    config: dict[str, Any],
    journal: Path,
    device: Device | None,
    maintenance: bool,
    on_ready: Callable[[str], None],
    should_stop: Callable[[], bool],
) -> None:
    """With no device it makes a pty. There is no REPL to leave to, so only `should_stop` ends the counting."""
    with contextlib.ExitStack() as stack:
        storage = stack.enter_context(contextlib.closing(JournalFolder(journal)))
        port = stack.enter_context(contextlib.closing(_opened(device) if device else Pty()))
        board = LinuxBoard(config, port, storage, maintenance)
        for receiver in board.receivers:
            stack.callback(receiver.close)
        loop = start(board)
        if not device:
            stack.enter_context(_linked(journal / PORT_LINK, port.name))
        on_ready(port.name)
        while not should_stop():
            loop.step()
        loop.unit.service.save()


def _opened(device: Device) -> Device:
    try:
        device.open()
    except (OSError, ValueError) as error:
        raise InputError(
            f"{device.name}: cannot open the port ({error}); `lifemeter unit ports` lists them"
        ) from None
    return device


@contextlib.contextmanager
def _linked(link: Path, target: str) -> Iterator[None]:
    """A name for the pty that stays the same from one start to the next."""
    if link.is_symlink():
        link.unlink()
    link.symlink_to(target)
    try:
        yield
    finally:
        link.unlink(missing_ok=True)
