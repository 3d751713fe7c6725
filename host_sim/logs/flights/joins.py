"""Where a paused recorder has joined two flights, which would lose the major cycle between them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from host_sim.logs.channels.channel import Channel, threshold
from host_sim.logs.recording import TickRequest
from host_sim.logs.repairs import Repair, where
from host_sim.logs.signals import Floats, Join, values_at

# In % of full speed. No rotor below idle moves by a STEP in a second, and none at all falls by a PLUNGE in two.
_STEP, _PLUNGE, _SMOOTH, _HIGHEST_IDLE, _FLIGHT, _AT_REST = 8.0, 25.0, 6.0, 70.0, 75.0, 10.0
_CUT, _LEVEL = 12.0, 2.0
_GAS_STEP_K, _INLET_STEP_K = 25.0, 6.0
_STEADY_S, _MOST_AIR_STEPS = 20, 1000
_SIDE = 5  # samples on each side of a step
_SLOWEST_PERIOD_S, _LONGEST_START_S = 4.1, 120.0
_CAUSE = "the channels step as they do when the recorder pauses between flights"


def percent_scale(speed: Channel) -> float:
    """From the speed's own unit. Without a full speed, its range is taken to end at 120 %."""
    full = threshold(speed, 100.0, "%") or speed.wanted.range[1] / 1.2
    return 100 / full if np.isfinite(full) and full > 0 else 100 / max(np.nanmax(speed.values), 1e-9)


def start_percent(speed: Channel, request: TickRequest) -> float:
    return 35.0 if request.start_above is None else request.start_above * percent_scale(speed)


def restarts(channels: Mapping[str, Channel], request: TickRequest) -> list[Join]:
    """From the channels alone."""
    speed, undo = channels[request.speed_channel], f"--trust {request.speed_channel}"
    steps_s = _speed_steps(channels, request) + _air_steps(channels.get("t_in"), speed, request)
    return [Join(at_s, _CAUSE, undo, after_s=after_s) for after_s, at_s in steps_s]


def _air_steps(inlet: Channel | None, speed: Channel, request: TickRequest) -> list[tuple[float, float]]:
    """The times on each side of a lasting step in the air, into idle: it is another day, or airport."""
    low, high = threshold(inlet, 300.0, "K"), threshold(inlet, 300.0 + _INLET_STEP_K, "K")
    if inlet is None or low is None or high is None:
        return []
    steps = np.abs(inlet.values[1:] - inlet.values[:-1])
    places = np.flatnonzero(steps >= high - low)
    if not 0 < len(places) <= _MOST_AIR_STEPS:
        return []
    sides_s = inlet.signal.times_s[places[:, None] + np.arange(2)]
    times_s = sides_s[:, :, None] + np.outer([-1, 1], np.arange(_STEADY_S))
    air, scale = values_at(inlet.signal, inlet.values, times_s), percent_scale(speed)
    percent, start = values_at(speed.signal, speed.values, times_s) * scale, start_percent(speed, request)
    idle = _idle(speed.values * scale, speed.signal.period_s, start)
    found = (np.ptp(air, axis=2).max(axis=1) < steps[places] / 4) & (
        (air > inlet.wanted.range[0]) & (air < inlet.wanted.range[1]) & (air != 0).any(axis=2, keepdims=True)
    ).all(axis=(1, 2))
    found &= (percent[:, :, :2] >= start).all(axis=(1, 2)) & (percent[:, 1, :2] < idle + 3).all(axis=1)
    return [(after_s, at_s) for after_s, at_s in sides_s[found].tolist()]


def _idle(percent: Floats, period_s: float, start: float) -> float:
    """The lowest speed that the engine dwells at."""
    counts = np.bincount(percent[(percent >= start) & (percent < 65)].astype(np.intp), minlength=66)
    counts[-1] = len(percent) + 15 / period_s
    return float(np.argmax((counts[1:] + counts[:-1]) * period_s >= 15) + 1)


def _speed_steps(channels: Mapping[str, Channel], request: TickRequest) -> list[tuple[float, float]]:
    """The times on each side. A clean log leaves at the first test, which looks at one sample a second."""
    speed = channels[request.speed_channel]
    stride, scale = max(round(1 / speed.signal.period_s), 1), percent_scale(speed)
    percent, period_s = speed.values[::stride] * scale, speed.signal.period_s * stride
    if len(percent) < 4 * _SIDE or period_s > _SLOWEST_PERIOD_S:
        return []
    middle, steps = percent[3:-2], np.abs(percent[1:] - percent[:-1])
    turns_up = (percent[:-5] - middle > 2) & (percent[5:] - middle > 0.8) & (middle < _HIGHEST_IDLE)
    turns_up[1:] |= turns_up[:-1].copy()
    places = np.flatnonzero(turns_up | (steps[2:-2] >= _STEP)) + 3
    places = places[(places >= _SIDE) & (places < len(percent) - _SIDE - 1)]
    if not len(places):
        return []
    times_s = speed.signal.times_s[::stride]
    evidence = _Evidence(percent, times_s, period_s, channels, start_percent(speed, request))
    # The throttle makes turns too, but above idle; and steps, but with more of them before or after.
    is_last = (steps[places - 1] >= _STEP) & (steps[places] < _SMOOTH * period_s)
    is_odd = is_last & ((steps[places - 2] < _SMOOTH * period_s) | (percent[places] < percent[places - 1]))
    places = places[is_odd | (np.minimum(percent[places - 1], percent[places]) < evidence.below_idle)]
    found = evidence.joins_among(places) if len(places) else []
    return [(float(times_s[place - 1]), float(times_s[place])) for place in found]


class _Evidence:
    """An engine's speed about once a second, and what else was recorded. A place is the first sample after."""

    def __init__(
        self, percent: Floats, times_s: Floats, period_s: float, channels: Mapping[str, Channel], start: float
    ) -> None:
        self._percent, self._times_s, self._period_s = percent, times_s, period_s
        self._channels, self._start = channels, start
        self.below_idle = _idle(percent, period_s, start) - 2.5

    def joins_among(self, places: NDArray[np.intp]) -> list[int]:
        around = self._percent[places[:, None] + np.arange(-_SIDE, _SIDE + 1)]
        before, last, first = np.median(around[:, :_SIDE], axis=1), around[:, _SIDE - 1], around[:, _SIDE]
        steps = np.abs(np.diff(around))
        lasts = (steps[:, _SIDE:] < _SMOOTH * self._period_s).all(axis=1) & (first >= -1) & (before < 125)
        lasts &= np.minimum(before, last) >= _AT_REST
        is_calm = (steps[:, : _SIDE - 1] < _SMOOTH * self._period_s).all(axis=1)
        falls_before = is_calm & (around[:, 1] - last >= 1.5)
        if not lasts.any():
            return []
        below_idle = self.below_idle
        is_low = first < max(below_idle, 1.35 * self._start)
        is_quick = self._times_s[places] - self._times_s[places - 1] <= 2.5
        drops = (last - first >= _STEP) & (
            (is_low & (before - first >= _STEP))
            | (is_quick & (before - first >= _PLUNGE) & (first < _HIGHEST_IDLE))
        )
        gas_steps = self._steps("t_gas", places, _GAS_STEP_K * max(self._period_s, 1))
        turns = (first < below_idle) & (around[:, 2] - first > 2) & gas_steps
        # From a steady idle into the end of a start, where the gas may be no hotter.
        is_steady = np.ptp(around[:, :_SIDE], axis=1) < 1
        is_sudden = last - first >= np.maximum(_STEP / 2 * self._period_s, 2 * steps[:, _SIDE:].max(axis=1))
        turns |= (first < below_idle) & is_steady & is_sudden
        leaps = falls_before & (first - last >= _STEP) & (last < max(below_idle, 1.35 * self._start))
        leaps |= falls_before & (first - last >= _SMOOTH / 2) & (last < below_idle) & gas_steps
        leaps &= first < _HIGHEST_IDLE
        elsewhere = (
            is_calm & (np.abs(first - last) >= _STEP) & gas_steps & self._steps("t_in", places, _INLET_STEP_K)
        )
        needs_no_start = leaps | elsewhere | (is_quick & gas_steps & self._cut_to_idle(places, around))
        found = [
            int(places[i])
            for i in np.flatnonzero(lasts & (drops | turns | needs_no_start))
            if needs_no_start[i] or self._starts_at(int(places[i]))
        ]
        return [place for n, place in enumerate(found) if not n or place - found[n - 1] > 2 * _SIDE]

    def _cut_to_idle(self, places: NDArray[np.intp], around: Floats) -> NDArray[np.bool_]:
        """From flight power to idle in one sample, with no slope on either side, as no rotor can."""
        last, first = around[:, _SIDE - 1], around[:, _SIDE]
        steps = np.abs(np.delete(np.diff(around), _SIDE - 1, axis=1))
        cut = (last >= _FLIGHT) & (last - first >= _CUT) & (first >= self._start) & (first < _HIGHEST_IDLE)
        cut &= (steps < _LEVEL).all(axis=1)
        gas = self._channels.get("t_gas")
        if gas is None or not cut.any() or self._is_drawn_in_steps():
            return np.zeros(len(places), bool)
        # Values that were held through a real deceleration would end in such a step too.
        gas_before = values_at(gas.signal, gas.values, self._times_s[places[:, None] + np.arange(-_SIDE, -1)])
        return cut & (steps[:, : _SIDE - 1].any(axis=1) | np.diff(gas_before).any(axis=1))

    def _is_drawn_in_steps(self) -> bool:
        """A made-up profile has square edges on the way up too."""
        rises = np.diff(self._percent)
        is_level = (np.abs(rises) < _LEVEL) & (self._percent[1:] >= self._start)
        return bool((is_level[:-2] & (rises[1:-1] >= _STEP) & is_level[2:]).any())

    def _starts_at(self, place: int) -> bool:
        """The speed climbs steadily from there: at once, or from low down within a start's time."""
        first = self._percent[place]
        is_deep = first < self._start
        later = self._percent[
            place : place + round((_LONGEST_START_S if is_deep else 8) / self._period_s) + 2
        ]
        reached = np.flatnonzero(later >= max(first + 2.5, 1.25 * self._start * is_deep))
        rises = np.diff(later[: reached[0] + 1]) if len(reached) else np.array([np.inf])
        return bool(rises.min() > -1 and rises.max() < _STEP * self._period_s)

    def _steps(self, name: str, places: NDArray[np.intp], least_k: float) -> NDArray[np.bool_]:
        """Whether a temperature takes a lasting step at each place, give or take a sample."""
        channel = self._channels.get(name)
        low, high = threshold(channel, 300.0, "K"), threshold(channel, 300.0 + least_k, "K")
        if channel is None or low is None or high is None:
            return np.zeros(len(places), bool)
        around = values_at(channel.signal, channel.values, self._times_s[places[:, None] + np.arange(-3, 4)])
        steps = np.diff(around)
        greatest = np.abs(steps[:, 1:4]).max(axis=1)
        is_spike = (np.abs(steps[:, 1:] + steps[:, :-1]) < 0.3 * np.abs(steps[:, 1:])) & (
            np.abs(steps[:, 1:]) >= high - low
        )
        in_range = ((around >= channel.wanted.range[0]) & (around <= channel.wanted.range[1])).all(axis=1)
        return (greatest >= high - low) & in_range & ~is_spike.any(axis=1)


def joins_that_split(
    joins: Sequence[Join], speed: Channel, request: TickRequest
) -> tuple[list[Join], list[Repair]]:
    """Those that a run of this engine would otherwise span, each at a sample of its speed; and what to say."""
    low, high = speed.wanted.range
    good = (speed.values >= low) & (speed.values <= high)
    times_s, percent = speed.signal.times_s[good], speed.values[good] * percent_scale(speed)
    start = start_percent(speed, request)
    kept, at_rest, passed = list[Join](), list[Join](), list[Join]()
    for join in sorted(joins, key=lambda join: (join.cause == _CAUSE, join.at_s)):
        place = _sharpest(join, times_s, percent)
        if not 0 < place < len(times_s) or any(
            abs(times_s[place] - k.at_s) < 10 for k in kept[-50:] + passed[-50:]
        ):
            continue
        last, first = percent[place - 1 : place + 1]
        in_flight = min(last, first) >= _FLIGHT and abs(first - last) < _STEP
        found = join._replace(
            at_s=float(times_s[place]), lost_s=max(join.lost_s, 1.0) * (in_flight and not join.certain)
        )
        if join.certain:
            (kept if max(last, first) >= _AT_REST else at_rest).append(found)
        elif times_s[place] - times_s[place - 1] > request.max_gap_s or (in_flight and join.cause == _CAUSE):
            continue  # a gap ends the run anyway; or the step was another engine's own
        elif last >= 2 / 3 * start and (first >= _AT_REST or last >= 1.3 * start):
            kept.append(found)
        elif min(last, first) >= (request.stop_below or 0) * percent_scale(speed) > 0:
            (kept if join.cause == _CAUSE else passed).append(found)
    repairs = _told(sorted(kept + at_rest), "split", "so the log is split there; {} reads it as one")
    repairs += _told(
        passed, "pause", "but the engine had all but stopped, so its run is not split, and may be two"
    )
    return sorted(kept), repairs


def _sharpest(join: Join, times_s: Floats, percent: Floats) -> int:
    """A counter may be sampled less often than the speed, which then shows the very place."""
    last = int(np.searchsorted(times_s, join.at_s - 1e-6))
    first = last if join.after_s is None else max(int(np.searchsorted(times_s, join.after_s + 1e-6)), 1)
    if not first < last < len(times_s):
        return last
    within = slice(first - 1, last + 1)
    return first + int(np.argmax(np.abs(np.diff(percent[within])) + np.diff(times_s[within])))


def _told(joins: Sequence[Join], kind: str, outcome: str) -> list[Repair]:
    repairs = []
    for cause, undo in dict.fromkeys((join.cause, join.undo) for join in joins):
        places_s = tuple((join.at_s, join.at_s) for join in joins if join.cause == cause)
        repairs.append(Repair(kind, f"{cause} {where(places_s)}, {outcome.format(undo)}", places_s))
    return repairs
