"""A unit's config beside a model: which sensor feeds each channel, and the signals that a flight makes in them."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from firmware_py.core.samples import MISSING
from firmware_py.sensors.rack import unit_key
from hil.failures import Failure
from hil.script import Piece
from hil.sensors import words
from hil.sensors.inputs import SIGNALS, Mask, Settings, Signal
from host_sim.errors import InputError
from host_sim.install.config import load_config
from host_sim.model.model import Model

# The kinds of sensor that can suffer each fault of a wire.
SUFFERERS = {
    "broken_wire": ("adc", "pulse", "arinc429"),
    "railed": ("adc",),
    "bad_parity": ("arinc429",),
    "failure_status": ("arinc429",),
    "silent_bus": ("arinc429",),
}
_OF_A_WHOLE_BUS = ("broken_wire", "bad_parity", "silent_bus")
# Each word is sent this often, and at least so many times a tick: a receiver takes the median of the last three.
WORD_EVERY_S, LEAST_WORDS = 0.1, 4


@dataclass(frozen=True)
class Sensor:
    channel: str
    settings: Settings
    scale: float  # with the offset, from the config's unit to the model's
    offset: float

    @property
    def kind(self) -> str:
        return self.settings["kind"]

    @property
    def receiver(self) -> str | None:
        return self.settings.get("receiver")


class UnitConfig:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.source, self.settings = str(path), load_config(Path(path))
        if not self.settings["sensors"]:
            raise InputError(f"{path}: has no sensors to send the flight through; leave out --config")


class Wiring:
    def __init__(self, config: UnitConfig, model: Model) -> None:
        self.config, self.tick_s = config, 1 / model.spec.sample_rate_hz
        self.bursts_a_tick = max(math.ceil(self.tick_s / WORD_EVERY_S - 1e-9), LEAST_WORDS)
        self.sensors: dict[int, Sensor] = {}  # by the channel's column
        given = {name.lower(): settings for name, settings in config.settings["sensors"].items()}
        for column, (name, channel) in enumerate(model.spec.channels.items()):
            if settings := given.get(name.lower()):
                conversion = settings["units"].get(unit_key(channel.unit))
                if not conversion:
                    raise InputError(
                        f"{config.source}: {name} is in {settings['unit']}, which does not convert to the model's"
                        f" {channel.unit}"
                    )
                self.sensors[column] = Sensor(name, settings, *conversion)
            elif channel.fallback is None:
                raise InputError(
                    f"{config.source}: has no sensor for {name}, which {model.name} cannot do without"
                )

    def of_kind(self, *kinds: str) -> dict[int, Sensor]:
        return {column: sensor for column, sensor in self.sensors.items() if sensor.kind in kinds}

    @property
    def receivers(self) -> dict[str, Any]:
        """The settings of those that carry a channel."""
        used = {sensor.receiver for sensor in self.sensors.values()}
        return {name: line for name, line in self.config.settings["receivers"].items() if name in used}

    def sufferers(self) -> dict[str, list[int]]:
        return {fault: list(self.of_kind(*kinds)) for fault, kinds in SUFFERERS.items()}

    def signals(self, piece: Piece, failures: list[Failure]) -> dict[int, Signal]:
        """By column, with their readings in the model's units."""
        return {column: self._signal(column, piece, failures) for column in self.sensors}

    def _signal(self, column: int, piece: Piece, failures: list[Failure]) -> Signal:
        sensor, ticks = self.sensors[column], piece.ticks[:, column]
        scale, offset = sensor.scale, sensor.offset
        values = np.where((ticks == MISSING) | ~np.isfinite(ticks), np.nan, (ticks - offset) / scale)
        signal = SIGNALS[sensor.kind](
            sensor.settings, values, lambda *kinds: self._failing(column, piece, failures, kinds), self.tick_s
        )
        return replace(
            signal,
            values=signal.values * scale + offset,
            rounded=signal.rounded * scale + offset,
            resolution=signal.resolution * abs(scale),
            below=None if signal.below is None else signal.below * scale + offset,
        )

    def _failing(self, column: int, piece: Piece, failures: list[Failure], kinds: tuple[str, ...]) -> Mask:
        bus, mask = self.sensors[column].receiver, np.zeros(len(piece.ticks), bool)
        for failure in (failure for failure in failures if failure.kind in kinds):
            same_bus = (
                bus and failure.kind in _OF_A_WHOLE_BUS and self.sensors[failure.column].receiver == bus
            )
            if failure.column == column or same_bus:
                mask |= failure.covers(piece)
        return mask

    def bursts(self, receiver: str, piece: Piece, failures: list[Failure]) -> list[bytes]:
        """For each tick, one word of each channel on the bus. It is sent `bursts_a_tick` times."""
        columns = [column for column, sensor in self.sensors.items() if sensor.receiver == receiver]
        sent = np.column_stack([self._signal(column, piece, failures).sent for column in columns])
        silent = self._failing(columns[0], piece, failures, ("silent_bus", "broken_wire"))
        label_first = self.receivers[receiver]["label_first"]
        return [
            b"" if gone else words.as_bytes(row, label_first) for row, gone in zip(sent, silent, strict=True)
        ]
