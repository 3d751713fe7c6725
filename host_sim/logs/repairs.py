"""What the readers mended in a log, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from host_sim.wording import clock

Spans = NDArray[np.intp]  # a start and a stop in each row


@dataclass(frozen=True)
class Repair:
    """One kind of repair or split. Its message is also among the log's warnings."""

    kind: str
    message: str
    places_s: tuple[tuple[float, float], ...] = ()  # from the log's first time; none if it is everywhere
    engine: str | None = None  # None for all


class RowRepair(NamedTuple):
    """A repair that is made before the rows have times."""

    kind: str
    message: str
    rows: Spans = np.zeros((0, 2), np.intp)

    def among(self, kept: NDArray[np.intp]) -> "RowRepair":
        """From places among the rows `kept`, to places among all."""
        return self._replace(rows=np.column_stack([kept[self.rows[:, 0]], kept[self.rows[:, 1] - 1] + 1]))


def spans_where(marked: NDArray[np.bool_]) -> Spans:
    padded = np.concatenate(([False], marked, [False]))
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def single_rows(rows: Iterable[int]) -> Spans:
    return np.fromiter(rows, np.intp)[:, None] + np.array([0, 1])


def where(places_s: Iterable[tuple[float, float]], most: int = 3) -> str:
    """Such as "at 0:25:00, from 0:31:10 to 0:36:10 and in 4 more places"."""
    words = [
        f"at {clock(start)}" if round(start) == round(end) else f"from {clock(start)} to {clock(end)}"
        for start, end in places_s
    ]
    if len(words) > most + 1:
        words[most:] = [f"in {len(words) - most:,} more places"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
