"""Parts: their opening balances and limits, and their fitting and removal."""

import math
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields, replace

from host_sim.errors import InputError
from host_sim.ledger.db.dates import GivenDate, in_words
from host_sim.ledger.db.names import checked_serial, find_part, find_point, folded, serial_of
from host_sim.ledger.db.register import add_entry
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.fittings import rebuild_fittings
from host_sim.wording import plural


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

    def updated(self, later: "Balance") -> "Balance":
        return replace(self, **{name: value for name, value in vars(later).items() if value is not None})

    def doubts(self, limited: Iterable[str]) -> list[str]:
        """`limited` names the counters that have a limit. A part that has used hours has used cycles too."""
        return [
            f"it is limited in {counter} but has no opening {counter}, so its life used is too low;"
            f" give `fleet part --opening-{counter}`"
            for counter in limited
            if getattr(self, f"opening_{counter}") is None and (self.opening_hours or self.opening_cycles)
        ]

    def in_words(self) -> str:
        return ", ".join(f"{k.replace('_', ' ')} {v:,.10g}" for k, v in vars(self).items() if v is not None)


def balances(ledger: Store) -> dict[int, Balance]:
    """By part. A later entry's figure stands in place of an earlier one's."""
    found: dict[int, Balance] = {}
    for row in ledger.rows(
        "SELECT c.* FROM part_changes c CROSS JOIN entries e ON e.id = c.entry"
        " WHERE void_reason IS NULL ORDER BY c.entry"
    ):
        given = Balance(*(row[field.name] for field in fields(Balance)))
        found[row["part"]] = found.get(row["part"], Balance()).updated(given)
    return found


def set_balance(ledger: Store, serial: str, balance: Balance) -> list[str]:
    """Like the other changes, returns what it did, in sentences."""
    if balance == Balance():
        raise InputError("give --opening-hours, --opening-cycles, --limit-hours or --limit-cycles")
    part = find_part(ledger, serial)
    note = f"{serial_of(ledger, 'part', part)}: {balance.in_words()}"
    entry = add_entry(ledger, "part", None, note=note)
    ledger.insert("part_changes", entry=entry, part=part, doubt_s=0.0, **asdict(balance))
    return [f"Entry {entry}: {note}."]


def fit_part(
    ledger: Store, serial: str, engine: int, point_name: str, date: GivenDate | None, balance: Balance
) -> list[str]:
    """With no date, a new serial names the point's unnamed part; any other fitting happens now."""
    point, part = find_point(ledger, engine, point_name), _part_called(ledger, checked_serial(serial))
    is_new = not ledger.value("SELECT 1 FROM fittings WHERE part = ?", part)
    if not is_new and (balance.opening_hours, balance.opening_cycles) != (None, None):
        raise InputError(
            f"{ledger.path}: {serial} is in the ledger, and brings its life with it;"
            " leave out the opening balance, or correct it with `lifemeter fleet part`"
        )
    _check_same_point(ledger, part, point)
    unnamed = _unnamed_part(ledger, point) if is_new and date is None else None
    if unnamed:
        balance = balances(ledger).get(unnamed, Balance()).updated(balance)
    else:
        date = date or GivenDate(time.time())
    when = f"on {in_words(date.at)}" if date else "from the first"
    note = f"{serial_of(ledger, 'part', part)} fitted at {_place(ledger, point)} {when}"
    said = _change(
        ledger, "fit", part, point, date, balance, ", ".join(filter(None, [note, balance.in_words()]))
    )
    if unnamed:
        said.append(
            "It takes over all that the point has used. If it replaced another part, void this and give --date."
        )
    if is_new and (balance.opening_hours, balance.opening_cycles) == (None, None):
        said.append("It has no opening balance, so it is taken to have been new.")
    return said + [f"But {doubt}." for doubt in balance.doubts(_limited_counters(ledger, point))]


def _check_same_point(ledger: Store, part: int, point: int) -> None:
    """Hours, cycles and limits mean something only at the kind of point where they were counted."""
    if other := ledger.value(
        "SELECT p.id FROM fittings f JOIN points p ON p.id = f.point"
        " WHERE f.part = ? AND p.folded != (SELECT folded FROM points WHERE id = ?)",
        *(part, point),
    ):
        raise InputError(
            f"{ledger.path}: {serial_of(ledger, 'part', part)} has been at {_place(ledger, other)}, so it cannot"
            f" go at {_place(ledger, point)}; a part that holds several points needs a serial for each,"
            " such as D-12/bore and D-12/rim"
        )


def _limited_counters(ledger: Store, point: int) -> list[str]:
    limits = ledger.row(
        "SELECT limit_hours, limit_cycles FROM points p JOIN engines e ON e.id = p.engine"
        " JOIN model_points m ON m.model = e.model AND m.name = p.name COLLATE NOCASE WHERE p.id = ?",
        point,
    )
    return [counter for counter in ("hours", "cycles") if limits and limits[f"limit_{counter}"]]


def remove_part(ledger: Store, serial: str, date: GivenDate | None) -> list[str]:
    part, date = find_part(ledger, serial), date or GivenDate(time.time())
    point = ledger.value(
        "SELECT point FROM fittings WHERE part = ?1 AND coalesce(fitted_at, ?2) <= ?2 + ?3"
        " AND coalesce(removed_at, 9e99) > ?2 ORDER BY fitted_at DESC",
        *(part, date.at, date.doubt_s),
    )
    if point is None:
        raise InputError(
            f"{ledger.path}: {serial} was not fitted on {in_words(date.at)}; see `fleet entries`"
        )
    note = f"{serial_of(ledger, 'part', part)} removed from {_place(ledger, point)} on {in_words(date.at)}"
    return _change(ledger, "remove", part, point, date, Balance(), note)


def _part_called(ledger: Store, serial: str) -> int:
    known = ledger.value("SELECT id FROM parts WHERE folded = ?", folded(serial))
    return known or ledger.insert("parts", serial=serial, folded=folded(serial))


def _unnamed_part(ledger: Store, point: int) -> int | None:
    return ledger.value(
        "SELECT part FROM fittings f JOIN parts p ON p.id = f.part"
        " WHERE f.point = ? AND p.stands_in_at = f.point AND fitted_entry = 0 AND removed_entry IS NULL",
        point,
    )


def _place(ledger: Store, point: int) -> str:
    return ledger.value(
        "SELECT p.name || ' of ' || e.serial FROM points p JOIN engines e ON e.id = p.engine WHERE p.id = ?",
        point,
    )


def _change(
    ledger: Store, kind: str, part: int, point: int, date: GivenDate | None, balance: Balance, note: str
) -> list[str]:
    engine = ledger.value("SELECT engine FROM points WHERE id = ?", point)
    entry = add_entry(ledger, kind, engine, note=note)
    at, doubt_s = (date.at, date.doubt_s) if date else (None, 0.0)
    ledger.insert(
        "part_changes", entry=entry, part=part, point=point, at=at, doubt_s=doubt_s, **asdict(balance)
    )
    rebuild_fittings(ledger)
    said = [f"Entry {entry}: {note}."]
    for ended in ledger.rows("SELECT * FROM fittings WHERE removed_entry = ?", entry):
        if kind == "fit":
            said.append(
                f"{serial_of(ledger, 'part', ended['part'])} comes off {_place(ledger, ended['point'])}."
            )
        said += _doubts(ledger, ended["point"], at, doubt_s)
    return said


def _doubts(ledger: Store, point: int, at: float | None, doubt_s: float) -> list[str]:
    undated, that_day = ledger.row(
        "SELECT count(*) - count(charged_at), total(charged_at >= ?2 AND charged_at < ?2 + ?3) FROM runs"
        " WHERE engine = (SELECT engine FROM points WHERE id = ?1) AND state = 'counted'",
        *(point, at, doubt_s),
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
