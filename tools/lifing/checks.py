"""What every method asks of its input, with the words it refuses in."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifing.errors import MethodError

Floats = NDArray[np.float64]

# No engineering quantity lies outside this in any usual unit, and squares and ratios of these stay finite.
_SMALLEST, _LARGEST = 1e-30, 1e30


def positive(name: str, value: float) -> float:
    if not _SMALLEST < value < _LARGEST:
        raise MethodError(f"{name} is {value:g}; give a number above 0 and of a usual size")
    return value


def not_negative(name: str, value: float) -> float:
    if not 0 <= value < _LARGEST:
        raise MethodError(f"{name} is {value:g}; give a number of 0 or more")
    return value


def fraction(name: str, value: float) -> float:
    if not 0 < value < 1:
        raise MethodError(f"{name} is {value:g}; give a fraction between 0 and 1, such as 0.99 for 99 %")
    return value


def variation(name: str, value: float) -> float:
    """A coefficient of variation. One above 1 is nearly always a percentage."""
    if not 0 <= value <= 1:
        raise MethodError(f"{name} is {value:g}; give a fraction from 0 to 1, such as 0.08 for 8 %")
    return value


def positives(name: str, values: ArrayLike) -> Floats:
    array = np.atleast_1d(np.asarray(values, dtype=float))
    for index in np.flatnonzero(~((array > _SMALLEST) & (array < _LARGEST)))[:1]:
        positive(f"{name} number {index + 1}", array[index])
    return array


def same_length(*columns: NDArray[np.generic]) -> None:
    if len({len(column) for column in columns}) > 1:
        raise MethodError("the columns differ in length; give one value of each for every test")


def at_least(needed: int, count: int, things: str) -> None:
    if count < needed:
        raise MethodError(f"too few {things}: {count}, where the method needs at least {needed}; add more")


def percent(survival: float) -> str:
    return f"{100 * survival:.10g} %"


def extent(values: Floats) -> list[float]:
    """[lowest, highest], as a model file keeps a range."""
    return [float(values.min()), float(values.max())]


def rms(values: ArrayLike) -> float:
    return math.sqrt(np.mean(np.square(values)))
