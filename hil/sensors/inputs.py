"""A channel's values as the signal at each kind of input, and what a sound driver may read from that signal.

Values are in the config's unit, with NaN where the log has none. Nothing here calls the drivers that it is to try.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hil.sensors import words

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Settings = Mapping[str, Any]
Failing = Callable[..., Mask]  # the ticks at which any of the named faults holds

# The boards' converters have 12 bits, which `read_u16` stretches to 16.
PIN_TOP, PIN_STEP = 65535, 65535 / 4095
# Each end of a span of pulses is timed to a microsecond, and a span is at most this many periods.
TIMING_S, MOST_PERIODS = 2e-6, 64
MEMORY_PERIODS = 4
# Past this change within its memory, a pulse input cannot tell the rotor from noise.
ABRUPT = 0.2


@dataclass(frozen=True)
class Signal:
    """For each tick."""

    sent: NDArray[Any]  # counts, hertz, or a word
    values: Array  # what it stands for; NaN where the unit must take no reading from it
    rounded: Array  # the likely reading
    resolution: Array
    may_miss: Mask  # the unit may also take no reading
    below: Array | None = None  # where this is not NaN, any reading from zero up to it will do
    stale_s: float = 0.0  # for how long the last reading may stand after the signal has gone


def adc_signal(settings: Settings, values: Array, failing: Failing, _tick_s: float) -> Signal:
    counts, table = np.array(settings["counts"], float), np.array(settings["values"], float)
    on_pin, margin = settings["pin"] is not None, 0.1 * (counts[-1] - counts[0])
    low, high, step = (0, PIN_TOP, PIN_STEP) if on_pin else (counts[0] - margin, counts[-1] + margin, 1)
    rising = np.argsort(table)
    ends = (low, high) if table[0] < table[-1] else (high, low)
    exact = np.interp(values, table[rising], counts[rising], *ends)
    exact = np.where(failing("railed"), high, np.where(failing("broken_wire") | np.isnan(values), low, exact))
    sent = np.round(np.round(exact / step) * step)
    above, rounded, under = (np.interp(sent + offset, counts, table) for offset in (step, 0, -step))
    readable = (counts[0] <= sent) & (sent <= counts[-1])
    resolution = np.maximum(np.abs(above - rounded), np.abs(rounded - under))
    return Signal(sent.astype(int), np.where(readable, values, np.nan), rounded, resolution, ~readable)


def pulse_signal(settings: Settings, values: Array, failing: Failing, tick_s: float) -> Signal:
    silent = settings["silent_below"]
    speed = np.where(failing("broken_wire") | np.isnan(values), 0.0, np.maximum(values, 0.0))
    hz = speed / settings["per_hz"]
    period_s = settings["per_hz"] / np.maximum(np.minimum(speed, shifted(speed, 1)), silent)
    change = _change_within(speed, MEMORY_PERIODS * period_s / tick_s + 1)
    abrupt = change > ABRUPT * speed
    # The first period that ends in a tick began in the one before.
    lag_share = np.where(abrupt, 1.0, np.minimum(2 * period_s / tick_s, 1.0))
    resolution = change * lag_share + speed * TIMING_S / np.minimum(MOST_PERIODS * period_s, tick_s)
    # No rotor stops dead, so pulses that stop at speed must be taken for a broken wire.
    broken = (speed == 0) & (_last_nonzero(speed) >= (1 + ABRUPT) * silent)
    slow = (speed < (1 + ABRUPT) * silent) & ~broken
    return Signal(
        hz,
        np.where(broken, np.nan, speed),
        speed + 0.25 * lag_share * (shifted(speed, 1) - speed),
        resolution,
        abrupt | slow,
        np.where(slow, (1 + ABRUPT) * silent, np.nan),
        MEMORY_PERIODS * settings["per_hz"] / silent,
    )


def word_signal(settings: Settings, values: Array, failing: Failing, _tick_s: float) -> Signal:
    bits = settings["bits"]
    step = settings["range"] / 2**bits
    exact = np.round(values / step)
    fits = (-(2**bits) <= exact) & (exact < 2**bits)
    steps, failed = np.where(fits, exact, 0).astype(np.int64), failing("failure_status")
    status = np.select(
        [failed, fits], [words.FAILURE_WARNING, words.NORMAL_OPERATION], words.NO_COMPUTED_DATA
    )
    sent = words.build_words(settings["label_byte"], settings["sdi"] or 0, steps, bits, status)
    readable = fits & ~failed & ~failing("bad_parity", "silent_bus", "broken_wire")
    return Signal(
        np.where(failing("bad_parity"), sent ^ words.PARITY_BIT, sent),
        np.where(readable, values, np.nan),
        steps * step,
        np.full(len(values), step),
        ~readable,
        stale_s=settings["stale_ms"] / 1000,
    )


SIGNALS = {"adc": adc_signal, "pulse": pulse_signal, "arinc429": word_signal}


def shifted(values: NDArray[Any], ticks: int) -> NDArray[Any]:
    """What was there so many ticks earlier."""
    return values[np.clip(np.arange(len(values)) - ticks, 0, len(values) - 1)]


def _change_within(values: Array, ticks: Array) -> Array:
    lags = range(1, int(ticks.max()) + 1)
    return np.max(
        [np.where(lag <= ticks, np.abs(shifted(values, lag) - values), 0.0) for lag in lags], axis=0
    )


def _last_nonzero(values: Array) -> Array:
    return values[np.maximum.accumulate(np.where(values > 0, np.arange(len(values)), 0))]
