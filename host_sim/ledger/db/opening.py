"""Opens a ledger's file, after checking that it is one."""

import atexit
import os
import sqlite3
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from host_sim.errors import InputError
from host_sim.ledger.db.migration import migrate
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
_copies: dict[str, tuple[tuple[int, int, int], "tempfile.TemporaryDirectory[str]"]] = {}
_copying = threading.Lock()


@contextmanager
def open_ledger(
    path: str | os.PathLike[str], create: bool = False, read_only: bool = False, wait_s: float = WAIT_S
) -> Iterator[Store]:
    """Raises InputError for a file that is missing, no ledger, too new, damaged or locked.

    A ledger of an earlier version is migrated; where nothing may be written, a private copy of it is.
    """
    path = Path(path)
    mode = "ro" if read_only else "rwc" if create else "rw"
    try:
        with _checked(path, create), _connected(path, mode, wait_s) as ledger:
            if _prepare(ledger, create) == VERSION:
                yield ledger
            elif read_only or not all(os.access(place, os.W_OK) for place in (path, path.resolve().parent)):
                with _connected(_upgraded_copy(ledger), "ro", wait_s) as copy:
                    copy.path = path
                    yield copy
            else:
                migrate(ledger)
                yield ledger
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0)
        cure = _CURES.get(code) or _CURES.get(code & 0xFF)
        if cure is None:
            raise
        raise InputError(f"{path}: {error}; {cure}") from None


def _upgraded_copy(ledger: Store) -> Path:
    """It is kept until the ledger changes or the process ends."""
    with _copying, ledger.reading():
        ledger.value("PRAGMA user_version")  # takes the lock, so that the file stands still
        name, status = os.path.realpath(ledger.path), ledger.path.stat()
        stamp = (status.st_ino, status.st_size, status.st_mtime_ns)
        if name not in _copies or _copies[name][0] != stamp:
            folder = tempfile.TemporaryDirectory(prefix="lifemeter-", ignore_cleanup_errors=True)
            with _connected(Path(folder.name, "ledger"), "rwc", WAIT_S) as copy:
                ledger.connection.backup(copy.connection)
                migrate(copy, keep_copy=False)
            if name in _copies:
                _copies[name][1].cleanup()
            atexit.register(folder.cleanup)
            _copies[name] = stamp, folder
        return Path(_copies[name][1].name, "ledger")


@contextmanager
def scratch_copy(ledger: Store) -> Iterator[Store]:
    """For trying a change. SQLite deletes the copy however the process ends."""
    with closing(sqlite3.connect("", isolation_level=None)) as connection:
        ledger.connection.backup(connection)
        yield Store(connection, ledger.path)


@contextmanager
def scratch_ledger(path: Path) -> Iterator[Store]:
    """A copy of the ledger for trying a change, or an empty one if there is none yet."""
    if path.exists() and path.stat().st_size:
        with open_ledger(path, read_only=True) as ledger, scratch_copy(ledger) as copy:
            yield copy
        return
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        empty = Store(connection, path)
        _prepare(empty, create=True)
        yield empty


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


def _prepare(ledger: Store, create: bool) -> int:
    """Returns the ledger's version."""
    if version := ledger.value("PRAGMA user_version"):
        _check_version(ledger.path, version)
        return version
    if not create:
        raise InputError(f"{ledger.path}: the file is empty; `lifemeter fleet add` starts a ledger in it")
    with ledger.changing():
        if not ledger.value("PRAGMA user_version"):
            ledger.script(TABLES)
            ledger.run(f"PRAGMA application_id = {APPLICATION_ID}")
            ledger.run(f"PRAGMA user_version = {VERSION}")
    return ledger.value("PRAGMA user_version")
