"""Two-parameter similarity: a part's endurance limit from a specimen's, by the ratio of stressed volumes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import log_ndtr

from lifing.checks import positive, positives, same_length, variation
from lifing.errors import MethodError
from lifing.size.shapes import Section
from lifing.size.weakest_link import MOST_LINKS, deviation_ratio, mean_shift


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
    if factor < 0.2:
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


def element_volume_ratio(specimen: Elements, part: Elements, specimen_cv: float) -> float:
    """The ratio at which `size_effect` gives the median found by multiplying the elements' survivals."""
    cv = positive("the specimen's coefficient of variation", variation("the scatter", specimen_cv))
    unit_volume = specimen.stressed_volume(1.0, cv)

    def beyond_median(peak: float) -> float:
        return part.ln_survival(peak, cv) / unit_volume - math.log(0.5)

    # A part smaller than the specimen is weighed at the specimen's limit.
    peak = 1.0 if beyond_median(1.0) >= 0 else brentq(beyond_median, 1 - 30 * cv, 1.0)
    return part.stressed_volume(peak, cv) / unit_volume
