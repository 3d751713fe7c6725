"""Decides which of a sheet's figures for one point of a part take the place of the ledger's."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from sqlite3 import Row

from host_sim.ledger.db.dates import GivenDate
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.balances import COUNTERS, Account, Balance
from host_sim.ledger.parts.sites import Site
from host_sim.ledger.views.history import site_runs

_ROUNDING = 0.011  # of an exported figure


@dataclass
class Restatement:
    ledger: Store
    site: Site | None  # whose life the ledger knows; None for a part that is new to it
    account: Account
    point: Row
    date: GivenDate | None
    accept_lower: bool
    before: dict[str, float] = field(default_factory=dict)  # the ledger's figures that change, by counter
    remarks: list[str] = field(default_factory=list)

    def changed(self, given: Balance) -> Balance:
        figures = {}
        for counter in COUNTERS:
            used, limit = getattr(given, f"opening_{counter}"), getattr(given, f"limit_{counter}")
            if used is not None and self._takes(
                counter, used, not (given.opening_hours or given.opening_cycles)
            ):
                figures[f"opening_{counter}"] = used
            if limit is not None and self._takes_limit(counter, limit):
                figures[f"limit_{counter}"] = limit
        return Balance(**figures)

    @property
    def is_out_of_date(self) -> bool:
        return self.date is not None and self.account.has_sheet_after(self.date.at)

    def _takes_limit(self, counter: str, limit: float) -> bool:
        of_model = self.point[f"limit_{counter}"]
        above_model = bool(of_model) and limit > of_model + _ROUNDING
        # At a crack's point the model's limit is the interval between inspections, which no life limit lengthens.
        if above_model and self.point["crack"]:
            return False
        if self.is_out_of_date or abs(limit - self.account.limits.get(counter, of_model or 0.0)) <= _ROUNDING:
            return False
        if above_model:
            self.remarks.append(f"the limit in {counter} is above the model's, and stands in its place")
        return True

    def _takes(self, counter: str, figure: float, is_new: bool) -> bool:
        """A nought is worth recording only beside a figure for the other counter."""
        held, since = self.account.opening.get(counter), self.account.since.get(counter)
        at = self.date.at if self.date else None
        if counter == "cycles" and self.account.inspected_at:
            return False
        if self.site is None:
            return True
        if held is not None and abs(held - figure) <= _ROUNDING and at in (None, since):
            return False
        if at is not None and since is not None and at < since:
            self.remarks.append("the ledger has figures of a later date, which stand")
            return False
        counts = self._counts(counter)
        if any(abs(count - figure) <= _ROUNDING for count in counts) and (figure or is_new):
            return False
        corrects = held is not None and at == since
        if figure < counts[0] and not (corrects or self.accept_lower):
            self.remarks.append(
                f"the ledger has counted more {counter} than the sheet gives, and keeps its own figure;"
                " --accept-lower takes the sheet's"
            )
            return False
        self.before[counter] = held if held is not None and corrects else counts[0]
        if figure < self.before[counter]:
            self.remarks.append(f"the sheet lowers the {counter} used")
        return True

    @cached_property
    def _runs(self) -> list[Row]:
        return site_runs(self.ledger, self.site) if self.site else []

    def _counts(self, counter: str) -> tuple[float, float]:
        """The ledger's figure at the sheet's date: without the runs whose date it does not know, and with them."""
        since, at = self.account.since.get(counter, -math.inf), self.date.at if self.date else math.inf
        sure = unsure = self.account.opening.get(counter, 0.0)
        for run in self._runs:
            if run["flown_by"] > since:
                plain = run["charged_s"] / 3600 if counter == "hours" else 1.0
                life = plain if run[counter] is None else run[counter]
                sure += life * (run["flown_by"] <= at)
                unsure += life * (run["flown_by"] <= at or run["charged_at"] is None)
        return sure, unsure
