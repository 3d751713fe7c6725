"""What an import changed, or would."""

import html
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from host_sim.ledger.views.rows import Rows, as_json

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class SkippedRow:
    line: int
    engine: str | None
    part: str  # as the sheet calls it
    serial: str
    reason: str


@dataclass(frozen=True)
class PartChange:
    """Figures are as of the sheet's date, at the part's most used point, and None where they do not change."""

    line: int
    engine: str
    name: str
    serial: str
    action: str  # new, moved or updated
    replaces: str | None  # the serial of a part that comes off for it
    at: datetime | None
    hours_before: float | None
    hours: float | None
    cycles_before: float | None
    cycles: float | None
    limit_hours: float | None
    limit_cycles: float | None


@dataclass(frozen=True)
class Imported:
    source: str
    dry_run: bool
    entry: int | None  # None if nothing was stored
    new_engines: list[str]
    changes: Rows[PartChange]
    unchanged: int  # parts that the ledger had as the sheet has them
    skipped: Rows[SkippedRow]
    unread_columns: list[str]
    warnings: list[str]

    def to_json(self) -> dict[str, Any]:
        return as_json(self)

    def to_frame(self) -> "pl.DataFrame":
        """A row for each part that changes."""
        return self.changes.to_frame()

    def _repr_html_(self) -> str:
        return self.changes._repr_html_() + "".join(f"<p>{html.escape(text)}</p>" for text in self.warnings)
