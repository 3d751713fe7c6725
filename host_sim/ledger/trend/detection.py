"""Corrects take-off gas temperatures for speed and inlet temperature, and finds a step or a drift in them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

LEAST_BEFORE, LEAST_AFTER = 5, 3  # runs
LEAST_K = 15.0
LEAST_ERRORS = 4.5  # standard errors
_SPANS = (30, 150, None)  # of the latest runs, so that a long past cannot hide a recent change
# Gas goes as speed^b inlet^c. The usual corrections, T / theta and N / sqrt(theta), give about these powers,
# which each engine's own runs then refine.
_POWERS, _POWERS_DOUBT = np.array([1.3, 0.3]), np.array([0.6, 0.3])
_INLET_POWERS = (0.0, 1.0)  # from gas that ignores the inlet, to gas in proportion to it
_USUAL_SCATTER = 0.005
_LEAST_SCATTER_K = 1.0


class Change(NamedTuple):
    kind: str  # step or drift
    size_k: float  # of the latest runs, against those before the change
    first: int  # the index of the run at which it began


def corrected_k(speed: Array, gas_k: Array, inlet_k: Array) -> Array:
    """Each run's gas temperature as it would have been at the engine's usual speed and inlet temperature."""
    causes = _causes(speed, inlet_k)
    return gas_k * np.exp(-causes @ _powers(causes, gas_k)[0])


def is_weather(change: Change, speed: Array, gas_k: Array, inlet_k: Array) -> bool:
    """Whether a change of season explains it, in an engine whose runs have not shown how it follows the inlet."""
    causes = _causes(speed, inlet_k)
    (_, power), (_, error) = _powers(causes, gas_k)
    shift = np.median(causes[change.first :, 1][-20:]) - np.median(causes[: change.first, 1])
    others = np.clip(_INLET_POWERS, power - 2.5 * error, power + 2.5 * error)
    sizes_k = change.size_k - (others - power) * shift * np.median(gas_k)
    return bool((sizes_k * np.sign(change.size_k)).min() < LEAST_K / 2)


def _causes(speed: Array, inlet_k: Array) -> Array:
    known = ~np.isnan(inlet_k)
    causes = np.log([speed, np.where(known, inlet_k, np.median(inlet_k[known]) if known.any() else 1.0)]).T
    return causes - np.median(causes, axis=0)


def _powers(causes: Array, gas_k: Array) -> tuple[Array, Array]:
    """With their standard errors."""
    # From one run to the next, where a step or a drift barely shows and cannot be taken for the weather.
    moves, changes, powers = np.diff(causes, axis=0), np.diff(np.log(gas_k)), _POWERS
    for _ in range(4):
        weights = 1 / (2 * _USUAL_SCATTER**2 + (changes - moves @ powers) ** 2)
        normal = (moves.T * weights) @ moves + np.diag(_POWERS_DOUBT**-2)
        powers = np.linalg.solve(normal, (moves.T * weights) @ changes + _POWERS / _POWERS_DOUBT**2)
    return powers, np.sqrt(np.diag(np.linalg.inv(normal)))


def find_change(gas_k: Array) -> Change | None:
    """Of several, one that reads low comes first, since that undercharges creep; then the largest."""
    starts = {max(len(gas_k) - span, 0) if span else 0 for span in _SPANS}
    found = [c._replace(first=c.first + start) for start in sorted(starts) if (c := _change(gas_k[start:]))]
    return max(found, key=lambda change: (change.size_k < 0, abs(change.size_k)), default=None)


def _change(gas_k: Array) -> Change | None:
    count = len(gas_k)
    if count < LEAST_BEFORE + LEAST_AFTER:
        return None
    steady = _without_strays(gas_k)
    firsts = np.arange(LEAST_BEFORE, count - LEAST_AFTER + 1)
    after, centred = (count - firsts).astype(np.float64), steady - steady.mean()
    tails = np.cumsum(centred[::-1])[::-1]
    # What each shape explains of the variance: a step at each run, or a ramp from it.
    by_step = tails[firsts] ** 2 / (after - after**2 / count)
    ramp_sum, ramp_squares = after * (after + 1) / 2, after * (after + 1) * (2 * after + 1) / 6
    by_ramp = np.cumsum(tails[::-1])[::-1][firsts] ** 2 / (ramp_squares - ramp_sum**2 / count)
    is_step = by_step.max() >= by_ramp.max()
    first = int(firsts[(by_step if is_step else by_ramp).argmax()])
    latest = gas_k[-min(count - first, 20) if is_step else -min(max((count - first) // 4, LEAST_AFTER), 20) :]
    size_k = float(np.median(latest) - np.median(gas_k[:first]))
    error_k = _scatter_k(gas_k) * math.sqrt(1 / first + 1 / len(latest))
    if abs(size_k) < max(LEAST_K, LEAST_ERRORS * error_k):
        return None
    return Change("step" if is_step else "drift", size_k, first)


def _scatter_k(gas_k: Array) -> float:
    """From the differences between successive runs, with the largest tenth of them cut down to size."""
    differences = np.abs(np.diff(gas_k))
    kept = np.minimum(differences, np.sort(differences)[int(0.9 * len(differences)) - 1])
    return max(float(kept.mean()), _LEAST_SCATTER_K)


def _without_strays(gas_k: Array) -> Array:
    """A single odd run goes to the level of its neighbours."""
    padded = np.r_[gas_k[2], gas_k, gas_k[-3]]
    return np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)
