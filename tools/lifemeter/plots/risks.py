"""Plots of failure probability, and probability paper."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from host_sim.plotting import house_style, panels
from host_sim.wording import printable
from lifing.checks import Floats
from lifing.reliability.distribution_fit import LawFit
from lifing.reliability.distributions import Distribution
from lifing.reliability.finite_life import LoadedPart
from lifing.reliability.parts import GROUPS, Finding, Part
from lifing.size.similarity import SizeEffect
from lifing.size.weakest_link import Chain

_PAPER_MARKS = (1e-4, 0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 0.9999)
_MOST_BARS = 60


def _risk_axis(axes: Any, xlabel: str, marked: float | None = None) -> None:
    lowest = min(min(line.get_ydata()) for line in axes.lines)
    axes.set_ylim(min(max(lowest / 2, 1e-9 if marked is None else min(1e-9, marked / 10), 1e-30), 0.01), 1.2)
    axes.set(xlabel=xlabel, ylabel="failure probability", yscale="log")


def _paper(axes: Any, xlabel: str) -> None:
    """Normal probability paper, on which a normal law is a straight line."""
    axes.set_yticks(ndtri(_PAPER_MARKS), [f"{100 * mark:g}" for mark in _PAPER_MARKS])
    axes.set(xlabel=xlabel, ylabel="share below, %", ylim=(-3.9, 3.9))
    axes.legend()


@house_style()
def risk_curve(
    risk: Callable[[float], float],
    span: tuple[float, float],
    xlabel: str,
    at: float | None,
    log_x: bool = False,
) -> Figure:
    figure, (axes,) = panels(1)
    places = np.geomspace(min(span[0], at or span[0]), max(span[1], at or span[1]), 120).tolist()
    axes.plot(places, [risk(place) for place in places])
    if at:
        axes.plot(at, risk(at), "ko")
    axes.set_xscale("log" if log_x else "linear")
    _risk_axis(axes, xlabel, risk(at) if at else None)
    return figure


@house_style()
def chain(asked: Chain) -> Figure:
    figure, (axes,) = panels(1)
    chains = [
        replace(asked, links=links)
        for links in np.geomspace(1, min(max(10 * asked.links, 100), 1e12), 40).clip(1, 1e12)
    ]
    links = [each.links for each in chains]
    axes.semilogx(links, [each.failure_probability() for each in chains], label="one shared load, exact")
    axes.plot(
        links, [each.approximate_failure_probability() for each in chains], "--", label="normal approximation"
    )
    axes.plot(
        links, [each.independent_failure_probability() for each in chains], label="a load on each member"
    )
    axes.plot(asked.links, asked.failure_probability(), "ko")
    _risk_axis(axes, "members", asked.failure_probability())
    axes.legend()
    return figure


@house_style()
def size(limit_mpa: float, limit_cv: float | None, effects: Mapping[str, SizeEffect]) -> Figure:
    figure, (axes,) = panels(1)
    labels = {
        "two_parameter": "part, two-parameter",
        "hot_spot": "its hot spot alone",
        "kogaev": "part, Serensen-Kogaev",
    }
    deviates = np.array([-3.9, 3.9])
    axes.plot(limit_mpa * (1 + deviates * (limit_cv or 0)), deviates, "k", label="specimen")
    for name, effect in effects.items():
        axes.plot(limit_mpa * effect.factor * (1 + deviates * effect.cv), deviates, label=labels[name])
    _paper(axes, "endurance limit as peak local stress, MPa")
    return figure


@house_style()
def interference(
    strength: Distribution,
    load: Distribution,
    papers: Mapping[str, tuple[Floats, list[LawFit]]],
    factor: float | None,
) -> Figure:
    """`factor` scales the strength, where no mean was given for it."""
    figure, axes = panels(1 + len(papers))
    for name, law, scale in (("strength", strength, factor or 1.0), ("load", load, 1.0)):
        values = np.linspace(
            min(part.ppf(1e-4) for part in law.components),
            max(part.isf(1e-4) for part in law.components),
            400,
        )
        axes[0].fill_between(values * scale, law.pdf(values) / scale, alpha=0.5, label=f"{name}, {law.law}")
    axes[0].set(title="At the required factor" if factor else "Load and strength", ylabel="density")
    axes[0].set_xlabel("times the mean load" if load.mean == 1 else "load or strength")
    axes[0].legend()
    for paper, (name, (measured, fits)) in zip(axes[1:], papers.items(), strict=True):
        values = np.linspace(0.9 * measured.min(), 1.1 * measured.max(), 300)
        paper.plot(
            np.sort(measured),
            ndtri((np.arange(len(measured)) + 0.625) / (len(measured) + 0.25)),
            "k.",
            label="measured",
        )
        for fit in fits[:4]:
            paper.plot(
                values, ndtri(fit.distribution.cdf(values).clip(1e-9, 1 - 1e-9)), label=fit.distribution.law
            )
        paper.set_title("On normal probability paper")
        _paper(paper, name)
    return figure


@house_style()
def margins(criteria: Mapping[str, tuple[float, Callable[[float], float]]]) -> Figure:
    """Each criterion is a safety factor, and the failure probability at any factor."""
    figure, (axes,) = panels(1)
    risks = []
    for name, (factor, risk_at) in criteria.items():
        factors = np.linspace(min(0.9, factor), max(2.5, 1.1 * factor), 40)
        (line,) = axes.plot(factors, [risk_at(each) for each in factors], label=name)
        risks.append(risk_at(factor))
        axes.plot(factor, risks[-1], "o", color=line.get_color())
    _risk_axis(axes, "safety factor", min(risks))
    axes.legend()
    return figure


@house_style()
def life(part: LoadedPart, load_given: bool, cycles: float | None, strength_factor: float) -> Figure:
    """Against life at the given load, or else against load at the given life."""
    if load_given or cycles is None:
        shortest = min(max(part.life_cycles(0.99999), 10.0), 1e7)
        longest = min(max(part.life_cycles(0.01), 100 * shortest), 1e10)
        return risk_curve(part.failure_probability, (shortest, longest), "cycles", cycles, log_x=True)
    median_mpa = strength_factor * part.allowed_load_mpa(cycles, 0.5)

    def risk(load_mpa: float) -> float:
        return replace(part, load_mpa=load_mpa / strength_factor).failure_probability(cycles)

    return risk_curve(
        risk, (0.5 * median_mpa, 1.2 * median_mpa), f"mean amplitude for {cycles:g} cycles, MPa", None
    )


@house_style()
def parts(listed: Sequence[Part], findings: Sequence[Finding]) -> Figure:
    """Safety factors and failure probabilities, the worst rows first if there are too many."""
    rows = sorted(zip(listed, findings, strict=True), key=lambda row: -(row[1].failure_probability or 0))[
        :_MOST_BARS
    ]
    rows.sort(key=lambda row: -row[1].group)
    figure, (factors, risks) = panels(2, height=2.2 + 0.26 * len(rows))
    for place, (_, found) in enumerate(rows):
        factors.barh(
            place,
            found.safety_factor or 0,
            color=f"C{found.group - 1}",
            label=f"{found.group}: {GROUPS[found.group]}",
        )
        if found.failure_probability is not None:
            risks.plot(
                max(found.failure_probability, 1e-9), place, "ko" if found.passed else "rX", markersize=7
            )
    names = [printable(", ".join(filter(None, (part.name, part.criterion))))[:40] for part, _ in rows]
    factors.set_yticks(range(len(rows)), names)
    factors.axvline(1, color="k", linewidth=1)
    factors.set(xlabel="safety factor")
    risks.set(
        xlabel="failure probability, from 1e-9; a cross fails",
        xscale="log",
        xlim=(5e-10, 1),
        ylim=factors.get_ylim(),
    )
    risks.set_yticks(range(len(rows)), [""] * len(rows))
    handles, labels = factors.get_legend_handles_labels()
    unique = dict(sorted(zip(labels, handles, strict=True), key=lambda pair: pair[0]))
    figure.legend(unique.values(), unique.keys(), loc="outside lower center", ncols=3, frameon=False)
    return figure
