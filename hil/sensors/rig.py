"""A stand-in with a config of its own, whose sensors the bench drives."""

import json
import shutil
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_py.config import CONFIG_FILE, pack_config
from hil.failures import Failure
from hil.script import Piece
from hil.sensors.wiring import UnitConfig, Wiring
from hil.targets import StandIn
from hil.targets.stand_ins import NO_CACHES
from host_sim.errors import InputError
from host_sim.link.messages import EPOCH

_NO_SIGNALS: dict[str, Any] = {"adcs": [], "pulses": [], "buses": [], "wall_s": 0, "steps": 1, "step_us": 0}


class Rig(StandIn):
    """It powers up in maintenance, unless `load` or `rest` has said otherwise."""

    # MicroPython compiles the board's sources in this heap too, where a real board is given them compiled.
    heap = "512K"

    def __init__(
        self,
        name: str,
        config: UnitConfig,
        firmware: Path | None = None,
        micropython: str | None = None,
        timeout_s: float | None = None,
    ) -> None:
        if name == "chip":
            raise InputError(
                "the emulated chip has no sensors; with --config, use micropython, cpython or numba"
            )
        super().__init__(name, firmware, micropython, timeout_s)
        self.config = config
        self._signals, self._readings = self._folder / "signals", self._folder / "readings"
        self._heading: dict[str, Any] = {}
        self._lines: list[str] = []
        if name == "micropython":
            bench, copy = Path(__file__).parents[1], self._folder / "hil"
            shutil.copytree(bench / "fake_board", copy / "fake_board", ignore=NO_CACHES)
            (copy / "sensors").mkdir()
            shutil.copy(bench / "sensors/harness.py", copy / "sensors")

    def load(self, wiring: Wiring, piece: Piece, failures: list[Failure], wall: datetime | None) -> None:
        """The next power-up is in service, with these ticks at the sensors."""
        signals, adcs, pulses = (
            wiring.signals(piece, failures),
            wiring.of_kind("adc"),
            wiring.of_kind("pulse"),
        )
        self.rest(wall)
        self._heading |= {
            "adcs": [s.settings["file"] or s.settings["pin"] for s in adcs.values()],
            "pulses": [s.settings["pin"] for s in pulses.values()],
            "buses": [line["device"] or line["uart"] for line in wiring.receivers.values()],
            "steps": wiring.bursts_a_tick,
            "step_us": round(wiring.tick_s * 1e6) / wiring.bursts_a_tick,
        }
        groups = (
            [signals[column].sent.tolist() for column in adcs],
            [signals[column].sent.tolist() for column in pulses],
            [[burst.hex() for burst in wiring.bursts(name, piece, failures)] for name in wiring.receivers],
        )
        self._lines = [
            json.dumps([[each[tick] for each in group] for group in groups])
            for tick in range(len(piece.ticks))
        ]

    def rest(self, wall: datetime | None) -> None:
        """The next power-up is in service, with no signals."""
        self._heading = {"maintenance": False, "wall_s": (wall - EPOCH).total_seconds() if wall else 0}

    def readings(self, channels: int) -> NDArray[np.float64]:
        """What the drivers gave the monitor at each tick of the last power-up."""
        return np.fromfile(self._readings, "<f8").reshape(-1, channels)

    def _program(self, realtime: bool, write_s: float) -> list[str]:
        # The config's own journal may be at a path that means something else on this computer.
        journal = self.storage / "journal"
        journal.mkdir(exist_ok=True)
        settings = self.config.settings | {"journal": journal.as_posix(), "unit_id": "stand-in"}
        (self.storage / CONFIG_FILE).write_bytes(pack_config(settings))
        heading = json.dumps({**_NO_SIGNALS, "maintenance": True, **self._heading})
        self._signals.write_text("".join(f"{line}\n" for line in [heading, *self._lines]), encoding="ascii")
        self._heading, self._lines = {}, []
        return ["hil.sensors.harness", self.name, str(self.storage), str(self._signals), str(self._readings)]
