"""Doubts about a model's channels, screening, exceedances and reference flight."""

from collections.abc import Iterator

import numpy as np

from host_sim.model.model import Model
from host_sim.model.reference import Array, reference_samples
from host_sim.model.schema import Channel, ModelFile
from host_sim.model.section import resolve
from host_sim.model.stages.soak import slowest_lag_s, tail_s
from host_sim.replay.logs import log_from_arrays, replay_log
from host_sim.replay.runs import Run
from host_sim.replay.trace import Trace
from host_sim.review.findings import Doubt, Found
from host_sim.units import convert, quantity_of

_AMBIENT = ("t_in", "p_in")
_COLD_DAY_K, _HOT_DAY_K, _COLDEST_AIR_K = 235.0, 325.0, 170.0
_HEADROOM = 0.1  # of the reference's peak
_SLOWEST_ACCELERATION_S = 10.0
_LEAST_SHARE_WITH_FALLBACK = 0.8
_LEAST_TAIL_S = 60.0


def channel_doubts(model: Model, trace: Trace, runs: list[Run]) -> Iterator[Doubt]:
    """`trace` is of the reference flight, unscreened, and `runs` are what replay makes of it."""
    samples = reference_samples(model.spec)
    for name, channel in model.spec.channels.items():
        values = trace.channels[name].used
        rejected = sum(run.rejected_samples[name] for run in runs)
        found = [*_range(model, name, values), *_rate(name, channel, values, trace, rejected)]
        if name in samples and channel.fallback is not None and name != model.tick_request.speed_channel:
            found += _fallback(model, name, samples, runs)
        yield from (Doubt(kind, f"channels.{name}.{key}", message) for kind, key, message in found)
    for kind, key, message in [*_running(model, trace), *_shutdown(model.spec), *_exceedances(model, trace)]:
        yield Doubt(kind, key, message)


def replay_samples(model: Model, samples: dict[str, Array]) -> list[Run]:
    return replay_log(log_from_arrays(samples, model), model).runs


def _range(model: Model, name: str, values: Array) -> Found:
    channel = model.spec.channels[name]
    (low, high), unit = channel.range, channel.unit
    flown = f"{values.min():g} to {values.max():g} {unit}"
    if quantity_of(unit) == "temperature" and convert(values, unit, "K").min() < _COLDEST_AIR_K:
        yield "absurd_temperature", "unit", f"the reference's {flown} is colder than any air; check the unit"
    elif values.min() < low or values.max() > high:
        yield "reference_outside_range", "range", f"does not hold the reference's {flown}; widen it"
    else:
        least, most = _reach(channel, values, name == model.tick_request.speed_channel)
        if low > least or high < most:
            cause = "the engine can pass it, and its most damaging samples would be rejected"
            cure = f"widen it to at least [{min(low, least):.5g}, {max(high, most):.5g}]"
            yield (
                "range_within_reach",
                "range",
                f"{cause if high < most else 'good samples can fall below it'}; {cure}",
            )


def _reach(channel: Channel, values: Array, is_speed: bool) -> tuple[float, float]:
    """What an engine like the reference's can do on a bad day."""
    least, most, quantity = float(values.min()), float(values.max()), quantity_of(channel.unit)
    if quantity == "temperature":
        hottest_k = max(float(convert(most, channel.unit, "K")) * (1 + _HEADROOM), _HOT_DAY_K)
        cold, hot = convert([_COLD_DAY_K, hottest_k], "K", channel.unit).tolist()
        return min(least, cold), hot
    if is_speed:
        least = min(least, 0.0)
    elif quantity == "pressure" and least > 0:
        least *= 0.7
    return least, most + _HEADROOM * abs(most)


def _rate(name: str, channel: Channel, values: Array, trace: Trace, rejected: int) -> Found:
    low, high = channel.range
    travel = float(np.ptp(values[trace.running]))
    if rejected and low <= values.min() and values.max() <= high:
        cause = f"screening rejects {rejected:,} ticks of the reference flight itself"
        yield "reference_rejected", "max_rate", f"{cause}; raise it, or slow the reference's steps"
    elif name.casefold() not in _AMBIENT and travel > _SLOWEST_ACCELERATION_S * channel.max_rate:
        cure = f"raise it to at least {travel / _SLOWEST_ACCELERATION_S:.3g}"
        yield "max_rate_tight", "max_rate", f"would reject a slam acceleration; {cure}"
    elif channel.max_rate * channel.source_period_s >= high - low:
        cause = "lets the channel cross its whole range in one step, so no spike is rejected"
        yield "max_rate_loose", "max_rate", f"{cause}; lower it"


def _fallback(model: Model, name: str, samples: dict[str, Array], whole: list[Run]) -> Found:
    """Flies the reference again without the channel."""
    without = replay_samples(model, {key: values for key, values in samples.items() if key != name})
    shares = [
        (_used(without, point, counter) / used, counter, point)
        for point, limits in model.spec.points.items()
        for counter in ("hours", "cycles")
        if getattr(limits, f"limit_{counter}") and (used := _used(whole, point, counter))
    ]
    if shares and min(shares)[0] < _LEAST_SHARE_WITH_FALLBACK:
        share, counter, point = min(shares)
        cause = f"a log without {name} is charged only {100 * share:.2g} % of the {counter} at {point}"
        yield "fallback_low", "fallback", f"{cause}; make the fallback err towards more life used"


def _used(runs: list[Run], point: str, counter: str) -> float:
    return sum(getattr(run.points[point], f"{counter}_used") or 0.0 for run in runs)


def _running(model: Model, trace: Trace) -> Found:
    spec = model.spec
    speed = trace.channels[model.tick_request.speed_channel].used
    times_s, (first_s, last_s) = spec.reference.seconds[0] + trace.time_s, spec.reference.main_regime_s
    main = speed[(times_s >= first_s) & (times_s < last_s)].max()
    if spec.sample_rate_hz < 1:
        yield (
            "slow_rate",
            "sample_rate_hz",
            "is too slow to catch every cycle, so life used may be too low; use 2",
        )
    if spec.running.start_above - spec.running.stop_below < 0.02 * np.ptp(speed):
        cause = "is too close to start_above, so noise can make one start into several runs"
        yield "no_hysteresis", "running.stop_below", f"{cause}; lower it"
    if trace.running[0] or trace.running[-1]:
        cause = (
            "begins or ends with the engine running, so it lacks the start's and shutdown's thermal stress"
        )
        yield "reference_not_whole", "reference", f"{cause}; begin and end it at rest"
    if main < speed.max() - 0.05 * np.ptp(speed):
        cause = f"reaches a speed of only {main:g}, where the reference reaches {speed.max():g}"
        yield "main_regime_not_take_off", "reference.main_regime_s", f"{cause}; put it on the take-off"


def _shutdown(spec: ModelFile) -> Found:
    if not spec.count_shutdown:
        return
    if not spec.lags:
        yield (
            "unused",
            "count_shutdown",
            "changes next to nothing, since the model has no lags to cool; remove it",
        )
    elif tail_s(spec) < (needed_s := max(slowest_lag_s(spec), _LEAST_TAIL_S)):
        yield (
            "no_shutdown_tail",
            "reference.seconds",
            f"ends {tail_s(spec):,.0f} s after the engine stops, which is too short a tail for count_shutdown to"
            f" finish a soak from; go on with the engine stopped and the gas cooling, for {needed_s:,.0f} s or more",
        )


def _exceedances(model: Model, trace: Trace) -> Found:
    for name, exceedance in model.spec.exceedances.items():
        channel = resolve(exceedance.channel, model.spec.channels, name, "channel")
        key, peak = f"exceedances.{name}.above", trace.channels[channel].used.max()
        if exceedance.above >= model.spec.channels[channel].range[1]:
            cause = f"is beyond channels.{channel}.range, so it can never be seen"
            yield "exceedance_unreachable", key, f"{cause}; lower it, or widen the range"
        elif peak > exceedance.above:
            yield "reference_exceeds", key, f"the reference flight itself reaches {peak:g}; check its unit"
