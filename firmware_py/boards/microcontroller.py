"""What the rp2, esp32 and stm32 ports of MicroPython have in common. None has met a physical board."""

import os

import machine
import micropython

from firmware_py.boards.configured import ConfiguredBoard
from firmware_py.boards.parts import BatteryClock, Files, TicksClock
from firmware_py.boards.ports import UartPort, UsbPort, read_waiting
from firmware_py.sensors.rack import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.boards.board import Clock, Port
    from firmware_py.sensors.sensor import Settings

WATCHDOG_MS = 8000  # the RP2040 allows 8,388
FEED_EVERY_MS = 1000
CONTROL_C = 3
STALE_READS = 8  # of 256 bytes: more than any port's buffers hold
# Holds what arrives at 115,200 baud during a tick of 170 ms.
RECEIVE_BYTES = 2048

# Outlives the board, so that the garbage collector leaves a running timer alone.
_timers: "list[machine.Timer]" = []


class SyncedFiles(Files):
    def write(self, name: str, data: bytes) -> None:
        """Closing a file syncs it; this also syncs a FAT volume's own tables."""
        super().write(name, data)
        if hasattr(os, "sync"):
            os.sync()


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


class Microcontroller(ConfiguredBoard):
    """Whatever part fails to open is listed in `problems`, and the rest carries on."""

    timer_id = -1

    def __init__(self, config: "Settings") -> None:
        micropython.kbd_intr(-1)  # or a byte 03 on USB would stop the counting
        self._watchdog = machine.WDT(timeout=WATCHDOG_MS)
        self._troubles: list[str] = []
        self._pins: list[object] = []  # kept from the garbage collector, with their handlers
        clock = BatteryClock() if config.get("battery_backed_clock") else TicksClock()
        port = self.open_link(config.get("link"), clock)
        super().__init__(config, port, self._open_journal(config["journal"]), clock, self)
        maintenance = config.get("maintenance") or {}
        self._always_in_maintenance = bool(maintenance.get("always"))
        self._maintenance_pin = self._open_maintenance_pin(maintenance.get("pin"))
        self.problems += self._troubles
        self.unit_id = self.unit_id or "".join(["%02x" % byte for byte in machine.unique_id()])

    def open_link(self, settings: "Settings | None", clock: "Clock") -> "Port":
        try:
            if settings:
                return UartPort(self.open_uart(settings), settings["baud"], clock)
        except Exception as error:
            self._troubles.append(
                "the link's UART cannot be opened, so the link is on USB: " + describe(error)
            )
        return UsbPort(clock)

    def _open_journal(self, folder: str) -> Files:
        try:
            if not _exists(folder):
                os.mkdir(folder)
        except OSError as error:
            self._troubles.append("the journal's folder cannot be made: " + describe(error))
        # Of the two file systems, only FAT ignores letter case.
        cut = folder.rfind("/") + 1
        names = (folder[cut:].upper(), folder[cut:].lower())
        if names[0] != names[1] and all(_exists(folder[:cut] + name) for name in names):
            self._troubles.append("the journal is on FAT, which a power cut can wreck; format it as littlefs")
        return SyncedFiles(folder + "/")

    def _open_maintenance_pin(self, pin: "int | str | None") -> "machine.Pin | None":
        try:
            return None if pin is None else machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)
        except Exception as error:
            self._troubles.append("the maintenance pin cannot be opened: " + describe(error))
            return None

    def in_maintenance(self) -> bool:
        """The pin is pulled up, so a broken wire means service."""
        pin = self._maintenance_pin
        return self._always_in_maintenance or (pin is not None and not pin.value())

    def feed_watchdog(self) -> None:
        self._watchdog.feed()

    def give_way_to_repl(self) -> None:
        """The watchdog cannot be stopped, so a timer feeds it. When maintenance ends, it restarts the firmware."""
        self._forget_keystrokes()
        micropython.kbd_intr(CONTROL_C)
        timer = machine.Timer(self.timer_id)
        timer.init(mode=machine.Timer.PERIODIC, period=FEED_EVERY_MS, callback=self._feed_in_maintenance)
        _timers.append(timer)

    def _forget_keystrokes(self) -> None:
        """With the link on a UART nothing reads USB, and the REPL would obey whatever a host had sent there."""
        try:
            usb = UsbPort(self.clock)
            for _ in range(STALE_READS):
                usb.read()
        except Exception:
            pass

    def _feed_in_maintenance(self, _timer: object) -> None:
        if self.in_maintenance():
            self._watchdog.feed()

    def open_uart(self, settings: "Settings") -> "machine.UART":
        tx, rx = machine.Pin(settings["tx"]), machine.Pin(settings["rx"])
        return machine.UART(settings["uart"], settings["baud"], tx=tx, rx=rx, rxbuf=RECEIVE_BYTES, timeout=0)

    def open_adc(self, settings: "Settings") -> "Callable[[], float]":
        return machine.ADC(machine.Pin(settings["pin"])).read_u16

    def open_pulse(self, settings: "Settings", handler: "Callable[[object], None]") -> None:
        pin = machine.Pin(settings["pin"], machine.Pin.IN, machine.Pin.PULL_UP)
        self.attach(pin, handler)
        self._pins.append((pin, handler))

    def attach(self, pin: "machine.Pin", handler: "Callable[[object], None]") -> None:
        pin.irq(handler=handler, trigger=machine.Pin.IRQ_RISING, hard=True)

    def open_receiver(self, settings: "Settings") -> "Callable[[], bytes | None]":
        uart = self.open_uart(settings)
        return lambda: read_waiting(uart, RECEIVE_BYTES)
