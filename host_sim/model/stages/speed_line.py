"""How each channel goes with the speed, as the reference flight shows it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_KNOT_SHARES = np.array([0.0, 0.35, 0.6, 0.8, 1.0])  # closer towards full power, where damage is done
_LEAST_RISE = 0.05  # of its size, for a channel to count as following the speed
_LEAST_CORRELATION = 0.6


@dataclass(frozen=True)
class Line:
    """Straight between knots, and level beyond the ends."""

    x: Array
    y: Array

    def __call__(self, x: Array | float) -> Array:
        return np.asarray(np.interp(x, self.x, self.y))

    def to_table(self) -> list[float]:
        return [len(self.x), *np.column_stack([self.x, self.y]).ravel().tolist()]


@dataclass(frozen=True)
class OperatingLine:
    speed: Array  # at each tick of the reference flight
    start_above: float

    @cached_property
    def top(self) -> float:
        return float(self.speed.max())

    @cached_property
    def idle(self) -> float:
        """The lowest speed at which the running engine dwells."""
        running = self.speed >= self.start_above
        dwells = running & (np.abs(np.gradient(self.speed)) < 1e-4 * self.top)
        idle = float(self.speed[dwells].min() if dwells.any() else np.quantile(self.speed[running], 0.1))
        return idle if idle < 0.9 * self.top else min(self.start_above, 0.9 * self.top)

    @cached_property
    def flying(self) -> NDArray[np.bool_]:
        return self.speed >= self.idle

    def at_share(self, share: float) -> float:
        """The speed that share of the way from idle to the top."""
        return self.idle + share * (self.top - self.idle)

    def follows(self, values: Array) -> bool:
        flown, speed = values[self.flying], self.speed[self.flying]
        if np.ptp(flown) <= _LEAST_RISE * np.abs(flown).max() or np.ptp(speed) == 0:
            return False
        line = self.fit(values).y
        return bool(np.corrcoef(speed, flown)[0, 1] > _LEAST_CORRELATION and line[-1] > 1.001 * line[0])

    def fit(self, values: Array, theta: Array | float = 1.0) -> Line:
        """Least squares from idle to the top, made to rise. `theta` is the inlet temperature over its standard."""
        x, y = (self.speed / np.sqrt(theta))[self.flying], (values / theta)[self.flying]
        knots = x.min() + _KNOT_SHARES * np.ptp(x)
        hats = np.column_stack([np.interp(x, knots, one) for one in np.eye(len(knots))])
        # A faint pull to a straight line settles any knot that has no tick near it.
        straight = np.interp(knots, knots[[0, -1]], y[[x.argmin(), x.argmax()]])
        faint = 1e-3 * np.eye(len(knots))
        levels = np.linalg.solve(hats.T @ hats + faint, hats.T @ y + faint @ straight)
        return Line(knots, np.maximum.accumulate(np.clip(levels, y.min(), y.max())))

    def at_rest(self, values: Array) -> float:
        """The lowest reading near the lowest speed, which is a cold engine's if the reference starts from one."""
        return float(values[self.speed <= self.speed.min() + 0.01 * self.top].min())


def extended(line: Line, at_rest: float) -> Line:
    """Down to a rotor at rest, and on at its last slope for a fifth more speed."""
    x, y = line.x, line.y
    beyond = y[-1] + 0.2 * x[-1] * (y[-1] - y[-2]) / (x[-1] - x[-2])
    return Line(np.array([min(0.0, x[0] - 1), *x, 1.2 * x[-1]]), np.array([min(at_rest, y[0]), *y, beyond]))


def move_while_flat(values: Array, other: Array) -> float:
    """The most that `other` moves while `values` stays the same."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    return float((np.maximum.reduceat(other, starts) - np.minimum.reduceat(other, starts)).max(initial=0.0))
