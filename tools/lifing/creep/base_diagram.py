"""The base diagram of Krivenyuk and Zaslotskaya: a universal fall of strength with time or cycles.

lg y = lg y1 - (3.6 - lg y1) / 12 x (lg x + 0.1 lg^2 x)
"""

import math

from lifing.errors import MethodError

_POLE = 3.6


def _decay(x: float) -> float:
    lg_x = math.log10(x)
    return (lg_x + 0.1 * lg_x**2) / 12


def base_drop(y_start: float, x_start: float, x_end: float) -> float:
    """How far the base diagram through (x_start, y_start) falls by x_end."""
    if y_start <= 0:
        return 0.0
    if y_start >= 10**_POLE or x_start < 1e-5:
        raise MethodError(
            f"no base diagram passes through {y_start:g} at {x_start:g}: the diagrams hold below "
            f"{10**_POLE:.0f}, from 1e-5 on; check the units"
        )
    lg_y1 = (math.log10(y_start) + _POLE * _decay(x_start)) / (1 + _decay(x_start))
    return y_start - 10 ** (lg_y1 - (_POLE - lg_y1) * _decay(x_end))


def step(y_start: float, x_start: float, x_end: float, beta: float) -> float:
    """The value predicted at x_end for a material that falls `beta` times as far as the base diagram."""
    return max(y_start - beta * base_drop(y_start, x_start, x_end), 0.0)


def measured_beta(y_start: float, x_start: float, y_end: float, x_end: float) -> float:
    return (y_start - y_end) / base_drop(y_start, x_start, x_end)
