"""How much each sample of a transient counts in a fit."""

import numpy as np
from numpy.typing import NDArray

from lifing.checks import Floats

# Within about this share of a run's range from its highest or lowest value, a sample is near that extreme.
_NEAR = 0.04
_EXTREME_SHARE = 0.3
_STOPPED_WEIGHT = 0.05


def weights(values: Floats, runs: NDArray[np.intp]) -> Floats:
    """Damage comes from each run's extremes, which last seconds, so they weigh as much as many other samples.

    `runs` holds each sample's run, or -1 where the engine is stopped.
    """
    found = np.where(runs < 0, _STOPPED_WEIGHT, 1.0)
    for run in np.unique(runs[runs >= 0]):
        own = values[runs == run]
        for distance in (own.max() - own, own - own.min()):
            near = np.exp(-distance / max(_NEAR * np.ptp(own), 1e-9))
            found[runs == run] += _EXTREME_SHARE * len(own) * near / near.sum()
    return found
