"""One steady point from each run, taken soon after it first reaches its highest power."""

import functools
import statistics
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from host_sim.model.model import Model
from host_sim.units import convert, quantity_of

STEP_S = 5.0
HELD_STEPS = 6  # for which the speed must stay up; the point is taken from the second half of them
CLIMB_STEPS = 60  # after the first high power, the aircraft is soon too high to compare
_NEAR_TOP, _AT_TOP = 0.95, 0.99


@dataclass(frozen=True)
class TakeOff:
    speed: float
    gas_k: float
    inlet_k: float | None
    channel: str  # of the gas
    speed_channel: str


@functools.lru_cache(maxsize=16)
def gas_channel(model: Model) -> str | None:
    """`t_gas`, or else the temperature that rises most in the reference flight, if by more than air can."""
    spec = model.spec
    reference = {name.casefold(): values for name, values in spec.reference.channels.items()}
    hottest = {
        name: max(_kelvin(model, name, value) for value in reference.get(name.casefold(), [0.0]))
        for name, channel in spec.channels.items()
        if quantity_of(channel.unit) == "temperature"
    }
    gas = max(hottest, key=lambda name: (name.casefold() == "t_gas", hottest[name]), default=None)
    return gas if gas and hottest[gas] > 500 else None


def _kelvin(model: Model, name: str, value: float) -> float:
    unit = model.spec.channels[name].unit
    return value if unit == "K" else float(convert(value, unit, "K"))


def take_off_of(
    samples: Mapping[str, NDArray[np.float64]], model: Model, least_speed: float
) -> TakeOff | None:
    """`samples` has a run's recorded channels, by folded name. None for a run that never held high power."""
    gas, speed_name = gas_channel(model), model.tick_request.speed_channel
    stride, speed = max(round(STEP_S * model.spec.sample_rate_hz), 1), samples[speed_name.casefold()]
    steps = speed[::stride]
    count = len(steps) - HELD_STEPS
    if gas is None or count < 1:
        return None
    steps = np.where(steps <= model.spec.channels[speed_name].range[1], steps, -np.inf)
    held = functools.reduce(np.minimum, (steps[first : first + count] for first in range(HELD_STEPS + 1)))
    if (top := held.max()) < least_speed or top <= 0:
        return None
    first = int(np.argmax(held >= max(_NEAR_TOP * top, least_speed)))
    early = held[first : first + CLIMB_STEPS]
    start = first + int(np.argmax(early >= _AT_TOP * early.max()))
    window = slice((start + HELD_STEPS // 2) * stride, (start + HELD_STEPS) * stride)

    def level(name: str | None) -> float | None:
        if name is None or name.casefold() not in samples:
            return None
        low, high = model.spec.channels[name].range
        good = [value for value in samples[name.casefold()][window].tolist() if low <= value <= high]
        middle = statistics.median(good) if good else None
        return middle if middle is None or name == speed_name else _kelvin(model, name, middle)

    inlet = next((name for name in model.spec.channels if name.casefold() == "t_in"), None)
    inlet = inlet if inlet and quantity_of(model.spec.channels[inlet].unit) == "temperature" else None
    at_speed, gas_k, inlet_k = map(level, (speed_name, gas, inlet))
    if not (at_speed and gas_k and min(at_speed, gas_k) > 0):
        return None
    return TakeOff(at_speed, gas_k, inlet_k if inlet_k and inlet_k > 0 else None, gas, speed_name)
