"""Opens a ledger, and keeps each change to it whole."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.ledger.db.schema import APPLICATION_ID, TABLES, VERSION
from host_sim.ledger.db.totals import refresh_block

WAIT_S = 120.0  # for another command to let go of the file


class Ledger:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.connection = connection
        self.path = path
        self.stale_blocks: set[tuple[int, int]] = set()  # (engine, block) whose totals are out of date

    def run(self, sql: str, *values: object) -> sqlite3.Cursor:
        return self.connection.execute(sql, values)

    def rows(self, sql: str, *values: object) -> list[sqlite3.Row]:
        return self.run(sql, *values).fetchall()

    def row(self, sql: str, *values: object) -> Any:
        """The first row, or None."""
        with closing(self.run(sql, *values)) as cursor:
            return cursor.fetchone()

    def value(self, sql: str, *values: object) -> Any:
        """The first value of the first row, or None."""
        row = self.row(sql, *values)
        return row[0] if row else None

    def column(self, sql: str, *values: object) -> list[Any]:
        return [row[0] for row in self.run(sql, *values)]

    def insert(self, table: str, **values: object) -> int:
        sql = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
        return self.run(sql, *values.values()).lastrowid or 0

    @contextmanager
    def changing(self) -> Iterator[None]:
        """All of a change is stored, with its totals, or none of it."""
        self.run("BEGIN IMMEDIATE")
        try:
            yield
            for engine, block in sorted(self.stale_blocks):
                refresh_block(self.connection, engine, block)
            self.connection.commit()
        finally:
            self.stale_blocks.clear()
            self.connection.rollback()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Queries inside this see one state of the ledger."""
        if self.connection.in_transaction:
            yield
            return
        self.run("BEGIN")
        try:
            yield
        finally:
            self.connection.rollback()


@contextmanager
def open_ledger(path: str | os.PathLike[str], create: bool = False) -> Iterator[Ledger]:
    """Raises InputError for a file that is missing, no ledger, too new, damaged or locked."""
    path = Path(path)
    _check_file(path, create)
    uri = f"{path.absolute().as_uri()}?mode={'rwc' if create else 'rw'}"
    try:
        with closing(sqlite3.connect(uri, WAIT_S, isolation_level=None, uri=True)) as connection:
            connection.row_factory = sqlite3.Row
            ledger = Ledger(connection, path)
            ledger.run("PRAGMA foreign_keys = ON")
            _prepare(ledger, create)
            yield ledger
    except sqlite3.DatabaseError as error:
        cure = _CURES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        if cure is None:
            raise
        raise InputError(f"{path}: {error}; {cure}") from None


def is_ledger(path: str | os.PathLike[str]) -> bool:
    return os.path.isfile(path) and _is_ours(_header(Path(path)))


_DAMAGED = "the ledger is damaged, so restore it from a copy"
_CURES = {
    sqlite3.SQLITE_BUSY: "another command is using the ledger, so try again when it has ended",
    sqlite3.SQLITE_READONLY: "check that you may write to the file and its folder",
    sqlite3.SQLITE_CANTOPEN: "check that the folder exists, and that you may write to it",
    sqlite3.SQLITE_FULL: "free some space, and run the command again",
    sqlite3.SQLITE_IOERR: "check the disk, and run the command again",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}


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


def _prepare(ledger: Ledger, create: bool) -> None:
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
