"""A scenario: a short TOML file that says what goes wrong, and what must hold all the same."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from hil.faults import Faults, make_faults
from host_sim.errors import InputError
from host_sim.files.toml import read_toml
from host_sim.model.parsing import describe_problems
from host_sim.model.schema import Name
from host_sim.model.section import Section, suggestion
from host_sim.replay.flags import MEANINGS

ACCEPTANCE = Path(__file__).parent / "acceptance"
MAX_BYTES = 100_000
# A value that is held for a tick or two, as screening holds it, moves a total by about this much either way.
MAY_FALL = 0.01

Seconds = Annotated[float, Field(ge=0, le=1e9)]


class Demands(Section):
    """Beyond agreeing with replay, which is always demanded."""

    same_runs: bool = False  # as many as with no faults
    flags: list[str] = Field(default=[])
    life_within: Annotated[float, Field(ge=0)] | None = None  # a share of the life with no faults
    may_fall: Annotated[float, Field(ge=0, le=1)] | None = None  # likewise

    @property
    def allowed_fall(self) -> float:
        return max(self.life_within or 0.0, MAY_FALL) if self.may_fall is None else self.may_fall

    @field_validator("flags")
    @classmethod
    def _check_flags(cls, given: list[str]) -> list[str]:
        for kind in (flag.partition(":")[0] for flag in given):
            if kind not in MEANINGS:
                raise ValueError(f"unknown flag '{kind}'; {suggestion(kind, MEANINGS)}")
        return given


class Scenario(Section):
    format: Literal[1] = 1
    name: str = "bench"
    description: str = ""
    seed: Annotated[int, Field(ge=0)] = 0
    realtime: bool = False
    engine: str | None = None
    serial: Name | None = None  # of the engine whose service counters take a flight through the sensors
    from_s: Seconds = 0.0
    to_s: Seconds = 1e9
    from_start: bool = False  # the window counts from just before the engine's first start
    flights: Annotated[int, Field(ge=1, le=100)] = 1  # times the log is flown
    faults: Faults = Field(default_factory=Faults)
    expect: Demands = Field(default_factory=Demands)

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.to_s <= self.from_s:
            raise ValueError("the window must end after it starts; check --from and --to, or from_s and to_s")
        return self

    def changed(self, faults: Mapping[str, Any] | None = None, **settings: Any) -> "Scenario":
        """With more faults, and with the settings that are not None."""
        more = {key.replace("_", "-"): value for key, value in (faults or {}).items()}
        given = {key: value for key, value in settings.items() if value is not None}
        return _validate(
            {**dict(self), **given, "faults": make_faults(self.faults.to_json() | more)}, self.name
        )


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Reads a scenario file. With no `name` in it, it takes the file's."""
    path = Path(path)
    scenario = _validate(read_toml(path, MAX_BYTES, "a scenario"), str(path))
    return scenario if "name" in scenario.model_fields_set else scenario.changed(name=path.stem)


def acceptance_set(sensors: bool = False) -> list[Scenario]:
    """The standard scenarios. With `sensors`, those that need a unit's config too."""
    folders = [ACCEPTANCE, *[ACCEPTANCE / "sensors"] * sensors]
    return [load_scenario(path) for folder in folders for path in sorted(folder.glob("*.toml"))]


ScenarioLike = Scenario | str | os.PathLike[str]


def plan_scenarios(
    given: Iterable[ScenarioLike], faults: Mapping[str, Any] | None, settings: Mapping[str, Any]
) -> list[Scenario]:
    """Each scenario, or a plain one if none is given, with the faults and settings on top."""
    loaded = [each if isinstance(each, Scenario) else load_scenario(each) for each in given]
    return [scenario.changed(faults, **settings) for scenario in loaded or [Scenario()]]


def _validate(given: dict[str, Any], source: str) -> Scenario:
    try:
        return Scenario.model_validate(given)
    except ValidationError as error:
        raise InputError(describe_problems(error, source)) from None
