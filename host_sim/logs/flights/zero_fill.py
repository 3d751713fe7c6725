"""A dropout that the recorder wrote as zeros, which would pass for a shutdown."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from firmware_py.core.samples import MISSING
from host_sim.logs.channels.channel import Channel, threshold
from host_sim.logs.channels.names import PER_ENGINE
from host_sim.logs.flights.joins import percent_scale, start_percent
from host_sim.logs.recording import TickRequest
from host_sim.logs.repairs import Repair, spans_where, where
from host_sim.logs.signals import Floats, values_at

ZERO_FILL = "zero_fill"
_NEVER_ZERO = ("t_gas", "p_comp")  # in a turning engine; a speed and a torque of 0 prove nothing
_WARMER_K = 50.0
_LONGEST_BRIDGE_S, _LONGEST_DEPARTURE_S = 3600.0, 900.0
_FLIGHT_SHARE = 0.8  # of the highest speed
_TAKE_OFF_MARGIN = 1.015  # over the highest that a log shows
_OVER_CLIMB = {"n1": 1.05, "n2": 1.025, "t_gas": 1.045, "p_comp": 1.12, "torque": 1.12}  # of take-off power
_CLIMB_AFTER_S = 120.0
_RISE = 1.05  # of the speed, across a short gap
_RAMP_S, _TAKE_OFF_S, _CIRCUIT_S = 8.0, 300.0, 240.0


def drop_zero_fill(channels: Mapping[str, Channel], request: TickRequest) -> list[Repair]:
    """Takes such samples out of the channels."""
    good = {name: channel for name, channel in channels.items() if channel.state == "good"}
    speed, witness = good.get(request.speed_channel), next((good[n] for n in _NEVER_ZERO if n in good), None)
    if not speed or not witness or witness is speed or witness.signal.values.all():
        return []
    times_s, zero = speed.signal.times_s, speed.signal.values == 0
    for name in good.keys() & _NEVER_ZERO:
        signal = good[name].signal
        # A slower channel falls to zero later, and leaves it later.
        ahead_s = times_s + (0 if signal.times_s is times_s else signal.period_s)
        zero &= (values_at(signal, signal.values, times_s) == 0) | (
            values_at(signal, signal.values, ahead_s) == 0
        )
    spans = [span for span in spans_where(zero) if _hides_running(span[0], span[1], speed, witness, request)]
    if not spans:
        return []
    places_s = tuple((float(times_s[start]), float(times_s[stop - 1])) for start, stop in spans)
    for name, channel in good.items():
        _drop(channel, np.array(places_s), whole_spans=name not in PER_ENGINE)
    message = (
        f"the engine's channels all read 0 {where(places_s)}, which is taken as lost data and not as a "
        f"shutdown; --trust {request.speed_channel} takes the zeros as they are"
    )
    return [Repair(ZERO_FILL, message, places_s)]


def _hides_running(start: int, stop: int, speed: Channel, witness: Channel, request: TickRequest) -> bool:
    """The engine runs just before or just after, or has grown hot meanwhile."""
    beside = [max(start - 1, 0), min(stop, len(speed.values) - 1)]
    speeds = speed.values[beside]
    if any(
        (speeds * percent_scale(speed) >= start_percent(speed, request)) & (speeds <= speed.wanted.range[1])
    ):
        return True
    cool, warm = threshold(witness, 300.0, "K"), threshold(witness, 300.0 + _WARMER_K, "K")
    before, after = values_at(witness.signal, witness.values, speed.signal.times_s[beside])
    return bool(start and cool is not None and warm is not None and after - before > warm - cool > 0)


def _drop(channel: Channel, places_s: Floats, whole_spans: bool) -> None:
    """The air's temperature may truly pass through 0, so it goes only where it is 0 throughout."""
    signal = channel.signal
    slack_s = signal.period_s + 1e-6
    starts = np.searchsorted(signal.times_s, places_s[:, 0] - slack_s)
    stops = np.searchsorted(signal.times_s, places_s[:, 1] + slack_s, "right")
    kept = np.ones(len(signal.values), bool)
    for start, stop in zip(starts, stops, strict=True):
        filled = signal.values[start:stop] != 0
        if not whole_spans or np.count_nonzero(filled) <= 2:
            kept[start:stop] &= filled
    if kept.any() and not kept.all():
        channel.signal = replace(
            signal, times_s=signal.times_s[kept], values=signal.values[kept], regular=False
        )
        channel.values = channel.values[kept]


def bridged(
    samples: Sequence[Floats | None], gaps: Sequence[range], request: TickRequest
) -> list[Floats | None]:
    """The ticks with each long gap in a run filled, so that the run stays one, and is not charged too little.

    As often as in circuits, the engine is taken to go to the log's lowest power and then to its highest. It
    stays there for up to the five minutes that take-off power is allowed, and else at the higher of the two sides.
    """
    speed_at = [wanted.name for wanted in request.channels].index(request.speed_channel)
    speed, (_, highest) = samples[speed_at], request.channels[speed_at].range
    if speed is None or request.start_above is None:
        return list(samples)
    sound = (speed >= request.start_above) & (speed <= highest)
    for row, wanted in zip(samples, request.channels, strict=True):
        if row is not None and wanted.name in PER_ENGINE:
            sound &= (row >= wanted.range[0]) & (row <= wanted.range[1])
    ticks, rate_hz = np.flatnonzero(sound), request.sample_rate_hz
    rows = [None if row is None else row.copy() for row in samples]
    by_speed = ticks[np.argsort(speed[ticks], kind="stable")]
    for gap in gaps:
        place, slack = int(np.searchsorted(ticks, gap.start)), _RAMP_S * rate_hz
        if place == len(ticks) or (after := int(ticks[place])) > gap.stop + slack:
            continue
        idle, peak = by_speed[len(ticks) // 50], by_speed[-1 - len(ticks) // 500]
        is_long, before = len(gap) / rate_hz >= request.max_gap_s, int(ticks[place - 1])
        if not place or before < gap.start - slack:
            if is_long and speed[after] > _FLIGHT_SHARE * speed[peak]:  # it hides the start and the take-off
                before = max(gap.start, after - round(_LONGEST_DEPARTURE_S * rate_hz))
                _begin_at_idle(rows, before, idle)
                _fill(rows, speed, (before, after), (idle, peak), request)
        elif is_long:
            if len(gap) / rate_hz <= _LONGEST_BRIDGE_S:
                _fill(rows, speed, (before, after), (idle, peak), request)
        elif speed[after] > _RISE * speed[before]:
            _rise_early(rows, before, after, rate_hz)
    return rows


def _begin_at_idle(rows: Sequence[Floats | None], tick: int, idle: int) -> None:
    for row in rows:
        if row is not None and row[tick] == MISSING:
            row[tick] = row[idle]


def _rise_early(rows: Sequence[Floats | None], before: int, after: int, rate_hz: float) -> None:
    """Holding the last values through a short gap would miss the time at power, and the transient."""
    risen = min(before + _RAMP_S * rate_hz, after)
    for row in rows:
        if row is not None and row[(before + after) // 2] == MISSING < row[[before, after]].min():
            row[before:after] = np.interp(np.arange(before, after), [before, risen], row[[before, after]])


def _fill(
    rows: Sequence[Floats | None],
    speed: Floats,
    sides: tuple[int, int],
    powers: tuple[int, int],
    request: TickRequest,
) -> None:
    """`sides` are the ticks beside the gap, and `powers` a tick at idle and one at the peak."""
    (before, after), (idle, peak) = sides, powers
    side = before if speed[before] > speed[after] else after
    knots, count = _excursions(before, after, request.sample_rate_hz)
    # A gap from low power to high may hide the take-off, which is above all that the log shows.
    wait = round(_CLIMB_AFTER_S * request.sample_rate_hz)
    lately, flight = speed[max(before - wait, 0) : before + 1], _FLIGHT_SHARE * speed[peak]
    hides_take_off = (speed[before] == MISSING or ((lately >= 0) & (lately < flight)).any()) and speed[
        after
    ] > flight
    climb = min(after + wait, len(speed) - 1)
    for row, wanted in zip(rows, request.channels, strict=True):
        if row is None or row[(before + after) // 2] != MISSING or MISSING in row[[*sides, *powers]]:
            continue
        top = row[peak]
        if hides_take_off and wanted.name in _OVER_CLIMB:
            in_climb = row[climb] if row[climb] <= wanted.range[1] else 0.0
            top = min(max(top * _TAKE_OFF_MARGIN, in_climb * _OVER_CLIMB[wanted.name]), wanted.range[1])
        levels = [row[before], *[row[idle], row[idle], top, top, row[side], row[side]] * count, row[after]]
        row[before:after] = np.interp(np.arange(before, after), knots, levels)


def _excursions(before: int, after: int, rate_hz: float) -> tuple[Floats, int]:
    """The ticks at which each begins and ends its time at idle, at the peak and at the side; and their number."""
    count = math.ceil((after - before) / rate_hz / _CIRCUIT_S)
    length = (after - before) / count
    ramp = min(_RAMP_S * rate_hz, length / 8)
    rises = max(length / 4, 1.5 * ramp)
    falls = min(rises + ramp + _TAKE_OFF_S * rate_hz / count, length - 2 * ramp)
    within = np.array([ramp, rises, rises + ramp, falls, falls + ramp, length - ramp / 2])
    return np.r_[before, (before + length * np.arange(count)[:, None] + within).ravel(), after], count
