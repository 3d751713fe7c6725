"""`assess bolt`: a preloaded bolt, static and in fatigue."""

from functools import partial

from lifemeter import plots
from lifemeter.assess.members import FAR_TAIL, FAR_TAIL_WARNING
from lifemeter.fit.answer import Answer, answering, reliability_text
from lifing.checks import positive
from lifing.reliability.bolt import Bolt, Criterion

_OPENS_ABOVE = 1e-4


@answering
def bolt(
    *,
    diameter: float,
    preload: float,
    load: float,
    yield_strength: float,
    load_share: float = 0.3,
    twisted: bool = True,
    endurance_limit: float | None = None,
    strength_cv: float = 0.06,
    limit_cv: float = 0.12,
    preload_cv: float = 0.1,
    load_cv: float = 0.1,
    strength_tests: int | None = None,
    load_tests: int | None = None,
) -> Answer:
    """A preloaded bolt's reliability against yield and, given its `endurance_limit`, against fatigue.

    `diameter` is the thread's stress diameter in mm. Forces are in N, and strengths in MPa. Where the scatter of
    preload and load opens the joint, the bolt takes the whole load.
    """
    joint = Bolt(diameter, preload, load, load_share, twisted, may_open=True)
    found, results, risks = Answer(subject=joint), {}, {}
    strengths: dict[Criterion, tuple[float | None, float]] = {
        "static": (yield_strength, strength_cv),
        "fatigue": (endurance_limit, limit_cv),
    }
    for criterion, (strength_mpa, cv) in strengths.items():
        if strength_mpa is None:
            found.warnings.append(f"{criterion} is not checked; give --endurance-limit")
            continue
        stress_mpa = joint.stress_mpa(criterion)
        factor = positive(f"the {criterion} strength", strength_mpa) / stress_mpa
        risk_at = partial(_risk, joint, criterion, (cv, preload_cv, load_cv), (strength_tests, load_tests))
        results[criterion] = {
            "stress_MPa": stress_mpa,
            "safety_factor": factor,
            "failure_probability": risk_at(factor),
        }
        risks[str(criterion)] = factor, risk_at
    found.warnings += joint.doubts(max(factor for factor, _ in risks.values()))
    opening = joint.opening_probability(preload_cv, load_cv, load_tests)
    found.warnings += opening_warnings(opening)
    _describe(found, results, opening)
    found.draw = lambda: plots.margins(risks)
    return found


def opening_warnings(probability: float) -> list[str]:
    opens = f"the joint opens with a probability of {probability:.2g}, and the bolt then takes the whole load"
    return [f"{opens}; raise the preload"] if probability > _OPENS_ABOVE else []


def _risk(
    joint: Bolt,
    criterion: Criterion,
    scatters: tuple[float, float, float],
    tests: tuple[int | None, int | None],
    factor: float,
) -> float:
    return joint.failure_probability(criterion, factor * joint.stress_mpa(criterion), *scatters, *tests)


def _describe(found: Answer, results: dict[Criterion, dict[str, float]], opening: float) -> None:
    # The sum is an upper bound, whatever ties the two together.
    risk = min(sum(result["failure_probability"] for result in results.values()), 1.0)
    found.table(
        ["criterion", "stress, MPa", "safety factor", "failure probability"],
        ([name, *result.values()] for name, result in results.items()),
    )
    found.say(f"Reliability: {reliability_text(risk)}")
    found.document = {
        "reliability": 1 - risk,
        "failure_probability": risk,
        "criteria": results,
        "opening_probability": opening,
    }
    found.records = [{"criterion": name, **result} for name, result in results.items()]
    found.warnings += [FAR_TAIL_WARNING] if risk < FAR_TAIL else []
