"""Fits one S-N branch: by least squares, or by censored maximum likelihood, with or without a limit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr

from lifing.bisection import last_where
from lifing.checks import Floats
from lifing.fatigue.sn_lines import Branch, EnduranceLimit
from lifing.fatigue.sn_series import Series

_LEAST_SCATTER = 1e-4
_LIMIT_CVS = (0.005, 0.3)
# Half the least, and twice the most, that steels and wrought aluminium usually show.
_LIKELY_CVS = (0.025, 0.18)
_MATCHED_SURVIVALS = (0.99, 0.999)
_LN_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class BranchFit:
    branch: Branch
    ln_likelihood: float
    limit: EnduranceLimit | None = None


def least_squares(series: Series) -> BranchFit:
    """The regression of lg N on lg stress, over the failures alone."""
    x, y = np.log10(series.stress_mpa[~series.runout]), np.log10(series.cycles[~series.runout])
    count, offsets = len(x), x - x.mean()
    slope = -float(offsets @ y / (offsets @ offsets))
    squares = float(np.sum((y - y.mean() + slope * offsets) ** 2))
    scatter = math.sqrt(squares / (count - 2))
    error = scatter / math.sqrt(offsets @ offsets)
    branch = Branch(float(y.mean() + slope * x.mean()), slope, scatter, count, error, float(10 ** x.mean()))
    deviation = max(math.sqrt(squares / count), _LEAST_SCATTER)
    return BranchFit(branch, -count * (math.log(deviation) + _LN_ROOT_TWO_PI + 0.5))


def _ln_terms(series: Series, median: Floats, scatter: Floats, limit_deviate: Floats) -> Floats:
    """A specimen breaks if the stress is above its own limit, and then at a lognormal life."""
    u = (np.log10(series.cycles) - median) / scatter
    above_limit = log_ndtr(limit_deviate)
    broke = above_limit - u**2 / 2 - np.log(scatter) - _LN_ROOT_TWO_PI
    outlasted = np.logaddexp(log_ndtr(-limit_deviate), above_limit + log_ndtr(-u))
    return np.where(series.runout, outlasted, broke)


def likelihood(
    series: Series, growing: bool = False, limited: bool = False, limit_cv: float | None = None
) -> BranchFit:
    """`growing` lets scatter grow as stress falls. `limited` fits a limit too, and its scatter unless given."""
    x, y = np.log10(series.stress_mpa), np.log10(series.cycles)
    # Every parameter is of order 1 when stress is measured as a share of the span below the highest.
    span = float(np.ptp(x))
    depth = (x.max() - x) / span

    def unpack(p: Floats) -> tuple[Floats, Floats, Floats]:
        deviate = (10 ** (span * (p[4] - depth)) - 1) / math.exp(p[5]) if limited else np.full(len(x), 40.0)
        return p[0] + p[1] * depth, math.exp(p[2]) + p[3] * depth, deviate

    rise, top = np.polyfit(depth[~series.runout], y[~series.runout], 1)
    cvs = np.log(_LIMIT_CVS if limit_cv is None else [max(limit_cv, _LIMIT_CVS[0])] * 2)
    bounds = [(-5, 20), (-30, 30), (math.log(_LEAST_SCATTER), 2), (0, 5 * growing), (-1, 3), tuple(cvs)]
    # With the limit far from where it belongs the likelihood is flat, so it starts from two places.
    limits = [depth[series.runout].min(), depth[~series.runout].max()] if limited else [0.0]
    found = min(
        (
            minimize(
                lambda p: -_ln_terms(series, *unpack(p)).sum(),
                [top, rise, math.log(0.3), 0.1 * growing, limit, cvs.mean()],
                bounds=bounds,
                method="SLSQP",
                tol=1e-12,
            )
            for limit in dict.fromkeys(limits)
        ),
        key=lambda each: each.fun,
    )
    p = found.x.tolist()
    centre, slope_error = _line_uncertainty(series, *unpack(found.x))
    # The likelihood's scatter is biased low; this makes it that of least squares when nothing is censored.
    unbias = math.sqrt(series.failures / (series.failures - 2))
    # Above the failures' mean stress the scatter is held: left to fall, it makes the bounds there too narrow.
    middle = float(x[~series.runout].mean())
    branch = Branch(
        intercept=p[0] + p[1] / span * float(x.max()),
        slope=p[1] / span,
        scatter=(math.exp(p[2]) + p[3] * (float(x.max()) - middle) / span) * unbias,
        tests=series.failures,
        slope_error=slope_error * unbias,
        centre_mpa=10**centre,
        scatter_growth=p[3] / span * unbias,
        growth_below_mpa=10**middle if p[3] else 1.0,
    )
    limit = (
        EnduranceLimit(float(10 ** (x.max() - p[4] * span)), limit_cv or math.exp(p[5])) if limited else None
    )
    return BranchFit(branch, -float(found.fun), limit)


def _line_uncertainty(
    series: Series, median: Floats, scatter: Floats, limit_deviate: Floats
) -> tuple[float, float]:
    """The lg stress where level and slope are uncorrelated, and the slope's standard error."""
    nudge = 1e-3 * scatter
    below, at, above = (
        _ln_terms(series, median + side * nudge, scatter, limit_deviate) for side in (-1, 0, 1)
    )
    weights = np.maximum((2 * at - below - above) / nudge**2, 0)
    x = np.log10(series.stress_mpa)
    centre = float(np.average(x, weights=weights))
    return centre, float(weights @ (x - centre) ** 2) ** -0.5


def probit_limit(series: Series, limit_cv: float | None = None) -> EnduranceLimit:
    """The normal limit most likely to give these breaks and run-outs, whatever their lives."""
    scale = float(series.stress_mpa[series.runout].mean())
    sides = np.where(series.runout, -1, 1)

    def misfit(p: Floats) -> float:
        return -float(log_ndtr(sides * (series.stress_mpa / (scale * p[0]) - 1) / math.exp(p[1])).sum())

    cvs = np.log(_LIMIT_CVS if limit_cv is None else [max(limit_cv, _LIMIT_CVS[0])] * 2)
    found = minimize(misfit, [1.0, cvs.mean()], bounds=[(0.2, 3), tuple(cvs)], method="SLSQP", tol=1e-12)
    return EnduranceLimit(scale * float(found.x[0]), limit_cv or math.exp(found.x[1]))


def with_sampling_error(fit: BranchFit, series: Series, cv_is_known: bool) -> EnduranceLimit | None:
    """The fit's limit, with the count of measured strengths that would leave as much doubt as these tests do.

    Every limit and scatter is weighed by its likelihood, and the count is matched in the tail of their sum.
    """
    if (limit := fit.limit) is None:
        return None
    medians = limit.median_mpa * np.linspace(0.5, 1.25, 151)[:, None]
    cvs = (
        np.array([limit.cv])
        if cv_is_known
        else np.geomspace(min(_LIKELY_CVS[0], limit.cv), max(_LIKELY_CVS[1], limit.cv), 25)
    )
    x = np.log10(series.stress_mpa)
    line = fit.branch.median_lg_cycles(x), np.maximum(fit.branch.spread(x), _LEAST_SCATTER)
    ln_weights = np.array(
        [_ln_terms(series, *line, (series.stress_mpa / medians - 1) / cv).sum(axis=1) for cv in cvs]
    )
    weights = np.exp(ln_weights - ln_weights.max())

    def too_bold(tests: float) -> bool:
        bounds_mpa = (replace(limit, tests=tests).stress_mpa(survival) for survival in _MATCHED_SURVIVALS)
        below = (
            np.average(ndtr((mpa / medians.T - 1) / cvs[:, None]), weights=weights) for mpa in bounds_mpa
        )
        return any(share > 1 - survival for share, survival in zip(below, _MATCHED_SURVIVALS, strict=True))

    return replace(limit, tests=round(10 ** last_where(lambda lg: not too_bold(10**lg), math.log10(2), 4), 2))
