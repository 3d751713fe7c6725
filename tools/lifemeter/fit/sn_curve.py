"""`fit sn`: quantile lines in air or in a medium."""

from dataclasses import dataclass
from typing import Any, get_args

from host_sim.errors import InputError
from lifemeter import plots
from lifemeter.fit.answer import USUAL_SURVIVALS, Answer, Survivals, answering, as_list, one_of, toml_table
from lifemeter.fit.runouts import runouts
from lifemeter.fit.sheet import Data, Sheet, temperature_for_toml
from lifemeter.fit.sn_stress import reversed_amplitudes_mpa
from lifing.checks import percent, positive
from lifing.fatigue.sn_fit import Method, SNFit, fit_in_air, fit_in_medium
from lifing.fatigue.sn_lines import Branch, SNCurve
from lifing.fatigue.sn_series import Series


@dataclass(frozen=True)
class Fitting:
    """How a series is to be fitted."""

    environment: str = "air"
    method: Method = "auto"
    limit_mpa: float | None = None
    limit_cv: float | None = None
    split_mpa: float | None = None
    runout_cycles: float | None = None
    temperature_k: float | None = None

    def __post_init__(self) -> None:
        one_of("--method", self.method, get_args(Method))
        if not self.environment.strip():
            raise InputError("--environment is empty; give air, or the medium's name")

    @property
    def in_air(self) -> bool:
        return self.environment.casefold() == "air"


def fit_series(data: Data, fitting: Fitting, warnings: list[str]) -> tuple[SNFit, float | None]:
    """The fit, and the tests' temperature if it is known."""
    if fitting.in_air and fitting.split_mpa is not None:
        raise InputError("--split is for a medium's two slopes; name the medium with --environment")
    if not fitting.in_air and (fitting.limit_mpa, fitting.limit_cv) != (None, None):
        raise InputError(
            "there is no endurance limit in a corrosive medium; leave out the limit, or --environment"
        )
    sheet = Sheet(data, warnings)
    chosen, kelvin = sheet.at_temperature(fitting.temperature_k)
    amplitudes_mpa, cycles, runout = reversed_amplitudes_mpa(sheet, chosen), sheet.cycles(), runouts(sheet)
    with sheet.naming():
        if fitting.runout_cycles is not None:
            runout |= cycles >= positive("--runout-at", fitting.runout_cycles)
        series = Series.of(amplitudes_mpa, cycles, runout).where(chosen)
        if fitting.in_air:
            fit = fit_in_air(series, fitting.method, fitting.limit_mpa, fitting.limit_cv)
        else:
            fit = fit_in_medium(series, fitting.method, fitting.split_mpa)
    warnings += [f"{sheet.table.source}: {warning}" for warning in fit.warnings]
    return fit, kelvin


def branch_keys(branch: Branch) -> dict[str, Any]:
    keys = {
        "intercept": branch.intercept,
        "slope": branch.slope,
        "scatter": branch.scatter,
        "tests": branch.tests,
        "slope_error": branch.slope_error,
        "centre_MPa": branch.centre_mpa,
    }
    growth = {"scatter_growth": branch.scatter_growth, "growth_below_MPa": branch.growth_below_mpa}
    return keys | growth if branch.scatter_growth else keys


def curve_keys(curve: SNCurve) -> dict[str, Any]:
    return {
        "left": branch_keys(curve.left),
        "right": curve.right and branch_keys(curve.right),
        "endurance_limit_MPa": curve.limit and curve.limit.median_mpa,
        "limit_cv": curve.limit and curve.limit.cv,
        "limit_tests": curve.limit and curve.limit.tests,
    }


@answering
def sn(
    data: Data,
    *,
    environment: str = "air",
    method: Method = "auto",
    runout_at: float | None = None,
    endurance_limit: float | None = None,
    limit_cv: float | None = None,
    split: float | None = None,
    temperature_k: float | None = None,
    survival: Survivals = None,
    stress: float | None = None,
    cycles: float | None = None,
    material: str = "material",
    point: str | None = None,
) -> Answer:
    """Fits S-N quantile lines to fully reversed tests, with their run-outs. Stresses are amplitudes in MPa.

    In air the line ends at an endurance limit, and in any other `environment` it has a second slope below `split`.
    `stress` predicts a life, and `cycles` an amplitude.
    """
    fitting = Fitting(environment, method, endurance_limit, limit_cv, split, runout_at, temperature_k)
    found, survivals = Answer(), as_list(survival, USUAL_SURVIVALS)
    fit, kelvin = fit_series(data, fitting, found.warnings)
    _describe(found, fit)
    found.document = {
        "environment": fitting.environment,
        "method": fit.method,
        "failures": fit.series.failures,
        "runouts": int(fit.series.runout.sum()),
        **curve_keys(fit.curve),
        "tested_stress_MPa": fit.tested_mpa,
        "quantiles": _quantiles(found, fit, survivals, stress, cycles),
    }
    found.subject, found.records = fit, found["quantiles"]
    found.doubt_survivals(survivals)
    found.toml = _toml(fit, fitting, temperature_for_toml(kelvin, found.warnings), material, point)
    found.draw = lambda: plots.sn(fit, survivals)
    return found


def _describe(found: Answer, fit: SNFit) -> None:
    series, curve = fit.series, fit.curve
    how = "least squares" if fit.method == "least-squares" else "maximum likelihood"
    found.say(
        f"{series.failures} failures and {series.runout.sum()} run-outs, by {how}: "
        "lg N = intercept - slope x lg amplitude"
    )
    found.table(
        ["branch", "intercept", "slope", "slope error", "scatter", "scatter growth", "failures"],
        (
            [
                side,
                branch.intercept,
                branch.slope,
                branch.slope_error,
                branch.scatter,
                branch.scatter_growth or None,
                branch.tests,
            ]
            for side, branch in zip(("left", "right"), curve.branches, strict=False)
        ),
    )
    if curve.limit:
        found.say(
            f"Endurance limit {curve.limit.median_mpa:.4g} MPa, coefficient of variation {curve.limit.cv:.3f}."
            + (
                f" It is known as well as from {curve.limit.tests:.3g} measured strengths."
                if curve.limit.tests
                else ""
            )
        )


def _quantiles(
    found: Answer, fit: SNFit, survivals: list[float], stress_mpa: float | None, cycles: float | None
) -> list[dict[str, float | None]]:
    lines = []
    for survival in survivals:
        knee = fit.curve.knee(survival)
        line = {
            "survival": survival,
            "knee_MPa": knee.stress_mpa if knee else None,
            "knee_cycles": knee.cycles if knee else None,
        }
        line |= {} if stress_mpa is None else {"life_cycles": fit.curve.cycles(stress_mpa, survival)}
        lines.append(
            line | ({} if cycles is None else {"stress_MPa": fit.curve.stress_mpa(cycles, survival)})
        )
    headers = ["survival", "knee, MPa", "knee, cycles"]
    headers += [f"cycles at {stress_mpa:g} MPa"] if stress_mpa else []
    headers += [f"MPa for {cycles:g} cycles"] if cycles else []
    if any(value is not None for line in lines for value in list(line.values())[1:]):
        found.table(
            headers,
            (
                [percent(survival), *list(line.values())[1:]]
                for survival, line in zip(survivals, lines, strict=True)
            ),
        )
    found.warnings += fit.doubts(stress_mpa, cycles) + fit.survival_doubts(survivals)
    return lines


def _toml(fit: SNFit, fitting: Fitting, kelvin: float, material: str, point: str | None) -> str:
    curve, name = fit.curve, "air" if fitting.in_air else fitting.environment
    keys = {"temperature_K": [kelvin], **curve_keys(curve)}
    if curve.limit:
        keys["slope_below_limit"] = curve.slope_below_limit
    keys["tested_stress_MPa"] = fit.tested_mpa
    lines = ("materials", material, "sn", name)
    if fitting.in_air:
        return toml_table(lines, keys, 'For points with fatigue_law = "sn".')
    if point is None:
        return toml_table(
            lines, keys, "A point takes these by naming them as `sn` in one of its environments."
        )
    return (
        toml_table(lines, keys) + "\n\n" + toml_table(("points", point, "environments", name), {"sn": name})
    )
