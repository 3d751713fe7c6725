"""A point's lifing choices, folded into the few numbers that the core takes."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, field_validator, model_validator

from host_sim.model.laws.keys import Factor, Label, StrengthFactor, Variation
from host_sim.model.section import Positive, Section, suggestion

if TYPE_CHECKING:
    from host_sim.model.schema import Material, Point

FATIGUE_LAWS = ("manson", "base-diagram", "langer", "measured", "sn")
AIR = "air"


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


class LifingChoices(Section):
    """The keys of a point that choose its fatigue law, survival probability, size and environments."""

    fatigue_law: str = "manson"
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


@dataclass(frozen=True)
class CurveRow:
    """Range at a knot = elastic x (1 - tensile mean / mean_limit_mpa) + plastic."""

    temperature_k: float
    mean_limit_mpa: float  # 0 if the mean has no effect
    elastic: tuple[float, ...]
    plastic: tuple[float, ...]


@dataclass(frozen=True)
class Curve:
    """Life against range: log-log between knots, end slopes extended, a level end an endurance limit."""

    on_stress: bool  # ranges are kt x nominal stress in MPa; else local strain
    lg_lives: tuple[float, ...]  # never falling
    rows: tuple[CurveRow, ...]  # by rising temperature; a single row holds at every temperature


@dataclass(frozen=True)
class Law:
    curve: Curve | None = None  # None is Manson's law
    strength_factor: float = 1.0  # divides a cycle's stresses
    life_factor: float = 1.0  # multiplies a cycle's life
    creep_life_factor: float = 1.0  # multiplies rupture time


def fold_law(point: "Point", material: "Material", environment: str | None, place: str) -> Law:
    """The law in air (None) or in an environment, which the point need not know. Raises ValueError."""
    surroundings = point.environment(environment)
    try:
        size_factor = _size_factor(point.size, point.member_survival)
        return Law(
            curve=_curve(point, material, surroundings),
            strength_factor=point.strength_factor * size_factor * surroundings.strength_factor,
            life_factor=_life_factor(point, material) * surroundings.life_factor,
            creep_life_factor=_creep_life_factor(point, material) * surroundings.creep_life_factor,
        )
    except ValueError as error:
        where = f"{place}.environments.{environment}" if environment else place
        raise ValueError(f"{where}: {error}") from None


# Each method is imported where it is chosen, so that a plain model loads without scipy.
def _curve(point: "Point", material: "Material", surroundings: Environment) -> Curve | None:
    if point.fatigue_law == "sn":
        from host_sim.model.laws.sn import sn_curve

        return sn_curve(point, material, surroundings.sn or AIR)
    if surroundings.sn:
        raise ValueError("'sn' needs fatigue_law = \"sn\" on the point; for another law give factors")
    if point.fatigue_law == "manson":
        return None
    from host_sim.model.laws.strain import strain_curve

    return strain_curve(point, material)


def _size_factor(size: Size | None, survival: float) -> float:
    if size is None or size.volume_ratio is None or size.cv is None:
        return (size and size.factor) or 1.0
    from lifing.similarity import size_effect

    effect, z = size_effect(size.volume_ratio, size.cv), NormalDist().inv_cdf(survival)
    if z * max(effect.cv, size.cv) > 0.8:
        raise ValueError("size: this scatter leaves next to no strength at this survival; lower one of them")
    # The laws carry the specimens' scatter. A small part pays for its wider one; a large part earns nothing.
    return effect.factor * min((1 - z * effect.cv) / (1 - z * size.cv), 1.0)


def _life_factor(point: "Point", material: "Material") -> float:
    if point.fatigue_law == "sn" or point.member_survival == 0.5:
        return 1.0
    own = material.measured.scatter_lg_n if material.measured and point.fatigue_law == "measured" else None
    scatter = own or material.scatter_lg_n
    if scatter is None:
        raise ValueError(
            f"'survival' and 'members' need the scatter of life; add scatter_lg_n to materials.{point.material}"
        )
    if own and material.measured and material.measured.tests:
        from lifing.creep.larson_miller import lg_life_shift

        return _life_share(lg_life_shift(point.member_survival, own, material.measured.tests))
    return _life_share(-NormalDist().inv_cdf(point.member_survival) * scatter)


def _creep_life_factor(point: "Point", material: "Material") -> float:
    curve = material.larson_miller
    if curve is None or point.member_survival == 0.5:
        return 1.0
    if curve.scatter_lg_t is None:
        raise ValueError(
            "'survival' and 'members' need the scatter of rupture time; "
            f"add scatter_lg_t to materials.{point.material}.larson_miller"
        )
    from lifing.larson_miller import lg_life_shift

    return _life_share(lg_life_shift(point.member_survival, curve.scatter_lg_t, curve.tests))


def _life_share(lg_shift: float) -> float:
    if lg_shift < -6:
        raise ValueError(
            "this survival and count of members leave under a millionth of the median life, which the tests "
            "cannot vouch for; lower them, or add tests"
        )
    return 10**lg_shift
