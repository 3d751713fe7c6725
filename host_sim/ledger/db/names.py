"""Serials and point names, which match in any letter case. Serials of digits match without leading zeros."""

import difflib
import os
import unicodedata
from typing import Any

from host_sim.errors import InputError
from host_sim.ledger.db.store import Store

MAX_SERIAL_CHARACTERS = 200


def storable(text: str | os.PathLike[str]) -> str:
    """A file's name may hold bytes that are no text."""
    return os.fspath(text).encode(errors="replace").decode()


def checked_serial(text: str) -> str:
    serial = unicodedata.normalize("NFC", text.strip())
    if not serial or len(serial) > MAX_SERIAL_CHARACTERS or not serial.isprintable():
        raise InputError(f"{text!r:.60} is no serial; give 1 to {MAX_SERIAL_CHARACTERS} printable characters")
    return serial


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", storable(name).strip()).casefold()


def number_of(serial: str) -> str:
    """What two serials have in common if they are one: a spreadsheet or a recorder drops leading zeros."""
    name = folded(serial)
    return name.lstrip("0") if name.isdigit() else name


def known_engine(ledger: Store, serial: str) -> int | None:
    found = _known(ledger, "engine", serial)
    return found and (found["merged_into"] or found["id"])


def known_part(ledger: Store, serial: str) -> int | None:
    """The part that bears this serial, which may since have been joined into another."""
    found = _known(ledger, "part", serial)
    return found and found["id"]


def _known(ledger: Store, kind: str, serial: str) -> Any:
    return ledger.row(
        f"SELECT * FROM {kind}s WHERE ltrim(folded, '0') = ltrim(?1, '0')"
        " AND (folded = ?1 OR folded NOT GLOB '*[^0-9]*') ORDER BY folded != ?1, id",
        folded(serial),
    )


def find_engine(ledger: Store, serial: str) -> int:
    if found := known_engine(ledger, serial):
        return found
    raise unknown_serial(ledger, "engine", serial)


def serial_of(ledger: Store, kind: str, number: int) -> str:
    """`kind` is engine or part."""
    return ledger.value(f"SELECT serial FROM {kind}s WHERE id = ?", number)


def unknown_serial(ledger: Store, kind: str, serial: str) -> InputError:
    close = difflib.get_close_matches(serial, ledger.column(f"SELECT serial FROM {kind}s"), 1)
    cure = f"did you mean {close[0]!r}?" if close else "`lifemeter fleet status` lists them"
    return InputError(f"{ledger.path}: no {kind} has the serial {serial!r}; {cure}")


def some(items: list[str], noun: str) -> str:
    """As "engines A, B, C, D, E and 12 more"."""
    more = f" and {len(items) - 5:,} more" * (len(items) > 5)
    return f"{noun}{'s' * (len(items) > 1)} {', '.join(items[:5])}{more}"
