"""The keys of a unit's config file, and the checks that keep a slip in it from becoming a wrong reading."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from firmware_py.config import CONFIG_FORMAT
from firmware_py.core.layout import MAX_CHANNELS
from host_sim.model.schema import Name, SignalName
from host_sim.model.section import Number, Pair, Positive, Section, resolve

PIN_RAILS = [0.0, 65535.0]
RAIL_MARGIN = 0.01
MOST_PULSE_HZ = {"rp2": 2000, "stm32": 2000, "esp32": 500}
LEAST_SILENT_HZ = 2
MOST_BITS_WITH_SDI = 18


def _pin(pin: Any) -> int | str:
    if (type(pin) is int and 0 <= pin < 256) or (
        isinstance(pin, str) and pin.isidentifier() and pin.isascii()
    ):
        return pin
    raise ValueError('should be a GPIO number, or a name in quotes such as "X1"')


def _label(label: Any) -> str:
    if not (isinstance(label, str) and len(label) == 3 and set(label) <= set("01234567") and label < "400"):
        raise ValueError('should be three octal digits in quotes, from "000" to "377"')
    return label


def _folder(folder: str) -> str:
    if folder.rstrip("/").rpartition("/")[2] in ("", ".", "..") or "firmware_py" in folder.casefold():
        raise ValueError("should be a folder of its own, outside the firmware's")
    return folder.rstrip("/")


_lower = BeforeValidator(lambda word: word.casefold() if isinstance(word, str) else word)
Pin = Annotated[Any, AfterValidator(_pin)]
Table = Annotated[list[Number], Field(min_length=2, max_length=64)]


class Line(Section):
    uart: Annotated[int, Field(ge=0, le=12)] | None = None
    tx: Pin = None
    rx: Pin = None
    device: Annotated[str, Field(min_length=1)] | None = None
    baud: Annotated[int, Field(ge=9600, le=1_000_000)] = 115200


class Receiver(Line):
    label_first: bool = True
    label_reversed: bool = True


class Maintenance(Section):
    pin: Pin = None
    always: bool = False


class Sensor(Section):
    unit: Name
    full_speed_rpm: Positive | None = None


class Adc(Sensor):
    pin: Pin = None
    file: Annotated[str, Field(min_length=1)] | None = None
    rails: Pair | None = None
    counts: Table
    values: Table

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.counts) != len(self.values):
            raise ValueError(f"'counts' has {len(self.counts)} entries, but 'values' has {len(self.values)}")
        if not all(before < after for before, after in pairwise(self.counts)):
            raise ValueError("'counts' must rise")
        if self.values not in (sorted(set(self.values)), sorted(set(self.values), reverse=True)):
            raise ValueError("'values' must rise throughout, or fall throughout")
        if self.file and not self.rails:
            raise ValueError("key 'rails' is missing: the least and the most that the file can hold")
        low, high = self.rails or PIN_RAILS
        least, most = low + RAIL_MARGIN * (high - low), high - RAIL_MARGIN * (high - low)
        if self.counts[0] < least or self.counts[-1] > most:
            raise ValueError(
                f"'counts' must stay between {least:g} and {most:g}, clear of the rails, or an open or"
                " shorted input would pass for a reading"
            )
        return self


class Pulse(Sensor):
    pin: Pin
    full_scale: Positive
    full_scale_hz: Positive
    silent_below: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.silent_below > self.full_scale / 2:
            raise ValueError("'silent_below' must be under half of 'full_scale', and is in the same unit")
        if self.silent_below / self.full_scale * self.full_scale_hz < LEAST_SILENT_HZ:
            raise ValueError(
                f"'silent_below' comes to under {LEAST_SILENT_HZ} Hz, too slow to measure; raise it"
            )
        return self


class Word(Sensor):
    receiver: str
    label: Annotated[str, BeforeValidator(_label)]
    sdi: Annotated[int, Field(ge=0, le=3)] | None = None
    bits: Annotated[int, Field(ge=1, le=20)]
    range: Positive
    stale_s: Annotated[float, Field(ge=0.1, le=10)] = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sdi is None and self.bits <= MOST_BITS_WITH_SDI:
            raise ValueError("key 'sdi' is missing; without it, two engines' words could be mixed")
        if self.sdi is not None and self.bits > MOST_BITS_WITH_SDI:
            raise ValueError(f"a word of more than {MOST_BITS_WITH_SDI} 'bits' has no 'sdi'")
        return self


class UnitConfig(Section):
    format: int
    board: Annotated[Literal["rp2", "esp32", "stm32", "linux"], _lower]
    chip: Name | None = None
    unit_id: Name | None = None
    journal: Annotated[Name, AfterValidator(_folder)] | None = None
    battery_backed_clock: bool = False
    link: Line | None = None
    maintenance: Maintenance | None = None
    receivers: dict[Name, Receiver] = Field(default={})
    adc: dict[SignalName, Adc] = Field(default={})
    pulse: dict[SignalName, Pulse] = Field(default={})
    arinc429: dict[SignalName, Word] = Field(default={})

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, given: Any) -> Any:
        for key, value in given.items():
            if key.casefold() == "format" and value != CONFIG_FORMAT:
                raise ValueError(f"'format' is {value!r}, and this lifemeter reads format {CONFIG_FORMAT}")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.board == "linux":
            self._check_linux()
        else:
            self._check_microcontroller()
        names = [*self.adc, *self.pulse, *self.arinc429]
        if len(names) > MAX_CHANNELS:
            raise ValueError(f"{len(names)} sensors are over the limit of {MAX_CHANNELS}")
        for claim, times in Counter(self._claims()).items():
            if times > 1:
                raise ValueError(f"{claim} is used twice")
        return self

    def receiver_of(self, channel: str) -> str:
        place = f"arinc429.{channel}.receiver"
        return resolve(self.arinc429[channel].receiver, self.receivers, place, "receiver")

    def _lines(self) -> dict[str, Line]:
        receivers: dict[str, Line] = {f"receivers.{name}": line for name, line in self.receivers.items()}
        return receivers | ({"link": self.link} if self.link else {})

    def _claims(self) -> Iterator[str]:
        yield from (f"channel '{name.casefold()}'" for name in [*self.adc, *self.pulse, *self.arinc429])
        lines = self._lines().values()
        yield from (f"device {line.device}" if line.device else f"uart {line.uart}" for line in lines)
        for channel, word in self.arinc429.items():
            yield f"label {word.label} with sdi {word.sdi} on receiver '{self.receiver_of(channel)}'"

    def _check_linux(self) -> None:
        for key, option in (("link", "--port"), ("maintenance", "--maintenance"), ("journal", "--journal")):
            if getattr(self, key):
                raise ValueError(f"{key}: on linux, give `lifemeter unit serve` {option} instead")
        if self.chip:
            raise ValueError("chip: linux takes no such key")
        if self.pulse:
            raise ValueError(
                f"pulse.{next(iter(self.pulse))}: linux has no pulse inputs; use adc or arinc429"
            )
        for place, line in self._lines().items():
            self._require_keys(place, line, ("device",), ("uart", "tx", "rx"))
        for name, adc in self.adc.items():
            self._require_keys(f"adc.{name}", adc, ("file",), ("pin",))

    def _check_microcontroller(self) -> None:
        if not self.maintenance or (self.maintenance.pin is None and not self.maintenance.always):
            raise ValueError(
                "maintenance: give a 'pin', or 'always = true' on a bench; or no model could be loaded"
            )
        for place, line in self._lines().items():
            if self.board == "stm32":
                self._require_keys(place, line, ("uart",), ("device", "tx", "rx"))
            else:
                self._require_keys(place, line, ("uart", "tx", "rx"), ("device",))
            if self.board == "esp32" and line.uart == 0:
                raise ValueError(f"{place}.uart: on esp32, uart 0 is the REPL's; use 1 or 2")
        for name, adc in self.adc.items():
            self._require_keys(f"adc.{name}", adc, ("pin",), ("file",))
        for name, pulse in self.pulse.items():
            if pulse.full_scale_hz > (most_hz := MOST_PULSE_HZ[self.board]):
                raise ValueError(
                    f"pulse.{name}.full_scale_hz: {self.board} takes {most_hz} Hz at most; fit a divider"
                )

    def _require_keys(
        self, place: str, table: Section, needed: tuple[str, ...], barred: tuple[str, ...]
    ) -> None:
        for key in barred:
            if getattr(table, key) is not None:
                raise ValueError(
                    f"{place}.{key}: {self.board} takes no such key here, but {', '.join(needed)}"
                )
        for key in needed:
            if getattr(table, key) is None:
                raise ValueError(f"key '{place}.{key}' is missing")
