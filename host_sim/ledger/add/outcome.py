"""What `fleet add` says of each file."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from host_sim.ledger.views.rows import Rows

if TYPE_CHECKING:
    import polars as pl


@dataclass
class Outcome:
    source: str
    entries: list[int] = field(default_factory=list)  # the new ones
    engines: list[str] = field(default_factory=list)
    runs_added: int = 0  # by which the ledger's count grew
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


@dataclass(frozen=True)
class Added:
    """What `Ledger.add` did."""

    files: Rows[Outcome]

    @property
    def runs_added(self) -> int:
        return sum(file.runs_added for file in self.files)

    @property
    def errors(self) -> list[str]:
        return [file.error for file in self.files if file.error]

    def to_frame(self) -> "pl.DataFrame":
        """A row for each file."""
        return self.files.to_frame()

    def _repr_html_(self) -> str:
        return self.files._repr_html_()
