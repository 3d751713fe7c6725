"""Fits the Larson-Miller master curve to rupture tests: lg stress = a + b P + c P^2, P = T (C + lg hours) / 1000."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, stdtr, stdtrit

from firmware_py.core import creep
from lifing.checks import Floats, at_least, fraction, positive, positives, rms, same_length
from lifing.errors import MethodError

USUAL_CONSTANT = 20.0
_CONSTANTS = (5.0, 60.0)
_LEAST_SPAN_K = 10.0
# A prediction this near the tests is no extrapolation.
TRUSTED_STRESS_SHARE, TRUSTED_BEYOND_K = 0.9, 25.0
# Three coefficients and the constant. A model does not say which were fitted, so bands allow for all.
_MOST_UNKNOWNS = 4


@dataclass(frozen=True)
class RuptureTests:
    temperature_k: Floats
    stress_mpa: Floats
    hours: Floats

    @classmethod
    def of(cls, temperature_k: ArrayLike, stress_mpa: ArrayLike, hours: ArrayLike) -> "RuptureTests":
        tests = cls(
            positives("temperature", temperature_k), positives("stress", stress_mpa), positives("time", hours)
        )
        same_length(tests.temperature_k, tests.stress_mpa, tests.hours)
        return tests

    def parameter(self, constant: float) -> Floats:
        return self.temperature_k * (constant + np.log10(self.hours)) / 1000


@dataclass(frozen=True)
class MasterCurve:
    constant: float
    coefficients: tuple[float, float, float]
    tests: RuptureTests
    unknowns: int

    def lg_hours(self, stress_mpa: float, temperature_k: float) -> float:
        """The median life, as the monitor finds it."""
        return float(creep.lg_rupture_hours(stress_mpa, temperature_k, self.constant, *self.coefficients))

    def stress_mpa(self, parameter: ArrayLike) -> Floats:
        return 10 ** np.polynomial.polynomial.polyval(np.asarray(parameter, dtype=float), self.coefficients)

    @property
    def residuals(self) -> Floats:
        """Measured less predicted lg time."""
        pairs = zip(self.tests.stress_mpa.tolist(), self.tests.temperature_k.tolist(), strict=True)
        return np.log10(self.tests.hours) - [self.lg_hours(*pair) for pair in pairs]

    @property
    def rms_lg_t(self) -> float:
        return rms(self.residuals)

    @property
    def scatter(self) -> float:
        """The standard deviation of lg time, allowing for the constants that were fitted."""
        count = len(self.tests.hours)
        return self.rms_lg_t * math.sqrt(count / (count - self.unknowns))

    @property
    def parameter_range(self) -> tuple[float, float]:
        parameter = self.tests.parameter(self.constant)
        return float(parameter.min()), float(parameter.max())

    @property
    def vertex(self) -> tuple[float, float] | None:
        """(P, MPa) where the parabola turns; None for a straight line."""
        a, b, c = self.coefficients
        return (-b / (2 * c), 10 ** min(a - b * b / (4 * c), 30)) if c else None

    def lg_shift(self, survival: float) -> float:
        return lg_life_shift(survival, self.scatter, len(self.tests.hours))

    @property
    def warnings(self) -> list[str]:
        found = []
        if len(self.tests.hours) < 12:
            found.append(
                f"{len(self.tests.hours)} tests are few for a master curve, so its scatter is poorly known"
            )
        if self.rms_lg_t > 0.4:
            found.append(
                f"the curve misses the tests by a factor of {10 ** min(self.rms_lg_t, 9):.3g} in time; "
                "try the best constant, and look for a wrong row"
            )
        if (vertex := self.vertex) and self.coefficients[2] < 0 and vertex[1] < self.tests.stress_mpa.max():
            found.append(
                f"the curve peaks at {vertex[1]:.4g} MPa, below the highest test ({self.tests.stress_mpa.max():.4g} "
                "MPa); above the peak the monitor takes the peak's life and flags the run"
            )
        if vertex and self.coefficients[2] > 0:
            found.append(
                f"the curve flattens towards {vertex[1]:.4g} MPa, so it overstates life below the lowest test; "
                "a straight line is safer there"
            )
        return found

    def doubts(self, stress_mpa: float, temperature_k: float) -> list[str]:
        """Warnings for a request outside the tests."""
        found, tests = [], self.tests
        lg_hours = self.lg_hours(
            positive("the stress", stress_mpa), positive("the temperature", temperature_k)
        )
        if not TRUSTED_STRESS_SHARE * tests.stress_mpa.min() <= stress_mpa <= tests.stress_mpa.max():
            found.append(
                f"{stress_mpa:.4g} MPa is outside the tests ({tests.stress_mpa.min():.4g} to "
                f"{tests.stress_mpa.max():.4g} MPa), so the life there is an extrapolation"
            )
        coldest_k, hottest_k = tests.temperature_k.min(), tests.temperature_k.max()
        if not coldest_k - TRUSTED_BEYOND_K <= temperature_k <= hottest_k + TRUSTED_BEYOND_K:
            found.append(
                f"{temperature_k:.4g} K is outside the tests ({coldest_k:.4g} to "
                f"{hottest_k:.4g} K), so the life there is an extrapolation"
            )
        if lg_hours > math.log10(3 * tests.hours.max()):
            found.append(
                f"the life at {stress_mpa:.4g} MPa and {temperature_k:.4g} K is over three times the longest test "
                f"({tests.hours.max():,.0f} h), so it is an extrapolation"
            )
        return found


def lg_life_shift(survival: float, scatter: float, tests: int | None = None) -> float:
    """From the median lg life to the prediction bound, among the tests. With no `tests`, the curve is known."""
    fraction("the survival probability", survival)
    if tests is None:
        return float(stdtrit(math.inf, 1 - survival)) * scatter
    at_least(_MOST_UNKNOWNS + 1, tests, "tests")
    return (
        float(stdtrit(tests - _MOST_UNKNOWNS, 1 - survival)) * scatter * math.sqrt(1 + _MOST_UNKNOWNS / tests)
    )


def share_failed(lg_shift: float, scatter: float, tests: int | None = None) -> float:
    """By a life `lg_shift` from the median: the inverse of `lg_life_shift`."""
    if tests is None:
        return float(ndtr(lg_shift / scatter))
    at_least(_MOST_UNKNOWNS + 1, tests, "tests")
    return float(stdtr(tests - _MOST_UNKNOWNS, lg_shift / (scatter * math.sqrt(1 + _MOST_UNKNOWNS / tests))))


def fit_master_curve(
    tests: RuptureTests, constant: float | None = USUAL_CONSTANT, straight: bool = False
) -> MasterCurve:
    """Least squares in lg stress. With no constant, takes the one that gives the least RMS error in lg time."""
    _check(tests)
    if constant is None:
        return _falling(_fit(tests, _best_constant(tests, straight), straight, constant_fitted=True))
    if not _CONSTANTS[0] <= constant <= _CONSTANTS[1]:
        raise MethodError(
            f"the constant is {constant:g}; give one from {_CONSTANTS[0]:g} to {_CONSTANTS[1]:g}"
        )
    return _falling(_fit(tests, constant, straight))


def _check(tests: RuptureTests) -> None:
    at_least(6, len(tests.hours), "rupture tests")
    at_least(3, len(set(tests.stress_mpa)), "stress levels")
    if np.ptp(tests.temperature_k) < _LEAST_SPAN_K:
        raise MethodError(
            "the tests are all at one temperature, which says nothing of any other; add tests at a second "
            "temperature, or only extrapolate in time by base diagrams"
        )
    if not 250 < tests.temperature_k.min() <= tests.temperature_k.max() < 3000:
        raise MethodError("the temperatures are not all between 250 and 3000 K; check their unit")
    columns = np.column_stack(
        [np.log10(tests.stress_mpa), 1000 / tests.temperature_k, np.ones(len(tests.hours))]
    )
    (by_stress, by_cold, _), _, rank, _ = np.linalg.lstsq(columns, np.log10(tests.hours))
    if rank == 3 and (by_stress > -1e-9 or by_cold < 1e-9):
        cause = "stress" if by_stress > -1e-9 else "temperature"
        raise MethodError(
            f"the curve rises: in these tests life does not fall as {cause} grows; check the columns"
        )


def _fit(tests: RuptureTests, constant: float, straight: bool, constant_fitted: bool = False) -> MasterCurve:
    degree = 1 if straight else 2
    found, (_, rank, _, _) = np.polynomial.polynomial.polyfit(
        tests.parameter(constant), np.log10(tests.stress_mpa), degree, full=True
    )
    if rank <= degree:
        raise MethodError("the tests cover too few values of the parameter P to fix a curve; add others")
    a, b, c = [*found.tolist(), 0.0][:3]
    if c == 0 and b >= 0:
        raise MethodError("the curve rises: stress must fall as the parameter P grows; check the columns")
    return MasterCurve(float(constant), (a, b, c), tests, degree + 1 + constant_fitted)


def _falling(curve: MasterCurve) -> MasterCurve:
    _, b, c = curve.coefficients
    if np.mean(b + 2 * c * curve.tests.parameter(curve.constant) >= 0) > 0.25:
        raise MethodError(
            "the curve rises over more than a quarter of the tests, where stress must fall as P grows; "
            "look for a wrong row, or fit a straight line"
        )
    return curve


def _best_constant(tests: RuptureTests, straight: bool) -> float:
    def error(constant: float) -> float:
        return _fit(tests, constant, straight).rms_lg_t

    # A test above the vertex puts kinks in the error, so a coarse search comes first.
    coarse = min(np.arange(_CONSTANTS[0], _CONSTANTS[1] + 0.5).tolist(), key=error)
    if coarse in _CONSTANTS:
        raise MethodError(
            f"the tests fix no constant between {_CONSTANTS[0]:g} and {_CONSTANTS[1]:g}; give one, such as 20"
        )
    return float(minimize_scalar(error, bounds=(coarse - 1, coarse + 1), method="bounded").x)
