"""Primitives that the host may replace with versions that vectorise."""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats


def lg(value: float) -> float:
    """Log base 10 of a positive number."""
    return math.log(value) * 0.4342944819032518


def ten_to(exponent: float) -> float:
    """10 to a power of at most 300."""
    return math.exp(exponent * 2.302585092994046)


def turns(values: "Floats", ties: "Floats", start: int, stop: int) -> range:
    """May skip a value in the middle of a slope, and a repeat at which `ties` does not rise."""
    return range(start, stop)


def total(values: "Floats", start: int, stop: int) -> float:
    """The sum, in any order."""
    result = 0.0
    for i in range(start, stop):
        result += values[i]
    return result


def highest(values: "Floats", start: int, stop: int, least: float) -> float:
    """Of `least` and the values."""
    for i in range(start, stop):
        if values[i] > least:
            least = values[i]
    return least
