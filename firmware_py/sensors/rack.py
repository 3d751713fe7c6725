"""The config's sensors, matched to the model's channels. A fault in one never touches another."""

from firmware_py.core.samples import MISSING
from firmware_py.sensors.adc import Adc
from firmware_py.sensors.arinc429 import Receiver
from firmware_py.sensors.pulse import Pulse
from firmware_py.sensors.sensor import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Clock
    from firmware_py.sensors.sensor import Inputs, Sensor, Settings


def unit_key(unit: str) -> str:
    """Letter case is folded for ASCII alone, as MicroPython does it."""
    return unit.replace(" ", "").encode().lower().decode()


def describe(error: Exception) -> str:
    return (error.args[0] if isinstance(error, Fault) else "%s: %s" % (type(error).__name__, error))[:100]


class Slot:
    """A sensor's place in the rack, whether or not the sensor could be opened."""

    def __init__(self, settings: "Settings") -> None:
        self.settings = settings
        self.sensor: Sensor | None = None
        self.conversion: list[float] | None = None  # scale and offset to the model's unit
        self.value = MISSING  # in the config's unit
        self.problem = ""

    def read(self) -> float:
        self.value = MISSING
        if not self.sensor:
            return MISSING
        try:
            self.value = self.sensor.read()
            if not self.conversion:
                raise Fault("its unit does not convert to the model's")
        except Exception as error:
            self.problem = describe(error)
            return MISSING
        self.problem = ""
        return MISSING if self.value == MISSING else self.value * self.conversion[0] + self.conversion[1]


class Rack:
    def __init__(self, config: "Settings", inputs: "Inputs", clock: "Clock") -> None:
        self._inputs, self._clock = inputs, clock
        self._receivers: dict[str, Receiver] = {}
        self._polled: list[Pulse | Receiver] = []
        self._slots: dict[str, Slot] = {}
        self._bound: list[Slot | None] = []
        self._faults = 0
        for name, settings in config["sensors"].items():
            slot = self._slots[name.lower()] = Slot(settings)
            try:
                slot.sensor = self._open(settings, config)
            except Exception as error:
                slot.problem = "cannot be opened: " + describe(error)

    def _open(self, settings: "Settings", config: "Settings") -> "Sensor":
        if settings["kind"] == "adc":
            return Adc(self._inputs.open_adc(settings), settings["counts"], settings["values"])
        if settings["kind"] == "pulse":
            pulse = Pulse(self._clock, settings["per_hz"], settings["silent_below"])
            self._inputs.open_pulse(settings, pulse.on_edge)
            self._polled.append(pulse)
            return pulse
        name = settings["receiver"]
        if name not in self._receivers:
            line = config["receivers"][name]
            self._receivers[name] = Receiver(
                self._inputs.open_receiver(line), self._clock, line["label_first"]
            )
            self._polled.append(self._receivers[name])
        return self._receivers[name].listen_for(settings)

    def bind(self, channels: "list[str]", units: "list[str]") -> None:
        """A channel with no sensor is no fault here: the model may have a fallback for it."""
        self._bound = [self._slots.get(channel.lower()) for channel in channels]
        for slot in self._slots.values():
            slot.value = MISSING
        for bound, unit in zip(self._bound, units):
            if bound:
                bound.conversion = bound.settings["units"].get(unit_key(unit))

    def poll(self) -> None:
        for source in self._polled:
            try:
                source.poll()
            except Exception:
                self._faults += 1

    def read(self) -> "list[float]":
        self.poll()  # after a late tick, what has arrived meanwhile is still waiting
        samples = [slot.read() if slot else MISSING for slot in self._bound]
        self._faults += len([slot for slot in self._bound if slot and slot.problem])
        return samples

    def take_faults(self) -> int:
        faults, self._faults = self._faults, 0
        for receiver in self._receivers.values():
            faults += receiver.parity_errors
            receiver.parity_errors = 0
        return faults

    def report(self) -> "Settings":
        """Each sensor as the last tick found it."""
        return {
            name: {
                "unit": slot.settings["unit"],
                "units": list(slot.settings["units"]),
                "value": None if slot.value == MISSING else slot.value,
                "raw": slot.sensor.raw if slot.sensor else None,
                "problem": slot.problem or None,
            }
            for name, slot in self._slots.items()
        }
