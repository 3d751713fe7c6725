"""`assess chain` and `assess damage`: the chance that any of several like members fails."""

import math

from host_sim.errors import InputError
from lifemeter import plots
from lifemeter.fit.answer import (
    Answer,
    answering,
    reliability_text,
)
from lifing.reliability.finite_life import failure_probability_of_damage
from lifing.size.weakest_link import MOST_LINKS, Chain, deviation_ratio, mean_shift

FAR_TAIL = 1e-7
FAR_TAIL_WARNING = "a failure probability this small rests on the far tail of a law, which no tests confirm"


@answering
def chain(
    *, members: int, safety_factor: float, strength_cv: float, load_cv: float, independent_loads: bool = False
) -> Answer:
    """The reliability of a row of like members, such as blades, under one shared load or a load each.

    `safety_factor` is one member's mean strength over the mean load.
    """
    row = Chain(members, safety_factor, strength_cv, load_cv)
    found = Answer(warnings=row.warnings, subject=row)
    ways = {
        "one shared load, exact": row.failure_probability(),
        "one shared load, normal approximation": row.approximate_failure_probability(),
        "a load of its own on each member": row.independent_failure_probability(),
    }
    shared, approximate, independent = ways.values()
    risk = independent if independent_loads else shared
    mu, eps = mean_shift(row.links), deviation_ratio(row.links)
    found.say(f"Reliability of {row.links:,.0f} members: {reliability_text(risk)}")
    found.table(
        ["", "reliability", "failure probability"],
        ([way, reliability_text(each), each] for way, each in ways.items()),
    )
    found.say(
        f"The weakest member lies {mu:.2f} deviations below the mean (mu), with {eps:.3f} of the scatter (eps)."
    )
    found.document = {
        "members": row.links,
        "reliability": 1 - risk,
        "failure_probability": risk,
        "approximate_reliability": 1 - approximate,
        "independent_reliability": 1 - independent,
        "mu": mu,
        "eps": eps,
    }
    found.warnings += [FAR_TAIL_WARNING] if risk < FAR_TAIL else []
    found.draw = lambda: plots.chain(row)
    return found


@answering
def damage(damage: float, *, scatter: float, tests: int | None = None, members: int = 1) -> Answer:
    """The probability that any of `members` has failed by a `damage` that was summed against median lives.

    `scatter` is the standard deviation of lg life, and `tests` the count behind it, as a fit gives them.
    """
    if not 1 <= members <= MOST_LINKS:
        raise InputError(f"--members is {members:g}; give a count from 1 to {MOST_LINKS:g}")

    def risk_at(damage: float) -> float:
        each = failure_probability_of_damage(damage, scatter, tests)
        return 0.0 - math.expm1(members * math.log1p(-each)) if each < 1 else 1.0

    risk = risk_at(damage)
    found = Answer(
        {"members": members, "tests": tests, "reliability": 1 - risk, "failure_probability": risk},
        [FAR_TAIL_WARNING] if risk < FAR_TAIL else [],
    )
    if tests is None:
        found.warnings.append(
            "the curve and its scatter are taken as exactly known, which can understate a small failure "
            "probability many times over; give --tests"
        )
    found.facts({"failure probability": risk, "reliability": reliability_text(risk)})
    found.draw = lambda: plots.risk_curve(risk_at, (0.003, 3), "damage", damage, log_x=True)
    return found
