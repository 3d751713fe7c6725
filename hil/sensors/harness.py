"""The firmware on a fake board, with a flight's signals at its inputs. It runs on MicroPython and on CPython.

    -m hil.sensors.harness micropython|cpython|numba FLASH_FOLDER SIGNALS_FILE READINGS_FILE

The board's clock moves only when the firmware waits, so a flight takes seconds. It stands still once the signals end.
The signals are lines of JSON: a heading, then for each tick the ADC counts, the pulse rates, and a burst for each bus.
"""

import binascii
import json
import os
import struct
import sys

from firmware_py.boards import parts
from firmware_py.boards.configured import ConfiguredBoard
from firmware_py.config import CONFIG_FILE, read_config
from firmware_py.main import start
from hil.fake_board.fake_machine import Hardware

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware_py.boards.board import Port, Sensors
    from firmware_py.sensors.sensor import Settings

# Both of the board's clocks wrap a minute after power-up.
POWER_UP_US = (2**30 - 60_000) * 1000
# MicroPython's own module, before the fake takes its name.
_HEAP: "Any" = __import__("micropython") if sys.implementation.name == "micropython" else None


class Tap:
    """Passes on the sensors' readings, and writes each tick's to a file."""

    def __init__(self, sensors: "Sensors", file: "Any") -> None:
        self._sensors, self._file = sensors, file

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._sensors, name)

    def read(self) -> "list[float]":
        samples = self._sensors.read()
        self._file.write(struct.pack("<" + "d" * len(samples), *samples))
        self._file.flush()
        return samples


class Player:
    """Puts each tick's signals on the hardware during the period that ends with that tick."""

    def __init__(self, file: "Any", hardware: "Any", heading: "Settings") -> None:
        self._file, self._hardware, self._heading = file, hardware, heading
        self.buses: list[Callable[[bytes], None]] = []
        self._step = self._began_us = 0
        self._phases = [0.0] * len(heading["pulses"])  # in periods since the last edge
        self._take_tick()

    def _take_tick(self) -> bool:
        heading, line = self._heading, self._file.readline()
        self._set_clock()
        if not line:
            return False
        counts, self._rates_hz, bursts = json.loads(line)
        self._bursts = [binascii.unhexlify(burst) for burst in bursts]
        for index, pin in enumerate(heading["adcs"]):
            self._hardware.counts[pin] = counts[index]
        return True

    def _set_clock(self) -> None:
        if self._heading["wall_s"]:
            seconds = self._heading["wall_s"] + self._step * self._heading["step_us"] / 1e6
            self._hardware.rtc_s = int(seconds) + (
                parts.SECONDS_1970_TO_2000 if self._hardware.epoch_year == 1970 else 0
            )

    def advance(self) -> bool:
        """Moves the clock on by a part of a tick. False once the signals have ended."""
        hardware, step_us = self._hardware, self._heading["step_us"]
        if not self._step:
            self._began_us = hardware.now_us
        if self._step % self._heading["steps"] == 0 and not self._take_tick():
            return False
        now_us, from_us = hardware.now_us, self._began_us + self._step * step_us
        self._step += 1
        for index, pin in enumerate(self._heading["pulses"]):
            self._send_edges(index, pin, from_us, step_us)
        for index, receive in enumerate(self.buses):
            receive(self._bursts[index])
        hardware.now_us = max(now_us, round(from_us + step_us))
        self._set_clock()
        return True

    def _send_edges(self, index: int, pin: "int | str", from_us: float, step_us: float) -> None:
        hardware, phase, per_us = self._hardware, self._phases[index], self._rates_hz[index] / 1e6
        edges, self._phases[index] = divmod(phase + per_us * step_us, 1.0)
        handler, hard = hardware.handlers.get(pin, (None, False))
        for edge in range(int(edges) if handler else 0):
            hardware.now_us = int(from_us + (edge + 1 - phase) / per_us)
            _interrupt(handler, hard and _HEAP)


def _interrupt(handler: "Callable[[object], None]", hard: bool) -> None:
    """A hard interrupt may not allocate."""
    if hard:
        _HEAP.heap_lock()
    try:
        handler(None)
    finally:
        if hard:
            _HEAP.heap_unlock()


class Link:
    """The bench's line, on which a wait plays the signals."""

    def __init__(self, line: "Port", player: Player) -> None:
        self.read, self.write = line.read, line.write
        self._line, self._player = line, player

    def wait(self, _most_ms: int) -> None:
        if not self._player.advance():
            self._line.wait(1000)


class LinuxLike(ConfiguredBoard):
    """A Linux unit's sensors, with none of this computer's files or devices behind them."""

    name = "linux"

    def __init__(self, config: "Settings", link: "Port", hardware: "Any", heading: "Settings") -> None:
        self._counts, self._maintenance = hardware.counts, heading["maintenance"]
        self._waiting: dict[str, bytes] = {}
        clock = parts.BatteryClock() if config["battery_backed_clock"] else parts.TicksClock()
        super().__init__(config, link, parts.Files(config["journal"] + "/"), clock, self)

    def in_maintenance(self) -> bool:
        return self._maintenance

    def open_adc(self, settings: "Settings") -> "Callable[[], float]":
        return lambda: self._counts[settings["file"]]

    def open_pulse(self, settings: "Settings", handler: "Callable[[object], None]") -> None:
        raise OSError("linux has no pulse inputs")

    def open_receiver(self, settings: "Settings") -> "Callable[[], bytes | None]":
        return lambda: self._waiting.pop(settings["device"], None)

    def bus(self, device: str) -> "Callable[[bytes], None]":
        return lambda data: self._waiting.update({device: self._waiting.get(device, b"") + data})


def _microcontroller(
    config: "Settings", link: "Port", hardware: "Any", heading: "Settings"
) -> "ConfiguredBoard":
    """The port's own board class, but for its link."""
    sys.modules.update({"machine": hardware.machine, "micropython": hardware})
    pin, name = config["maintenance"]["pin"], config["board"]
    if heading["maintenance"] and pin is not None:
        hardware.levels[pin] = 0
    kind = getattr(__import__("firmware_py.boards." + name, None, None, ["*"]), name[0].upper() + name[1:])
    kind.open_link = lambda *_: link
    return kind(config)


def _open_line() -> "Port":
    if _HEAP:
        from firmware_py.boards.unix import TetheredPort

        return TetheredPort(sys.stdin.buffer, sys.stdout.buffer, 256)
    from hil.targets.cpython_unit import open_line

    os.sync = lambda: None  # or each save would flush all of this computer's disks
    return open_line()


def main(runtime: str, flash: str, signals: "Any", readings: "Any") -> None:
    line, config, heading = (
        _open_line(),
        read_config(flash + "/" + CONFIG_FILE, {}),
        json.loads(signals.readline()),
    )
    on_linux = config["board"] == "linux"
    hardware = Hardware("rp2" if on_linux else config["board"], POWER_UP_US, config["chip"])
    parts.time = hardware.time  # type: ignore[attr-defined]
    player = Player(signals, hardware, heading)
    board: Any = (LinuxLike if on_linux else _microcontroller)(config, Link(line, player), hardware, heading)
    player.buses = [board.bus(bus) if on_linux else hardware.uarts[bus].receive for bus in heading["buses"]]
    board.sensors = Tap(board.sensors, readings)
    if not _HEAP:
        from hil.targets.cpython_unit import fit_core

        fit_core(board, runtime)
    start(board).run()


if __name__ == "__main__":
    with open(sys.argv[3], "rb") as signals_file, open(sys.argv[4], "wb") as readings_file:
        main(sys.argv[1], sys.argv[2], signals_file, readings_file)
