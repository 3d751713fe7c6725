"""Starts the loop on a configured board."""

import json

from firmware_py import wire
from firmware_py.commands import Commands
from firmware_py.config import CONFIG_FILE, read_config
from firmware_py.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.configured import ConfiguredBoard
    from firmware_py.boards.microcontroller import Microcontroller
    from firmware_py.counting.monitor import Monitor
    from firmware_py.sensors.sensor import Settings
    from firmware_py.unit import Unit


class CommandsWithSensors(Commands):
    """Adds the sensors' readings and the board's problems, in words, to what a host can read."""

    def __init__(self, unit: "Unit", board: "ConfiguredBoard") -> None:
        super().__init__(unit)
        self._configured = board

    def _describe(self, what: int, monitor: "Monitor", number: int) -> bytes:
        if what != wire.READ_SENSORS:
            return super()._describe(what, monitor, number)
        board = self._configured
        return json.dumps({"problems": board.problems, "sensors": board.rack.report()}).encode()


def start(board: "ConfiguredBoard") -> Loop:
    loop = Loop(board)
    unit = loop.unit
    loop.commands = CommandsWithSensors(unit, board)
    if board.config_lost:
        unit.health[wire.SENSOR_FAULTS] += 1
        # The engine may now run unseen, and totals that missed a flight would be too low.
        unit.service.counters.forget()
        unit.service.save()
    return loop


def main(kind: "type[Microcontroller]", rescue: "Settings") -> None:
    """Returns when a maintainer asks for the REPL. `rescue` stands in for a config that cannot be read."""
    board = kind(read_config(CONFIG_FILE, rescue))
    try:
        start(board).run()
    finally:
        board.give_way_to_repl()
