"""Orders a model's fallbacks, lags and regressions into steps, each of which fills one row."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from firmware_py.core import layout as at
from host_sim.model.schema import ModelFile
from host_sim.model.section import resolve
from host_sim.model.terms import lag_factors, parse_regression

# Leaves room to square a stress in 32 bits.
MAX_MAGNITUDE = 1e15


@dataclass
class Step:
    kind: int
    row: int
    source: int = 0
    other: int = 0
    lag_gain: float = 0.0
    lag_channel: int = 0
    constant: float = 0.0
    terms: list[tuple[int, float]] = field(default_factory=list)  # row, coefficient


class Steps:
    """Makes each signal when it is first needed, and each product and each sum once for all who use it."""

    def __init__(self, spec: ModelFile) -> None:
        self.steps: list[Step] = []
        self._spec = spec
        self._signals = [*spec.channels, *spec.lags]
        # The largest magnitude that each row can take.
        self._bounds = [max(map(abs, channel.range)) for channel in spec.channels.values()]
        self._rows: dict[str, int] = {}
        self._heads = {name: index for index, name in enumerate(spec.channels)}
        self._products: dict[tuple[int, int], int] = {}
        self._sums: dict[tuple[object, ...], int] = {}
        self._pending: list[str] = []
        for name in self._signals:
            self._signal(name)

    @property
    def row_count(self) -> int:
        return len(self._bounds)

    def regression(self, regression: Mapping[str, float], place: str, gradient_row: int | None = None) -> int:
        signals = self._signals if gradient_row is None else [*self._signals, "gradient"]
        parsed = parse_regression(regression, signals, place)
        constant = parsed.pop((), 0.0)
        terms = [(self._product(term, gradient_row or 0), value) for term, value in parsed.items()]
        bound = abs(constant) + sum(abs(value) * self._bounds[row] for row, value in terms)
        if bound > MAX_MAGNITUDE or any(self._bounds[row] > MAX_MAGNITUDE**2 for row, _ in terms):
            raise ValueError(
                f"{place}: overflows within the channels' ranges; check its powers and coefficients"
            )
        if (key := (constant, *terms)) not in self._sums:
            step = Step(at.SUM, self.row_count, other=len(terms), constant=constant, terms=terms)
            self._sums[key] = self._add(step, bound)
        return self._sums[key]

    def row_of(self, signal: str, place: str, gradient_row: int | None = None) -> int:
        signals = self._signals if gradient_row is None else [*self._signals, "gradient"]
        return self._product((resolve(signal, signals, place, "signal"),), gradient_row or 0)

    def _add(self, step: Step, bound: float) -> int:
        self.steps.append(step)
        self._bounds.append(bound)
        return step.row

    def _product(self, term: tuple[str, ...], gradient_row: int) -> int:
        row, *others = (gradient_row if name == "gradient" else self._signal(name) for name in term)
        for other in others:
            if (row, other) not in self._products:
                step = Step(at.PRODUCT, self.row_count, row, other)
                self._products[row, other] = self._add(step, self._bounds[row] * self._bounds[other])
            row = self._products[row, other]
        return row

    def _signal(self, name: str) -> int:
        if name in self._pending:
            loop = " needs ".join([*self._pending[self._pending.index(name) :], name])
            raise ValueError(f"fallbacks and lags go round in a circle: {loop}")
        if name not in self._rows:
            self._pending.append(name)
            self._rows[name] = self._channel(name) if name in self._spec.channels else self._lag(name)
            self._pending.pop()
        return self._rows[name]

    def _channel(self, name: str) -> int:
        row, fallback = self._heads[name], self._spec.channels[name].fallback
        if fallback is not None:
            estimate = self.regression(fallback, f"channels.{name}.fallback")
            self.steps.append(Step(at.FALLBACK, row, estimate))
            self._bounds[row] = max(self._bounds[row], self._bounds[estimate])
        return row

    def _lag(self, name: str) -> int:
        lag = self._spec.lags[name]
        followed = lag_factors(lag.of, self._signals, f"lags.{name}.of")
        source = self._product(followed, 0)
        if self._bounds[source] > MAX_MAGNITUDE:
            raise ValueError(f"lags.{name}.of: overflows within the channels' ranges; check its powers")
        self._heads[name] = self._heads[followed[0]]
        gain = -math.expm1(-1.0 / self._spec.sample_rate_hz / lag.time_constant_s)
        step = Step(
            at.LAG, self.row_count, source, list(self._spec.lags).index(name), gain, self._heads[name]
        )
        return self._add(step, self._bounds[source])
