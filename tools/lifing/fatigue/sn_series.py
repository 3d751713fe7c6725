"""A series of fatigue tests at constant amplitude."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifing.checks import Floats, at_least, positives, same_length

_SAME_LEVEL = 0.01


@dataclass(frozen=True)
class Series:
    """A run-out is a test stopped before the specimen broke."""

    stress_mpa: Floats
    cycles: Floats
    runout: NDArray[np.bool_]

    @classmethod
    def of(cls, stress_mpa: ArrayLike, cycles: ArrayLike, runout: ArrayLike | None = None) -> Self:
        stresses, lives = positives("stress", stress_mpa), positives("life", cycles)
        stopped = np.zeros(len(lives), dtype=bool) if runout is None else np.asarray(runout, dtype=bool)
        same_length(stresses, lives, stopped)
        return cls(stresses, lives, stopped)

    def where(self, chosen: NDArray[np.bool_]) -> "Series":
        return Series(self.stress_mpa[chosen], self.cycles[chosen], self.runout[chosen])

    @property
    def failures(self) -> int:
        return int(np.count_nonzero(~self.runout))

    @property
    def broken_levels(self) -> int:
        """How many distinct stresses broke a specimen."""
        levels, last = 0, 0.0
        for stress_mpa in np.unique(self.stress_mpa[~self.runout]):
            if stress_mpa > last * (1 + _SAME_LEVEL):
                levels, last = levels + 1, stress_mpa
        return levels

    @property
    def lowest_failure_mpa(self) -> float:
        return float(self.stress_mpa[~self.runout].min())

    @property
    def stopped_early(self) -> NDArray[np.bool_]:
        """The run-outs that were stopped before a specimen at their stress, or a higher one, usually broke."""
        order = np.argsort(-self.stress_mpa[~self.runout], kind="stable")
        stresses, lives = self.stress_mpa[~self.runout][order], self.cycles[~self.runout][order]
        usual = [
            np.median(lives[stresses >= mpa][-3:]) if mpa <= stresses[0] else lives[0]
            for mpa in self.stress_mpa
        ]
        return self.runout & (self.cycles < usual)

    def check_fits_a_line(self, where: str = "") -> None:
        at_least(4, self.failures, f"failures{where}")
        at_least(2, self.broken_levels, f"stress levels with a failure{where}")
