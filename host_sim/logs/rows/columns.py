"""What the reader of a table gives: some of its columns, as numbers or as text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from host_sim.logs.repairs import RowRepair
from host_sim.logs.signals import Floats


@dataclass(slots=True)
class Columns:
    row_count: int
    numbers: dict[int, Floats]  # MISSING for a blank, NaN for junk
    texts: dict[int, list[str]] = field(default_factory=dict)
    junk: dict[int, str] = field(default_factory=dict)  # as Signal.junk
    warnings: list[str] = field(default_factory=list)
    repairs: list[RowRepair] = field(default_factory=list)

    def of_rows(self, rows: NDArray[np.intp]) -> "Columns":
        numbers = {index: values[rows] for index, values in self.numbers.items()}
        texts = {index: [cells[row] for row in rows.tolist()] for index, cells in self.texts.items()}
        return Columns(len(rows), numbers, texts, self.junk, self.warnings)


# Takes the columns wanted as numbers, those wanted as text, and the time column, which may be either.
ReadColumns = Callable[[Sequence[int], Sequence[int], int | None], Columns]
