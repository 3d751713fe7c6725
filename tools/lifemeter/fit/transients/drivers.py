"""What may heat or load a part, and how readily a fit takes each: physics first, so that it holds in other flights."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from host_sim.model.model import Model
from host_sim.units import quantity_of
from lifemeter.fit.transients.draft import product_text


class Driver(NamedTuple):
    """What it costs as it is, and lagged, on the scale of `lifing.transient.terms.choose_terms`."""

    direct: float
    lagged: float

    def price(self, time_constant_s: float, paid: bool) -> float:
        if not time_constant_s:
            return self.direct
        return -1.0 if paid and self is not _OTHER else self.lagged


_NATURAL = Driver(0, 0)
# Compressor air is hotter than the inlet by a share that goes with the speed squared.
_COMPRESSED = Driver(1, 0.5)
_CARRIED = Driver(2, 2)
# A pressure or a torque loads a part at once. Its lags would mimic the speed's, and fail at another altitude.
_OTHER = Driver(2, 12)


def drivers(model: Model, channels: Sequence[str]) -> dict[str, Driver]:
    """By their terms, such as "n2^2". The first is the square of the engine's speed."""
    speed, keys = model.tick_request.speed_channel, model.spec.channels
    quantities = {name: quantity_of(keys[name].unit) for name in channels}
    spools = [
        name for name in channels if quantities[name] == "speed" or re.fullmatch(r"(?i)n[123fghlpr]", name)
    ]
    temperatures = [name for name in channels if quantities[name] == "temperature"]
    inlet = min(temperatures, key=lambda name: keys[name].range[1], default=None)
    found = {f"{name}^2": _NATURAL for name in (speed, *spools)}
    found |= {name: _NATURAL if name in temperatures else _OTHER for name in channels}
    for name in temperatures:
        found[product_text(sorted([speed, speed, name]))] = _COMPRESSED if name == inlet else _CARRIED
    return found


def rivals(found: dict[str, Driver]) -> list[str]:
    """Two accounts of the compressor air: by the speed alone, and with the inlet's temperature."""
    return [next(iter(found)), *(of for of, driver in found.items() if driver is _COMPRESSED)]
