"""`assess life`: the distribution of a finite life, and the load allowed for one."""

import math
from dataclasses import dataclass

from host_sim.errors import InputError
from lifemeter import plots
from lifemeter.fit.answer import (
    USUAL_SURVIVALS,
    Answer,
    Survivals,
    answering,
    as_list,
    reliability_text,
)
from lifemeter.fit.sheet import Data
from lifemeter.fit.sn_curve import Fitting, fit_series
from lifing.checks import fraction, percent, positive
from lifing.errors import MethodError
from lifing.fatigue.sn_fit import Method, SNFit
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


@answering
def life(
    data: Data | None = None,
    *,
    load: float | None = None,
    cycles: float | None = None,
    load_cv: float = 0.0,
    strength_cv: float = 0.0,
    strength_factor: float = 1.0,
    survival: Survivals = None,
    environment: str = "air",
    method: Method = "auto",
    runout_at: float | None = None,
    temperature_k: float | None = None,
    slope: float | None = None,
    strength: float | None = None,
    strength_cycles: float | None = None,
    scatter: float | None = None,
) -> Answer:
    """The life at a mean amplitude `load` in MPa, the load allowed for `cycles`, and with both the risk of failure.

    The S-N curve is fitted to the tests in `data`, or is the line of `slope` through `strength` at
    `strength_cycles`, with `scatter` in lg N.
    """
    request = Request(load, load_cv, strength_cv, strength_factor, cycles, as_list(survival, USUAL_SURVIVALS))
    fitting = Fitting(environment, method, runout_cycles=runout_at, temperature_k=temperature_k)
    return _assess(data, fitting, Line(slope, strength, strength_cycles, scatter), request)


def _assess(data: Data | None, fitting: Fitting, line: Line, request: Request) -> Answer:
    if request.load_mpa is None and request.cycles is None:
        raise InputError("give --load for the life that it leaves, --cycles for the load allowed, or both")
    if data is not None and any(value is not None for value in vars(line).values()):
        raise InputError(
            "give a table of tests or a line's --slope, --strength, --strength-cycles and --scatter, not both"
        )
    found = Answer()
    fit = None if data is None else fit_series(data, fitting, found.warnings)[0]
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
            {f"failure probability by {request.cycles:g} cycles": risk, "reliability": reliability_text(risk)}
        )
        found.document |= {"failure_probability": risk, "reliability": 1 - risk}
    found.subject, found.records = part, found["quantiles"]
    found.doubt_survivals(request.survivals)
    found.warnings += _doubts(part, fit, line, request)
    found.draw = lambda: plots.life(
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
