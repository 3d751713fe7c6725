"""How each channel follows power and height, as the model's reference flight shows it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from host_sim.model.model import Model
from host_sim.model.reference import reference_samples
from host_sim.model.schema import Channel
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.trace import trace_engine
from host_sim.units import convert, quantity_of

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

STANDARD_DAY_K = 288.15
_AT_REST = {"temperature": (STANDARD_DAY_K, "K"), "pressure": (101.3, "kPa")}
_HEIGHT_WITNESSES = ("t_in", "p_in")
_EXPONENTS = np.arange(1.0, 6.01, 0.25)
_MOST_FITTED_TICKS = 4000


@dataclass(frozen=True)
class Line:
    """One channel. Power is 0 at idle and 1 at take-off, and is linear in the speed."""

    cold: float
    start_peak: float
    idle: float
    take_off: float
    exponent: float = 1.0
    by_height: tuple[float, float] = (0.0, 0.0)  # the change at cruising height: at idle, and per unit power
    least: float = -np.inf

    def at(self, power: Array, height: Array) -> Array:
        ground = self.idle + (self.take_off - self.idle) * np.maximum(power, 0.0) ** self.exponent
        return np.maximum(ground + height * (self.by_height[0] + self.by_height[1] * power), self.least)


@dataclass(frozen=True)
class OperatingLines:
    lines: dict[str, Line]
    cruise_power: float
    climb_power: float


@dataclass(frozen=True)
class _Regimes:
    """The reference's ticks, by what the engine is doing."""

    stopped: Mask
    starting: Mask
    steady: Mask
    idle: Mask
    take_off: Mask


def operating_lines(model: Model) -> OperatingLines:
    samples, speed_name = _reference(model), model.tick_request.speed_channel
    regimes = _regimes(model, samples[speed_name])
    lines = {name: _ends(model, name, values, regimes) for name, values in samples.items()}
    speed = lines[speed_name]
    power = (samples[speed_name] - speed.idle) / ((speed.take_off - speed.idle) or 1.0)
    height = _height(model, samples, lines)
    fitted = np.flatnonzero(regimes.steady)
    fitted = fitted[:: len(fitted) // _MOST_FITTED_TICKS + 1]
    for name in samples.keys() - {speed_name}:
        lines[name] = _fitted(lines[name], samples[name][fitted], power[fitted].clip(0, 1.1), height[fitted])
    aloft = power[regimes.steady & ~regimes.take_off & (power > 0.6) & (power <= 1.0)]
    cruise, climb = np.quantile(aloft, [0.5, 0.85]).tolist() if len(aloft) else (0.85, 0.95)
    return OperatingLines(lines, cruise, max(climb, (1 + 2 * cruise) / 3))


def _reference(model: Model) -> dict[str, Array]:
    """With the channels that the reference leaves to their fallbacks."""
    samples = reference_samples(model.spec)
    if len(samples) < len(model.spec.channels):
        log = log_from_arrays(samples, model)
        traced = trace_engine(log, log.engines[0], model).channels
        samples = {name: channel.used for name, channel in traced.items()} | samples
    return {name: samples[name] for name in model.spec.channels}


def _regimes(model: Model, speed: Array) -> _Regimes:
    spec = model.spec
    times_s = spec.reference.seconds[0] + np.arange(len(speed)) / spec.sample_rate_hz
    running = speed >= spec.running.start_above
    first_s, last_s = spec.reference.main_regime_s
    main = (times_s >= first_s) & (times_s < last_s)
    top = speed[main].max()
    change_per_s = np.abs(np.diff(speed, append=speed[-1])) * spec.sample_rate_hz
    take_off = main & (speed >= top - 0.01 * np.ptp(speed))
    steady = take_off | (running & (change_per_s <= 0.002 * np.ptp(speed)))
    lowest = speed[steady].min()
    # A reference may go straight to power, and then shows no idle.
    has_idle = lowest < spec.running.start_above + 0.6 * (top - spec.running.start_above)
    idle = steady & (speed <= lowest + 0.02 * np.ptp(speed)) & has_idle
    before_run = np.cumsum(running) == 0
    return _Regimes(
        before_run & (speed < spec.running.stop_below), np.cumsum(steady) == 0, steady, idle, take_off
    )


def _ends(model: Model, name: str, values: Array, regimes: _Regimes) -> Line:
    """A straight line from idle to take-off."""
    running, speed = model.spec.running, name == model.tick_request.speed_channel
    channel = model.spec.channels[name]
    take_off = float(np.median(values[regimes.take_off]))
    cold = float(values[0]) if regimes.stopped[0] else _at_rest(channel, float(values.min()))
    idle = float(np.median(values[regimes.idle])) if regimes.idle.any() else cold + 0.6 * (take_off - cold)
    if speed:
        # Clear of the thresholds, so that noise neither starts nor stops a run.
        floor = max(channel.range[0], min(0.0, running.stop_below - abs(take_off)))
        cold = min(cold, 0.5 * (floor + running.stop_below))
        idle = max(idle, running.start_above + 0.1 * (take_off - running.start_above))
    start_peak = float(values[regimes.starting].max(initial=idle + 0.15 * (take_off - idle)))
    return Line(cold, start_peak, idle, take_off)


def _at_rest(channel: Channel, otherwise: float) -> float:
    quantity = quantity_of(channel.unit)
    if quantity in _AT_REST:
        return min(float(convert(*_AT_REST[quantity], channel.unit)), otherwise)
    return 0.0 if quantity else otherwise


def _height(model: Model, samples: dict[str, Array], lines: dict[str, Line]) -> Array:
    """From the fall of the inlet's temperature or pressure; with neither, the engine feels no height."""
    for name, values in samples.items():
        fall = lines[name].take_off - values
        if name.casefold() in _HEIGHT_WITNESSES and fall.max() > 0.02 * np.ptp(
            model.spec.channels[name].range
        ):
            return np.maximum(fall, 0.0) / fall.max()
    return np.zeros(len(next(iter(samples.values()))))


def _fitted(ends: Line, values: Array, power: Array, height: Array) -> Line:
    """Bends the line between its ends, and adds the effect of height."""
    columns = np.column_stack([height, height * power])
    # A ridge on the second term, which a reference with one cruising power cannot fix.
    normal = columns.T @ columns + len(values) * np.diag([1e-9, 1e-4])

    def attempt(exponent: float) -> tuple[float, float, tuple[float, float]]:
        rest = values - ends.idle - (ends.take_off - ends.idle) * power**exponent
        by_height = np.linalg.solve(normal, columns.T @ rest)
        error = float(np.sum((rest - columns @ by_height) ** 2))
        return round(error / (float(np.sum(values**2)) or 1.0), 12), exponent, tuple(by_height.tolist())

    _, exponent, by_height = min(map(attempt, _EXPONENTS.tolist()))
    least = min(float(values.min()), ends.idle)
    return Line(ends.cold, ends.start_peak, ends.idle, ends.take_off, exponent, by_height, least)
