"""Chooses a regression's terms: adds them one at a time and drops them again, tuning the time constants each time."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from lifing.checks import Floats, at_least

# Four to each doubling, from 2 s to over an hour, and rounded so that a model file reads well.
TIME_CONSTANTS_S = tuple(float(f"{2 ** (step / 4):.2g}") for step in range(4, 49))

_COARSE = 4
# A price of 1 is a cut in the error by this share. A term costs 1, and a new lag 1 more.
_LEAST_GAIN = 0.02
_PRODUCT_PRICE = 2.0
# Lags of one engine always move together, so a variance inflation is priced by its logarithm, and has a limit.
_FREE_INFLATION, _INFLATION_PRICE, _MOST_INFLATION = 100.0, 5.0, 5000.0
_SAMPLES_A_TERM = 8
_FINALISTS = 6
# Terms that only help together, such as a temperature and its lag, are found by going this far past the budget.
_SPARE = 3


class Signal(NamedTuple):
    """A channel or a product of channels, such as "n2^2"; or with a time constant, its lag."""

    of: str
    time_constant_s: float = 0.0


# The factors of a product, sorted. The constant has none.
Term = tuple[Signal, ...]


@dataclass(frozen=True)
class Budget:
    """`enough` is an RMS error, as a share of the values' span, that no further term is spent on."""

    terms: int
    lags: int
    enough: float


@dataclass(frozen=True)
class TermFit:
    coefficients: dict[Term, float]
    inflation: dict[Term, float]

    @property
    def signals(self) -> list[Signal]:
        return signals_in(self.coefficients)


def signals_in(terms: Iterable[Term]) -> list[Signal]:
    return sorted({signal for term in terms for signal in term})


def choose_terms(
    signals: Mapping[Signal, Floats],
    values: Floats,
    weights: Floats,
    budget: Budget,
    prices: Mapping[Signal, float],
    flow: Signal,
    rivals: Sequence[str] = (),
) -> TermFit:
    """`signals` holds what may be used, with lags at `TIME_CONSTANTS_S`, at the samples of `values`.

    `prices` adds to a signal's price, for one that the physics does not suggest. A lag at -1 is paid for already.
    A lag may also be multiplied by `flow`, since heat passes the faster the more air flows. The `rivals` are
    so alike that the lags of each are tried in place of the others'.
    """
    at_least(_SAMPLES_A_TERM, len(values), "time steps")
    most = min(budget.terms, len(values) // _SAMPLES_A_TERM)
    search = _Search(signals, values, weights, budget, prices, flow)
    tried: list[list[Term]] = [[()]]
    while len(tried[-1]) < most + _SPARE and (grown := search.grown(tried[-1])):
        tried.append(search.swapped(search.tuned(grown)))
    while len(tried[-1]) > 2:
        tried.append(search.tuned(search.shrunk(tried[-1])))

    def best_of(choices: Iterable[list[Term]]) -> list[Term]:
        allowed = (terms for terms in choices if len(terms) <= most and search.new_lags(terms) <= budget.lags)
        return min(allowed, key=search.cost)

    best = best_of(tried)
    best = best_of(
        [best, search.swapped(best), *(search.rival(best, *pair) for pair in permutations(rivals, 2))]
    )
    while len(best) > 2 and (fewer := best_of([best, search.tuned(search.shrunk(best))])) is not best:
        best = fewer
    return search.fit(best)


def _product(term: Term, signals: Mapping[Signal, Floats]) -> Floats:
    product = np.ones(len(next(iter(signals.values()))))
    for signal in term:
        product = product * signals[signal]
    return product


class _Search:
    def __init__(
        self,
        signals: Mapping[Signal, Floats],
        values: Floats,
        weights: Floats,
        budget: Budget,
        prices: Mapping[Signal, float],
        flow: Signal,
    ) -> None:
        self._signals, self._prices, self._flow = signals, prices, flow
        coarse = (0.0, *TIME_CONSTANTS_S[::_COARSE])
        self._starters: list[Term] = [
            (each,) for each in signals if each.time_constant_s in coarse or prices.get(each, 0) < 0
        ]
        self._shares = weights / weights.sum()
        self._roots, self._mean = np.sqrt(self._shares), float(self._shares @ values)
        self._target = self._roots * (values - self._mean)
        self._floor = max(budget.enough * float(np.ptp(values)), 1e-12) ** 2
        self._most_lags = budget.lags + budget.lags // _SPARE
        self._columns: dict[Term, tuple[Floats, float, float]] = {}
        self._costs: dict[frozenset[Term], float] = {}
        self._starter_rows = self._rows(self._starters)
        self._starter_is_new_lag = [bool(self.new_lags([term])) for term in self._starters]
        self._starter_prices = [self._price([term]) for term in self._starters]

    def _column(self, term: Term) -> tuple[Floats, float, float]:
        """The term, weighted, centred and of unit length; and the mean and length that it had."""
        if term not in self._columns:
            raw = _product(term, self._signals)
            mean = float(self._shares @ raw)
            centred = self._roots * (raw - mean)
            length = max(float(np.linalg.norm(centred)), 1e-9 * abs(mean), 1e-30)
            self._columns[term] = centred / length, mean, length
        return self._columns[term]

    def _rows(self, terms: Iterable[Term]) -> Floats:
        return np.array([self._column(term)[0] for term in terms if term]).reshape(-1, len(self._target))

    def _solve(self, terms: list[Term]) -> tuple[Floats, Floats, float]:
        """The scaled coefficients, the variance inflations, and the mean square error."""
        rows = self._rows(terms)
        inverse, reach = np.linalg.inv(rows @ rows.T + 1e-12 * np.eye(len(rows))), rows @ self._target
        scaled = inverse @ reach
        return scaled, np.abs(np.diag(inverse)), max(float(self._target @ self._target - scaled @ reach), 0.0)

    def new_lags(self, terms: list[Term]) -> int:
        return sum(1 for each in signals_in(terms) if each.time_constant_s and self._prices.get(each, 0) >= 0)

    def _price(self, terms: list[Term]) -> float:
        signals = {signal for term in terms for signal in term}
        of_signals = sum(self._prices.get(each, 0) + bool(each.time_constant_s) for each in signals)
        return _LEAST_GAIN * (len(terms) + _PRODUCT_PRICE * sum(len(term) > 1 for term in terms) + of_signals)

    def cost(self, terms: list[Term]) -> float:
        """The natural log of the error, and a price for each term. An ill-conditioned set costs without end."""
        if (key := frozenset(terms)) not in self._costs:
            _, inflation, squares = self._solve(terms)
            worst = float(inflation.max(initial=_FREE_INFLATION))
            price = self._price(terms) + _LEAST_GAIN * _INFLATION_PRICE * math.log(worst / _FREE_INFLATION)
            sound = (
                len(key) == len(terms)
                and worst <= _MOST_INFLATION
                and self.new_lags(terms) <= self._most_lags
            )
            self._costs[key] = math.log(squares + self._floor) / 2 + price if sound else math.inf
        return self._costs[key]

    def grown(self, terms: list[Term]) -> list[Term] | None:
        """With the one more term that lowers the cost most."""
        lags = [signal for signal in signals_in(terms) if signal.time_constant_s]
        more: list[Term] = [
            *((each,) for each in lags),
            *(tuple(sorted((each, self._flow))) for each in lags),
        ]
        prices = self._starter_prices + [self._price([*terms, term]) - self._price(terms) for term in more]
        own, (scaled, _, squares) = self._rows(terms), self._solve(terms)
        against = np.vstack([own, self._target - scaled @ own]).T
        reach = np.vstack([self._starter_rows @ against, self._rows(more) @ against])
        shared = np.linalg.solve(own @ own.T + 1e-12 * np.eye(len(own)), reach[:, :-1].T).T
        novelty = 1 - np.sum(shared * reach[:, :-1], axis=1)
        gains = np.where(
            novelty > 1 / _MOST_INFLATION, reach[:, -1] ** 2 / np.maximum(novelty, 1e-12), -np.inf
        )
        rough = np.log(np.maximum(squares - gains, 0) + self._floor) / 2 + prices
        candidates = self._starters + more
        if self.new_lags(terms) == self._most_lags:
            rough[: len(self._starters)][self._starter_is_new_lag] = np.inf
        trials = ([*terms, candidates[index]] for index in np.argsort(rough, kind="stable")[:_FINALISTS])
        best = min(trials, key=self.cost)
        return best if self.cost(best) < math.inf else None

    def tuned(self, terms: list[Term]) -> list[Term]:
        """Moves one time constant at a time while that helps."""
        while (better := min(self._retimed(terms), key=self.cost, default=terms)) and (
            self.cost(better) < self.cost(terms) - 1e-4
        ):
            terms = better
        return terms

    def _retimed(self, terms: list[Term]) -> Iterator[list[Term]]:
        for old in signals_in(terms):
            if old.time_constant_s in TIME_CONSTANTS_S:
                place = TIME_CONSTANTS_S.index(old.time_constant_s)
                places = (place + step for step in (-3, -1, 1, 3))
                near = [Signal(old.of, TIME_CONSTANTS_S[i]) for i in places if 0 <= i < len(TIME_CONSTANTS_S)]
                for new in filter(self._signals.__contains__, near):
                    yield [tuple(sorted(new if each == old else each for each in term)) for term in terms]

    def rival(self, terms: list[Term], old: str, new: str) -> list[Term]:
        """With every lag of one thing made a lag of another. No move of a single term gets there."""
        moved = [
            tuple(
                sorted(
                    each._replace(of=new) if each.of == old and each.time_constant_s else each
                    for each in term
                )
            )
            for term in terms
        ]
        return terms if moved == terms else self.swapped(self.tuned(list(dict.fromkeys(moved))))

    def swapped(self, terms: list[Term]) -> list[Term]:
        """Tries the best other term in each one's place."""
        for place in range(1, len(terms)):
            other = self.grown(terms[:place] + terms[place + 1 :])
            if other and self.cost(other) < self.cost(terms) - 1e-4:
                terms = self.tuned(other)
        return terms

    def shrunk(self, terms: list[Term]) -> list[Term]:
        return min((terms[:place] + terms[place + 1 :] for place in range(1, len(terms))), key=self.cost)

    def fit(self, terms: list[Term]) -> TermFit:
        terms = sorted(terms, key=lambda term: (len(term), term))
        scaled, inflation, _ = self._solve(terms)
        _, means, lengths = zip(*map(self._column, terms), strict=True)
        slopes = scaled / lengths[1:]
        coefficients = [self._mean - float(slopes @ means[1:]), *slopes.tolist()]
        return TermFit(
            dict(zip(terms, coefficients, strict=True)),
            dict(zip(terms, [1.0, *inflation.tolist()], strict=True)),
        )
