"""Long-term creep rupture strength by base diagrams, in steps of about a decade of time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lifing.checks import Floats, at_least, positive
from lifing.creep import base_diagram
from lifing.errors import MethodError

_MOST_DECADES = 3
_SAME_TEMPERATURE_K = 1.0


@dataclass(frozen=True)
class Step:
    """Two rupture tests at one temperature, the second at a lower stress and a longer time."""

    start_mpa: float
    start_hours: float
    end_mpa: float
    end_hours: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            positive(name, value)
        if self.end_hours <= self.start_hours or self.end_mpa >= self.start_mpa:
            raise MethodError(
                f"the step from {self.start_mpa:g} MPa at {self.start_hours:g} h to {self.end_mpa:g} MPa at "
                f"{self.end_hours:g} h does not fall; it must end at a lower stress and a longer time"
            )

    @property
    def beta(self) -> float:
        return base_diagram.measured_beta(self.start_mpa, self.start_hours, self.end_mpa, self.end_hours)

    def error_pct(self, beta: float) -> float:
        """Predicted less measured stress, over measured. Positive is on the unsafe side."""
        predicted_mpa = base_diagram.step(self.start_mpa, self.start_hours, self.end_hours, beta)
        return 100 * (predicted_mpa / self.end_mpa - 1)


def fit_beta(steps: Sequence[Step]) -> float:
    """The beta of least RMS relative error in stress. The error is linear in beta: a weighted mean."""
    at_least(3, len(steps), "steps of about a decade at one temperature")
    drops = [base_diagram.base_drop(step.start_mpa, step.start_hours, step.end_hours) for step in steps]
    weights = [(drop / step.end_mpa) ** 2 for drop, step in zip(drops, steps, strict=True)]
    return float(np.average([step.beta for step in steps], weights=weights))


def rms_error_pct(steps: Sequence[Step], beta: float) -> float:
    at_least(2, len(steps), "steps")
    return math.sqrt(sum(step.error_pct(beta) ** 2 for step in steps) / (len(steps) - 1))


def beta_grows_as_stress_falls(steps: Sequence[Step]) -> bool:
    """If so, one beta for all the steps overstates the strength at long times."""
    by_stress = [step.beta for step in sorted(steps, key=lambda step: step.start_mpa)]
    third = len(steps) // 3
    return third > 1 and bool(np.mean(by_stress[:third]) > 1.25 * np.mean(by_stress[-third:]))


def extrapolate(
    start_mpa: float, start_hours: float, end_hours: float, beta: float
) -> list[tuple[float, float]]:
    """(hours, MPa) from a test to `end_hours`, in equal steps as near to a decade as can be."""
    decades = math.log10(positive("the time asked for", end_hours) / positive("the time", start_hours))
    if decades <= 0:
        raise MethodError(
            f"a test lasted {start_hours:g} h, so {end_hours:g} h needs no extrapolation; "
            "read the strength from the tests, or ask for a longer time"
        )
    if decades > _MOST_DECADES:
        raise MethodError(
            f"{end_hours:g} h cannot be reached from a test of {start_hours:g} h: base diagrams go forward "
            f"by up to {_MOST_DECADES} decades; ask for a shorter time"
        )
    path = [(start_hours, positive("the stress", start_mpa))]
    for hours, next_hours in pairwise(
        np.geomspace(start_hours, end_hours, max(round(decades), 1) + 1).tolist()
    ):
        path.append((next_hours, base_diagram.step(path[-1][1], hours, next_hours, positive("beta", beta))))
    if path[-1][1] <= 0:
        raise MethodError(
            f"with beta {beta:.3g} no strength is left at {end_hours:g} h; ask for a shorter time"
        )
    return path


def isotherms(temperature_k: Floats) -> list[list[int]]:
    """The tests' indices, grouped by temperature, coolest first."""
    groups: list[list[int]] = []
    for index in np.argsort(temperature_k, kind="stable").tolist():
        if not groups or temperature_k[index] - temperature_k[groups[-1][0]] > _SAME_TEMPERATURE_K:
            groups.append([])
        groups[-1].append(index)
    return groups


def steps_in(temperature_k: Floats, stress_mpa: Floats, hours: Floats) -> list[Step]:
    """Pairs each test with the one at its temperature that is nearest to a decade longer, within half a decade."""
    steps = []
    for group in map(np.array, isotherms(temperature_k)):
        for start in group:
            misses = np.abs(np.log10(hours[group] / hours[start]) - 1)
            misses[stress_mpa[group] >= stress_mpa[start]] = math.inf
            if misses.min() <= 0.5:
                end = group[misses.argmin()]
                steps.append(
                    Step(*map(float, (stress_mpa[start], hours[start], stress_mpa[end], hours[end])))
                )
    return steps
