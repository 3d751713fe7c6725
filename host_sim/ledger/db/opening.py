"""Opens a ledger's file, after checking that it is one."""

import os
import sqlite3
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from host_sim.errors import InputError
from host_sim.ledger.db.schema import APPLICATION_ID, TABLES, VERSION
from host_sim.ledger.db.store import Store

WAIT_S = 120.0  # for another command to let go of the file

_DAMAGED = "the ledger is damaged, so restore it from a copy"
_CURES = {
    sqlite3.SQLITE_BUSY: "another command is using the ledger, so try again when it has ended",
    sqlite3.SQLITE_READONLY: "check that you may write to the file and its folder",
    sqlite3.SQLITE_READONLY_ROLLBACK: "a change was cut short; `lifemeter fleet status` on it sets that right",
    sqlite3.SQLITE_CANTOPEN: "check that the folder exists, and that you may write to it",
    sqlite3.SQLITE_FULL: "free some space, and run the command again",
    sqlite3.SQLITE_IOERR: "check the disk, and run the command again",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}

# Closing a file drops every lock that this process holds on it, so one that SQLite has open is never peeked at.
_in_use = Counter[str]()
_peeking = threading.RLock()


@contextmanager
def open_ledger(
    path: str | os.PathLike[str], create: bool = False, read_only: bool = False, wait_s: float = WAIT_S
) -> Iterator[Store]:
    """Raises InputError for a file that is missing, no ledger, too new, damaged or locked."""
    path = Path(path)
    try:
        with (
            _checked(path, create),
            _connected(path, "ro" if read_only else "rwc" if create else "rw", wait_s) as ledger,
        ):
            _prepare(ledger, create)
            yield ledger
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0)
        cure = _CURES.get(code) or _CURES.get(code & 0xFF)
        if cure is None:
            raise
        raise InputError(f"{path}: {error}; {cure}") from None


@contextmanager
def scratch_copy(ledger: Store) -> Iterator[Store]:
    """For trying a change. SQLite deletes the copy however the process ends."""
    with closing(sqlite3.connect("", isolation_level=None)) as connection:
        ledger.connection.backup(connection)
        yield Store(connection, ledger.path)


def is_ledger(path: str | os.PathLike[str]) -> bool:
    with _peeking:
        return os.path.realpath(path) in _in_use or (os.path.isfile(path) and _is_ours(_header(Path(path))))


@contextmanager
def _connected(path: Path, mode: str, wait_s: float) -> Iterator[Store]:
    uri = f"{path.absolute().as_uri()}?mode={mode}"
    with closing(sqlite3.connect(uri, wait_s, isolation_level=None, uri=True)) as connection:
        yield Store(connection, path)


@contextmanager
def _checked(path: Path, create: bool) -> Iterator[None]:
    name = os.path.realpath(path)
    with _peeking:
        if name not in _in_use:
            _check_file(path, create)
        _in_use[name] += 1
    try:
        yield
    finally:
        with _peeking:
            _in_use[name] -= 1
            if not _in_use[name]:
                del _in_use[name]


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _is_ours(header: bytes) -> bool:
    return header.startswith(b"SQLite format 3\0") and int.from_bytes(header[68:72]) == APPLICATION_ID


def _check_file(path: Path, create: bool) -> None:
    """By the header alone, since SQLite may write to a file just by opening it."""
    if not path.exists():
        if not create:
            raise InputError(f"{path}: no such ledger; `lifemeter fleet add` starts one")
    elif not path.is_file() or ((header := _header(path)) and not _is_ours(header)):
        raise InputError(f"{path}: not a lifemeter ledger, and left as it is; give --db another file")
    else:
        _check_version(path, int.from_bytes(header[60:64]))


def _check_version(path: Path, version: int) -> None:
    if version > VERSION:
        raise InputError(
            f"{path}: the ledger has schema version {version}, and this lifemeter reads version {VERSION};"
            " it is left as it is, and needs a later lifemeter"
        )


def _prepare(ledger: Store, create: bool) -> None:
    if version := ledger.value("PRAGMA user_version"):
        _check_version(ledger.path, version)
        return
    if not create:
        raise InputError(f"{ledger.path}: the file is empty; `lifemeter fleet add` starts a ledger in it")
    with ledger.changing():
        if not ledger.value("PRAGMA user_version"):
            for statement in TABLES.split(";\n"):
                ledger.run(statement)
            ledger.run(f"PRAGMA application_id = {APPLICATION_ID}")
            ledger.run(f"PRAGMA user_version = {VERSION}")
