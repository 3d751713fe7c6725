"""Serials and point names, which match in any letter case."""

import difflib
import os
import unicodedata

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


def find_engine(ledger: Store, serial: str) -> int:
    return _find(ledger, "engine", serial)


def find_part(ledger: Store, serial: str) -> int:
    return _find(ledger, "part", serial)


def serial_of(ledger: Store, kind: str, number: int) -> str:
    """`kind` is engine or part."""
    return ledger.value(f"SELECT serial FROM {kind}s WHERE id = ?", number)


def find_point(ledger: Store, engine: int, name: str) -> int:
    points = {
        row["folded"]: row for row in ledger.rows("SELECT * FROM points WHERE engine = ? ORDER BY id", engine)
    }
    if name.casefold() not in points:
        raise InputError(
            f"{ledger.path}: engine {serial_of(ledger, 'engine', engine)} has no point {name!r};"
            f" its points are {', '.join(row['name'] for row in points.values())}"
        )
    return points[name.casefold()]["id"]


def _find(ledger: Store, kind: str, serial: str) -> int:
    if found := ledger.value(f"SELECT id FROM {kind}s WHERE folded = ?", folded(serial)):
        return found
    close = difflib.get_close_matches(serial, ledger.column(f"SELECT serial FROM {kind}s"), 1)
    cure = f"did you mean {close[0]!r}?" if close else "`lifemeter fleet status` lists them"
    raise InputError(f"{ledger.path}: no {kind} has the serial {serial!r}; {cure}")
