"""The terms of a regression: `1`, or a product of signals with whole powers, such as `t_in*n2^2`."""

import re
from collections.abc import Iterable, Mapping

from host_sim.model.section import resolve

MAX_DEGREE = 12
_FACTOR = re.compile(r"\s*([A-Za-z_]\w*)\s*(?:\^\s*(\d{1,3})\s*)?", re.ASCII)

# A signal's name for each time it is a factor, sorted; empty for the constant.
Term = tuple[str, ...]


def parse_term(text: str, signals: Iterable[str], place: str) -> Term:
    if text.strip() == "1":
        return ()
    signals = list(signals)
    factors: list[str] = []
    for part in text.split("*"):
        match = _FACTOR.fullmatch(part)
        if not match or int(match[2] or 1) == 0:
            raise ValueError(
                f"{place}: cannot read the term '{text}'; write \"1\", or a product with whole powers"
                ' above 0, such as "t_in*n2^2"'
            )
        factors += [resolve(match[1], signals, place, "signal")] * int(match[2] or 1)
        if len(factors) > MAX_DEGREE:
            raise ValueError(f"{place}: the powers in '{text}' add up to more than {MAX_DEGREE}")
    return tuple(sorted(factors))


def parse_regression(
    regression: Mapping[str, float], signals: Iterable[str], place: str
) -> dict[Term, float]:
    signals = list(signals)
    parsed: dict[Term, float] = {}
    for text, coefficient in regression.items():
        term = parse_term(text, signals, place)
        if term in parsed:
            raise ValueError(f"{place}: the term '{text}' is given twice")
        parsed[term] = coefficient
    return parsed


def lag_factors(of: str, signals: Iterable[str], place: str) -> Term:
    """A lag follows a signal, or a product such as `n2^2`, with which compressor air heats."""
    if not (factors := parse_term(of, signals, place)):
        raise ValueError(f"{place}: a lag follows a channel, a lag or a product of them, and no constant")
    return factors
