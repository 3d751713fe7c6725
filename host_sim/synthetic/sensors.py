"""From a true value to what a healthy sensor records."""

import math

import numpy as np
from numpy.random import RandomState

from host_sim.model.schema import Channel
from host_sim.synthetic.operating_line import Array, Line

# Under half, so that the double step after one late sample passes screening too.
_SHARE_OF_MAX_RATE = 0.4


def decimals(channel: Channel, line: Line, rate_hz: float) -> int:
    """About three digits over the channel's travel, and steps far finer than screening allows."""
    span = channel.range[1] - channel.range[0]
    travel = min(max(abs(line.take_off - line.cold), 0.002 * span, 0.1 * abs(line.take_off)), span)
    return max(-math.floor(math.log10(min(travel / 250, 0.05 * channel.max_rate / rate_hz))), 0)


def sensed(true: Array, channel: Channel, line: Line, rate_hz: float, dice: RandomState) -> Array:
    """With noise and a last digit, inside the channel's range, and slower than its `max_rate`."""
    digits = decimals(channel, line, rate_hz)
    last_digit = 10.0**-digits
    travel = abs(line.take_off - line.cold)
    noise = dice.normal(0.0, max(0.0006 * travel, 0.5 * last_digit), len(true))
    # A tachometer or a torque meter at rest reads exactly nothing.
    noise[np.abs(true) < last_digit] *= travel == 0
    # A digit inside, since a value on the limit could round past it; 0 cannot.
    low, high = channel.range
    values = np.clip(true + noise, low and low + last_digit, high and high - last_digit)
    return np.round(_slewed(values, _SHARE_OF_MAX_RATE * channel.max_rate / rate_hz), digits) + 0.0


def slew_s(channel: Channel, line: Line) -> float:
    """The least time that the recorded value takes between rest and take-off."""
    return abs(line.take_off - line.cold) / (_SHARE_OF_MAX_RATE * channel.max_rate)


def _slewed(values: Array, step: float) -> Array:
    if np.abs(np.diff(values)).max(initial=0.0) <= step:
        return values
    ramp = step * np.arange(len(values))
    values = ramp + np.minimum.accumulate(values - ramp)
    return np.maximum.accumulate(values + ramp) - ramp
