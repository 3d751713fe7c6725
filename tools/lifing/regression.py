"""Least squares from a table of operating points to a point's stress or temperature."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lifing.checks import Floats, at_least, rms, same_length
from lifing.errors import MethodError

_COLLINEAR_ABOVE = 100.0
_SINGULAR_BELOW = 1e-10


@dataclass(frozen=True)
class Regression:
    """Residuals are measured less fitted, so a positive one is a point that the regression reads too low."""

    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    inflation: dict[str, float]
    measured: Floats
    residuals: Floats
    left_out_residuals: Floats

    @property
    def fitted(self) -> Floats:
        return self.measured - self.residuals

    @property
    def rms(self) -> float:
        return rms(self.residuals)

    @property
    def left_out_rms(self) -> float:
        return rms(self.left_out_residuals)

    @property
    def warnings(self) -> list[str]:
        found = []
        if collinear := [term for term, factor in self.inflation.items() if factor > _COLLINEAR_ABOVE]:
            found.append(
                f"the terms {', '.join(collinear)} move together in these points, so the regression holds only "
                "where they do so in flight; drop one, or add points that vary them apart"
            )
        if len(self.measured) < 3 * len(self.coefficients):
            found.append(
                f"{len(self.measured)} points are few for {len(self.coefficients)} terms; have three a term"
            )
        if self.left_out_rms > 0.05 * np.ptp(self.measured) > 0:
            found.append(
                f"the leave-one-out error is {self.left_out_rms / np.ptp(self.measured):.0%} of the span of the "
                "values; a term is missing, or a point is wrong"
            )
        return found


def fit_regression(terms: Mapping[str, ArrayLike], measured: ArrayLike) -> Regression:
    """Fits `measured` to a sum of coefficient x term. `terms` holds each term's value at every point."""
    values = np.asarray(measured, dtype=float)
    design = _design(terms, values)
    # Terms differ by many powers of ten, so each is scaled to unit length first.
    scales = np.linalg.norm(design, axis=0)
    left, singular, right = np.linalg.svd(design / np.where(scales > 0, scales, 1), full_matrices=False)
    if singular[-1] <= _SINGULAR_BELOW * singular[0]:
        tied = [term for term, weight in zip(terms, right[-1], strict=True) if abs(weight) > 1e-6]
        raise MethodError(
            f"these points cannot tell the terms {', '.join(tied)} apart; drop one, or add points that vary it"
        )
    coefficients = right.T @ (left.T @ values / singular) / scales
    residuals = values - design @ coefficients
    spread = np.sum((right.T / singular) ** 2, axis=1) / scales**2
    errors = np.sqrt(spread * np.sum(residuals**2) / (len(values) - len(terms)))
    return Regression(
        coefficients=dict(zip(terms, coefficients.tolist(), strict=True)),
        standard_errors=dict(zip(terms, errors.tolist(), strict=True)),
        inflation=dict(zip(terms, _inflation(design, spread).tolist(), strict=True)),
        measured=values,
        residuals=residuals,
        left_out_residuals=_left_out(residuals, np.sum(left**2, axis=1)),
    )


def _design(terms: Mapping[str, ArrayLike], values: Floats) -> Floats:
    at_least(1, len(terms), "terms")
    columns = [np.asarray(column, dtype=float) for column in terms.values()]
    same_length(values, *columns)
    at_least(len(terms) + 2, len(values), "operating points")
    for name, column in zip([*terms, "the measured value"], [*columns, values], strict=True):
        if not np.all(np.abs(column) < 1e100):
            raise MethodError(f"{name} is not a finite number at every point; correct the table")
    return np.column_stack(columns)


def _inflation(design: Floats, spread: Floats) -> Floats:
    """Variance inflation factors: about the mean where there is a constant term, else about zero."""
    constant = np.ptp(design, axis=0) == 0
    centred = design - design.mean(axis=0) if constant.any() else design
    return np.where(constant, 1.0, spread * np.sum(centred**2, axis=0))


def _left_out(residuals: Floats, leverage: Floats) -> Floats:
    if leverage.max() > 1 - 1e-9:
        raise MethodError(
            f"operating point {leverage.argmax() + 1} alone fixes a coefficient, so nothing checks it; "
            "add another point like it, or drop the term"
        )
    return residuals / (1 - leverage)
