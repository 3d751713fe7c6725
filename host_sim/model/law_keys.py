"""The keys that choose a point's fatigue law, and the tables of a material that hold the laws."""

import math
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, StringConstraints, ValidationInfo, field_validator, model_validator

from host_sim.model.section import NotNegative, Pair, Positive, Section, suggestion

CRACK_GROWTH = "crack-growth"
STRAIN_LAWS = ("manson", "base-diagram", "langer", "measured")
FATIGUE_LAWS = (*STRAIN_LAWS, "sn", CRACK_GROWTH)
AIR = "air"
# Y in K = Y stress sqrt(pi a). A free surface raises it by 1.12.
CRACK_SHAPES = {"embedded": 2 / math.pi, "surface": 1.12 * 2 / math.pi, "through": 1.12}

Label = Annotated[str, StringConstraints(pattern=r"^[^\x00-\x1f\x7f]+$", max_length=80)]
Scatter = Annotated[float, Field(gt=0, le=3)]
TestCount = Annotated[int, Field(ge=4, le=10**9)]
Variation = Annotated[float, Field(ge=0, le=0.5)]
Factor = Annotated[float, Field(ge=1e-6, le=1e3)]
StrengthFactor = Annotated[float, Field(ge=0.02, le=3)]
Exponent = Annotated[float, Field(gt=-3, lt=0)]
Millimetres = Annotated[float, Field(ge=1e-3, le=1e4)]
Betas = Annotated[list[Annotated[float, Field(ge=0, le=100)]], Field(min_length=12, max_length=12)]


class ByTemperature(Section):
    """Its lists run along its own `temperature_K`, or else along the material's."""

    temperature_K: Annotated[list[Positive], Field(min_length=1, max_length=64)] | None = None

    @model_validator(mode="after")
    def _check_rising(self) -> Self:
        if any(after <= before for before, after in pairwise(self.temperature_K or [])):
            raise ValueError("'temperature_K' must rise")
        return self


class LangerData(ByTemperature):
    endurance_limit_MPa: list[Positive]
    limit_cv: Variation | None = None


class MeasuredData(ByTemperature):
    modulus_MPa: list[Positive] | None = None
    sigma_f_MPa: list[Positive]
    b: list[Exponent]
    eps_f: list[Positive]
    c: list[Exponent]
    scatter_lg_n: Scatter | None = None
    tests: TestCount | None = None


class BaseDiagramData(Section):
    elastic_betas: Betas
    plastic_betas: Betas


class BranchData(Section):
    intercept: Annotated[float, Field(gt=0, le=1000)]
    slope: Annotated[float, Field(gt=0, le=200)]
    scatter: Annotated[float, Field(ge=0, le=3)] = 0.0
    tests: TestCount | None = None
    slope_error: NotNegative = 0.0
    centre_MPa: Positive | None = None
    scatter_growth: NotNegative = 0.0
    growth_below_MPa: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, stress in (("slope_error", "centre_MPa"), ("scatter_growth", "growth_below_MPa")):
            if getattr(self, key) and getattr(self, stress) is None:
                raise ValueError(f"'{key}' needs '{stress}' beside it")
        return self


class SNData(ByTemperature):
    left: BranchData
    right: BranchData | None = None
    endurance_limit_MPa: Positive | None = None
    limit_cv: Variation | None = None
    limit_tests: Annotated[float, Field(ge=2, le=1e9)] | None = None
    slope_below_limit: Annotated[float, Field(gt=0, le=200)] | None = None
    mean_limit_MPa: NotNegative | None = None
    strength_factors: list[StrengthFactor] | None = None
    tested_stress_MPa: Pair | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tested_stress_MPa and not 0 < self.tested_stress_MPa[0] <= self.tested_stress_MPa[1]:
            raise ValueError("'tested_stress_MPa' must be the [lowest, highest] amplitude, above 0")
        for key in ("limit_cv", "limit_tests", "slope_below_limit"):
            if getattr(self, key) is not None and self.endurance_limit_MPa is None:
                raise ValueError(f"'{key}' needs 'endurance_limit_MPa' beside it")
        return self


class CrackGrowthData(ByTemperature):
    """In metres a cycle and MPa sqrt(m)."""

    coefficient: list[Annotated[float, Field(ge=1e-30, le=1e-3)]]
    exponent: list[Annotated[float, Field(ge=0.5, le=12)]]
    toughness: list[Annotated[float, Field(ge=0.1, le=1000)]]
    walker_exponent: list[Annotated[float, Field(ge=0, le=1)]] | None = None
    scatter_lg_n: Scatter | None = None

    @field_validator("walker_exponent", mode="before")
    @classmethod
    def _repeat_a_number(cls, given: object, known: ValidationInfo) -> object:
        return [given] * len(known.data.get("coefficient", [0])) if isinstance(given, int | float) else given


class FatigueData(Section):
    """The keys of a material that laws other than Manson's median need."""

    scatter_lg_n: Scatter | None = None
    langer: LangerData | None = None
    measured: MeasuredData | None = None
    base_diagram: BaseDiagramData | None = None
    crack_growth: CrackGrowthData | None = None
    sn: Annotated[dict[Label, SNData], Field(max_length=32)] = Field(default={})


class Size(Section):
    """Two-parameter similarity's inputs, or a factor on strength found some other way."""

    volume_ratio: Positive | None = None
    cv: Variation | None = None
    factor: StrengthFactor | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model_fields_set not in ({"volume_ratio", "cv"}, {"factor"}):
            raise ValueError("give volume_ratio with cv, or factor alone")
        return self


class Environment(Section):
    sn: Label | None = None
    strength_factor: StrengthFactor = 1.0
    life_factor: Factor = 1.0
    creep_life_factor: Factor = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("changes nothing; give it sn, strength_factor, life_factor or creep_life_factor")
        return self


class Crack(Section):
    shape: str
    initial_mm: Millimetres
    critical_mm: Millimetres | None = None
    geometry_factor: Annotated[float, Field(ge=0.1, le=20)] | None = None

    @field_validator("shape")
    @classmethod
    def _spell_shape(cls, given: str) -> str:
        if (shape := given.strip().casefold()) not in CRACK_SHAPES:
            raise ValueError(f"unknown shape '{given}'; {suggestion(shape, CRACK_SHAPES)}")
        return shape

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.critical_mm is not None and self.critical_mm < 1.001 * self.initial_mm:
            raise ValueError("'critical_mm' must be above 'initial_mm'")
        return self

    @property
    def y(self) -> float:
        return self.geometry_factor or CRACK_SHAPES[self.shape]


class LifingChoices(Section):
    """The keys of a point that choose its fatigue law, survival probability, size and environments."""

    fatigue_law: str = "manson"
    memory: bool = False
    overstrain: bool = False
    crack: Crack | None = None
    survival: float = 0.5
    members: Annotated[int, Field(ge=1, le=10**6)] = 1
    size: Size | None = None
    strength_factor: StrengthFactor = 1.0
    environments: Annotated[dict[Label, Environment], Field(max_length=32)] = Field(default={})

    @field_validator("fatigue_law")
    @classmethod
    def _spell_law(cls, given: str) -> str:
        law = given.strip().casefold().replace("_", "-").replace(" ", "-").replace("s-n", "sn")
        if law not in FATIGUE_LAWS:
            raise ValueError(f"unknown law '{given}'; {suggestion(law, FATIGUE_LAWS)}")
        return law

    @field_validator("survival")
    @classmethod
    def _check_survival(cls, given: float) -> float:
        # Below a half is nearly always a failure probability given by mistake, and would lengthen life.
        if not 0.5 <= given <= 1 - 1e-9:
            raise ValueError(f"is {given:g}; give the share that survive, from 0.5 to below 1, such as 0.999")
        return given

    @field_validator("environments")
    @classmethod
    def _check_environments(cls, given: dict[str, Environment]) -> dict[str, Environment]:
        names = [AIR, *(name.casefold() for name in given)]
        if len(set(names)) < len(names):
            raise ValueError(f"a name is used twice, or is '{AIR}', which stands for no environment")
        return given

    @model_validator(mode="after")
    def _check_crack(self) -> Self:
        if self.crack and self.fatigue_law != CRACK_GROWTH:
            raise ValueError(f"'crack' needs fatigue_law = \"{CRACK_GROWTH}\" beside it")
        if not self.crack and self.fatigue_law == CRACK_GROWTH:
            raise ValueError(
                'its fatigue_law needs a crack, such as crack = { shape = "embedded", initial_mm = 0.4 }'
            )
        return self

    @property
    def remembers(self) -> bool:
        """The other laws take the elastic stress, so memory has nothing to change in them."""
        return self.memory and self.fatigue_law in STRAIN_LAWS

    def environment_names(self) -> list[str]:
        return list(self.environments)

    def environment(self, name: str | None) -> Environment:
        """In an environment that it does not name, a point is as in air."""
        known = {key.casefold(): value for key, value in self.environments.items()}
        return known.get((name or AIR).casefold()) or Environment(life_factor=1.0)

    @property
    def member_survival(self) -> float:
        """What each member needs for all of them to have `survival`."""
        return math.exp(math.log(self.survival) / self.members) if self.members > 1 else self.survival
