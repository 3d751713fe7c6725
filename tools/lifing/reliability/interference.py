"""Stress against strength for any two laws, by numerical integration."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtr

from lifing.checks import Floats

# Tail probabilities from 1e-33 to a half. Panels end at these quantiles of both laws, so neither is ever
# too narrow for the rule, however unlike they are.
TAILS = ndtr(np.linspace(-12, 0, 97))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def quantiles(law: Any) -> Floats:
    """Values across the whole of a frozen scipy distribution."""
    return np.concatenate([law.ppf(TAILS), law.isf(TAILS)])


def overlap(strength_cdf: Callable[[Floats], Floats], strength_quantiles: Floats, load: Any) -> float:
    """The probability that the strength is below the load, which is a frozen scipy distribution."""
    edges = np.unique(np.concatenate([strength_quantiles, quantiles(load)]))
    edges = edges[np.abs(edges) < 1e300]
    half_widths = np.diff(edges)[:, None] / 2
    values = edges[:-1, None] + half_widths * (1 + _NODES)
    with np.errstate(all="ignore"):
        weights = np.nan_to_num(load.pdf(values), posinf=0.0) * _WEIGHTS + 1e-300
        failed = np.sum(weights * strength_cdf(values), axis=1) / weights.sum(axis=1)
        # Each panel takes its exact share of the load, which the rule would miss in a heavy tail.
        below, above = load.cdf(edges), load.sf(edges)
        shares = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))
        beyond = np.array([below[0], above[-1]]) @ strength_cdf(edges[[0, -1]])
    return min(float(shares @ failed + beyond), 1.0)
