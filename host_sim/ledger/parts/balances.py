"""What the ledger was told of each site's life: opening balances, limits and inspections."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.sites import Joins, Site

COUNTERS = ("hours", "cycles")


@dataclass(frozen=True)
class Balance:
    """The life that a part had used before its first run in the ledger, and any limits of its own."""

    opening_hours: float | None = None
    opening_cycles: float | None = None
    limit_hours: float | None = None
    limit_cycles: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = 1e-3 if name.startswith("limit") else 0.0
            if value is not None and not (math.isfinite(value) and least <= value <= 1e9):
                raise InputError(
                    f"--{name.replace('_', '-')} is {value:g}; give a number from {least:g} to 1e9"
                )

    def in_words(self) -> str:
        return ", ".join(f"{k.replace('_', ' ')} {v:,.10g}" for k, v in vars(self).items() if v is not None)


class Account:
    """One site's changes, taken together. Each mapping is by counter."""

    def __init__(self) -> None:
        self.opening: dict[str, float] = {}
        self.since: dict[str, float] = {}  # the opening balance holds all runs that ended by this time
        self.limits: dict[str, float] = {}
        self.part_number: str | None = None
        self.inspected_at: float | None = None

    def take(self, change: Row) -> None:
        """A later entry's figure stands in place of an earlier one's, unless it is of an earlier date."""
        at = None if change["kind"] == "fit" else change["at"]
        for counter in COUNTERS:
            opening, limit = change[f"opening_{counter}"], change[f"limit_{counter}"]
            if opening is not None and (at is None or at >= self.since.get(counter, at)):
                self.opening[counter] = opening
                if at is not None:
                    self.since[counter] = at
            if limit is not None:
                self.limits[counter] = limit
        self.part_number = change["part_number"] or self.part_number
        if change["kind"] == "inspection":
            self.inspected_at = max(change["at"], self.inspected_at or -math.inf)

    def has_sheet_after(self, at: float) -> bool:
        return any(at < since != self.inspected_at for since in self.since.values())

    def doubts(self, limited: Iterable[str]) -> list[str]:
        """`limited` names the counters that have a limit. A part that has used hours has used cycles too."""
        return [
            f"it is limited in {counter} but has no opening {counter}, so its life used is too low;"
            f" give `fleet part --opening-{counter}`"
            for counter in limited
            if counter not in self.opening and any(self.opening.values())
        ]


def changes_by_site(ledger: Store) -> defaultdict[Site, list[Row]]:
    """Those that are not void, as they were entered."""
    joins, found = Joins(ledger), defaultdict(list)
    for row in ledger.run(
        "SELECT c.*, p.folded FROM part_changes c CROSS JOIN entries e ON e.id = c.entry"
        " CROSS JOIN points p ON p.id = c.point WHERE void_reason IS NULL ORDER BY c.id"
    ):
        found[Site(joins.whole(row["part"]), row["folded"])].append(row)
    return found


def accounts(ledger: Store) -> defaultdict[Site, Account]:
    found = defaultdict[Site, Account](Account)
    for site, changes in changes_by_site(ledger).items():
        for change in changes:
            found[site].take(change)
    return found
