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
    edges = edges[np.isfinite(edges)]
    half_widths = np.diff(edges)[:, None] / 2
    values = edges[:-1, None] + half_widths * (1 + _NODES)
    with np.errstate(all="ignore"):
        density = np.nan_to_num(load.pdf(values), posinf=0.0) * strength_cdf(values)
    return min(float(np.sum(density * half_widths * _WEIGHTS)), 1.0)
