"""What goes into the log readers, and what comes out."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

# The flags that the readers give. host_sim/replay/flags.py has their meanings.
LOG_SPLIT, ZERO_FILLED, CLOCK_MENDED = "log_split", "zero_filled", "clock_mended"


@dataclass(frozen=True)
class ChannelRequest:
    """A channel that a model wants from a log."""

    name: str
    unit: str
    range: tuple[float, float]
    required: bool  # it has no fallback
    full_speed_rpm: float | None = None


@dataclass(frozen=True)
class TickRequest:
    channels: tuple[ChannelRequest, ...]
    sample_rate_hz: float
    max_gap_s: float
    speed_channel: str
    interpolate: bool = False  # for an analysis, which is straight between its steps; never for a flight
    start_above: float | None = None  # the speeds at which a run starts and ends
    stop_below: float | None = None


@dataclass(frozen=True)
class Mark:
    """A flag for each run that has any of these ticks."""

    flag: str
    ticks: range  # counted from the log's first time
    blind_ticks: int = 0  # of lost data, for which such a run is charged the minimum


@dataclass(frozen=True)
class Stretch:
    """Ticks with no jump in time over `max_gap_s` among them."""

    first_tick: int  # counted from the log's first time
    # One C-contiguous array a requested channel, in the request's order and units. MISSING where there is no
    # fresh sample; None for a channel that the log lacks.
    samples: tuple[NDArray[np.float64] | None, ...]
    marks: tuple[Mark, ...] = ()
    split_off: bool = False  # the reader found that another flight begins here
    lost_ticks: int = 0  # or that so many were lost in flight just before, with no jump in time


@dataclass(frozen=True)
class EngineTicks:
    engine: str  # its position: "1", "2", ...
    serial: str | None
    stretches: tuple[Stretch, ...]
    suspect: tuple[str, ...] = ()  # channels that may give too little life used
    trusted: tuple[str, ...] = ()  # channels that the user vouches for


@dataclass(frozen=True)
class ExtraColumn:
    """A column that is no channel of the model, as the log has it. Blank cells are left out, and junk is NaN."""

    heading: str
    unit: str | None
    times_s: NDArray[np.float64]  # from tick 0
    values: NDArray[np.float64]


@dataclass(frozen=True)
class TickedLog:
    source: str
    started_at: datetime | None  # UTC time of tick 0, where the log has a good date
    engines: tuple[EngineTicks, ...]
    warnings: tuple[str, ...]
    clock_start_s: float | None = None  # what the log's time column read at tick 0
    extra: dict[str, ExtraColumn] = field(default_factory=dict)  # by the name that was asked for
