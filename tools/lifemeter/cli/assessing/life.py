"""`assess life`: the distribution of a finite life, and the load allowed for one."""

import math
from dataclasses import dataclass
from pathlib import Path

from host_sim.errors import InputError
from lifemeter.cli.fitting.answer import Answer, percent, reliability
from lifemeter.cli.fitting.sn import Fitting, fit_file
from lifing.checks import fraction, positive
from lifing.errors import MethodError
from lifing.fatigue.sn_fit import SNFit
from lifing.fatigue.sn_lines import Branch, SNCurve
from lifing.reliability.finite_life import LoadedPart


@dataclass(frozen=True)
class Line:
    """An S-N line given by its slope and one point on it."""

    slope: float | None
    strength_mpa: float | None
    cycles: float | None
    scatter: float | None

    def curve(self) -> SNCurve:
        if self.slope is None or self.strength_mpa is None or self.cycles is None:
            raise InputError(
                "give a table of S-N tests, or a line by --slope, --strength and --strength-cycles"
            )
        lg_strength = math.log10(positive("--strength", self.strength_mpa))
        intercept = (
            math.log10(positive("--strength-cycles", self.cycles))
            + positive("--slope", self.slope) * lg_strength
        )
        return SNCurve(Branch(intercept, self.slope, self.scatter or 0.0))


@dataclass(frozen=True)
class Request:
    load_mpa: float | None
    load_cv: float
    strength_cv: float
    strength_factor: float
    cycles: float | None
    survivals: list[float]


def answer(path: Path | None, fitting: Fitting, line: Line, request: Request) -> Answer:
    if request.load_mpa is None and request.cycles is None:
        raise InputError("give --load for the life that it leaves, --cycles for the load allowed, or both")
    if path and any(value is not None for value in vars(line).values()):
        raise InputError(
            "give a table of tests or a line's --slope, --strength, --strength-cycles and --scatter, not both"
        )
    found = Answer()
    fit = fit_file(path, fitting, found.warnings)[0] if path else None
    load_mpa = (1.0 if request.load_mpa is None else request.load_mpa) / positive(
        "--strength-factor", request.strength_factor
    )
    part = LoadedPart(fit.curve if fit else line.curve(), load_mpa, request.load_cv, request.strength_cv)
    rows = [_quantile(found, part, survival, request) for survival in request.survivals]
    headers = {
        "life_cycles": f"cycles at {request.load_mpa or 0:g} MPa",
        "allowed_load_MPa": f"MPa allowed for {request.cycles or 0:g} cycles",
    }
    found.table(
        ["survival", *(headers[key] for key in rows[0])],
        ([percent(survival), *row.values()] for survival, row in zip(request.survivals, rows, strict=True)),
    )
    found.document["quantiles"] = [
        {"survival": survival, **row} for survival, row in zip(request.survivals, rows, strict=True)
    ]
    if request.load_mpa is not None and request.cycles is not None:
        risk = part.failure_probability(request.cycles)
        found.facts(
            {f"failure probability by {request.cycles:g} cycles": risk, "reliability": reliability(risk)}
        )
        found.document |= {"failure_probability": risk, "reliability": 1 - risk}
    found.doubt_survivals(request.survivals)
    found.warnings += _doubts(part, fit, line, request)
    found.draw = lambda plots: plots.life(
        part, request.load_mpa is not None, request.cycles, request.strength_factor
    )
    return found


def _quantile(found: Answer, part: LoadedPart, survival: float, request: Request) -> dict[str, float | None]:
    row: dict[str, float | None] = (
        {} if request.load_mpa is None else {"life_cycles": part.life_cycles(survival)}
    )
    if request.cycles is not None:
        positive("--cycles", request.cycles)
        fraction("--survival", survival)
        try:
            row["allowed_load_MPa"] = request.strength_factor * part.allowed_load_mpa(
                request.cycles, survival
            )
        except MethodError as error:
            row["allowed_load_MPa"] = None
            found.warnings.append(str(error))
    return row


def _doubts(part: LoadedPart, fit: SNFit | None, line: Line, request: Request) -> list[str]:
    if fit:
        return fit.doubts(request.load_mpa and part.load_mpa, request.cycles) + fit.survival_doubts(
            request.survivals
        )
    lives = [request.cycles, request.load_mpa and part.life_cycles(0.5)]
    if any(life is not None and not 1e-3 <= life / (line.cycles or 1) <= 1e3 for life in lives):
        return [
            "the life is over three decades from the line's given point, so the answer is an extrapolation"
        ]
    return []
