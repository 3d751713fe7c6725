"""What a fit to transients found, as tables, JSON and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_py import wire
from firmware_py.counting.bounds import check_table
from host_sim.compiled.interface import allocate_memory
from host_sim.link.messages import build_image
from host_sim.model.model import Model
from host_sim.replay.runs import PointUsage
from host_sim.wording import clock
from lifemeter import plots
from lifemeter.fit.answer import Answer
from lifemeter.fit.transients.draft import Draft
from lifing.checks import Floats, rms
from lifing.transient.terms import TermFit, signals_in

# The error in damage, on data that was left out, above which a fit is doubted. Creep doubles in about 15 K.
_MOST_ERROR = {"fatigue": 0.05, "creep": 0.25}
# Creep that a run could repeat this often is not worth a figure.
_ENDLESS_RUNS = 1e8
_KINDS = ("analysis", "fitted", "left_out")


@dataclass(frozen=True)
class History:
    """The files end to end. Each of the last three holds temperature_K and stress_MPa at every tick."""

    time_s: Floats
    counted: NDArray[np.bool_]
    measured: dict[str, Floats]
    fitted: dict[str, Floats]
    left_out: dict[str, Floats]


@dataclass(frozen=True)
class Judged:
    """One run's damage: from the analysis, from the model, and from a model that was fitted without it."""

    source: str
    start_s: float
    analysis: PointUsage
    fitted: PointUsage
    left_out: PointUsage

    def damage(self, name: str, kind: str) -> float:
        return float(getattr(getattr(self, kind), f"{name}_damage"))


@dataclass(frozen=True)
class Fitted:
    draft: Draft
    model: Model
    fits: dict[str, TermFit]
    history: History
    runs: list[Judged]
    by_run: bool  # whole runs were left out, and not spans of time


def describe(found: Answer, fitted: Fitted) -> None:
    point, history = fitted.draft.point, fitted.history
    found.document = {
        "model": fitted.model.to_json(),
        "point": point,
        "lags": _lags(found, fitted),
        "regressions": {key: _regression(found, fitted, key) for key in fitted.fits},
        "runs": _runs(found, fitted.runs),
        **{
            kind: {f"{name}_error": _error(fitted.runs, name, kind) for name in _MOST_ERROR}
            for kind in _KINDS[1:]
        },
        "fits_a_unit": _fits_a_unit(fitted.model),
    }
    found["left_out"]["by"] = "run" if fitted.by_run else "span"
    for name in _judged_by(fitted.runs):
        error, parts = found["left_out"][f"{name}_error"], "runs" if fitted.by_run else "spans of time"
        found.say(f"Error in {name} damage, on {parts} that were left out of the fit: {_signed(error)}")
    found.warnings += _doubts(fitted, found)
    found.subject, found.records = fitted.model, found["runs"]
    found.draw = lambda: plots.transient(
        history.time_s, history.counted, history.measured, history.fitted, history.left_out
    )


def _lags(found: Answer, fitted: Fitted) -> dict[str, dict[str, Any]]:
    lags = {
        fitted.draft.name_of(signal): {"of": signal.of, "time_constant_s": signal.time_constant_s}
        for signal in signals_in(term for fit in fitted.fits.values() for term in fit.coefficients)
        if signal.time_constant_s
    }
    if lags:
        found.table(
            ["lag", "of", "time constant, s"], ([name, *lag.values()] for name, lag in lags.items()), (0, 1)
        )
    return lags


def _regression(found: Answer, fitted: Fitted, key: str) -> dict[str, Any]:
    fit, history, point = fitted.fits[key], fitted.history, fitted.model.spec.points[fitted.draft.point]
    coefficients = getattr(point, key)
    inflation = {fitted.draft.term_text(term): value for term, value in fit.inflation.items()}
    found.table(
        [key, "coefficient", "variance inflation"],
        ([term, f"{value:.6g}", inflation[term]] for term, value in coefficients.items()),
    )
    misses, left_out = (
        (history.measured[key] - each[key])[history.counted] for each in (history.fitted, history.left_out)
    )
    largest = float(misses[np.abs(misses).argmax()])
    found.say(
        f"RMS residual {rms(misses):.3g}; on data left out {rms(left_out):.3g}; largest {largest:+.3g}."
    )
    return {
        "coefficients": coefficients,
        "variance_inflation": inflation,
        "rms": rms(misses),
        "left_out_rms": rms(left_out),
        "largest_residual": largest,
        "ranges": getattr(point.fitted, key, {}),
    }


def _runs(found: Answer, runs: list[Judged]) -> list[dict[str, Any]]:
    names = _judged_by(runs)
    found.table(
        [
            "transient",
            "start",
            *(each for name in names for each in (f"{name} damage", "fitted", "left out")),
        ],
        (
            [
                run.source,
                clock(run.start_s),
                *(
                    _signed(_error([run], name, kind)) if kind != "analysis" else run.damage(name, kind)
                    for name in names
                    for kind in _KINDS
                ),
            ]
            for run in runs
        ),
    )
    return [
        {"source": run.source, "start_s": run.start_s}
        | {f"{kind}_{name}_damage": run.damage(name, kind) for name in _MOST_ERROR for kind in _KINDS}
        for run in runs
    ]


def _judged_by(runs: list[Judged]) -> list[str]:
    least = {"fatigue": 0.0, "creep": 1 / _ENDLESS_RUNS}
    return [name for name in least if max(run.damage(name, "analysis") for run in runs) > least[name]]


def _error(runs: list[Judged], name: str, kind: str) -> float | None:
    """Over the analysis's damage. Below 0 is too little life used."""
    truth = sum(run.damage(name, "analysis") for run in runs)
    return sum(run.damage(name, kind) for run in runs) / truth - 1 if truth else None


def _signed(error: float | None) -> str | None:
    return None if error is None else f"{100 * error:+.1f} %"


def _fits_a_unit(model: Model) -> bool:
    memory = allocate_memory(model.table, 1)
    try:
        check_table(memory.table, memory.plan)
    except wire.Refused:
        return False
    return len(build_image(model)) <= wire.MAX_UPLOAD


def _doubts(fitted: Fitted, found: Answer) -> Iterator[str]:
    for name in _judged_by(fitted.runs):
        errors = [_error([run], name, "left_out") or 0.0 for run in fitted.runs]
        shares = [run.damage(name, "analysis") for run in fitted.runs]
        if (missed := np.average(np.abs(errors), weights=shares)) > _MOST_ERROR[name]:
            yield (
                f"on data that is left out of the fit, a run's {name} damage is {missed:.0%} out on average; "
                "add transients with other days, stops and throttle moves, and look at --plot"
            )
    if found["fitted"]["fatigue_error"] is None:
        yield "the analysis does no fatigue damage at this point, so the fit is not judged by it; check its unit"
    if len(fitted.runs) == 1:
        yield "there is one run, so only parts of it could be left out, which is a weak test; add a flight"
    if not found["fits_a_unit"]:
        yield "the model is too large for a unit, though replay takes it; give a unit fewer of its points"
