"""`fit creep`: the master curve, and extrapolation by base diagrams."""

import math
from dataclasses import dataclass

import numpy as np

from host_sim.errors import InputError
from lifemeter import plots
from lifemeter.fit.answer import USUAL_SURVIVALS, Answer, Survivals, answering, as_list, toml_table
from lifemeter.fit.runouts import broken
from lifemeter.fit.sheet import TEMPERATURE, Data, Sheet
from lifing.checks import extent, percent, positive
from lifing.creep import creep_steps
from lifing.creep.creep_steps import Step
from lifing.creep.larson_miller import USUAL_CONSTANT, MasterCurve, RuptureTests, fit_master_curve
from lifing.errors import MethodError

_TIME = (
    "rupture time",
    "time to rupture",
    "rupture life",
    "rupture hours",
    "rupture",
    "life",
    "time",
    "hours",
    "tr",
    "t",
)
_STEP_COLUMNS = (("stress start", "MPa"), ("time start", "h"), ("stress end", "MPa"), ("time end", "h"))


@dataclass(frozen=True)
class Request:
    constant: float | None
    straight: bool
    survivals: list[float]
    stress_mpa: float | None
    temperature_k: float | None
    extrapolate_hours: float | None
    beta: float | None
    material: str


@answering
def creep(
    data: Data,
    *,
    constant: float | None = None,
    straight: bool = False,
    survival: Survivals = None,
    stress: float | None = None,
    temperature_k: float | None = None,
    extrapolate: float | None = None,
    beta: float | None = None,
    material: str = "material",
) -> Answer:
    """Fits the Larson-Miller curve to rupture tests, at a given `constant` or else at the best one.

    `stress` in MPa with `temperature_k` predicts a life. `extrapolate` finds the strength for a life of that many
    hours by base diagrams, with a `beta` that is given or fitted.
    """
    survivals = as_list(survival, USUAL_SURVIVALS)
    request = Request(constant, straight, survivals, stress, temperature_k, extrapolate, beta, material)
    if (request.stress_mpa is None) != (request.temperature_k is None):
        raise InputError("a life is predicted from both --stress and --temperature-k; give the other too")
    found = Answer()
    sheet = Sheet(data, found.warnings)
    with sheet.naming():
        if sheet.find(["stress start"]) is None:
            _from_tests(found, _read_tests(sheet), request)
        else:
            _from_steps(found, _read_steps(sheet), request)
    return found


def _read_tests(sheet: Sheet) -> RuptureTests:
    stress = ("stress", "applied stress", "rupture stress", "sigma")
    columns = (
        sheet.positives((*TEMPERATURE, "t"), "K"),
        sheet.positives(stress, "MPa"),
        sheet.life(sheet.require(_TIME, "h"), "h"),
    )
    failed = broken(sheet)
    return RuptureTests.of(*(column[failed] for column in columns))


def _read_steps(sheet: Sheet) -> list[Step]:
    steps = []
    for row, values in enumerate(
        zip(*(sheet.positives([name], unit).tolist() for name, unit in _STEP_COLUMNS), strict=True)
    ):
        with sheet.naming(row):
            steps.append(Step(*values))
    return steps


def _from_steps(found: Answer, steps: list[Step], request: Request) -> None:
    if request.stress_mpa is not None or request.extrapolate_hours is not None:
        raise MethodError(
            "a table of steps gives only beta; to predict, give a table of rupture tests and --beta"
        )
    beta = _beta(found, steps, request.beta)
    found.table(
        ["from, MPa", "at, h", "to, MPa", "at, h", "beta", "error, %"],
        ([*vars(step).values(), f"{step.beta:.2f}", f"{step.error_pct(beta):+.2f}"] for step in steps),
        text_columns=(),
    )
    found.draw = lambda: plots.creep(None, [], steps, beta, {}, None)


def _from_tests(found: Answer, tests: RuptureTests, request: Request) -> None:
    only_in_time = (
        request.extrapolate_hours
        and request.stress_mpa is None
        and len(creep_steps.isotherms(tests.temperature_k)) == 1
    )
    curve = None if only_in_time else _master_curve(found, tests, request)
    steps, beta, paths = [], None, {}
    if request.extrapolate_hours is not None or request.beta is not None:
        steps = creep_steps.steps_in(tests.temperature_k, tests.stress_mpa, tests.hours)
        beta = _beta(found, steps, request.beta)
        if request.extrapolate_hours is not None:
            paths = _extrapolate(
                found, tests, curve, positive("--extrapolate", request.extrapolate_hours), beta
            )
    found.draw = lambda: plots.creep(tests, request.survivals, steps, beta, paths, curve)


def _fit(found: Answer, tests: RuptureTests, request: Request) -> MasterCurve:
    try:
        return fit_master_curve(tests, request.constant, request.straight)
    except MethodError:
        if request.constant is not None:
            raise
        found.warnings.append(f"the tests fix no best constant, so the usual {USUAL_CONSTANT:g} is taken")
        return fit_master_curve(tests, USUAL_CONSTANT, request.straight)


def _master_curve(found: Answer, tests: RuptureTests, request: Request) -> MasterCurve:
    curve = _fit(found, tests, request)
    vertex = curve.vertex
    found.warnings += curve.warnings
    found.facts(
        {
            "tests": len(tests.hours),
            "constant": f"{curve.constant:.4g}"
            + (" (the best)" if curve.unknowns > 3 - request.straight else ""),
            "a, b, c": ", ".join(f"{value:.6g}" for value in curve.coefficients),
            "RMS error in lg time": f"{curve.rms_lg_t:.3f}",
            "scatter in lg time": f"{curve.scatter:.3f}",
            "P covered": "{:.2f} to {:.2f}".format(*curve.parameter_range),
            "vertex": vertex and f"P = {vertex[0]:.2f}, {vertex[1]:.4g} MPa",
        }
    )
    tested = {
        "tested_stress_MPa": extent(tests.stress_mpa),
        "tested_temperature_K": extent(tests.temperature_k),
    }
    found.document |= {
        "constant": curve.constant,
        "coefficients": curve.coefficients,
        "rms_lg_t": curve.rms_lg_t,
        "scatter_lg_t": curve.scatter,
        "tests": len(tests.hours),
        **tested,
        "parameter_range": curve.parameter_range,
        "vertex": vertex and {"parameter": vertex[0], "stress_MPa": vertex[1]},
        "quantiles": _quantiles(found, curve, request),
    }
    found.subject, found.records = curve, found.document["quantiles"]
    keys = {
        key: found.document[key] for key in ("constant", "coefficients", "scatter_lg_t", "tests", *tested)
    }
    found.toml = toml_table(
        ("materials", request.material, "larson_miller"), keys | {"scatter_lg_t": curve.scatter or None}
    )
    return curve


def _quantiles(found: Answer, curve: MasterCurve, request: Request) -> list[dict[str, float]]:
    bands = [
        {"survival": survival, "life_factor": 10 ** curve.lg_shift(survival)}
        for survival in request.survivals
    ]
    found.doubt_survivals(request.survivals)
    headers = ["survival", "share of median life"]
    if request.stress_mpa is not None and request.temperature_k is not None:
        found.warnings += curve.doubts(request.stress_mpa, request.temperature_k)
        if curve.vertex and curve.coefficients[2] < 0 and request.stress_mpa > curve.vertex[1]:
            raise MethodError(
                f"{request.stress_mpa:g} MPa is above the curve's peak, where it gives no life; ask for less"
            )
        median_hours = 10 ** min(curve.lg_hours(request.stress_mpa, request.temperature_k), 300)
        bands = [band | {"rupture_hours": band["life_factor"] * median_hours} for band in bands]
        headers.append(f"hours at {request.stress_mpa:g} MPa, {request.temperature_k:g} K")
    found.table(headers, ([percent(band["survival"]), *list(band.values())[1:]] for band in bands))
    return bands


def _beta(found: Answer, steps: list[Step], given: float | None) -> float:
    beta = creep_steps.fit_beta(steps) if given is None else positive("--beta", given)
    error_pct = creep_steps.rms_error_pct(steps, beta) if len(steps) > 1 else None
    if creep_steps.beta_grows_as_stress_falls(steps):
        found.warnings.append(
            "beta grows as stress falls, so one beta for all overstates long-term strength; "
            "see --plot, and give the low stresses' with --beta"
        )
    found.facts({"base-diagram steps": len(steps), "beta": beta, "RMS error in stress, %": error_pct})
    rows = [
        {
            "start_MPa": step.start_mpa,
            "start_hours": step.start_hours,
            "end_MPa": step.end_mpa,
            "end_hours": step.end_hours,
        }
        | {"beta": step.beta, "error_pct": step.error_pct(beta)}
        for step in steps
    ]
    found.document["base_diagram"] = {"beta": beta, "rms_error_pct": error_pct, "steps": rows}
    found.records = found.records or rows
    return beta


def _extrapolate(
    found: Answer, tests: RuptureTests, curve: MasterCurve | None, hours: float, beta: float
) -> dict[float, list[tuple[float, float]]]:
    """From the longest test at each temperature."""
    paths = {}
    for group in creep_steps.isotherms(tests.temperature_k):
        longest = group[int(np.argmax(tests.hours[group]))]
        kelvin, mpa, start = (float(column[longest]) for column in vars(tests).values())
        try:
            paths[kelvin] = creep_steps.extrapolate(mpa, start, hours, beta)
        except MethodError as error:
            found.warnings.append(f"at {kelvin:.0f} K, {error}")
    if not paths:
        raise MethodError(found.warnings[-1] if found.warnings else "there are no tests")
    rows = [_extrapolated(found, kelvin, path, curve) for kelvin, path in paths.items()]
    headers = ["K", "longest test, h", f"MPa for {hours:,.0f} h: base diagram", "master curve"]
    found.table(headers, (list(row.values()) for row in rows), text_columns=())
    found.document["base_diagram"] |= {"hours": hours, "extrapolated": rows}
    return paths


def _extrapolated(
    found: Answer, kelvin: float, path: list[tuple[float, float]], curve: MasterCurve | None
) -> dict[str, float | None]:
    (start_hours, _), (hours, stress_mpa) = path[0], path[-1]
    by_curve = (
        float(curve.stress_mpa(kelvin * (curve.constant + math.log10(hours)) / 1000)) if curve else None
    )
    if hours > 30 * start_hours:
        found.warnings.append(
            f"at {kelvin:.0f} K the time asked for is {hours / start_hours:.0f} times the longest test"
        )
    if by_curve and not 0.8 < stress_mpa / by_curve < 1.25:
        found.warnings.append(
            f"at {kelvin:.0f} K the two methods differ by over a fifth; take the lower stress"
        )
    return {
        "temperature_K": kelvin,
        "longest_test_hours": start_hours,
        "stress_MPa": stress_mpa,
        "master_curve_MPa": by_curve,
    }
