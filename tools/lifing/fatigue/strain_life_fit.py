"""Scores strain-life laws against tests, and fits measured constants and base-diagram betas to them."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from lifing.checks import Floats, at_least, positives, rms, same_length
from lifing.creep import base_diagram
from lifing.errors import MethodError
from lifing.fatigue.strain_life import (
    BASE_DIAGRAM_CYCLES,
    ELASTIC_BETAS,
    PLASTIC_BETAS,
    BaseDiagram,
    Law,
    Manson,
    Measured,
    Tensile,
)

# A plastic strain range below this is lost in the error of the modulus.
_LEAST_PLASTIC_RANGE = 2e-4
# A law that gives a broken specimen an endless life is scored as if it gave this one.
_LONGEST_LIFE = 1e12
_USUAL_C = (-1.0, -0.35)
# In lg N. Manson's law misses published steels by 0.3 to 0.5 RMS, and a factor of 2 in strain moves it by about 1.
_MOST_MANSON_BIAS = 0.7


@dataclass(frozen=True)
class StrainTests:
    """Specimens cycled to failure. `elastic_range` is the stress range over the modulus, where it was recorded."""

    strain_range: Floats
    cycles: Floats
    mean_mpa: Floats
    elastic_range: Floats | None = None

    @classmethod
    def of(
        cls,
        strain_range: ArrayLike,
        cycles: ArrayLike,
        mean_mpa: ArrayLike = 0.0,
        elastic_range: ArrayLike | None = None,
    ) -> "StrainTests":
        strains, lives = positives("strain", strain_range), positives("life", cycles)
        elastic = None if elastic_range is None else positives("elastic strain", elastic_range)
        same_length(strains, lives, strains if elastic is None else elastic)
        at_least(1, len(lives), "tests")
        if np.median(strains) > 0.1:
            raise MethodError(
                f"half the strain ranges are above {np.median(strains):.0%}; "
                "if the column is in percent, say so in its name"
            )
        if elastic is not None and (excess := np.median(elastic / strains)) > 1.2:
            raise MethodError(
                f"the stress over the modulus is {excess:.3g} times the total strain, which it cannot exceed; check "
                "that the modulus is in MPa, the strain's unit, and which columns are ranges or amplitudes"
            )
        return cls(strains, lives, np.broadcast_to(np.asarray(mean_mpa, dtype=float), lives.shape), elastic)

    def errors(self, law: Law) -> Floats:
        """Predicted less measured lg N. Positive is on the unsafe side."""
        lives = [
            law.cycles(*test) for test in zip(self.strain_range.tolist(), self.mean_mpa.tolist(), strict=True)
        ]
        return np.log10(np.clip(lives, 1e-12, _LONGEST_LIFE) / self.cycles)

    def check_fits_a_curve(self) -> None:
        at_least(6, len(self.cycles), "tests")
        at_least(4, len(set(self.strain_range)), "strain levels")
        if np.cov(np.log(self.strain_range), np.log(self.cycles))[0, 1] > -1e-12:
            raise MethodError(
                "the curve rises: in these tests life does not fall as strain grows; check the columns"
            )


@dataclass(frozen=True)
class Score:
    """In lg N. A positive bias is on the unsafe side."""

    bias: float
    rms: float


def score(law: Law, tests: StrainTests) -> Score:
    errors = tests.errors(law)
    return Score(float(errors.mean()), rms(errors))


def doubts(tests: StrainTests | None, tensile: Tensile, measured: Law | None) -> list[str]:
    """Signs that a range was given as an amplitude, or the reverse, which a fit would follow without complaint."""
    found, cure = [], "check the units, and which of the strains and stresses are ranges or amplitudes"
    if tests and abs(bias := score(Manson(tensile), tests).bias) > _MOST_MANSON_BIAS:
        found.append(
            f"the tests last {10 ** abs(bias):,.0f} times {'longer' if bias < 0 else 'less'} than Manson's law "
            f"gives (bias {bias:+.2f}), which is rare in a metal; {cure}"
        )
    if isinstance(measured, Measured) and not _USUAL_C[0] <= measured.c <= _USUAL_C[1]:
        found.append(
            f"c is {measured.c:.2f}, where most metals have {_USUAL_C[0]:g} to {_USUAL_C[1]:g}; {cure}"
        )
    return found


def fit_measured(tests: StrainTests, tensile: Tensile) -> Measured:
    """With elastic ranges, a regression of lg life on each part. Without, least squares in lg N on the total."""
    tests.check_fits_a_curve()
    if tests.elastic_range is None:
        return _fit_total(tests, tensile)
    plastic = tests.strain_range - tests.elastic_range
    yielded = plastic > _LEAST_PLASTIC_RANGE
    at_least(3, len(set(plastic[yielded])), "tests with plastic strain")
    eps_f, c = _power_law(plastic[yielded] / 2, 2 * tests.cycles[yielded], "plastic")
    amplitudes_mpa, sigma_f_mpa = tests.elastic_range / 2 * tensile.modulus_mpa, math.inf
    # Morrow's term needs sigma_f, which this finds; with no mean stress the first pass is the answer.
    for _ in range(30):
        kept = np.maximum(1 - np.maximum(tests.mean_mpa, 0) / sigma_f_mpa, 0.05)
        sigma_f_mpa, b = _power_law(amplitudes_mpa / kept, 2 * tests.cycles, "elastic")
    return Measured(tensile.modulus_mpa, sigma_f_mpa, b, eps_f, c)


def _power_law(amplitudes: Floats, reversals: Floats, part: str) -> tuple[float, float]:
    """Life is the quantity that scatters, so it is the one regressed."""
    x, y = np.log10(amplitudes), np.log10(reversals)
    slope = float(np.cov(x, y)[0, 1] / np.var(x, ddof=1)) if np.ptp(x) else 0.0
    if slope > -0.3:
        raise MethodError(
            f"life does not fall as the {part} strain grows; check the stress column and the modulus"
        )
    return float(10 ** (x.mean() - y.mean() / slope)), 1 / slope


def _fit_total(tests: StrainTests, tensile: Tensile) -> Measured:
    def law(p: Floats) -> Measured:
        return Measured(
            tensile.modulus_mpa,
            tensile.ultimate_mpa * float(p[0]),
            float(p[1]),
            float(10 ** p[2]),
            float(p[3]),
        )

    # The total alone leaves the two parts loosely tied, so each is kept within what metals show.
    highest = min(4.0, 0.19 * tensile.modulus_mpa / tensile.ultimate_mpa)
    bounds = ([0.9, -0.2, -2.5, -1.2], [highest, -0.03, 1.0, -0.3])
    return law(
        least_squares(
            lambda p: tests.errors(law(p)), [1.5, -0.09, -0.5, -0.6], bounds=bounds, diff_step=1e-6
        ).x
    )


def fit_betas(tests: StrainTests, tensile: Tensile) -> BaseDiagram:
    """Least squares in lg N. Tests cannot fix 24 betas, so each universal row is scaled by one factor."""

    def law(scales: Floats) -> BaseDiagram:
        return BaseDiagram(
            tensile,
            (scales[0] * np.array(ELASTIC_BETAS)).tolist(),
            (scales[1] * np.array(PLASTIC_BETAS)).tolist(),
        )

    tests.check_fits_a_curve()
    return law(least_squares(lambda scales: tests.errors(law(scales)), [0.9, 0.8], bounds=(0.1, 2.5)).x)


def measured_betas(measured: Measured) -> tuple[list[float], list[float]]:
    """Elastic and plastic: at each step, the measured curve's drop over the base diagram's."""

    def row(part: int) -> list[float]:
        knots = [(100 * measured.parts(cycles)[part], cycles) for cycles in BASE_DIAGRAM_CYCLES]
        return [base_diagram.measured_beta(*start, *end) for start, end in pairwise(knots)]

    return row(0), row(1)
