"""Fits a whole S-N curve to a series tested in air or in a corrosive medium."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lifing.checks import extent, positive, variation
from lifing.errors import MethodError
from lifing.fatigue import sn_branch_fit
from lifing.fatigue.sn_branch_fit import BranchFit
from lifing.fatigue.sn_lines import EnduranceLimit, SNCurve
from lifing.fatigue.sn_series import Series

Method = Literal["auto", "least-squares", "likelihood"]

# The top of the usual range for steels and wrought aluminium.
ASSUMED_LIMIT_CV = 0.09

# Gains in ln likelihood. A limit needs one that chance gives one time in twenty. Growing scatter needs next to none:
# a small series hides it half the time, and a 99.9 % line that ignores it fails up to 1 % of specimens.
_GAIN_FOR_GROWTH, _GAIN_FOR_LIMIT = 1e-3, 3.0
_FAILURES_FOR_GROWTH = 13
# A run-out under this share of the lowest stress that broke a specimen leaves the limit anywhere between the two.
_NEAR_FAILURES = 0.75
_SAME_STRESS = 0.99
_FAILURES_A_BRANCH = 5
_MOST_SPLITS = 24


@dataclass(frozen=True)
class SNFit:
    curve: SNCurve
    series: Series
    method: Method
    warnings: tuple[str, ...]

    @property
    def tested_mpa(self) -> list[float]:
        """The lowest and highest stress that the line rests on."""
        stresses = self.series.stress_mpa
        return extent(stresses[stresses >= _NEAR_FAILURES * self.series.lowest_failure_mpa])

    def doubts(self, stress_mpa: float | None = None, cycles: float | None = None) -> list[str]:
        """Warnings for a request that is well outside the tests."""
        found = []
        stresses, lives = np.array(self.tested_mpa), self.series.cycles
        if stress_mpa and not 0.8 * stresses.min() <= stress_mpa <= 1.1 * stresses.max():
            found.append(
                f"{stress_mpa:.4g} MPa is outside the tests ({stresses.min():.4g} to {stresses.max():.4g} MPa), "
                "so the answer is an extrapolation"
            )
        if cycles and not lives.min() / 3 <= cycles <= lives.max() * 3:
            found.append(
                f"{cycles:.3g} cycles is outside the tests ({lives.min():.3g} to {lives.max():.3g} cycles), "
                "so the answer is an extrapolation"
            )
        return found

    def survival_doubts(self, survivals: Iterable[float]) -> list[str]:
        """Warnings for quantile lines that the tests are too few or too scattered to fix."""
        lowest = math.log10(self.series.stress_mpa[~self.series.runout].min())
        for survival in sorted(survivals):
            here, above = (self.curve.sloped_lg_cycles(lowest + lg, survival) for lg in (0, 0.01))
            if survival > 0.5 and here - above < 1e-6:
                return [
                    f"from a survival of {survival:g} up, the tests vouch for no more life at their lowest stress "
                    "than above it, so those lines stop there; add tests"
                ]
        return []


def fit_in_air(
    series: Series, method: Method = "auto", limit_mpa: float | None = None, limit_cv: float | None = None
) -> SNFit:
    """One slope and an endurance limit. The limit, or only its scatter, may be known from other tests."""
    if limit_cv is not None:
        positive("the endurance limit's scatter", variation("the endurance limit's scatter", limit_cv))
    series.check_fits_a_line()
    used, notes = _without_runouts_below(
        series, _NEAR_FAILURES, "and they are too far below it to place a limit"
    )
    assumed = limit_cv is None and (limit_mpa is not None or not _shows_limit_scatter(used))
    fit, method = _fit_with_limit(used, method, ASSUMED_LIMIT_CV if assumed else limit_cv)
    limit = fit.limit if limit_mpa is None else EnduranceLimit(limit_mpa, limit_cv or ASSUMED_LIMIT_CV)
    if limit and limit_mpa is None and method == "least-squares":
        notes.append("least squares takes the limit as exactly known, so its lines are too bold there")
    elif limit_mpa is None:
        limit = sn_branch_fit.with_sampling_error(fit, used, assumed or limit_cv is not None)
    if limit is None:
        notes.append(
            "the tests show no endurance limit, so the slope runs on without one, which is the safe side"
        )
    elif assumed:
        notes.append(
            f"the tests do not show the endurance limit's scatter, so {ASSUMED_LIMIT_CV} is assumed; give it if known"
        )
    elif limit_cv is None and not 0.03 <= limit.cv <= 0.15:
        notes.append(
            f"the endurance limit's scatter came out as {limit.cv:.3f}, where 0.05 to 0.09 is usual; "
            "test more specimens near the limit, or give it"
        )
    if limit and (lowest := series.stress_mpa[~series.runout].min()) < replace(limit, tests=None).stress_mpa(
        0.999
    ):
        notes.append(
            f"a specimen broke at {lowest:.4g} MPa, far below the endurance limit; the limit is too high"
        )
    return _finished(SNCurve(fit.branch, limit=limit), series, method, notes)


def _without_runouts_below(series: Series, share: float, why: str) -> tuple[Series, list[str]]:
    """Alone below the failures, one run-out could swing the whole line towards longer lives."""
    far = series.stress_mpa < share * series.lowest_failure_mpa
    note = (
        f"run-outs left out: {far.sum()}; the lowest failure is at {series.lowest_failure_mpa:.4g} MPa, {why}"
    )
    return series.where(~far), [note] if far.any() else []


def _shows_limit_scatter(series: Series) -> bool:
    """Only a break below a run-out does."""
    return bool(
        series.lowest_failure_mpa < series.stress_mpa[series.runout & ~series.stopped_early].max(initial=0.0)
    )


def _fit_with_limit(series: Series, method: Method, limit_cv: float | None) -> tuple[BranchFit, Method]:
    if method == "least-squares":
        series = series.where(~series.stopped_early)
    if not series.runout.any():
        fit = _fit_branch(series, method)
        return fit, _method_used(series, method, [fit])
    if method == "least-squares":
        fit = _fit_branch(_above_runouts(series), method)
        return BranchFit(fit.branch, fit.ln_likelihood, sn_branch_fit.probit_limit(series, limit_cv)), method
    with_limit, without = (
        sn_branch_fit.likelihood(series, False, limited, limit_cv) for limited in (True, False)
    )
    shows_limit = with_limit.ln_likelihood > without.ln_likelihood + _GAIN_FOR_LIMIT
    if not shows_limit:
        series = series.where(series.stress_mpa >= _SAME_STRESS * series.lowest_failure_mpa)
    return _most_likely(series, shows_limit, limit_cv), "likelihood"


def _above_runouts(series: Series) -> Series:
    """Least squares cannot use a run-out, and the failures at a run-out's stress are only the short lives."""
    above = series.where(series.stress_mpa > series.stress_mpa[series.runout].max(initial=0.0))
    above.check_fits_a_line(" above the highest run-out" if series.runout.any() else "")
    return above


def _most_likely(series: Series, limited: bool = False, limit_cv: float | None = None) -> BranchFit:
    constant = sn_branch_fit.likelihood(series, False, limited, limit_cv)
    if series.failures < _FAILURES_FOR_GROWTH or series.broken_levels < 3:
        return constant
    growing = sn_branch_fit.likelihood(series, True, limited, limit_cv)
    return growing if growing.ln_likelihood > constant.ln_likelihood + _GAIN_FOR_GROWTH else constant


def _fit_branch(series: Series, method: Method) -> BranchFit:
    if method == "least-squares":
        return sn_branch_fit.least_squares(series)
    likely = _most_likely(series)
    plain = method == "auto" and not series.runout.any() and not likely.branch.scatter_growth
    return sn_branch_fit.least_squares(series) if plain else likely


def _method_used(series: Series, asked: Method, fits: list[BranchFit]) -> Method:
    if asked != "auto":
        return asked
    return (
        "likelihood"
        if series.runout.any() or any(fit.branch.scatter_growth for fit in fits)
        else "least-squares"
    )


def fit_in_medium(series: Series, method: Method = "auto", split_mpa: float | None = None) -> SNFit:
    """Two slopes and no limit. Tests at or above `split_mpa` are the left branch's; by default it is sought."""
    series.check_fits_a_line()
    tested, notes = _without_runouts_below(
        series, _SAME_STRESS, "and below it they alone would set the slope"
    )
    used = _above_runouts(tested.where(~tested.stopped_early)) if method == "least-squares" else tested
    if left_out := len(tested.cycles) - len(used.cycles):
        notes.append(f"least squares leaves out the {left_out} tests at or below the highest run-out")
    split_mpa = _best_split(used) if split_mpa is None else positive("the stress of the split", split_mpa)
    if split_mpa is None:
        notes.append("the tests show no second, flatter slope, so one slope is fitted to them all")
    fits = [_fit_branch(side, method) for side in (_sides(used, split_mpa) if split_mpa else [used])]
    curve = SNCurve(fits[0].branch, fits[1].branch if split_mpa else None)
    if split_mpa and not _knee_is_among(curve, used):
        notes.append("the two branches do not cross among the tests; choose another split")
    return _finished(curve, series, _method_used(tested, method, fits), notes)


def _sides(series: Series, split_mpa: float) -> list[Series]:
    sides = [series.where(series.stress_mpa >= split_mpa), series.where(series.stress_mpa < split_mpa)]
    for side, where in zip(sides, ("at or above", "below"), strict=True):
        side.check_fits_a_line(f" {where} {split_mpa:g} MPa")
    return sides


def _knee_is_among(curve: SNCurve, series: Series) -> bool:
    knee = curve.knee()
    return knee is not None and bool(series.stress_mpa.min() < knee.stress_mpa < series.stress_mpa.max())


def _constant_scatter(series: Series) -> BranchFit:
    return sn_branch_fit.likelihood(series) if series.runout.any() else sn_branch_fit.least_squares(series)


def _best_split(series: Series) -> float | None:
    """The most likely split, if by BIC it is worth three more parameters."""
    levels = np.unique(series.stress_mpa)[1:]
    best, best_mpa = _constant_scatter(series).ln_likelihood + 1.5 * math.log(len(series.cycles)), None
    for split_mpa in levels[:: math.ceil(len(levels) / _MOST_SPLITS)].tolist():
        try:
            sides = _sides(series, split_mpa)
            left, right = map(_constant_scatter, sides)
            curve = SNCurve(left.branch, right.branch)
        except MethodError:
            continue
        sound = min(side.failures for side in sides) >= _FAILURES_A_BRANCH and _knee_is_among(curve, series)
        if sound and left.ln_likelihood + right.ln_likelihood > best:
            best, best_mpa = left.ln_likelihood + right.ln_likelihood, split_mpa
    return best_mpa


def _finished(curve: SNCurve, series: Series, method: Method, notes: list[str]) -> SNFit:
    for side, branch in zip(("left", "right"), curve.branches, strict=False):
        if branch.tests and branch.tests < 10:
            notes.append(
                f"the {side} branch rests on only {branch.tests} failures, so its quantile lines are wide"
            )
        if branch.tests and branch.tests < _FAILURES_FOR_GROWTH:
            notes.append(
                f"{branch.tests} failures cannot show whether the {side} branch's scatter grows as stress falls; "
                "if it does, its quantile lines are too bold at the lowest stresses"
            )
        if branch.slope < 4 * branch.slope_error:
            notes.append(
                f"the {side} slope is poorly known ({branch.slope:.3g} +/- {branch.slope_error:.2g}); "
                "test over a wider range of stress"
            )
        if branch.scatter < 0.02 and not branch.scatter_growth:
            notes.append(
                f"the {side} branch has next to no scatter, as if read off a curve; its quantile lines mean nothing"
            )
    # A rig that stops at a set count overshoots it by a little.
    longest = series.cycles[~series.runout] >= 0.995 * series.cycles.max()
    if not series.runout.any() and np.count_nonzero(longest) > 1:
        notes.append(
            f"several tests end at {series.cycles.max():.3g} cycles; if they are run-outs, mark them"
        )
    return SNFit(curve, series, method, tuple(notes))
