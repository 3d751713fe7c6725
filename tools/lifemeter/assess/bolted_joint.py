"""`assess bolt`: a preloaded bolt, static and in fatigue."""

from lifemeter import plots
from lifemeter.assess.members import FAR_TAIL, FAR_TAIL_WARNING
from lifemeter.fit.answer import Answer, answering, reliability_text
from lifing.checks import positive
from lifing.reliability import safety_factor
from lifing.reliability.bolt import Bolt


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
) -> Answer:
    """A preloaded bolt's reliability against yield and, given its `endurance_limit`, against fatigue.

    `diameter` is the thread's stress diameter in mm. Forces are in N, and strengths in MPa.
    """
    strengths = {"static": (yield_strength, strength_cv), "fatigue": (endurance_limit, limit_cv)}
    return bolt_answer(Bolt(diameter, preload, load, load_share, twisted), strengths, preload_cv, load_cv)


def bolt_answer(
    bolt: Bolt, strengths: dict[str, tuple[float | None, float]], preload_cv: float, load_cv: float
) -> Answer:
    """`strengths` holds the mean and scatter for "static" and for "fatigue"."""
    stresses = {
        "static": (bolt.static_stress_mpa, bolt.static_cv(preload_cv, load_cv)),
        "fatigue": (bolt.amplitude_mpa, load_cv),
    }
    found, results, scatters = Answer(), {}, {}
    for criterion, (strength_mpa, strength_cv) in strengths.items():
        if strength_mpa is None:
            found.warnings.append(f"{criterion} is not checked; give --endurance-limit")
            continue
        stress_mpa, stress_cv = stresses[criterion]
        factor = positive(f"the {criterion} strength", strength_mpa) / stress_mpa
        risk = safety_factor.failure_probability(factor, strength_cv, stress_cv)
        results[criterion] = {"stress_MPa": stress_mpa, "safety_factor": factor, "failure_probability": risk}
        scatters[criterion] = factor, strength_cv, stress_cv
    found.warnings += bolt.doubts(max(factor for factor, _, _ in scatters.values()))
    # The sum is an upper bound, whatever ties the two together.
    risk = min(sum(result["failure_probability"] for result in results.values()), 1.0)
    found.table(
        ["criterion", "stress, MPa", "safety factor", "failure probability"],
        ([name, *result.values()] for name, result in results.items()),
    )
    found.say(f"Reliability: {reliability_text(risk)}")
    found.document = {"reliability": 1 - risk, "failure_probability": risk, "criteria": results}
    found.warnings += [FAR_TAIL_WARNING] if risk < FAR_TAIL else []
    found.draw = lambda: plots.margins(scatters)
    return found
