"""What a part's serial or name stands for. A site is one point of one part, wherever the part is."""

from sqlite3 import Row
from typing import NamedTuple

from host_sim.errors import InputError
from host_sim.ledger.db.names import (
    checked_serial,
    folded,
    known_engine,
    known_part,
    serial_of,
    unknown_serial,
)
from host_sim.ledger.db.store import Store


class Site(NamedTuple):
    part: int
    point: str  # its folded name


class Joins:
    """The parts that have been joined into others."""

    def __init__(self, ledger: Store) -> None:
        rows = ledger.rows(
            "SELECT j.* FROM part_joins j CROSS JOIN entries e ON e.id = j.entry WHERE void_reason IS NULL"
            " ORDER BY entry"
        )
        self._into = {row["part"]: row["whole"] for row in rows}
        self.whole_since = {row["whole"]: row["entry"] for row in rows}

    def whole(self, part: int) -> int:
        while part in self._into:
            part = self._into[part]
        return part


def part_called(ledger: Store, serial: str, joins: Joins | None = None) -> int:
    """The part, which is entered if it is new."""
    serial = checked_serial(serial)
    if known := known_part(ledger, serial):
        return (joins or Joins(ledger)).whole(known)
    return ledger.insert("parts", serial=serial, folded=folded(serial))


def latest_fittings(ledger: Store, part: int) -> dict[Site, Row]:
    """For each of a part's points, where it is or last was, with the point's `name` and `engine`."""
    rows = ledger.rows(
        "SELECT f.*, p.name, p.folded, p.engine FROM fittings f JOIN points p ON p.id = f.point WHERE part = ?"
        " ORDER BY removed_entry IS NULL, removed_at, point",
        part,
    )
    return {Site(part, row["folded"]): row for row in rows}


def known_sites(ledger: Store, serial: str, joins: Joins | None = None) -> dict[Site, Row]:
    """`ENGINE/turbine_disc` stands for the unnamed parts at that part's points."""
    if part := known_part(ledger, serial):
        return latest_fittings(ledger, (joins or Joins(ledger)).whole(part))
    engine_serial, _, name = serial.rpartition("/")
    engine = known_engine(ledger, engine_serial) if engine_serial else None
    unnamed = [
        ledger.value("SELECT id FROM parts WHERE stands_in_at = ?", point["id"])
        for point in (points_of(ledger, engine) if engine else [])
        if folded(point["part"]) == folded(name)
    ]
    return {site: row for part in unnamed for site, row in latest_fittings(ledger, part).items()}


def sites_of(ledger: Store, serial: str, point: str | None = None) -> dict[Site, Row]:
    """A part's sites, or the one at this point, each with its latest fitting."""
    sites = known_sites(ledger, serial)
    if not sites:
        raise unknown_serial(ledger, "part", serial)
    chosen = {site: row for site, row in sites.items() if point is None or site.point == point.casefold()}
    if not chosen:
        names = ", ".join(row["name"] for row in sites.values())
        raise InputError(f"{ledger.path}: {serial} has no point {point!r}; its points are {names}")
    return chosen


def points_of(ledger: Store, engine: int) -> list[Row]:
    """An engine's points, with what its model says of them. `part` names the part that holds each."""
    return ledger.rows(
        "SELECT p.*, coalesce(m.part, p.name) AS part, limit_hours, limit_cycles, crack FROM points p"
        " JOIN engines e ON e.id = p.engine"
        " LEFT JOIN model_points m ON m.model = e.model AND m.name = p.name COLLATE NOCASE"
        " WHERE p.engine = ? ORDER BY p.id",
        engine,
    )


def points_called(ledger: Store, engine: int, name: str) -> list[Row]:
    """The points of the part of that name, or else the one point."""
    points = points_of(ledger, engine)
    key = "_".join(name.casefold().split())
    for column in ("part", "name"):
        if found := [point for point in points if point[column].casefold() in (name.casefold(), key)]:
            return found
    wholes = dict.fromkeys(point["part"] for point in points if point["part"] != point["name"])
    raise InputError(
        f"{ledger.path}: engine {serial_of(ledger, 'engine', engine)} has no point {name!r};"
        f" its points are {', '.join(point['name'] for point in points)}"
        + f", and its parts of several points {', '.join(wholes)}"
        * bool(wholes)
    )


def place_in_words(ledger: Store, points: list[int]) -> str:
    engine = ledger.value("SELECT engine FROM points WHERE id = ?", points[0])
    names = [ledger.value("SELECT name FROM points WHERE id = ?", point) for point in sorted(points)]
    return f"{' and '.join(names)} of {serial_of(ledger, 'engine', engine)}"
