"""Whole channels that would give a wrong number: dead, in another unit, or sampled too slowly.

Single bad samples, and a sensor that fails part-way, are left to the firmware's screening and cross-check.
"""

from collections.abc import Mapping

import numpy as np

from firmware_py.core.samples import MISSING
from host_sim.logs.channels.channel import Channel, count_above, threshold, unit_option
from host_sim.logs.repairs import spans_where
from host_sim.logs.signals import Floats, values_at
from host_sim.units import canonical_unit, convert, quantity_of, units_like

SLOWEST_PERIOD_S = 2.0  # an engine can go from idle to full and back in about 10 s
NO_FLAME_K, FLAME_K = 400.0, 650.0
_ENOUGH_SAMPLES = 20
_LASTING_S, _FAR_LONGER = 60.0, 10
_FOLLOW_THE_SPEED = ("n1", "n2", "t_gas", "p_comp", "torque")
_TURNING_PERCENT, _BELOW_ANY_IDLE_PERCENT, _LIT_PERCENT = 1.5, 30.0, 50.0
_HIGH_POWER_PERCENT = 90.0
_TURNING_RPM = 10.0
_THINNEST_DELIVERY_KPA = 20.0


def check_engine(
    channels: Mapping[str, Channel], speed_name: str, trusted: frozenset[str], max_gap_s: float | None
) -> None:
    """Sets each channel's state and warnings. With no `max_gap_s`, any rate will do."""
    speed, gas = channels.get(speed_name), channels.get("t_gas")
    doubted = [c for name, c in channels.items() if c.state == "good" and name not in trusted]
    for channel in doubted:
        _check_values(channel, None if channel is speed else speed)
    for channel in doubted:
        if channel.state == "good" and (channel is speed or channel.wanted.name in ("n1", "n2")):
            _check_speed(channel, gas)
    if gas and speed and "t_gas" not in trusted:
        _check_flame(gas, speed)
        _check_ceiling(gas, speed)
    for channel in channels.values():
        if channel.state == "good" and max_gap_s is not None:
            _check_rate(channel, max_gap_s)


def _mark_dead(channel: Channel, sign: str) -> None:
    channel.fail("dead", f"{channel.label} looks dead: {sign}; --trust {channel.wanted.name} uses it anyway")


def _check_values(channel: Channel, speed: Channel | None) -> None:
    low, high = channel.wanted.range
    least, most = channel.values.min(), channel.values.max()
    if not (low <= least and most <= high):
        finite = channel.values[np.isfinite(channel.values)]
        if not len(finite):
            example = f", as in {channel.signal.junk}" if channel.signal.junk else ""
            channel.fail("blank", f"{channel.label} holds no numbers{example}")
            return
        if finite.min() == finite.max() and not low <= finite[0] <= high and _raw(channel) <= 0:
            _mark_dead(channel, f"it reads {_raw(channel):g} throughout")
            return
        inside = _check_range(channel, finite)
        if channel.state != "good":
            return
        least, most = inside.min(), inside.max()
    if least == most and len(channel.values) >= _ENOUGH_SAMPLES:
        _check_flat(channel, speed)
    elif channel.wanted.name == "p_comp" and least < (threshold(channel, _THINNEST_DELIVERY_KPA, "kPa") or 0):
        _check_delivery(channel)


def _raw(channel: Channel) -> float:
    values = channel.signal.values
    return float(np.median(values[np.isfinite(values)]))


def _check_range(channel: Channel, finite: Floats) -> Floats:
    """Gives the samples that are within range."""
    wanted = channel.wanted
    low, high = wanted.range
    inside = finite[(finite >= low) & (finite <= high)]
    outside = 1 - len(inside) / len(finite)
    if outside <= 0.3 and not _looks_like_celsius(channel):
        return inside
    if not len(inside) and finite.min() == finite.max() and not _units_that_fit(channel):
        _mark_dead(channel, f"it reads {_raw(channel):g} throughout")
        return inside
    extent = (
        f"in {100 * outside:.0f} % of its samples" if outside > 0.3 else "when cold, as degrees C would be"
    )
    message = (
        f"{channel.label}, read as {channel.unit}, is outside the range of {low:g} to {high:g} {wanted.unit} "
        f"{extent}; check its unit and give {unit_option(channel, _units_that_fit(channel))}"
    )
    if outside > 0.5 or _looks_like_celsius(channel):
        channel.fail("unclear", f"{message}, or --trust {wanted.name}")
    else:
        channel.doubt(message)
    return inside


def _looks_like_celsius(channel: Channel) -> bool:
    """A running engine's degrees C pass for K, but a cold one's do not."""
    if channel.unit_given or canonical_unit(channel.unit or "") not in ("K", "R"):
        return False
    raw = channel.signal.values
    cold = (channel.values < channel.wanted.range[0]) & (raw > -60) & (raw != 0)
    lasting = np.count_nonzero(np.convolve(cold, np.ones(10), "valid") == 10) if len(cold) >= 10 else 0
    return bool(lasting * channel.signal.period_s >= 5 and (channel.assumed or len(np.unique(raw[cold])) > 3))


def _units_that_fit(channel: Channel) -> list[str]:
    wanted, raw = channel.wanted, channel.signal.values
    low, high = wanted.range
    others = units_like(wanted.unit) + (
        ["rpm"] if quantity_of(wanted.unit) == "share" and wanted.full_speed_rpm else []
    )
    converted = {unit: convert(raw, unit, wanted.unit, wanted.full_speed_rpm) for unit in others}
    return [
        unit
        for unit, values in converted.items()
        if np.mean((values >= low) & (values <= high)) > 0.9 and unit != canonical_unit(channel.unit or "")
    ]


def _varies_widely(channel: Channel | None, share: float) -> bool:
    if channel is None or channel.state != "good":
        return False
    low, high = channel.wanted.range
    inside = channel.values[(channel.values >= max(low, 0)) & (channel.values <= high)]
    if len(inside) < _ENOUGH_SAMPLES:
        return False
    bottom, top = np.quantile(inside, [0.01, 0.99])
    return bool(top - bottom > share * top > 0)


def _check_flat(channel: Channel, speed: Channel | None) -> None:
    name, value = channel.wanted.name, _raw(channel)
    ran = count_above(speed, _LIT_PERCENT, "%") != 0
    if name in _FOLLOW_THE_SPEED and ran and _varies_widely(speed, 0.3):
        _mark_dead(channel, f"it reads {value:g} throughout, while the speed changes")
    elif value == 0 and name in ("t_gas", "t_in", "p_in", "p_comp"):
        _mark_dead(channel, "it reads 0 throughout")
    elif value == 0 and speed and ran:
        channel.doubt(f"{channel.label} reads 0 throughout; check that its sensor works")


def _check_delivery(channel: Channel) -> None:
    thin = channel.values < (threshold(channel, _THINNEST_DELIVERY_KPA, "kPa") or 0)
    if not channel.unit_given and np.count_nonzero(thin & (channel.signal.values > 0)) >= _ENOUGH_SAMPLES:
        channel.doubt(
            f"{channel.label} stays below {_THINNEST_DELIVERY_KPA:g} kPa for a time, so it may be a gauge "
            f"pressure or in another unit than {channel.unit}; {unit_option(channel, ['psi'])} corrects a unit"
        )


def _check_speed(speed: Channel, gas: Channel | None) -> None:
    at_rest = (_TURNING_PERCENT, "%") if threshold(speed, 1.0, "%") else (_TURNING_RPM, "rpm")
    turning = count_above(speed, *at_rest)
    if turning is None:
        return
    values = speed.values
    if turning <= max(2, len(values) / 100):
        _check_still_speed(speed, gas, turning)
    elif values[0] == values[len(values) // 2] and values.min() == values.max() and _varies_widely(gas, 0.3):
        _mark_dead(speed, f"it reads {_raw(speed):g} throughout, while the gas temperature changes")


def _check_still_speed(speed: Channel, gas: Channel | None, turning: int) -> None:
    """A speed that never leaves zero: the engine never ran, or the sensor is dead, or these are fractions."""
    name, hot = speed.wanted.name, count_above(gas, FLAME_K, "K")
    lit = hot is not None and gas is not None and hot > max(5, len(gas.values) / 100)
    in_percent = canonical_unit(speed.unit or "") == "%" and not speed.unit_given
    if in_percent and (lit or hot is None) and (count_above(speed, 0.3, "%") or 0) > turning + 5:
        speed.fail(
            "unclear",
            f"{speed.label} stays below {_TURNING_PERCENT:g}, so it looks like fractions of full speed; "
            f"give --unit {name}=fraction, or --unit {name}=% if the engine never ran",
        )
    elif lit and turning * speed.signal.period_s < 10:
        _mark_dead(speed, "it stays near 0 while the gas is hot")
    elif hot is None and not np.any(speed.values > 0):
        speed.doubt(f"{speed.label} reads 0 throughout: the engine never ran, or the sensor is dead")


def _check_flame(gas: Channel, speed: Channel) -> None:
    """An engine above idle is alight, and one that stays alight is at idle at least."""
    fast, warm = count_above(speed, _LIT_PERCENT, "%"), count_above(gas, NO_FLAME_K, "K")
    if fast is None or warm is None:
        return
    if fast >= _ENOUGH_SAMPLES and warm * gas.signal.period_s < fast * speed.signal.period_s / 50:
        _mark_dead(gas, "it stays cold while the engine runs")
    elif not fast and speed.wanted.name == "n2":
        _check_idle(speed, gas)
    elif speed.wanted.name == "n2" and not gas.unit_given and not count_above(gas, FLAME_K, "K"):
        _check_power(gas, speed)


def _check_ceiling(gas: Channel, speed: Channel) -> None:
    """A recorder that has run out of range at steady power gives the cross-check nothing to see."""
    values, hot = gas.values, threshold(gas, FLAME_K, "K")
    if hot is None or speed.state != "good":
        return
    top = np.fmax.reduce(values)
    if top < hot or np.count_nonzero(values == top) * gas.signal.period_s < _LASTING_S:
        return
    flats = spans_where((values[1:] == values[:-1]) & (values[1:] > hot))
    lengths, is_top = flats[:, 1] - flats[:, 0], values[flats[:, 0]] == top
    least = max(_LASTING_S / gas.signal.period_s, _FAR_LONGER * lengths[~is_top].max(initial=1))
    speeds = values_at(speed.signal, speed.values, gas.signal.times_s)
    # Made-up data is flat in every channel at once.
    spans = [
        (start, stop) for start, stop in flats[is_top & (lengths >= least)] if np.ptp(speeds[start:stop])
    ]
    gas.values = values.copy() if spans else values
    for start, stop in spans:
        gas.values[start + 1 : stop + 1] = MISSING
    if spans:
        gas.doubt(
            f"{gas.label} stays at its highest value from {gas.signal.times_s[spans[0][0]]:,.0f} s, as if at the "
            "end of its range, so it is taken as lost then; --trust t_gas uses it anyway"
        )


def _check_power(gas: Channel, speed: Channel) -> None:
    if (count_above(speed, _HIGH_POWER_PERCENT, "%") or 0) >= _ENOUGH_SAMPLES:
        gas.doubt(
            f"{gas.label}, read as {gas.unit}, stays below {FLAME_K:g} K at high power, so life used may be too "
            f"low; if that is not its unit, give {unit_option(gas)}"
        )


def _check_idle(speed: Channel, gas: Channel) -> None:
    hot_s = (count_above(gas, FLAME_K, "K") or 0) * gas.signal.period_s
    if hot_s > 60 and not count_above(speed, _BELOW_ANY_IDLE_PERCENT, "%"):
        speed.doubt(
            f"{speed.label} stays below {_BELOW_ANY_IDLE_PERCENT:g} % while the gas is hot; "
            "check its unit, and the model's full_speed_rpm"
        )


def _check_rate(channel: Channel, max_gap_s: float) -> None:
    period_s = channel.signal.period_s
    if period_s <= 1.05 * SLOWEST_PERIOD_S or (
        channel.wanted.name in ("t_in", "p_in") and period_s <= max_gap_s
    ):
        return
    slow = f"{channel.label} has a sample only every {period_s:.4g} s"
    cure = "if the time's unit is wrong, give --unit time=UNIT"
    if period_s > max_gap_s:
        channel.fail("dead", f"{slow}, which is over the model's max_gap_s of {max_gap_s:g}; {cure}")
    else:
        channel.doubt(f"{slow}, too slow to catch every cycle, so life used may be too low; {cure}")
