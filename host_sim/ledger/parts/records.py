"""A part's own record: its balance and limits, its inspections, and the points that it holds.

Each change returns what it did, in sentences.
"""

import time
from collections.abc import Sequence
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.db.dates import GivenDate, in_words
from host_sim.ledger.db.names import serial_of
from host_sim.ledger.db.register import add_entry
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.balances import Balance, accounts
from host_sim.ledger.parts.fittings import rebuild_fittings
from host_sim.ledger.parts.sites import Site, known_sites, part_called, points_of, sites_of

_NOTHING = Balance()


def add_change(
    ledger: Store,
    entry: int,
    kind: str,
    part: int,
    point: int,
    date: GivenDate | None,
    balance: Balance = _NOTHING,
    part_number: str | None = None,
) -> None:
    """It takes effect with `rebuild_fittings`."""
    place = {"entry": entry, "kind": kind, "part": part, "point": point, "part_number": part_number}
    when = {"at": date.at if date else None, "doubt_s": date.doubt_s if date else 0.0}
    ledger.insert("part_changes", **place, **when, **vars(balance))


def _title(ledger: Store, serial: str, sites: dict[Site, Row]) -> str:
    part, *others = {site.part for site in sites}
    return serial if others else serial_of(ledger, "part", part)


def set_balance(ledger: Store, serial: str, point: str | None, balance: Balance) -> list[str]:
    if balance == _NOTHING:
        raise InputError("give --opening-hours, --opening-cycles, --limit-hours or --limit-cycles")
    sites = sites_of(ledger, serial, point)
    note = f"{_title(ledger, serial, sites)}{f' at {point}' * bool(point)}: {balance.in_words()}"
    entry, balances = add_entry(ledger, "part", None, note=note), accounts(ledger)
    for site, fitting in sites.items():
        add_change(ledger, entry, "balance", site.part, fitting["point"], None, balance)
    dates = {
        in_words(since)
        for site in sites
        for counter, since in balances[site].since.items()
        if getattr(balance, f"opening_{counter}") is not None
    }
    return [f"Entry {entry}: {note}.", *(f"That is its life as of {date}." for date in sorted(dates))]


def inspect_part(
    ledger: Store, serial: str, point: str | None, date: GivenDate | None, remark: str
) -> list[str]:
    """An inspection that found no crack puts the count of crack growth back to nothing."""
    date, balances = date or GivenDate(time.time()), accounts(ledger)
    sites = {site: row for site, row in sites_of(ledger, serial, point).items() if _has_crack(ledger, row)}
    if not sites:
        raise InputError(
            f"{ledger.path}: {serial} counts no crack growth{f' at {point}' * bool(point)}, so an inspection gives"
            ' it no life back; that needs a point with fatigue_law = "crack-growth"'
        )
    for site in sites:
        since = balances[site].since.get("cycles", date.at)
        if date.at < since != balances[site].inspected_at:
            raise InputError(
                f"{ledger.path}: the ledger knows the cycles of {serial} only from {in_words(since)}; give those"
                " from the inspection to then with `lifemeter fleet part --point NAME --opening-cycles N`"
            )
    names = " and ".join(row["name"] for row in sites.values())
    note = f"{_title(ledger, serial, sites)} inspected at {names} on {in_words(date.at)}"
    note = ": ".join(filter(None, [note, remark.strip()]))
    entry = add_entry(ledger, "inspect", next(iter(sites.values()))["engine"], note=note)
    for site, fitting in sites.items():
        add_change(
            ledger, entry, "inspection", site.part, fitting["point"], date, Balance(opening_cycles=0.0)
        )
    rebuild_fittings(ledger)
    kept = " Runs of that day still count, and so do runs with no date that were added since." * bool(
        date.doubt_s
    )
    return [f"Entry {entry}: {note}.", f"Its crack growth is counted afresh from then.{kept}"]


def _has_crack(ledger: Store, fitting: Row) -> bool:
    return any(p["crack"] for p in points_of(ledger, fitting["engine"]) if p["id"] == fitting["point"])


def join_parts(ledger: Store, serials: Sequence[str], into: str | None) -> list[str]:
    """Makes one part of those that stood for its points. Each point keeps its own life and history."""
    sites = {site: row for serial in serials for site, row in sites_of(ledger, serial).items()}
    into = into or _common_serial(serials)
    sites |= known_sites(ledger, into)
    members = list(dict.fromkeys(site.part for site in sites))
    names = ", ".join(serial_of(ledger, "part", part) for part in members)
    if len(members) < 2:
        raise InputError(f"{ledger.path}: {names} is one part already; name two or more")
    if len({site.point for site in sites}) < len(sites):
        raise InputError(f"{ledger.path}: {names} cannot be one part, since two of them hold the same point")
    if len({row["removed_entry"] is None and row["engine"] for row in sites.values()}) > 1:
        raise InputError(
            f"{ledger.path}: {names} are not all on one engine, or all removed; fit or remove them first"
        )
    whole = part_called(ledger, into)
    note = f"{names} joined into one part, {serial_of(ledger, 'part', whole)}"
    entry = add_entry(ledger, "join-parts", next(iter(sites.values()))["engine"], note=note)
    for part in members:
        if part != whole:
            ledger.insert("part_joins", entry=entry, part=part, whole=whole)
    rebuild_fittings(ledger)
    return [f"Entry {entry}: {note}.", "Each point keeps its life, and the part now moves whole."]


def _common_serial(serials: Sequence[str]) -> str:
    stems = {serial.rpartition("/")[0].strip().casefold() for serial in serials}
    if len(stems) != 1 or "" in stems:
        raise InputError("give the serial of the whole part with --into SERIAL")
    return serials[0].rpartition("/")[0]


def check_not_built_on(ledger: Store, entry: int) -> None:
    """A part that has moved since it was named or joined would lose its earlier life if that were void."""
    if later := ledger.row(
        "SELECT c.entry, serial FROM (SELECT entry, part FROM part_changes WHERE kind IN ('fit', 'remove')"
        " UNION ALL SELECT entry, part FROM part_joins) c JOIN entries e ON e.id = c.entry"
        " JOIN parts p ON p.id = c.part WHERE c.entry > ?1 AND void_reason IS NULL"
        " AND c.part IN (SELECT whole FROM part_joins WHERE entry = ?1)",
        entry,
    ):
        raise InputError(
            f"{ledger.path}: entry {later['entry']} moves or joins {later['serial']}, whose earlier life is known"
            f" only through entry {entry}, so nothing was changed; void both, or correct it with `fleet part`"
        )
