"""A board in service, which takes its sensors and settings from a config."""

from firmware_py.boards.board import Board
from firmware_py.sensors.rack import Rack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Clock, Port, Storage
    from firmware_py.sensors.sensor import Inputs, Settings


class ConfiguredBoard(Board):
    def __init__(
        self, config: "Settings", port: "Port", storage: "Storage", clock: "Clock", inputs: "Inputs"
    ) -> None:
        self.config_lost = "problem" in config
        self.problems: list[str] = [config["problem"]] if self.config_lost else []
        self.rack = Rack(config, inputs, clock)
        self.unit_id = config.get("unit_id") or ""
        # With no sensors by choice it is a bench unit. With none by accident, its ticks must be blind.
        super().__init__(port, storage, clock, self.rack if config["sensors"] or self.config_lost else None)
