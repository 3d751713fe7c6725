"""The tables of a material that hold its fatigue laws, as `lifemeter fit` prints them."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from host_sim.model.section import NotNegative, Pair, Positive, Section

Label = Annotated[str, StringConstraints(pattern=r"^[^\x00-\x1f\x7f]+$", max_length=80)]
Scatter = Annotated[float, Field(gt=0, le=3)]
TestCount = Annotated[int, Field(ge=4, le=10**9)]
Variation = Annotated[float, Field(ge=0, le=0.5)]
Factor = Annotated[float, Field(ge=1e-6, le=1e3)]
StrengthFactor = Annotated[float, Field(ge=0.02, le=3)]
Exponent = Annotated[float, Field(gt=-3, lt=0)]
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


class FatigueData(Section):
    """The keys of a material that laws other than Manson's median need."""

    scatter_lg_n: Scatter | None = None
    langer: LangerData | None = None
    measured: MeasuredData | None = None
    base_diagram: BaseDiagramData | None = None
    sn: Annotated[dict[Label, SNData], Field(max_length=32)] = Field(default={})
