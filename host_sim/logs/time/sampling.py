"""A signal at the ticks: each takes the latest sample at or before it, while that sample is fresh."""

import math

import numpy as np

from firmware_py.core.samples import MISSING
from host_sim.logs.signals import Floats, Signal

_SLACK_S = 1e-5  # for times that are equal but for rounding


def tick_range(span_s: tuple[float, float], rate_hz: float) -> range:
    first = math.ceil((span_s[0] - _SLACK_S) * rate_hz)
    return range(first, max(first, math.floor((span_s[1] + _SLACK_S) * rate_hz)) + 1)


def sample_at_ticks(signal: Signal, values: Floats, ticks: range, rate_hz: float, max_gap_s: float) -> Floats:
    """`values` are the signal's, in any unit."""
    if signal.regular and ticks.start == 0 and signal.period_s <= max_gap_s:
        each = max(round(signal.period_s * rate_hz), 1)
        is_in_step = abs(signal.period_s - each / rate_hz) * len(values) < _SLACK_S
        if is_in_step and each * (len(values) - 1) < len(ticks) <= each * len(values):
            return values if each == 1 else np.repeat(values, each)[: len(ticks)]
    times_s = signal.times_s
    tick_times_s = np.arange(ticks.start, ticks.stop) / rate_hz + _SLACK_S
    following = np.searchsorted(times_s, tick_times_s, side="right")
    latest = np.maximum(following - 1, 0)
    sampled_s = times_s[latest]
    interval_s = times_s[np.minimum(following, len(times_s) - 1)] - sampled_s
    on_time = (interval_s > 0) & (interval_s <= (signal.fresh_s or min(signal.longest_step_s, max_gap_s)))
    fresh = on_time | (tick_times_s - sampled_s < min(max(signal.period_s, 1 / rate_hz), max_gap_s))
    return np.where(fresh & (following > 0), values[latest], MISSING)


def interpolate_at_ticks(signal: Signal, values: Floats, ticks: range, rate_hz: float) -> Floats:
    known = np.isfinite(values) & (values != MISSING)
    return np.interp(np.arange(ticks.start, ticks.stop) / rate_hz, signal.times_s[known], values[known])
