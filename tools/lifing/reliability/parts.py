"""Sorts parts into six groups by the calculation that each needs, and runs it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from lifing.checks import positive
from lifing.errors import MethodError
from lifing.fatigue.sn_lines import Branch, SNCurve
from lifing.reliability import safety_factor
from lifing.reliability.bearing import LIFE_EXPONENTS, Bearing
from lifing.reliability.bolt import USUAL_PRELOAD_CV, Bolt, Criterion
from lifing.reliability.finite_life import LoadedPart

GROUPS = {
    1: "standard part that outlasts the overhaul",
    2: "ample margin",
    3: "sized by stiffness or process",
    4: "bolt, gear, shaft or bearing",
    5: "small margin",
    6: "finite life",
}
_MACHINE_ELEMENTS = ("bolt", "gear", "shaft", *LIFE_EXPONENTS)
KINDS = ("standard", *_MACHINE_ELEMENTS, "other")
SIZED_BY = ("strength", "stiffness", "process")


@dataclass(frozen=True)
class Part:
    """One criterion of one part. `figures` holds whatever its calculation needs, by the names in the docs."""

    name: str
    kind: str = "other"
    criterion: str = ""
    sized_by: str = "strength"
    figures: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, choices in (("kind", KINDS), ("sized_by", SIZED_BY)):
            if getattr(self, name) not in choices:
                raise MethodError(f"{name} is '{getattr(self, name)}'; choose from {', '.join(choices)}")

    def __getitem__(self, name: str) -> float:
        if name not in self.figures:
            raise MethodError(f"its calculation needs {name}; fill that in")
        return self.figures[name]

    @property
    def tests(self) -> tuple[int | None, int | None]:
        """How many tests gave the strength and the load, where that is said."""
        strength, load = (
            int(positive(name, self[name])) if name in self.figures else None
            for name in ("strength_tests", "load_tests")
        )
        return strength, load


@dataclass(frozen=True)
class Demands:
    failure_probability: float = 1e-3
    ample_factor: float = 2.0
    overhaul_hours: float | None = None
    coverage: float = 0.999
    confidence: float = 0.9

    def __post_init__(self) -> None:
        safety_factor.check_target(self.failure_probability)
        safety_factor.tolerance_factor(None, self.coverage, self.confidence)
        if not 1 < self.ample_factor < math.inf:
            raise MethodError(f"the ample safety factor is {self.ample_factor:g}; give one above 1")


@dataclass(frozen=True)
class Finding:
    """A figure that the group's calculation does not give is None."""

    group: int
    passed: bool
    safety_factor: float | None = None
    limiting_factor: float | None = None
    failure_probability: float | None = None
    allowed_load: float | None = None
    life_cycles: float | None = None


def assess_part(part: Part, demands: Demands) -> Finding:
    if part.kind == "standard" and _outlasts_overhaul(part, demands):
        return Finding(1, passed=True)
    if part.kind == "standard" and "load" not in part.figures:
        return Finding(6, passed=False)
    if "slope" in part.figures:
        return _finite_life(part, demands)
    if part.kind == "bolt":
        return _judged(_bolt(part), demands)
    if part.kind in LIFE_EXPONENTS:
        return _judged(_bearing(part), demands)
    factor = _margin(part)
    if part.kind in _MACHINE_ELEMENTS:
        return _with_probability(Finding(4, True, factor), part, demands)
    if factor >= demands.ample_factor:
        return _ample(part, factor, demands)
    finding = _small_margin(part, factor, demands)
    return finding if part.sized_by == "strength" else replace(finding, group=3)


def joint_failure_probability(findings: Sequence[Finding]) -> float | None:
    """Over the rows that have one, taken as independent, which errs high where they share a load."""
    known = [found.failure_probability for found in findings if found.failure_probability is not None]
    if not known:
        return None
    return 1.0 if 1.0 in known else 0.0 - math.expm1(sum(math.log1p(-each) for each in known))


def _outlasts_overhaul(part: Part, demands: Demands) -> bool:
    if demands.overhaul_hours is None:
        raise MethodError("a standard part is judged against the hours between overhauls; give them")
    return positive("rated_hours", part["rated_hours"]) >= positive(
        "the overhaul's hours", demands.overhaul_hours
    )


def _margin(part: Part) -> float:
    """The safety factor of means."""
    factor = positive("strength", part["strength"]) / positive("load", part["load"])
    if {"torsion_strength", "torsion_load"} & part.figures.keys():
        torsion = part["torsion_strength"] / positive("torsion_load", part["torsion_load"])
        factor = safety_factor.combined_factor(factor, torsion)
    return factor


def bolt_of(part: Part) -> Bolt:
    twisted = bool(part.figures.get("twisted", 1))
    return Bolt(
        part["diameter_mm"], part["preload"], part["load"], part["load_share"], twisted, may_open=True
    )


def preload_cv_of(part: Part) -> float:
    """In fatigue it matters only to whether the joint opens, and may be left out."""
    return (
        part.figures.get("preload_cv", USUAL_PRELOAD_CV)
        if part.criterion == "fatigue"
        else part["preload_cv"]
    )


def _bolt(part: Part) -> Finding:
    bolt, strength = bolt_of(part), positive("strength", part["strength"])
    if part.criterion not in ("static", "fatigue"):
        raise MethodError(f"a bolt's criterion is static or fatigue, not '{part.criterion}'")
    criterion: Criterion = "static" if part.criterion == "static" else "fatigue"
    scatters = part["strength_cv"], preload_cv_of(part), part["load_cv"]
    probability = bolt.failure_probability(criterion, strength, *scatters, *part.tests)
    return Finding(4, True, strength / bolt.stress_mpa(criterion), failure_probability=probability)


def _bearing(part: Part) -> Finding:
    capacity, load, revolutions = (positive(name, part[name]) for name in ("strength", "load", "cycles"))
    bearing = Bearing(capacity, load, revolutions, LIFE_EXPONENTS[part.kind])
    capacity_tests, load_tests = part.tests
    probability = bearing.failure_probability(
        part["load_cv"], part.figures.get("strength_cv", 0.0), load_tests, capacity_tests
    )
    return Finding(4, True, bearing.safety_factor, failure_probability=probability)


def _judged(finding: Finding, demands: Demands) -> Finding:
    return replace(finding, passed=(finding.failure_probability or 0.0) <= demands.failure_probability)


def _with_probability(finding: Finding, part: Part, demands: Demands) -> Finding:
    scatters = part["strength_cv"], part["load_cv"]
    probability = safety_factor.failure_probability(finding.safety_factor or 0, *scatters, *part.tests)
    return _judged(replace(finding, failure_probability=probability), demands)


def _ample(part: Part, factor: float, demands: Demands) -> Finding:
    # A wide scatter can eat a factor that looks ample.
    if {"strength_cv", "load_cv"} <= part.figures.keys():
        checked = _small_margin(part, factor, demands)
        if checked.failure_probability is not None:
            return checked if part.sized_by == "strength" else replace(checked, group=3)
    allowed_load = part["load"] * factor / demands.ample_factor
    return Finding(2 if part.sized_by == "strength" else 3, True, factor, allowed_load=allowed_load)


def _small_margin(part: Part, factor: float, demands: Demands) -> Finding:
    tolerances = [
        safety_factor.tolerance_factor(count, demands.coverage, demands.confidence) for count in part.tests
    ]
    if tolerances[0] * part["strength_cv"] >= 1:
        return _with_probability(Finding(5, True, factor), part, demands)
    limiting = safety_factor.limiting_factor(part["strength_cv"], part["load_cv"], *tolerances)
    finding = Finding(5, True, factor, limiting)
    judged = _with_probability(finding, part, demands)
    return finding if factor >= limiting and judged.passed else judged


def _finite_life(part: Part, demands: Demands) -> Finding:
    if part.kind == "bolt" or "torsion_load" in part.figures:
        raise MethodError(
            "a finite life is found from one stress amplitude; give it as the load, with kind other"
        )
    slope, strength = positive("slope", part["slope"]), positive("strength", part["strength"])
    line = Branch(
        math.log10(positive("strength_cycles", part["strength_cycles"])) + slope * math.log10(strength), slope
    )
    loaded = LoadedPart(SNCurve(line), part["load"], part["load_cv"], part["strength_cv"], *part.tests)
    probability, survival = loaded.failure_probability(part["cycles"]), 1 - demands.failure_probability
    allowed_load = None
    with suppress(MethodError):  # two or three tests may vouch for no load at all
        allowed_load = loaded.allowed_load_mpa(part["cycles"], survival)
    return Finding(
        group=6,
        passed=probability <= demands.failure_probability,
        failure_probability=probability,
        allowed_load=allowed_load,
        life_cycles=min(loaded.life_cycles(survival), 1e15),
    )
