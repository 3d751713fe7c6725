"""A helicopter's N2 is its governed power turbine, and its N1 is the gas generator that a model means by n2."""

import re
from functools import lru_cache

import numpy as np

from host_sim.files.faults import quoted
from host_sim.logs.channels.channel import Channel, threshold
from host_sim.logs.signals import Floats, values_at
from host_sim.tables.headings import Heading, words

_ROTOR = re.compile(r"n ?r|(?:main )?rotor (?:speed|rpm)")
_GOVERNED_PERCENT, _GOVERNED_SPREAD, _LOAD_SPREAD = (93.0, 108.0), 3.0, 8.0
_STARTING_PERCENT = (20.0, 50.0)
_ENOUGH_SAMPLES = 20


def is_called_n2(channel: Channel) -> bool:
    name = words(channel.heading.name) if channel.heading else ""
    return bool(re.search(r"n ?2", name)) and not re.search("core|gas|hp|high", name)


@lru_cache(maxsize=256)
def has_rotor(headings: tuple[Heading, ...]) -> bool:
    return any(_ROTOR.fullmatch(words(heading.name)) for heading in headings)


def is_held_throughout(n2: Channel) -> bool:
    """As in a log of a helicopter's cruise alone, where N1 may move too little to tell the two apart."""
    full = threshold(n2, 100.0, "%")
    percent = n2.values * (100 / full) if full else np.zeros(0)
    percent = percent[(percent > _STARTING_PERCENT[0]) & (percent < 125)]
    if len(percent) < _ENOUGH_SAMPLES:
        return False
    low, high = np.quantile(percent, [0.05, 0.95])
    return bool(low > _GOVERNED_PERCENT[0] and high - low < _GOVERNED_SPREAD / 2)


def drives_n2(n1: Channel, n2: Channel) -> bool:
    """A fan follows the core: it is slower in a start, and never moves far while the core stands."""
    full_n1, full_n2 = threshold(n1, 100.0, "%"), threshold(n2, 100.0, "%")
    if not full_n1 or not full_n2:
        return False
    slow = values_at(n1.signal, n1.values, n2.signal.times_s) * (100 / full_n1)
    return _is_governed(slow, fast := n2.values * (100 / full_n2)) or _leads_start(slow, fast)


def _is_governed(n1: Floats, n2: Floats) -> bool:
    held = (n2 > 0.9 * _GOVERNED_PERCENT[0]) & (n2 < _GOVERNED_PERCENT[1] + 5) & (n1 > 40) & (n1 < 120)
    if np.count_nonzero(held) < _ENOUGH_SAMPLES:
        return False
    every = slice(None, None, len(n2) // 500 + 1)
    n1, n2 = np.sort(n1[held][every]), np.sort(n2[held][every])
    low, high = len(n2) // 20, -1 - len(n2) // 20
    is_steady = n2[low] > _GOVERNED_PERCENT[0] and n2[high] - n2[low] < _GOVERNED_SPREAD
    return bool(is_steady and n1[high] - n1[low] > max(_LOAD_SPREAD, 5 * (n2[high] - n2[low])))


def _leads_start(n1: Floats, n2: Floats) -> bool:
    starting = (n2 > _STARTING_PERCENT[0]) & (n2 < _STARTING_PERCENT[1])
    count = np.count_nonzero(starting)
    return bool(count >= 5 and np.count_nonzero(starting & (n1 > n2 + 5) & (n1 < 120)) > 0.8 * count)


def which_speed(n1: Channel, n2: Channel) -> str:
    """The options that settle it."""
    one, two = (quoted(f"{n2.key}={c.heading.text}") if c.heading else "" for c in (n1, n2))
    return f"give --column {one} if that is the gas generator, or else --column {two}"
