"""A part's whole history from new, for its record."""

import math
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from sqlite3 import Row

from host_sim.ledger.db.dates import in_words, moment_of
from host_sim.ledger.db.names import serial_of
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.balances import COUNTERS, Account, changes_by_site
from host_sim.ledger.parts.sites import Site, sites_of
from host_sim.ledger.views.history import site_runs
from host_sim.ledger.views.rows import Rows


@dataclass(frozen=True)
class PartEvent:
    """One line of a part's record, at one of its points."""

    serial: str
    point: str
    at: datetime | None  # for flying, the start of its last run
    event: str  # new, opening balance, status sheet, limit, fitted, flown, removed or inspected
    engine: str | None
    runs: int
    doubtful_runs: int
    running_hours: float
    hours_used: float | None  # its life used after this
    cycles_used: float | None
    entry: int | None
    note: str


def part_record(
    ledger: Store, serial: str, each_run: bool = False, point: str | None = None
) -> Rows[PartEvent]:
    """Unless `each_run`, the flying between two other events makes one line."""
    return _records(ledger, sites_of(ledger, serial, point), each_run)


def fleet_record(ledger: Store, serials: Container[str] | None) -> Rows[PartEvent]:
    """Of these parts, or of all."""
    every = ledger.rows(
        "SELECT DISTINCT part, p.folded, serial FROM fittings JOIN points p ON p.id = point"
        " JOIN parts ON parts.id = part ORDER BY serial, p.folded"
    )
    return _records(ledger, [Site(*row[:2]) for row in every if serials is None or row[2] in serials], False)


def _records(ledger: Store, sites: Iterable[Site], each_run: bool) -> Rows[PartEvent]:
    changes = changes_by_site(ledger)
    return Rows(
        PartEvent, (e for site in sites for e in _Record(ledger, site, changes[site]).events(each_run))
    )


@dataclass(frozen=True)
class _Happening:
    order: tuple[float, int]  # its time, then its place among happenings of that time
    event: str
    at: float | None
    engine: int | None
    entry: int | None
    note: str = ""
    sets: tuple[str, float] | None = None  # a counter, and its new figure


class _Record:
    def __init__(self, ledger: Store, site: Site, changes: list[Row]) -> None:
        self._ledger, self._changes = ledger, changes
        self._serial, self._runs = serial_of(ledger, "part", site.part), site_runs(ledger, site)
        self._fittings = ledger.rows(
            "SELECT f.*, name, engine FROM fittings f JOIN points p ON p.id = point WHERE part = ? AND folded = ?",
            *site,
        )
        self._engines = {f["engine"]: serial_of(ledger, "engine", f["engine"]) for f in self._fittings}
        self._life: dict[str, float] = {}

    def events(self, each_run: bool) -> Iterator[PartEvent]:
        runs = sorted(self._runs, key=lambda run: run["flown_by"], reverse=True)
        happenings = sorted([*self._told(), *self._moves()], key=lambda happening: happening.order)
        if not any(happening.sets for happening in happenings):
            yield self._event("new", None, None, None, "taken to have been new at its first run here")
        for index, happening in enumerate(happenings):
            yield from self._flying(runs, happening.order[0], each_run)
            self._life.update([happening.sets] if happening.sets else [])
            following = happenings[index + 1 : index + 2]
            # Hours and cycles that were given together make one line.
            if not following or replace(following[0], sets=None) != replace(happening, sets=None):
                yield self._event(
                    happening.event, happening.at, happening.engine, happening.entry, happening.note
                )
        yield from self._flying(runs, math.inf, each_run)

    def _told(self) -> Iterator[_Happening]:
        account = Account()
        for change in self._changes:
            account.take(change)
            entry = self._ledger.row("SELECT * FROM entries WHERE id = ?", change["entry"])
            event = {"import": "status sheet", "inspect": "inspected"}.get(entry["kind"], "opening balance")
            dated = None if change["kind"] == "fit" else change["at"]
            for counter in COUNTERS:
                if (figure := change[f"opening_{counter}"]) is not None:
                    at = account.since.get(counter) if dated is None else dated
                    order = (-math.inf if at is None else at, 0)
                    note = entry["source"] or entry["note"]
                    yield _Happening(order, event, at, None, entry["id"], note, (counter, figure))
            if limits := [f"{limit:,.10g} {c}" for c in COUNTERS if (limit := change[f"limit_{c}"])]:
                order = (-math.inf if dated is None else dated, 1)
                yield _Happening(order, "limit", dated, None, entry["id"], " and ".join(limits))

    def _moves(self) -> Iterator[_Happening]:
        for fitting in self._fittings:
            at, engine = fitting["fitted_at"], fitting["engine"]
            entry = next((c["entry"] for c in self._changes if (c["kind"], c["at"]) == ("fit", at)), None)
            note = "on this engine when the ledger began" * (at is None)
            yield _Happening((-math.inf if at is None else at, 3), "fitted", at, engine, entry, note)
            if fitting["removed_entry"]:
                at = fitting["removed_at"]
                again = [
                    f["fitted_at"] for f in self._fittings if f is not fitting and (f["fitted_at"] or 0) >= at
                ]
                order = (min([at + fitting["doubt_s"], *again]), 2)
                yield _Happening(order, "removed", at, engine, fitting["removed_entry"])

    def _flying(self, runs: list[Row], until: float, each_run: bool) -> Iterator[PartEvent]:
        """Takes the runs up to that time off the end of the list."""
        spell: list[Row] = []
        while runs and runs[-1]["flown_by"] <= until:
            if spell and (each_run or spell[-1]["engine"] != runs[-1]["engine"]):
                yield self._flown(spell)
                spell = []
            spell.append(runs.pop())
        if spell:
            yield self._flown(spell)

    def _flown(self, spell: list[Row]) -> PartEvent:
        for counter in COUNTERS:
            if figures := [run[counter] for run in spell if run[counter] is not None]:
                self._life[counter] = self._life.get(counter, 0.0) + sum(figures)
        dates = [run["charged_at"] for run in spell if run["charged_at"] is not None]
        notes = [f"from {in_words(min(dates))}"] if len(dates) > 1 else []
        counts = {
            "with no date": len(spell) - len(dates),
            "estimated": sum(r["kind"] == "estimate" for r in spell),
        }
        notes += [f"{count:,} {words}" for words, count in counts.items() if count]
        entry = spell[0]["entry"] if len(spell) == 1 else None
        return replace(
            self._event("flown", max(dates, default=None), spell[0]["engine"], entry, ", ".join(notes)),
            runs=len(spell),
            doubtful_runs=sum(run["doubtful"] for run in spell),
            running_hours=sum(run["charged_s"] for run in spell) / 3600,
        )

    def _event(
        self, event: str, at: float | None, engine: int | None, entry: int | None, note: str
    ) -> PartEvent:
        hours, cycles = map(self._life.get, COUNTERS)
        place = (self._serial, self._fittings[0]["name"], moment_of(at), event, self._engines.get(engine))
        return PartEvent(*place, 0, 0, 0.0, hours, cycles, entry, note)
