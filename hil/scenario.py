"""A scenario: a short TOML file that says what goes wrong, and what must hold all the same."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from hil.faults import Faults, make_faults
from host_sim.errors import InputError
from host_sim.files.decoding import decode_text
from host_sim.model.parsing import describe_problems
from host_sim.model.section import Section, suggestion
from host_sim.replay.flags import MEANINGS

ACCEPTANCE = Path(__file__).parent / "acceptance"
MAX_BYTES = 100_000

Seconds = Annotated[float, Field(ge=0, le=1e9)]


class Demands(Section):
    """Beyond agreeing with replay, which is always demanded."""

    same_runs: bool = False  # as many as with no faults
    flags: list[str] = Field(default=[])
    life_within: Annotated[float, Field(ge=0)] | None = None  # a share of the life with no faults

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

    def changed(self, faults: dict[str, Any] | None = None, **settings: Any) -> "Scenario":
        """With more faults, and with the settings that are not None."""
        more = {key.replace("_", "-"): value for key, value in (faults or {}).items()}
        given = {key: value for key, value in settings.items() if value is not None}
        return _validate(
            {**dict(self), **given, "faults": make_faults(self.faults.to_json() | more)}, self.name
        )


def load_scenario(path: Path) -> Scenario:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_BYTES // 1000} KB for a scenario")
    text = decode_text(path.read_bytes(), str(path))
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a valid TOML file: {error}") from None
    scenario = _validate(given, str(path))
    return scenario if "name" in scenario.model_fields_set else scenario.changed(name=path.stem)


def acceptance_set() -> list[Scenario]:
    return [load_scenario(path) for path in sorted(ACCEPTANCE.glob("*.toml"))]


def _validate(given: dict[str, Any], source: str) -> Scenario:
    try:
        return Scenario.model_validate(given)
    except ValidationError as error:
        raise InputError(describe_problems(error, source)) from None
