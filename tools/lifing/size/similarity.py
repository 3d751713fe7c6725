"""Two-parameter similarity: a part's endurance limit from a specimen's, by the ratio of stressed volumes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr

from lifing.bisection import last_where
from lifing.checks import positive, positives, same_length, variation
from lifing.errors import MethodError
from lifing.size.shapes import Section
from lifing.size.weakest_link import MOST_LINKS, deviation_ratio, mean_shift

_LEAST_FACTOR = 0.2
_HOT_SPOT_STEPS = 500


@dataclass(frozen=True)
class SizeEffect:
    """The part's median limit over the specimen's, both as peak local stress, and the part's scatter."""

    factor: float
    cv: float


def size_effect(volume_ratio: float, specimen_cv: float) -> SizeEffect:
    variation("the specimen's coefficient of variation", specimen_cv)
    links = max(positive("the ratio of stressed volumes", volume_ratio), 1 / volume_ratio)
    if links > MOST_LINKS:
        raise MethodError(
            f"the ratio of stressed volumes is {volume_ratio:g}; check the units of the two sizes"
        )
    mu, eps = mean_shift(links), deviation_ratio(links)
    if volume_ratio < 1:
        return SizeEffect(1 + mu * specimen_cv / eps, specimen_cv / (eps + mu * specimen_cv))
    factor = 1 - mu * specimen_cv
    if factor < _LEAST_FACTOR:
        raise MethodError(
            f"a scatter of {specimen_cv:g} over {volume_ratio:g} times the volume leaves next to no strength, "
            "where a normal law no longer holds; test specimens nearer to the part's size"
        )
    return SizeEffect(factor, eps * specimen_cv / factor)


def volume_ratio(specimen: Section, notches: Sequence[Section]) -> float:
    """Several notches add their volumes, each being taken at the peak stress."""
    volumes = [section.stressed_volume or 0.0 for section in (specimen, *notches)]
    if not all(volumes) or {notch.kind for notch in notches} != {specimen.kind}:
        raise MethodError(
            "stressed volumes compare a groove with grooves, or a bar with bars whose lengths are given; "
            "for any other pair give both as tables of elements"
        )
    return sum(volumes[1:]) / volumes[0]


class Elements:
    """A body split into elements of near-constant stress. Only the ratios of the stresses matter."""

    def __init__(self, volumes: ArrayLike, stresses: ArrayLike) -> None:
        self.volumes = positives("volume", volumes)
        magnitudes = np.abs(np.asarray(stresses, dtype=float))
        same_length(self.volumes, magnitudes)
        self.shares = magnitudes / positive("the peak stress", magnitudes.max(initial=0.0))

    def ln_survival(self, peak: float, cv: float) -> float:
        """The sum over elements, for a unit volume whose median strength is 1."""
        return float(self.volumes @ log_ndtr((1 - peak * self.shares) / cv))

    def stressed_volume(self, peak: float, cv: float) -> float:
        """The volume that, all at the peak stress, would be as likely to survive."""
        return self.ln_survival(peak, cv) / float(log_ndtr((1 - peak) / cv))


def element_size_effect(
    specimen: Elements, part: Elements, specimen_cv: float, *, cap_hot_spots: bool = False
) -> SizeEffect:
    """Multiplies the survivals of all the part's elements. The scatter is matched two deviations below the median.

    That product credits a small enough hot spot with any strength at all. With `cap_hot_spots`, none gets more
    than `size_effect` gives to its volume.
    """
    cv = positive("the specimen's coefficient of variation", variation("the scatter", specimen_cv))
    unit_volume = specimen.stressed_volume(1.0, cv)

    def peak_at(survival: float) -> float:
        def excess(ln_peak: float) -> float:
            return part.ln_survival(math.exp(ln_peak), cv) / unit_volume - math.log(survival)

        if excess(math.log(_LEAST_FACTOR / 4)) < 0:
            return 0.0
        return math.exp(brentq(excess, math.log(_LEAST_FACTOR / 4), 50, xtol=1e-12))

    spots = list(_hot_spots(part, unit_volume, cv)) if cap_hot_spots else []
    median = min([peak_at(0.5), *(spot.factor for spot in spots)])
    if median < _LEAST_FACTOR:
        raise MethodError(
            f"a scatter of {cv:g} over so large a part leaves next to no strength, where a normal law no longer "
            "holds; check the volumes' unit, or test specimens nearer to the part's size"
        )
    low = min([peak_at(float(ndtr(2))), *(spot.factor * (1 - 2 * spot.cv) for spot in spots)])
    return SizeEffect(median, (1 - low / median) / 2)


def _hot_spots(part: Elements, unit_volume: float, cv: float) -> Iterator[SizeEffect]:
    """For each stress, the effect if the part were only its elements at or above that stress, all at that stress."""
    order = np.argsort(-part.shares, kind="stable")
    shares, ratios = part.shares[order], np.cumsum(part.volumes[order]) / unit_volume
    small = np.flatnonzero((ratios < 1) & (shares > 0))
    # Within each of a few hundred steps of stress, the last element stands for the rest.
    steps = np.floor(_HOT_SPOT_STEPS * shares[small])
    for index in small[np.diff(steps, append=-1) != 0]:
        effect = size_effect(max(float(ratios[index]), 2 / MOST_LINKS), cv)
        yield SizeEffect(effect.factor / float(shares[index]), effect.cv)


def element_volume_ratio(specimen: Elements, part: Elements, specimen_cv: float) -> float:
    """The ratio at which `size_effect` gives the same median as `element_size_effect` with its hot spots capped."""
    factor = element_size_effect(specimen, part, specimen_cv, cap_hot_spots=True).factor
    if factor <= 1:
        return math.log(0.5) / float(log_ndtr((1 - factor) / specimen_cv))
    least = math.log10(2 / MOST_LINKS)
    return 10 ** last_where(lambda lg: size_effect(10**lg, specimen_cv).factor > factor, least, 0.0)
