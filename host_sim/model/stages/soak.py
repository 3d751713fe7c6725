"""The soak's section: how long it lasts, and the reference flight's tail after its stop."""

import math

import numpy as np

from firmware_py.core import layout as at
from firmware_py.core.stages import soak as stage
from host_sim.model.schema import ModelFile
from host_sim.model.section import resolve
from host_sim.model.stages.table import Table
from host_sim.model.terms import lag_factors

SETTLED_TIME_CONSTANTS = 5  # leaves under 1 % of a lag's way
LONGEST_S = 12 * 3600


def write_tail(table: Table, spec: ModelFile) -> None:
    if not spec.count_shutdown:
        return
    given = spec.reference_columns()
    seconds, stop_s = np.array(spec.reference.seconds), _stop_s(spec)
    times_s = [stop_s, *seconds[seconds > stop_s]]
    knots = []
    for time_s in times_s:
        values = [np.interp(time_s, seconds, given[name]) if name in given else 0 for name in spec.channels]
        knots += [(time_s - stop_s) * spec.sample_rate_hz, *values]
    lacking = sum(1 << index for index, name in enumerate(spec.channels) if name not in given)
    settle_ticks = math.ceil(settle_s(spec) * spec.sample_rate_hz)
    body = [float(value) for value in (settle_ticks, len(times_s), lacking, *knots)]
    table.stage(at.SOAK, body, stage.FIRST_LAG + len(spec.lags))


def slowest_lag_s(spec: ModelFile) -> float:
    """The time constants along a chain of lags add up."""

    def chain_s(name: str, depth: int) -> float:
        if not (lag := spec.lags.get(name)) or not depth:
            return 0.0
        followed = set(lag_factors(lag.of, [*spec.channels, *spec.lags], f"lags.{name}.of"))
        return lag.time_constant_s + max(chain_s(each, depth - 1) for each in followed)

    return max((chain_s(name, len(spec.lags)) for name in spec.lags), default=0.0)


def settle_s(spec: ModelFile) -> float:
    return min(max(SETTLED_TIME_CONSTANTS * slowest_lag_s(spec), 60.0), LONGEST_S)


def tail_s(spec: ModelFile) -> float:
    """How long the reference flight goes on after its stop."""
    return spec.reference.seconds[-1] - _stop_s(spec)


def _stop_s(spec: ModelFile) -> float:
    """When the speed last falls through `stop_below`; the reference's end if it never does."""
    seconds, level = spec.reference.seconds, spec.running.stop_below
    speed = spec.reference_columns().get(resolve(spec.running.channel, spec.channels, "running", "channel"))
    if speed is None or speed[-1] >= level or max(speed) < level:
        return seconds[-1]
    last = max(index for index, value in enumerate(speed) if value >= level)
    return float(np.interp(level, [speed[last + 1], speed[last]], [seconds[last + 1], seconds[last]]))
