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
TURNAROUND = "turnaround"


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
    # On a sensor
    spike: Times = 0
    dropout: Times = 0
    stuck: Times = 0
    drift: Annotated[float, Field(ge=-0.5, le=0.5)] = 0.0  # the share gained by the end
    channel: str | None = None  # by default, the speed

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
            power_off_span(text)
        return text

    @property
    def on_line(self) -> bool:
        return any((self.noise, self.lose, self.repeat, self.delay, self.unplug, self.deaf))

    @property
    def needs_power_switch(self) -> bool:
        return any((self.power_cuts, self.power_off, self.slow_flash))

    def to_json(self) -> dict[str, Any]:
        return {key.replace("_", "-"): value for key, value in self.model_dump(exclude_defaults=True).items()}


def power_off_span(text: str) -> tuple[float, float]:
    try:
        start_s, stop_s = map(float, text.split(":"))
    except ValueError:
        start_s = stop_s = 0.0
    if not 0 <= start_s < stop_s < 1e9:
        raise ValueError(f"write FROM:TO in seconds, such as 600:900, or {TURNAROUND}")
    return start_s, stop_s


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
    if "channel" in given and not any(f.spike or f.dropout or f.stuck or f.drift for f in runs):
        raise InputError("--fault channel chooses the sensor, so give spike, dropout, stuck or drift too")
