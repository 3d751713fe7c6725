"""The share of new specimens below a fitted 99.9 % line: python -m tools.dev.validation.sn_coverage [SERIES]"""

import sys

import numpy as np
from scipy.special import ndtr

from lifing.checks import Floats
from lifing.fatigue.sn_fit import fit_in_air
from lifing.fatigue.sn_series import Series

LEVELS = np.array([500, 440, 390, 340, 300, 270.0])
# Tests at each stress, the scatter at the lowest stress, and the lg life at which tests are stopped.
CASES = [(2, 0.12, 99.0), (4, 0.12, 5.85), (2, 0.33, 99.0), (3, 0.33, 99.0), (4, 0.33, 99.0), (8, 0.33, 99.0)]


def median(stress_mpa: Floats) -> Floats:
    return 20.5 - 6 * np.log10(stress_mpa)


def on_the_slope(each: int, lowest_scatter: float, stop: float, series: int) -> Floats:
    """At 500, 370 and 270 MPa."""

    def scatter(stress_mpa: Floats) -> Floats:
        return np.interp(np.log(stress_mpa), np.log([270, 500]), [lowest_scatter, 0.12])

    rng, tested, asked = np.random.default_rng(0), np.repeat(LEVELS, each), np.array([500, 370, 270.0])
    bounds = []
    for _ in range(series):
        lg_cycles = rng.normal(median(tested), scatter(tested))
        curve = fit_in_air(Series.of(tested, 10 ** np.minimum(lg_cycles, stop), lg_cycles > stop)).curve
        bounds.append([np.log10(curve.cycles(mpa, 0.999)) for mpa in asked])
    return ndtr((np.array(bounds) - median(asked)) / scatter(asked)).mean(axis=0)


def at_the_limit(series: int) -> Floats:
    """Of a limit of 280 MPa with a scatter of 0.07: as fitted, and if it were taken as known."""
    rng, limits = np.random.default_rng(0), []
    tested = np.repeat([500, 420, 350, 310, 290, 270, 250.0], [3, 3, 3, 4, 4, 4, 4])
    for _ in range(series):
        broke = tested > rng.normal(280, 19.6, len(tested))
        cycles = np.where(broke, 10 ** rng.normal(median(tested), 0.12), 1e8)
        curve = fit_in_air(Series.of(tested, cycles, ~broke)).curve
        limits.append([curve.limit_mpa(0.999), curve.with_limit_as_known().limit_mpa(0.999)])
    return ndtr((np.array(limits) - 280) / 19.6).mean(axis=0)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for case in CASES:
        print(
            f"{6 * case[0]} tests, scatter to {case[1]}, stop {case[2]}:",
            100 * on_the_slope(*case, count),
            "%",
            flush=True,
        )
    print("25 tests, the endurance limit:", 100 * at_the_limit(count // 4), "%")
