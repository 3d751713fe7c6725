"""Plots of regressions, creep curves and strain-life curves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from host_sim.plotting import MUTED, RULE, Plot, house_style, panels, plain_log
from lifing.checks import Floats, percent
from lifing.creep.creep_steps import Step, isotherms
from lifing.creep.larson_miller import MasterCurve, RuptureTests
from lifing.fatigue.strain_life import Law, strain_range_at
from lifing.fatigue.strain_life_fit import StrainTests
from lifing.regression import Regression

Paths = Mapping[float, list[tuple[float, float]]]
_MOST_LABELS = 10


@house_style()
def regressions(fits: Mapping[str, Regression]) -> Figure:
    figure, axes = panels(2 * len(fits), rows=2, width=4.6, height=3.2)
    for (name, fit), top, bottom in zip(fits.items(), axes, axes[len(fits) :], strict=False):
        top.plot(fit.fitted, fit.measured, "o")
        top.axline((fit.fitted.mean(),) * 2, slope=1, color="grey", linewidth=1)
        top.set(title=name, xlabel="fitted", ylabel="in the table")
        bottom.plot(fit.fitted, fit.residuals, "o", label="residual")
        bottom.plot(fit.fitted, fit.left_out_residuals, "x", label="left out of the fit")
        bottom.axhline(0, color="grey", linewidth=1)
        bottom.set(xlabel="fitted", ylabel="table less fitted")
    axes[-1].legend()
    return figure


@house_style()
def creep(
    tests: RuptureTests | None,
    survivals: Sequence[float],
    steps: list[Step],
    beta: float | None,
    paths: Paths,
    curve: MasterCurve | None,
) -> Figure:
    figure, axes = panels(bool(curve) + bool(tests) + bool(steps), width=5.6)
    if curve:
        _master_curve(axes.pop(0), curve, survivals)
    if tests:
        _isotherms(axes.pop(0), tests, curve, paths)
    if steps and beta is not None:
        axes[0].plot([step.start_mpa for step in steps], [step.beta for step in steps], "o", label="a step")
        axes[0].axhline(beta, color="C1", label=f"beta = {beta:.3g}")
        axes[0].set(title="Base-diagram steps", xlabel="stress at the step's start, MPa", ylabel="beta")
        axes[0].legend()
    return figure


def _master_curve(axes: Any, curve: MasterCurve, survivals: Sequence[float]) -> None:
    tests, parameter = curve.tests, np.linspace(*curve.parameter_range, 200)
    for group in isotherms(tests.temperature_k):
        axes.plot(tests.parameter(curve.constant)[group], tests.stress_mpa[group], "o")
    _, b, c = curve.coefficients
    parameter = parameter[b + 2 * c * parameter < 0]
    # A shift in lg time is a shift in P of T / 1000 times as much; the bands are drawn at the mean temperature.
    for rank, survival in enumerate(sorted({0.5, *survivals})):
        shifted = parameter + curve.lg_shift(survival) * tests.temperature_k.mean() / 1000
        style = "-" if survival == 0.5 else ("--", "-.", ":")[(rank - 1) % 3]
        axes.plot(
            shifted, curve.stress_mpa(parameter), style, color="k", linewidth=1, label=percent(survival)
        )
    axes.set(
        title="Master curve",
        xlabel=f"P = T ({curve.constant:.4g} + lg hours) / 1000",
        ylabel="stress, MPa",
        yscale="log",
    )
    plain_log(axes.yaxis)
    axes.legend(title="survival")


def _isotherms(axes: Any, tests: RuptureTests, curve: MasterCurve | None, paths: Paths) -> None:
    groups = isotherms(tests.temperature_k)
    for group in groups:
        kelvin, stresses = float(tests.temperature_k[group].mean()), tests.stress_mpa[group]
        (marks,) = axes.plot(
            tests.hours[group],
            stresses,
            "o",
            label=f"{kelvin:.0f} K" if len(groups) <= _MOST_LABELS else None,
        )
        if curve:
            span = np.geomspace(stresses.min(), stresses.max(), 40)
            axes.plot(
                [10 ** min(curve.lg_hours(mpa, kelvin), 30) for mpa in span],
                span,
                color=marks.get_color(),
                linewidth=1,
            )
    for index, path in enumerate(paths.values()):
        axes.plot(*zip(*path, strict=True), "x--", color="grey", label=None if index else "base diagram")
    axes.set(title="Rupture tests", xlabel="hours", ylabel="stress, MPa", xscale="log", yscale="log")
    plain_log(axes.yaxis)
    if paths or len(groups) <= _MOST_LABELS:
        axes.legend()


@house_style()
def strain_life(laws: Mapping[str, Law], tests: StrainTests | None, mean_mpa: float) -> Figure:
    figure, axes = panels(2 if tests else 1)
    lives = np.geomspace(10, 1e6, 41)
    for name, law in laws.items():
        axes[0].plot(lives, [100 * strain_range_at(law, cycles, mean_mpa) for cycles in lives], label=name)
    if tests:
        axes[0].plot(tests.cycles, 100 * tests.strain_range, "ko", label="tests")
        for law in laws.values():
            axes[1].semilogx(tests.cycles, np.clip(tests.errors(law), -3, 3), "o")
        axes[1].axhline(0, color="grey", linewidth=1)
        axes[1].set(
            title="Error; above 0 is unsafe",
            xlabel="measured cycles",
            ylabel="lg (predicted / measured), within 3",
        )
    axes[0].set(
        title=f"At a mean stress of {mean_mpa:g} MPa",
        xlabel="cycles",
        ylabel="strain range, %",
        xscale="log",
        yscale="log",
    )
    plain_log(axes[0].yaxis)
    axes[0].legend()
    return figure


@house_style()
def transient(
    time_s: Floats,
    counted: NDArray[np.bool_],
    measured: Mapping[str, Floats],
    fitted: Mapping[str, Floats],
    left_out: Mapping[str, Floats],
) -> Figure:
    """Each quantity against time, above its error. Nothing is counted in the grey spans."""
    figure = Plot(figsize=(10, 3.9 * len(measured)), layout="constrained")
    axes = figure.subplots(2 * len(measured), sharex=True, height_ratios=(2, 1) * len(measured))
    minutes, stops = time_s / 60, np.flatnonzero(np.diff(counted, prepend=True, append=True)).reshape(-1, 2)
    for (key, values), top, bottom in zip(measured.items(), axes[::2], axes[1::2], strict=True):
        name, _, unit = key.partition("_")
        top.plot(minutes, values, color=MUTED, linewidth=3, alpha=0.45, label="analysis")
        top.plot(minutes, fitted[key], color="C0", label="fitted")
        top.set_title(f"{name.capitalize()}, {unit}")
        for each, colour, label in ((left_out, "C1", "left out of the fit"), (fitted, "C0", "fitted")):
            bottom.plot(minutes, np.where(counted, each[key] - values, np.nan), color=colour, label=label)
        bottom.set_title(f"Model less analysis, {unit}")
    for each in axes:
        for start, stop in stops:
            each.axvspan(minutes[start], minutes[stop - 1], color=RULE, alpha=0.6, linewidth=0, zorder=0)
    for each in axes[:2]:
        each.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderpad=0)
    axes[-1].set(xlabel="minutes, with the files end to end", xlim=minutes[[0, -1]])
    return figure
