"""Fits the usual laws, and weighted sums of normals, to measured loads or strengths."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from lifing.checks import Floats, at_least, positives
from lifing.errors import MethodError
from lifing.reliability.distributions import LAWS, Distribution

_FAMILIES = {
    "lognormal": stats.lognorm,
    "weibull": stats.weibull_min,
    "exponential": stats.expon,
    "gamma": stats.gamma,
}
_MOST_NORMALS = 4
_VALUES_A_NORMAL = 15
# A difference in BIC below this is no evidence for either law.
_TIE = 2.0


@dataclass(frozen=True)
class LawFit:
    """`bic` is lower for a better fit. `gap` is the Kolmogorov distance to the values."""

    distribution: Distribution
    bic: float
    gap: float
    count: int

    @property
    def fits(self) -> bool:
        # Near the 1 % point of the distance when a law's parameters come from the same values.
        return self.gap < 1.1 / math.sqrt(self.count)


def fit_laws(measured: ArrayLike, law: str | None = None) -> list[LawFit]:
    """Maximum-likelihood fits of the one law named, or of all, best first."""
    values = np.sort(positives("value", measured))
    at_least(5, len(values), "measured values")
    if values.std() < 1e-4 * values.mean():
        raise MethodError(
            "the measured values are all alike, so they show no scatter; give a mean and a scatter"
        )
    if law not in (None, "mixture", *LAWS):
        raise MethodError(f"there is no law {law}; choose from {', '.join(LAWS)}, mixture")
    fits = [_fit_law(name, values) for name in LAWS if law in (None, name)]
    if law == "mixture":
        at_least(2 * _VALUES_A_NORMAL, len(values), "values for a mixture")
    if law in (None, "mixture"):
        counts = range(2, min(_MOST_NORMALS, len(values) // _VALUES_A_NORMAL) + 1)
        fits += sorted((_fit_mixture(values, count) for count in counts), key=lambda fit: fit.bic)[:1]
    return sorted(fits, key=lambda fit: fit.bic)


def tied_for_best(fits: list[LawFit]) -> list[LawFit]:
    return [fit for fit in fits if fit.bic <= fits[0].bic + _TIE]


def _scored(distribution: Distribution, values: Floats, parameters: int) -> LawFit:
    count = len(values)
    ln_likelihood = float(np.sum(np.log(np.maximum(distribution.pdf(values), 1e-300))))
    gap = float(np.max(np.abs(distribution.cdf(values) - (np.arange(count) + 0.5) / count))) + 0.5 / count
    return LawFit(distribution, parameters * math.log(count) - 2 * ln_likelihood, gap, count)


def _fit_law(law: str, values: Floats) -> LawFit:
    if law == "normal":
        return _scored(Distribution(law, (stats.norm(values.mean(), values.std(ddof=1)),)), values, 2)
    family = _FAMILIES[law]
    *shape, _, scale = family.fit(values / values.mean(), floc=0)
    fitted = family(*shape, scale=scale * values.mean())
    return _scored(Distribution(law, (fitted,), most_likely=True), values, len(shape) + 1)


def _fit_mixture(values: Floats, normals: int) -> LawFit:
    """Starts from equal counts and from equal widths, since a rare high regime shows only in the second."""
    by_count = np.quantile(values, (np.arange(normals) + 0.5) / normals)
    by_width = np.linspace(values[0], values[-1], 2 * normals + 1)[1::2]
    fits = [
        _scored(_expect_and_maximise(values, means), values, 3 * normals - 1)
        for means in (by_count, by_width)
    ]
    return min(fits, key=lambda fit: fit.bic)


def _expect_and_maximise(values: Floats, means: Floats) -> Distribution:
    weights = np.full(len(means), 1 / len(means))
    deviations = np.full(len(means), values.std() / len(means))
    # Without a floor a normal shrinks onto one repeated value, and its likelihood grows without end.
    floor = max(0.02 * values.std(), np.diff(np.unique(values)).min() / 2)
    for _ in range(300):
        ln_shares = (
            np.log(weights / deviations)[:, None] - ((values - means[:, None]) / deviations[:, None]) ** 2 / 2
        )
        shares = np.exp(ln_shares - ln_shares.max(axis=0)) + 1e-300
        shares /= shares.sum(axis=0)
        totals, before = shares.sum(axis=1), means
        weights, means = totals / len(values), shares @ values / totals
        deviations = np.maximum(
            np.sqrt(np.sum(shares * (values - means[:, None]) ** 2, axis=1) / totals), floor
        )
        if np.max(np.abs(means - before)) < 1e-6 * values.std():
            break
    order = np.argsort(means)
    normals = tuple(stats.norm(means[index], deviations[index]) for index in order)
    return Distribution("mixture", normals, tuple(weights[order].tolist()), most_likely=True)
