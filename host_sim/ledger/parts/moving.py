"""Fitting and removing parts. Each change returns what it did, in sentences."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.db.dates import GivenDate, in_words
from host_sim.ledger.db.names import serial_of
from host_sim.ledger.db.register import add_entry
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.balances import COUNTERS, Balance, accounts
from host_sim.ledger.parts.fittings import rebuild_fittings
from host_sim.ledger.parts.records import add_change
from host_sim.ledger.parts.sites import (
    Site,
    known_sites,
    latest_fittings,
    part_called,
    place_in_words,
    points_called,
    points_of,
    sites_of,
)
from host_sim.wording import plural


def fit_part(
    ledger: Store, serial: str, engine: int, place: str | None, date: GivenDate | None, balance: Balance
) -> list[str]:
    """With no date, a new serial names the unnamed part that is there; any other fitting happens now."""
    sites = known_sites(ledger, serial)
    if sites and (balance.opening_hours, balance.opening_cycles) != (None, None):
        raise InputError(
            f"{ledger.path}: {serial} is in the ledger, and brings its life with it;"
            " leave out the opening balance, or correct it with `lifemeter fleet part`"
        )
    if sites:
        placed = _places_of_known(ledger, serial, sites, engine, place)
    else:
        new = part_called(ledger, serial)
        placed = [(new, point) for point in _places_of_new(ledger, serial, engine, place)]
    unnamed = [] if sites or date else [_unnamed_part(ledger, point["id"]) for _, point in placed]
    is_naming = bool(unnamed) and all(unnamed)
    date = None if is_naming else date or GivenDate(time.time())
    where = place_in_words(ledger, [point["id"] for _, point in placed])
    when = f"on {in_words(date.at)}" if date else "from the first"
    note = f"{_name(ledger, serial, (part for part, _ in placed))} fitted at {where} {when}"
    note = ", ".join(filter(None, [note, balance.in_words()]))
    entry = add_entry(ledger, "fit", engine, note=note)
    for index, (part, point) in enumerate(placed):
        if is_naming:
            ledger.insert("part_joins", entry=entry, part=unnamed[index], whole=part)
        add_change(ledger, entry, "balance" if is_naming else "fit", part, point["id"], date, balance)
    said = [f"Entry {entry}: {note}.", *_settle(ledger, entry, date, name_removed=True)]
    if is_naming:
        said.append(
            "It takes over all that the point has used. If it replaced another part, void this and give --date."
        )
    return said + list(dict.fromkeys(_cautions(ledger, engine, placed, is_new=not sites)))


def _name(ledger: Store, serial: str, parts: Iterable[int]) -> str:
    part, *others = set(parts)
    return serial if others else serial_of(ledger, "part", part)


def _places_of_known(
    ledger: Store, serial: str, sites: dict[Site, Row], engine: int, place: str | None
) -> list[tuple[int, Row]]:
    """It moves whole. Hours, cycles and limits mean something only at the points where they were counted."""
    own = {site.point for site in sites}
    asked = [] if place is None else points_called(ledger, engine, place)
    if lacking := [point["id"] for point in asked if point["folded"] not in own]:
        raise InputError(
            f"{ledger.path}: {serial} has been at {place_in_words(ledger, [r['point'] for r in sites.values()])},"
            f" so it cannot go at {place_in_words(ledger, lacking)}; if those are points of one part, join it to"
            " the part that is there with `lifemeter fleet join-parts`"
        )
    return [
        (site.part, next(p for p in points_called(ledger, engine, row["name"]) if p["folded"] == site.point))
        for site, row in sites.items()
    ]


def _places_of_new(ledger: Store, serial: str, engine: int, place: str | None) -> list[Row]:
    """Given one point of a whole part that is fitted now, it takes the place of all of that part."""
    if place is None:
        raise InputError(f"{ledger.path}: {serial} is new to the ledger; say what it is with --part NAME")
    points = points_called(ledger, engine, place)
    there = ledger.value(
        "SELECT part FROM fittings WHERE point = ? AND removed_entry IS NULL", points[0]["id"]
    )
    taken = {point["folded"] for point in points} | {site.point for site in latest_fittings(ledger, there)}
    return [point for point in points_of(ledger, engine) if point["folded"] in taken]


def _unnamed_part(ledger: Store, point: int) -> int | None:
    return ledger.value(
        "SELECT part FROM fittings f JOIN parts p ON p.id = f.part"
        " WHERE f.point = ? AND p.stands_in_at = f.point AND fitted_entry = 0 AND removed_entry IS NULL",
        point,
    )


def _cautions(ledger: Store, engine: int, placed: list[tuple[int, Row]], is_new: bool) -> Iterator[str]:
    balances, taken = accounts(ledger), {point["id"] for _, point in placed}
    for part, point in placed:
        account = balances[Site(part, point["folded"])]
        if is_new and not account.opening:
            yield "It has no opening balance, so it is taken to have been new."
        yield from (f"But {doubt}." for doubt in account.doubts(c for c in COUNTERS if point[f"limit_{c}"]))
        if rest := [
            p["name"]
            for p in points_of(ledger, engine)
            if p["part"] == point["part"] and p["id"] not in taken
        ]:
            yield (
                f"The rest of {point['part']} ({', '.join(rest)}) stays as it was. --part {point['part']} fits a"
                " whole one, and `fleet join-parts` makes one part of these."
            )


def remove_part(ledger: Store, serial: str, date: GivenDate | None) -> list[str]:
    parts, date = {site.part for site in sites_of(ledger, serial)}, date or GivenDate(time.time())
    fitted = {
        Site(row["part"], row["folded"]): row
        for part in sorted(parts)
        for row in ledger.rows(
            "SELECT * FROM fittings f JOIN points p ON p.id = f.point WHERE part = ?1"
            " AND coalesce(fitted_at, ?2) <= ?2 + ?3 AND coalesce(removed_at, 9e99) > ?2 ORDER BY fitted_at",
            *(part, date.at, date.doubt_s),
        )
    }
    if not fitted:
        raise InputError(
            f"{ledger.path}: {serial} was not fitted on {in_words(date.at)}; see `fleet entries`"
        )
    rows = list(fitted.values())
    where = place_in_words(ledger, [row["point"] for row in rows])
    note = f"{_name(ledger, serial, parts)} removed from {where} on {in_words(date.at)}"
    entry = add_entry(ledger, "remove", rows[0]["engine"], note=note)
    for row in rows:
        add_change(ledger, entry, "remove", row["part"], row["point"], date)
    return [f"Entry {entry}: {note}.", *_settle(ledger, entry, date, name_removed=False)]


def _settle(ledger: Store, entry: int, date: GivenDate | None, name_removed: bool) -> list[str]:
    rebuild_fittings(ledger)
    ended, said = defaultdict(list), []
    for row in ledger.run(
        "SELECT part, engine, point FROM fittings JOIN points p ON p.id = point WHERE removed_entry = ?",
        entry,
    ):
        ended[row["part"], row["engine"]].append(row["point"])
    for (part, engine), points in ended.items():
        if name_removed:
            said.append(f"{serial_of(ledger, 'part', part)} comes off {place_in_words(ledger, points)}.")
        said += _doubts(ledger, engine, date) if date else []
    return list(dict.fromkeys(said))


def _doubts(ledger: Store, engine: int, date: GivenDate) -> list[str]:
    undated, that_day = ledger.row(
        "SELECT count(*) - count(charged_at), total(charged_at >= ?2 AND charged_at < ?2 + ?3) FROM runs"
        " WHERE engine = ?1 AND state = 'counted'",
        *(engine, date.at, date.doubt_s),
    )
    said = []
    if undated:
        said.append(
            f"With no date to go by, {plural(undated, 'run')} will stay with the part charged so far."
        )
    if that_day:
        said.append(
            f"With no time of day to go by, {plural(int(that_day), 'run')} of that day will be charged to both"
            " the part that came off and any that went on."
        )
    return said
