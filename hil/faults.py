"""The faults that a bench run may suffer, as `--fault NAME=VALUE` and a scenario's [faults] both name them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Annotated, Any

from pydantic import ConfigDict, Field, ValidationError, field_validator, model_validator

from host_sim.errors import InputError
from host_sim.model.parsing import describe_problems
from host_sim.model.section import Section

# Past this hardly a frame gets through whole.
Chance = Annotated[float, Field(ge=0, le=0.01)]
Times = Annotated[int, Field(ge=0, le=1000)]
TURNAROUND, TAKE_OFF, ALWAYS = "turnaround", "take-off", "always"
IN_RANGE = ("frozen", "open")
OF_WIRES = ("broken_wire", "railed", "bad_parity", "failure_status", "silent_bus")


class Faults(Section):
    model_config = ConfigDict(strict=False)

    # On the line, both ways: a chance for each byte, or a number of times.
    noise: Chance = 0.0
    lose: Chance = 0.0
    repeat: Chance = 0.0
    delay: Chance = 0.0
    unplug: Times = 0
    deaf: Times = 0
    # On the unit
    power_cuts: Times = 0
    outage: Annotated[float, Field(ge=0, le=86400)] = 2.0  # seconds, of each cut
    power_off: str | None = None  # FROM:TO in seconds, or "turnaround"
    slow_flash: Annotated[float, Field(ge=0, le=2)] = 0.0  # seconds a write
    used_storage: Times = 0  # runs, before this one
    # On a sensor
    spike: Times = 0
    dropout: Times = 0
    stuck: Times = 0
    drift: Annotated[float, Field(ge=-0.5, le=0.5)] = 0.0  # the share gained by the end
    # A sensor that fails for a while: CHANNEL@WHEN, or either alone.
    frozen: str | None = None
    open: str | None = None
    broken_wire: str | None = None
    railed: str | None = None
    bad_parity: str | None = None
    failure_status: str | None = None
    silent_bus: str | None = None
    channel: str | None = None  # by default the speed; for a sensor that fails, each in turn

    @model_validator(mode="before")
    @classmethod
    def _allow_hyphens(cls, given: Any) -> Any:
        return (
            {key.replace("-", "_"): value for key, value in given.items()}
            if isinstance(given, dict)
            else given
        )

    @field_validator("power_off")
    @classmethod
    def _check_span(cls, text: str | None) -> str | None:
        if text is not None and text != TURNAROUND:
            parse_span(text, TURNAROUND)
        return text

    @field_validator(*IN_RANGE, *OF_WIRES)
    @classmethod
    def _check_failure(cls, text: str | None) -> str | None:
        if text is not None:
            split_failure(text)
        return text

    @property
    def failures(self) -> dict[str, str]:
        return {kind: text for kind in (*IN_RANGE, *OF_WIRES) if (text := getattr(self, kind))}

    @property
    def on_samples(self) -> bool:
        return any((self.spike, self.dropout, self.stuck, self.drift, self.failures))

    @property
    def on_line(self) -> bool:
        return any((self.noise, self.lose, self.repeat, self.delay, self.unplug, self.deaf))

    @property
    def needs_power_switch(self) -> bool:
        return any((self.power_cuts, self.power_off, self.slow_flash))

    def to_json(self) -> dict[str, Any]:
        return {key.replace("_", "-"): value for key, value in self.model_dump(exclude_defaults=True).items()}


def parse_span(text: str, otherwise: str = "") -> tuple[float, float]:
    try:
        start_s, stop_s = map(float, text.split(":"))
    except ValueError:
        start_s = stop_s = 0.0
    if not 0 <= start_s < stop_s < 1e9:
        raise ValueError(f"write FROM:TO in seconds, such as 600:900, or {otherwise}")
    return start_s, stop_s


def split_failure(text: str) -> tuple[str | None, str]:
    """The channel, if one is named, and when it fails."""
    channel, at, when = (part.strip() for part in text.rpartition("@"))
    if (word := when.lower().replace("_", "-").replace("takeoff", TAKE_OFF)) in (TAKE_OFF, ALWAYS):
        return channel or None, word
    if not at and when.isidentifier():
        return when, TAKE_OFF
    parse_span(when, f"{TAKE_OFF} or {ALWAYS}; a channel may go first, as in t_gas@{TAKE_OFF}")
    return channel or None, when


def make_faults(given: Mapping[str, Any]) -> Faults:
    try:
        return Faults.model_validate(dict(given))
    except ValidationError as error:
        raise InputError(describe_problems(error, "--fault")) from None


def parse_faults(settings: Iterable[str]) -> dict[str, str]:
    """From texts such as "power-cuts=20" to the mapping that a bench takes."""
    given = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--fault {setting}: write NAME=VALUE, such as noise=0.001 or power-cuts=20")
        if (name := name.strip().lower().replace("_", "-")) in given:
            raise InputError(f"--fault {name} is given twice")
        given[name] = value.strip()
    return given


def check_applied(given: Collection[str], runs: Sequence[Faults]) -> None:
    """A setting that no fault reads would let a record claim a test that was never made."""
    if "outage" in given and not any(faults.power_cuts for faults in runs):
        raise InputError("--fault outage is the length of each cut, so give --fault power-cuts=N too")
    if "channel" in given and not any(faults.on_samples for faults in runs):
        raise InputError(
            "--fault channel chooses the sensor, so give a fault such as spike, frozen or drift too"
        )
