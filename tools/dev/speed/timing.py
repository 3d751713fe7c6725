"""Timing, and one line of the benchmark's table."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    work: str
    ours_s: float
    beside: str
    theirs_s: float
    most: float | None  # the target for our time over theirs; None where there is none

    @property
    def reached(self) -> bool:
        return self.most is None or self.ours_s <= self.most * self.theirs_s

    def __str__(self) -> str:
        share = self.ours_s / self.theirs_s
        ratio = f"{1 / share:.2f} x its speed" if share < 1 else f"{share:.2f} x its time"
        outcome = "" if self.most is None else "reached" if self.reached else "NOT REACHED"
        times = f"{1000 * self.ours_s:9.1f} ms  {self.beside:<34}{1000 * self.theirs_s:9.1f} ms"
        return f"{self.work:<38}{times}  {ratio:<19}{outcome}"


def best_times(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """The least time of each. They take turns, so that a busy moment falls on all alike."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            began = time.perf_counter()
            work()
            best[index] = min(best[index], time.perf_counter() - began)
    return best


def require(agreed: object, what: str) -> None:
    if not agreed:
        raise SystemExit(f"the results differ: {what}")
