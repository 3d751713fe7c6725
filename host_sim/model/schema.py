"""The keys of a model file, and the checks that each table can make alone."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, StringConstraints, model_validator

from firmware_py.core.layout import MAX_CHANNELS
from host_sim.model.law_keys import FatigueData, LifingChoices, Scatter, TestCount
from host_sim.model.section import NotNegative, Number, Pair, Positive, Regression, Section, resolve

FORMAT = 1
MAX_POINTS = 200
MAX_REFERENCE_S = 48 * 3600

SignalName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$", max_length=40)]
Name = Annotated[str, StringConstraints(pattern=r"^[^\x00-\x1f\x7f]+$", max_length=80)]
Fraction = Annotated[float, Field(gt=0, lt=1)]


def _require_rising(key: str, values: list[float]) -> None:
    for before, after in pairwise(values):
        if after <= before:
            raise ValueError(f"'{key}' must rise, but {after:g} follows {before:g}")


class Channel(Section):
    unit: Name
    range: Pair
    max_rate: Positive
    source_period_s: Positive = 1.0
    full_speed_rpm: Positive | None = None
    fallback: Regression | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising("range", self.range)
        return self


class Running(Section):
    channel: str
    start_above: Number
    stop_below: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stop_below > self.start_above:
            raise ValueError("'stop_below' must not be above 'start_above'")
        return self


class Lag(Section):
    of: str
    time_constant_s: Positive


class LarsonMiller(Section):
    constant: Annotated[float, Field(gt=0, le=100)]
    coefficients: Annotated[list[Annotated[float, Field(ge=-1e3, le=1e3)]], Field(min_length=3, max_length=3)]
    scatter_lg_t: Scatter | None = None
    tests: TestCount | None = None
    tested_stress_MPa: Pair | None = None
    tested_temperature_K: Pair | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("tested_stress_MPa", "tested_temperature_K"):
            _require_rising(key, getattr(self, key) or [])
        _, b, c = self.coefficients
        if c >= 0 and b >= 0:
            raise ValueError("'coefficients' [a, b, c] give a stress that never falls as P grows")
        return self


class RambergOsgood(Section):
    coefficient_MPa: list[Positive]
    exponent: list[Annotated[float, Field(ge=0.01, lt=1)]]


class Material(FatigueData):
    source: str = ""
    temperature_K: Annotated[list[Positive], Field(min_length=1, max_length=64)]
    modulus_MPa: list[Positive]
    ultimate_MPa: list[Positive]
    reduction_of_area: list[Fraction]
    hardening_coefficient_MPa: list[Positive] | None = None
    hardening_exponent: list[Annotated[float, Field(ge=0, lt=1)]] | None = None
    ramberg_osgood: RambergOsgood | None = None
    larson_miller: LarsonMiller | None = None

    @property
    def cyclic_curve(self) -> tuple[list[float], list[float]]:
        """The coefficients and exponents that are used: Ramberg and Osgood's, where they are given."""
        if self.ramberg_osgood:
            return self.ramberg_osgood.coefficient_MPa, self.ramberg_osgood.exponent
        return self.hardening_coefficient_MPa or [], self.hardening_exponent or []

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising("temperature_K", self.temperature_K)
        for key in ("hardening_coefficient_MPa", "hardening_exponent"):
            if getattr(self, key) is None and not self.ramberg_osgood:
                raise ValueError(
                    f"key '{key}' is missing; give it, or give the cyclic curve as ramberg_osgood"
                )
        smooth = [(f"ramberg_osgood.{key}", column) for key, column in self.ramberg_osgood or ()]
        for key, column in (*self, *smooth):
            if isinstance(column, list) and len(column) != len(self.temperature_K):
                raise ValueError(
                    f"'{key}' has {len(column)} values, but 'temperature_K' has {len(self.temperature_K)}"
                )
        for modulus, ultimate in zip(self.modulus_MPa, self.ultimate_MPa, strict=True):
            if modulus <= ultimate:
                raise ValueError(f"'modulus_MPa' {modulus:g} is below the ultimate strength; is it in GPa?")
        return self


class FittedRanges(Section):
    """For each of a point's regressions, the [lowest, highest] of each signal in the data that it was fitted to."""

    temperature_K: dict[str, Pair] = Field(default={})
    gradient_K: dict[str, Pair] = Field(default={})
    stress_MPa: dict[str, Pair] = Field(default={})

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, ranges in self:
            for signal, (low, high) in ranges.items():
                if high < low:
                    raise ValueError(f"'{key}.{signal}' must be [lowest, highest]")
        return self


class Point(LifingChoices):
    source: str = ""
    material: str
    kt: Annotated[float, Field(ge=1, le=100)] = 1.0
    rest_stress_MPa: Number = 0.0
    temperature_K: Regression
    gradient_K: Regression | None = None
    stress_MPa: Regression
    creep_above_MPa: NotNegative = 0.0
    cycles_above_MPa: NotNegative = 0.0
    limit_hours: Positive | None = None
    limit_cycles: Positive | None = None
    fitted: FittedRanges | None = None


class Part(Section):
    source: str = ""
    part_number: Name | None = None
    points: Annotated[list[str], Field(min_length=1, max_length=MAX_POINTS)]


class Exceedance(Section):
    channel: str
    above: Number
    reset_below: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reset_below is not None and self.reset_below > self.above:
            raise ValueError("'reset_below' must not be above 'above'")
        return self


class CrossCheck(Section):
    enabled: bool = True
    gas: str | None = None
    inlet: str | None = None
    skip: list[str] = Field(default=[])
    margin: Annotated[float, Field(ge=0, le=10)] = 1.0
    tolerance: Annotated[float, Field(ge=0.25, le=100)] = 1.0

    @model_validator(mode="before")
    @classmethod
    def _take_switch(cls, given: Any) -> Any:
        return {"enabled": given} if isinstance(given, bool) else given


class Reference(Section):
    """Its other keys are channels, each with a value for every time in `seconds`."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, list[Number]]

    main_regime_s: Pair
    seconds: Annotated[list[Number], Field(min_length=2)]

    @property
    def channels(self) -> dict[str, list[float]]:
        return self.__pydantic_extra__

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising("seconds", self.seconds)
        _require_rising("main_regime_s", self.main_regime_s)
        if self.seconds[-1] - self.seconds[0] > MAX_REFERENCE_S:
            raise ValueError(f"'seconds' spans more than the limit of {MAX_REFERENCE_S // 3600} hours")
        for key, column in self.channels.items():
            if len(column) != len(self.seconds):
                raise ValueError(f"'{key}' has {len(column)} values, but 'seconds' has {len(self.seconds)}")
        return self


Channels = Annotated[dict[SignalName, Channel], Field(min_length=1, max_length=MAX_CHANNELS)]
Lags = Annotated[dict[SignalName, Lag], Field(max_length=64)]


class Signals(Section):
    """The channels and lags of a model whose other tables may be unfinished."""

    model_config = ConfigDict(extra="ignore")

    channels: Channels
    lags: Lags = Field(default={})


class ModelFile(Section):
    format: int
    name: Name
    source: str = ""
    sample_rate_hz: Annotated[float, Field(ge=0.1, le=50)] = 2.0
    acceleration_time_s: Annotated[float, Field(gt=0, le=600)] | None = None
    max_gap_s: Annotated[float, Field(ge=0, le=3600)] = 30.0
    stack_depth: Annotated[int, Field(ge=8, le=1024)] = 64
    count_shutdown: bool = False
    cross_check: CrossCheck | None = None
    channels: Channels
    running: Running
    lags: Lags = Field(default={})
    materials: dict[Name, Material]
    points: Annotated[dict[Name, Point], Field(min_length=1, max_length=MAX_POINTS)]
    parts: Annotated[dict[Name, Part], Field(max_length=MAX_POINTS)] = Field(default={})
    exceedances: Annotated[dict[Name, Exceedance], Field(max_length=64)] = Field(default={})
    reference: Reference

    def material_of(self, point: str) -> Material:
        return self.materials[
            resolve(self.points[point].material, self.materials, f"points.{point}.material", "material")
        ]

    def reference_columns(self) -> dict[str, list[float]]:
        """The reference flight's values, under the channels' own spelling."""
        known = [*self.channels, "seconds", "main_regime_s"]
        return {resolve(key, known, "reference", "key"): row for key, row in self.reference.channels.items()}

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, given: Any) -> Any:
        for key, value in given.items():
            if key.casefold() == "format" and isinstance(value, int) and value != FORMAT:
                raise ValueError(
                    f"'format' is {value!r}, and this lifemeter reads format {FORMAT};"
                    " a later format needs a later lifemeter"
                )
        return given

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for names in (
            [*self.channels, *self.lags, "gradient"],
            self.materials,
            self.points,
            self.parts,
            self.exceedances,
        ):
            folded = [name.casefold() for name in names]
            for name in folded:
                if folded.count(name) > 1:
                    raise ValueError(f"the name '{name}' is used twice, or is reserved")
        return self
