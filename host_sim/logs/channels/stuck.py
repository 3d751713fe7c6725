"""A sensor that fails part-way through a log but stays within range, where screening would accept it.

Its samples are marked as missing, so that the core flags the run and charges its minimum.
"""

import numpy as np

from firmware_py.core.samples import MISSING
from host_sim.logs.channels.channel import Channel, threshold
from host_sim.logs.repairs import Spans, spans_where
from host_sim.logs.signals import Floats, values_at

_LASTING_S = 60.0
_SCREENED_S = 4.0  # screening refuses a shorter dropout
NO_FLAME_K, FLAME_K, _POWER_K = 400.0, 650.0, 800.0
_STILL_PERCENT, _LIT_PERCENT, _ABOVE_IDLE_PERCENT, _THROTTLE_MOVE_PERCENT = 10.0, 40.0, 60.0, 15.0
_FAR_LONGER = 10


def drop_dead_speed(speed: Channel, gas: Channel) -> None:
    """A rotor cannot stop or start between two samples, nor stand still in gas at full heat."""
    still, lit = threshold(speed, _STILL_PERCENT, "%"), threshold(speed, _LIT_PERCENT, "%")
    flame, power = threshold(gas, FLAME_K, "K"), threshold(gas, _POWER_K, "K")
    if still is None or lit is None or flame is None or power is None:
        return
    values, heat, period_s = (
        speed.values,
        values_at(gas.signal, gas.values, speed.signal.times_s),
        speed.signal.period_s,
    )
    stopped = (values < still) & (values >= speed.wanted.range[0])
    hot = (heat > flame) & (heat <= gas.wanted.range[1])
    if np.count_nonzero(stopped & hot) * period_s <= _SCREENED_S:
        return

    def is_dead(start: int, stop: int) -> bool:
        beside = values[[max(start - 1, 0), min(stop, len(values) - 1)]]
        sudden = any((beside >= lit) & (beside <= speed.wanted.range[1]))
        at_power_s = int(np.sum(hot[start:stop] & (heat[start:stop] > power))) * period_s
        return at_power_s >= _LASTING_S or (sudden and int(hot[start:stop].sum()) * period_s > _SCREENED_S)

    _drop(speed, [span for span in spans_where(stopped) if is_dead(*span)], "near 0", "the gas is hot")


def drop_dead_gas(gas: Channel, speed: Channel) -> None:
    cold, fast = threshold(gas, NO_FLAME_K, "K"), threshold(speed, _ABOVE_IDLE_PERCENT, "%")
    if cold is None or fast is None:
        return
    values, speeds = gas.values, values_at(speed.signal, speed.values, gas.signal.times_s)
    running = (speeds > fast) & (speeds <= speed.wanted.range[1])
    length = max(int(_LASTING_S / gas.signal.period_s), 10)
    if np.count_nonzero(chilled := running & (values < cold) & (values >= gas.wanted.range[0])) >= length:
        spans = [(start, stop) for start, stop in spans_where(chilled) if stop - start >= length]
        _drop(gas, spans, "cold", "the engine runs")
    repeats = running[1:] & (values[1:] == values[:-1]) & (gas.values[1:] >= gas.wanted.range[0])
    if np.count_nonzero(repeats) >= length:
        move = fast * _THROTTLE_MOVE_PERCENT / _ABOVE_IDLE_PERCENT
        _drop(
            gas, _frozen(spans_where(repeats) + 1, values, speeds, length, move), "frozen", "the engine runs"
        )


def _frozen(flats: Spans, values: Floats, speeds: Floats, length: int, move: float) -> list[tuple[int, int]]:
    """Long flats through a throttle move, or, as at a sensor's ceiling, far longer than any at another value."""
    lengths, found = flats[:, 1] - flats[:, 0], []
    levels = values[flats[:, 0]]
    top_level, longest = levels[lengths.argmax()], lengths.max()
    longest_other = lengths[levels != top_level].max(initial=1)
    for start, stop in flats[lengths >= length]:
        beside = np.sort(speeds[start:stop])[2:-2]  # less any spike
        usual = longest_other if values[start] == top_level else longest
        # Made-up data is flat in every channel at once.
        if beside[-1] - beside[0] > move or (stop - start > _FAR_LONGER * usual and beside[-1] > beside[0]):
            found.append((start, stop))
    return found


def _drop(channel: Channel, spans: list[tuple[int, int]], sign: str, meanwhile: str) -> None:
    if not spans:
        return
    channel.values = channel.values.copy()
    for start, stop in spans:
        channel.values[start:stop] = MISSING
    first_s, last_s = channel.signal.times_s[[spans[0][0], spans[0][1] - 1]]
    channel.doubt(
        f"{channel.label} is {sign} from {first_s:,.0f} s to {last_s:,.0f} s{', and later,' * (len(spans) > 1)} "
        f"while {meanwhile}, so it is taken as lost then, and life used may be too low; "
        f"--trust {channel.wanted.name} uses it anyway"
    )
