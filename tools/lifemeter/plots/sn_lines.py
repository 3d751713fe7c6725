"""Plots of S-N quantile lines, and the nomogram that compares two families of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from host_sim.plotting import Plot, house_style, panels, plain_log
from lifing.checks import Floats, percent
from lifing.fatigue.corrosion import Comparison
from lifing.fatigue.sn_fit import SNFit


def _lives(*fits: SNFit) -> Floats:
    cycles = np.concatenate([fit.series.cycles for fit in fits])
    return np.geomspace(cycles.min() / 2, cycles.max() * 2, 160)


def _family(
    axes: Any, fit: SNFit, survivals: Sequence[float], lives: Floats, style: str = "-", marker: str = "o"
) -> None:
    series = fit.series
    for index, survival in enumerate(survivals):
        stresses = np.array([fit.curve.stress_mpa(cycles, survival) for cycles in lives], dtype=float)
        axes.plot(lives, stresses, style, color=f"C{index}", linewidth=1.2)
    axes.plot(
        series.cycles[~series.runout], series.stress_mpa[~series.runout], marker, color="k", markersize=3.5
    )
    axes.plot(
        series.cycles[series.runout], series.stress_mpa[series.runout], ">", color="k", fillstyle="none"
    )


def _stress_axis(axes: Any, *fits: SNFit) -> None:
    stresses = np.concatenate([fit.series.stress_mpa for fit in fits])
    axes.set(
        xscale="log",
        yscale="log",
        ylabel="stress amplitude, MPa",
        ylim=(0.7 * stresses.min(), 1.15 * stresses.max()),
    )
    plain_log(axes.yaxis)


def _legend(axes: Any, survivals: Sequence[float], series: list[Line2D], **place: Any) -> None:
    lines = [
        Line2D([], [], color=f"C{index}", label=f"{percent(survival)} survive")
        for index, survival in enumerate(survivals)
    ]
    runout = Line2D([], [], color="k", marker=">", fillstyle="none", linestyle="", label="run-out")
    axes.legend(handles=[*lines, *series, runout], **place)


@house_style()
def sn(fit: SNFit, survivals: Sequence[float]) -> Figure:
    figure, (axes,) = panels(1, width=7.5, height=5)
    _family(axes, fit, survivals, _lives(fit))
    _stress_axis(axes, fit)
    axes.set(title="S-N quantile lines", xlabel="cycles")
    _legend(axes, survivals, [Line2D([], [], color="k", marker="o", linestyle="", label="failure")])
    return figure


@house_style()
def nomogram(air: SNFit, medium: SNFit, survivals: Sequence[float]) -> Figure:
    figure = Plot(figsize=(11, 8), layout="constrained")
    (lines, life), (strength, key) = figure.subplots(2, 2, width_ratios=(2, 1), height_ratios=(2, 1))
    strength.sharex(lines)
    life.sharey(lines)
    pair, lives = Comparison(air.curve, medium.curve), _lives(air, medium)
    _family(lines, air, survivals, lives)
    _family(lines, medium, survivals, lives, "--", "s")
    _stress_axis(lines, air, medium)
    stresses = np.geomspace(medium.series.stress_mpa.min(), lines.get_ylim()[1], 200)
    for survival in survivals:
        strength.plot(
            lives, np.array([pair.strength_coefficient(cycles, survival) for cycles in lives], dtype=float)
        )
        life.plot(np.array([pair.life_coefficient(mpa, survival) for mpa in stresses], dtype=float), stresses)
    for knee in filter(None, (air.curve.knee(), medium.curve.knee())):
        for draw, at in (
            (lines.axvline, knee.cycles),
            (strength.axvline, knee.cycles),
            (lines.axhline, knee.stress_mpa),
            (life.axhline, knee.stress_mpa),
        ):
            draw(at, color="grey", linestyle=":", linewidth=1)
    lines.set(title="Quantile lines", xlim=lives[[0, -1]])
    strength.set(title="Strength coefficient", xlabel="cycles", ylabel="K_stress", ylim=(0, None))
    life.set(title="Life coefficient", xlabel="K_life", xscale="log")
    key.axis("off")
    series = [
        Line2D([], [], color="k", marker="o", label="first series (air)"),
        Line2D([], [], color="k", marker="s", linestyle="--", label="second series"),
        Line2D([], [], color="grey", linestyle=":", label="median knees: the zones' edges"),
    ]
    _legend(key, survivals, series, loc="center", frameon=False)
    return figure
