"""What the flat table needs to know of the reference flight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Reversal:
    tick: float
    stress_mpa: float
    temperature_k: float


@dataclass(frozen=True)
class ReferenceCycle:
    """For a point with no memory, both reversals have the temperature of the hotter."""

    low: Reversal
    high: Reversal

    @property
    def temperature_k(self) -> float:
        return max(self.low.temperature_k, self.high.temperature_k)


# Each point's cycles. They depend on no law, so they can be known before the damage is.
ReferenceCycles = Sequence[Sequence[ReferenceCycle]]


@dataclass(frozen=True)
class ReferenceDamage:
    """What the reference flight does to one point."""

    creep: float = 0.0
    main_regime_creep: float = 0.0
    fatigue: float = 0.0
    worst_cycle: float = 0.0
    lower_survival_fatigue: tuple[float, ...] = ()


@dataclass(frozen=True)
class Scales:
    hours: float
    damage: Sequence[ReferenceDamage]
    stand_ins: Sequence[float]  # a value for each channel until its first good sample
    cycles: ReferenceCycles = ()  # given only if a point needs them
    flight: Mapping[str, NDArray[np.float64]] = field(
        default_factory=dict
    )  # each channel, fallbacks included
    lags_before_take_off: Sequence[float] = ()
