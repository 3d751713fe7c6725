"""Safety factors of means, and their failure probabilities, for a normal strength and a normal load."""

import math

from scipy.special import nctdtrit, ndtr, ndtri

from lifing.checks import at_least, fraction, positive, variation
from lifing.errors import MethodError
from lifing.reliability.predictive import shortfall


def check_scatter(strength_cv: float, load_cv: float) -> None:
    variation("the strength's coefficient of variation", strength_cv)
    variation("the load's coefficient of variation", load_cv)
    if max(strength_cv, load_cv) < 1e-9:
        raise MethodError("with no scatter in strength or load there is no probability; give one of them")


def deviate(safety_factor: float, strength_cv: float, load_cv: float) -> float:
    """u, which is negative for a safety factor above 1."""
    check_scatter(strength_cv, load_cv)
    return (1 - positive("the safety factor", safety_factor)) / math.hypot(
        safety_factor * strength_cv, load_cv
    )


def failure_probability(
    safety_factor: float,
    strength_cv: float,
    load_cv: float,
    strength_tests: int | None = None,
    load_tests: int | None = None,
) -> float:
    """With a count of tests, that side follows the predictive law. With none, its mean and scatter are known."""
    known = float(ndtr(deviate(safety_factor, strength_cv, load_cv)))
    if strength_tests is None and load_tests is None:
        return known
    return shortfall(safety_factor - 1, (safety_factor * strength_cv, strength_tests), (load_cv, load_tests))


def check_target(failure_probability: float) -> float:
    if not 0 < failure_probability < 0.5:
        raise MethodError(
            f"the failure probability asked for is {failure_probability:g}; give one between 0 and 0.5, "
            "such as 0.001 for a reliability of 99.9 %"
        )
    return failure_probability


def required_factor(failure_probability: float, strength_cv: float, load_cv: float) -> float:
    check_scatter(strength_cv, load_cv)
    u = float(ndtri(check_target(failure_probability)))
    room = 1 - (u * strength_cv) ** 2
    if room <= 0:
        raise MethodError(
            f"no safety factor gives a failure probability of {failure_probability:g}: a normal strength with a "
            f"scatter of {strength_cv:g} is below zero more often than that; narrow the scatter"
        )
    return (1 + math.sqrt(1 - room * (1 - (u * load_cv) ** 2))) / room


def combined_factor(bending_factor: float, torsion_factor: float) -> float:
    bending, torsion = (
        positive("the factor in bending", bending_factor),
        positive("the factor in torsion", torsion_factor),
    )
    return 1 / math.hypot(1 / bending, 1 / torsion)


def tolerance_factor(tests: int | None, coverage: float, confidence: float) -> float:
    """The one-sided normal tolerance factor. With no count of tests, mean and scatter are taken as known."""
    z = float(ndtri(fraction("the coverage", coverage)))
    fraction("the confidence", confidence)
    if min(coverage, confidence) < 0.5:
        raise MethodError("the coverage and the confidence must be 0.5 or more, such as 0.99 and 0.9")
    if tests is None:
        return z
    at_least(2, tests, "tests")
    tests = min(tests, 10**6)
    return float(nctdtrit(tests - 1, z * math.sqrt(tests), confidence)) / math.sqrt(tests)


def limiting_factor(
    strength_cv: float, load_cv: float, strength_tolerance: float, load_tolerance: float
) -> float:
    """The factor at which the load's upper tolerance bound meets the strength's lower one."""
    check_scatter(strength_cv, load_cv)
    if strength_tolerance * strength_cv >= 1:
        raise MethodError(
            "there is no limiting factor: the strength's lower tolerance bound is below zero; "
            "test more specimens, or ask for less coverage"
        )
    return (1 + load_tolerance * load_cv) / (1 - strength_tolerance * strength_cv)
