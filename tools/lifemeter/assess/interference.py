"""`assess reliability`: stress against strength."""

import os
from dataclasses import dataclass, replace
from itertools import product

from host_sim.errors import InputError
from lifemeter import plots
from lifemeter.assess.load_units import check_comparable, find_column, unit_of
from lifemeter.assess.members import FAR_TAIL, FAR_TAIL_WARNING
from lifemeter.fit.answer import (
    Answer,
    answering,
    reliability_text,
)
from lifemeter.fit.sheet import Data, Sheet
from lifing.checks import Floats, positive
from lifing.errors import MethodError
from lifing.reliability import safety_factor
from lifing.reliability.distribution_fit import LawFit, fit_laws, tied_for_best
from lifing.reliability.distributions import Distribution, Interference, from_moments

_MOST_VALUES = 50_000


@dataclass(frozen=True)
class Side:
    """The strength or the load: a file of measured values, or a law with its mean and scatter."""

    name: str
    mean: float | None
    cv: float | None
    law: str | None
    tests: int | None
    values: Data | None

    @property
    def source(self) -> str:
        return (
            str(self.values) if isinstance(self.values, str | os.PathLike) else f"the table of {self.name}s"
        )


@dataclass(frozen=True)
class Request:
    factor: float | None
    torsion_factor: float | None
    target: float
    coverage: float
    confidence: float


@answering
def reliability(
    *,
    safety_factor: float | None = None,
    torsion_factor: float | None = None,
    strength: float | None = None,
    load: float | None = None,
    strengths: Data | None = None,
    loads: Data | None = None,
    strength_cv: float | None = None,
    load_cv: float | None = None,
    strength_law: str | None = None,
    load_law: str | None = None,
    strength_tests: int | None = None,
    load_tests: int | None = None,
    failure_probability: float = 1e-3,
    coverage: float = 0.999,
    confidence: float = 0.9,
) -> Answer:
    """The probability that a load exceeds a strength, and the safety factor that `failure_probability` requires.

    Give a `safety_factor`, or each side as a mean with its scatter or as a table of measured values. With only the
    two scatters, the answer holds the factors alone. The fewer the tests behind a side, the higher the probability.
    """
    return _assess(
        Side("strength", strength, strength_cv, strength_law, strength_tests, strengths),
        Side("load", load, load_cv, load_law, load_tests, loads),
        Request(safety_factor, torsion_factor, failure_probability, coverage, confidence),
    )


def _assess(strength: Side, load: Side, request: Request) -> Answer:
    found = Answer()
    placed = _place(strength, load, request)
    measured = _read(found, strength, load)
    fits = {
        side.name: _fit(found, side, measured[side.name])
        for side in (strength, load)
        if side.name in measured
    }
    # Where the values cannot choose between laws, the one with the worse tail is taken.
    pairs = product(
        *(
            _candidates(side, fits.get(side.name))
            for side in placed or (replace(strength, mean=1.0), replace(load, mean=1.0))
        )
    )
    counts = [len(measured[side.name]) if side.name in measured else side.tests for side in (strength, load)]
    judged = (Interference(first, second, counts[0], counts[1]) for first, second in pairs)
    worst = max(judged, key=lambda pair: pair.failure_probability)
    risk, laws = worst.failure_probability, (worst.strength, worst.load)
    found.document = {"strength": _law(laws[0]), "load": _law(laws[1])}
    _factors(found, worst, risk if placed else None, request)
    if measured and risk < 0.1 / (fewest := min(map(len, measured.values()))):
        found.warnings.append(
            f"the failure probability rests on a fitted law's tail, beyond what {fewest} values show"
        )
    found.subject = worst
    papers = {name: (measured[name], fits[name]) for name in fits}
    found.draw = lambda: plots.interference(
        *laws, papers, found.document["required_factor"] if not placed else None
    )
    return found


def _place(strength: Side, load: Side, request: Request) -> tuple[Side, Side] | None:
    """Both sides with their means, or None where only the required factor is asked for."""
    known = [side.mean is not None or side.values is not None for side in (strength, load)]
    if request.factor is not None and not any(known):
        factor = positive("--safety-factor", request.factor)
        if request.torsion_factor is not None:
            factor = safety_factor.combined_factor(factor, request.torsion_factor)
        return replace(strength, mean=factor), replace(load, mean=1.0)
    if request.torsion_factor is not None:
        raise InputError(
            "--torsion-factor goes with --safety-factor, the factor in bending, and with no means"
        )
    if request.factor is not None or known[0] != known[1]:
        raise InputError(
            "give --safety-factor alone, or both a strength (--strength or --strengths) and a load (--load or --loads)"
        )
    return (strength, load) if all(known) else None


def _read(found: Answer, *sides: Side) -> dict[str, Floats]:
    """Stresses are converted to MPa and forces to N."""
    measured, units = {}, {}
    for side, other in zip(sides, reversed(sides), strict=True):
        if side.values is None:
            continue
        if (side.mean, side.cv, side.tests) != (None, None, None):
            raise InputError(
                f"--{side.name}s gives the mean, scatter and count; leave out the options that do"
            )
        sheet = Sheet(side.values, found.warnings, _MOST_VALUES)
        column = 0 if len(sheet.table.names) == 1 else find_column(sheet, side.name)
        if column is None:
            column = sheet.require([side.name, f"{side.name}s", "stress", "value"])
        unit = units[side.source] = unit_of(sheet, column)
        measured[side.name] = sheet.positives(column) * (unit.scale if unit else 1.0)
        if unit and not unit.is_default and other.values is None:
            converted = f", converted to {unit.base}" if unit.scale != 1 else ""
            found.warnings.append(
                f"{side.source}: the {side.name}s are in {unit.given}{converted}; "
                f"--{other.name} is taken in {unit.base}"
            )
    check_comparable(units)
    return measured


def _fit(found: Answer, side: Side, values: Floats) -> list[LawFit]:
    try:
        fits = fit_laws(values, side.law)
    except MethodError as error:
        raise InputError(f"{side.source}: {error}") from None
    found.table(
        [f"law for {len(values)} {side.name}s", "BIC above the best", "Kolmogorov distance", "fits"],
        (
            [
                _label(fit.distribution),
                f"{fit.bic - fits[0].bic:.1f}",
                f"{fit.gap:.3f}",
                "yes" if fit.fits else "no",
            ]
            for fit in fits
        ),
    )
    if not fits[0].fits:
        found.warnings.append(
            f"{side.source}: the {_label(fits[0].distribution)} law fits these values poorly; see --plot"
        )
    if len(values) < 30:
        found.warnings.append(f"{side.source}: {len(values)} values are too few to tell one law from another")
    return fits


def _candidates(side: Side, fits: list[LawFit] | None) -> list[Distribution]:
    if fits:
        return [fit.distribution for fit in tied_for_best(fits)]
    cv = 1.0 if side.cv is None and side.law == "exponential" else side.cv
    if cv is None:
        raise InputError(
            f"give the {side.name}'s scatter with --{side.name}-cv, or its values with --{side.name}s"
        )
    try:
        return [from_moments(side.law or "normal", side.mean or 0.0, cv)]
    except MethodError as error:
        raise InputError(f"the {side.name}: {error}") from None


def _label(law: Distribution) -> str:
    return f"mixture of {len(law.weights)}" if law.law == "mixture" else law.law


def _law(law: Distribution) -> dict[str, object]:
    parts = zip(law.weights, law.components, strict=True)
    normals = [
        {"weight": weight, "mean": float(part.mean()), "deviation": float(part.std())}
        for weight, part in parts
    ]
    return {"law": law.law, "mean": law.mean, "cv": law.cv} | (
        {"normals": normals} if law.law == "mixture" else {}
    )


def _factors(found: Answer, pair: Interference, risk: float | None, request: Request) -> None:
    strength, load = laws = pair.strength, pair.load
    counts = pair.strength_tests, pair.load_tests
    safety_factor.check_scatter(*(min(law.cv, 1.0) if law.cv > 1e-6 else 0.0 for law in laws))
    safety_factor.check_target(request.target)
    tolerances = [
        safety_factor.tolerance_factor(count, request.coverage, request.confidence) for count in counts
    ]
    required = limiting = None
    try:
        required = pair.required_factor(request.target)
    except MethodError as error:
        if risk is None and counts == (None, None):
            raise
        found.warnings.append(str(error))
    try:
        if strength.law == load.law == "normal":
            limiting = safety_factor.limiting_factor(strength.cv, load.cv, *tolerances)
    except MethodError as error:
        found.warnings.append(str(error))
    factor = None if risk is None else strength.mean / load.mean
    if factor is not None and not 0.2 < factor < 20:
        found.warnings.append(
            f"the safety factor is {factor:.3g}; are the strength and the load in one unit?"
        )
    found.facts(
        {
            **{
                name: f"{_label(law)}, cv {law.cv:.3f}" + ("" if load.mean == 1 else f", mean {law.mean:.4g}")
                for name, law in (("strength", strength), ("load", load))
            },
            "safety factor": factor,
            "failure probability": risk,
            "reliability": None if risk is None else reliability_text(risk),
            f"factor required for {request.target:g}": required,
            "limiting factor": limiting,
        }
    )
    found.document |= {
        "safety_factor": factor,
        "failure_probability": risk,
        "reliability": None if risk is None else 1 - risk,
        "required_factor": required,
        "limiting_factor": limiting,
    }
    found.warnings += [FAR_TAIL_WARNING] if risk is not None and risk < FAR_TAIL else []
