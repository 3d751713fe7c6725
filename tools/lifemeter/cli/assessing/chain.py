"""`assess chain` and `assess damage`: the chance that any of several like members fails."""

import math

from lifemeter.cli.fitting.answer import Answer, reliability
from lifing.reliability.finite_life import failure_probability_of_damage
from lifing.size.weakest_link import Chain, deviation_ratio, mean_shift

FAR_TAIL = 1e-7
FAR_TAIL_WARNING = "a failure probability this small rests on the far tail of a law, which no tests confirm"


def answer(chain: Chain, independent_loads: bool) -> Answer:
    found = Answer(warnings=chain.warnings)
    ways = {
        "one shared load, exact": chain.failure_probability(),
        "one shared load, normal approximation": chain.approximate_failure_probability(),
        "a load of its own on each member": chain.independent_failure_probability(),
    }
    shared, approximate, independent = ways.values()
    risk = independent if independent_loads else shared
    mu, eps = mean_shift(chain.links), deviation_ratio(chain.links)
    found.say(f"Reliability of {chain.links:,.0f} members: {reliability(risk)}")
    found.table(
        ["", "reliability", "failure probability"],
        ([way, reliability(each), each] for way, each in ways.items()),
    )
    found.say(
        f"The weakest member lies {mu:.2f} deviations below the mean (mu), with {eps:.3f} of the scatter (eps)."
    )
    found.document = {
        "members": chain.links,
        "reliability": 1 - risk,
        "failure_probability": risk,
        "approximate_reliability": 1 - approximate,
        "independent_reliability": 1 - independent,
        "mu": mu,
        "eps": eps,
    }
    found.warnings += [FAR_TAIL_WARNING] if risk < FAR_TAIL else []
    found.draw = lambda plots: plots.chain(chain)
    return found


def damage_answer(damage: float, scatter: float, tests: int | None, members: int) -> Answer:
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
    found.facts({"failure probability": risk, "reliability": reliability(risk)})
    found.draw = lambda plots: plots.risk_curve(risk_at, (0.003, 3), "damage", damage, log_x=True)
    return found
