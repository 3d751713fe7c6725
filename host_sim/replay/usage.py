"""What some runs used together at each point, and which point limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from host_sim.replay.runs import Run

if TYPE_CHECKING:
    from host_sim.model.model import Model

COUNTERS = ("hours", "cycles")


@dataclass(frozen=True)
class Counter:
    """Hours or cycles at one point. `used` is None where the model does not count them."""

    point: str
    used: float | None
    limit: float | None

    @property
    def share(self) -> float | None:
        """Of the limit, from 0 to 1."""
        return self.used / self.limit if self.limit and self.used is not None else None

    @property
    def rank(self) -> tuple[float, float]:
        """Any point with a limit outranks all that have none."""
        return -1.0 if self.share is None else self.share, self.used or 0.0


class Usage:
    """The sum of some runs at each point of a model. A counter's `kind` is "hours" or "cycles"."""

    def __init__(self, model: "Model", runs: Iterable[Run] = ()) -> None:
        self.model = model
        self.runs = self.runs_in_doubt = 0
        self.duration_s = 0.0
        self.cycle_counts = dict.fromkeys(model.spec.points, 0)
        self._used: dict[tuple[str, str], float] = {}
        for run in runs:
            self.add(run)

    def add(self, run: Run) -> None:
        self.runs += 1
        self.runs_in_doubt += run.in_doubt
        self.duration_s += run.duration_s
        for point, usage in run.points.items():
            self.cycle_counts[point] += usage.cycle_count
            for kind, used in zip(COUNTERS, (usage.hours_used, usage.cycles_used), strict=True):
                if used is not None:
                    self._used[point, kind] = self._used.get((point, kind), 0.0) + used

    def counter(self, point: str, kind: str) -> Counter:
        limit = getattr(self.model.spec.points[point], f"limit_{kind}")
        return Counter(point, self._used.get((point, kind)), limit)

    def limiting(self, kind: str) -> Counter | None:
        """The point that used the largest share of its limit; where none has a limit, the one that used most."""
        return limiting(self.counter(point, kind) for point in self.model.spec.points)


def limiting(counters: Iterable[Counter]) -> Counter | None:
    return max((each for each in counters if each.used is not None), key=lambda c: c.rank, default=None)
