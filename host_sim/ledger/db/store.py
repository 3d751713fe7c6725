"""An open ledger, which keeps each change to it whole."""

import functools
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.ledger.db.totals import refresh_block


@functools.cache
def _insertion(table: str, *columns: str) -> str:
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA foreign_keys = ON")
        self.connection = connection
        self.path = path
        self.kept_copy: Path | None = None  # of the file as it was, if opening it migrated it
        self.runs_counted = 0  # the growth in the count of runs, through this connection
        self.stale_blocks: set[tuple[int, int]] = set()  # (engine, block) whose totals are out of date

    def run(self, sql: str, *values: object) -> sqlite3.Cursor:
        return self.connection.execute(sql, values)

    def rows(self, sql: str, *values: object) -> list[sqlite3.Row]:
        return self.run(sql, *values).fetchall()

    def row(self, sql: str, *values: object) -> Any:
        """The first row, or None."""
        return self.connection.execute(sql, values).fetchone()

    def value(self, sql: str, *values: object) -> Any:
        """The first value of the first row, or None."""
        row = self.connection.execute(sql, values).fetchone()
        return row[0] if row else None

    def column(self, sql: str, *values: object) -> list[Any]:
        return [row[0] for row in self.run(sql, *values)]

    def insert(self, table: str, **values: object) -> int:
        return self.connection.execute(_insertion(table, *values), (*values.values(),)).lastrowid or 0

    def script(self, statements: str) -> None:
        """Unlike sqlite3's own `executescript`, this commits nothing."""
        for statement in statements.split(";\n"):
            self.run(statement)

    def refresh_totals(self) -> None:
        for engine, block in sorted(self.stale_blocks):
            refresh_block(self.connection, engine, block)
        self.stale_blocks.clear()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """All of a change is stored, with its totals, or none of it."""
        self.run("BEGIN IMMEDIATE")
        try:
            yield
            self.refresh_totals()
            self.connection.commit()
        finally:
            self.stale_blocks.clear()
            self.connection.rollback()

    @contextmanager
    def step(self) -> Iterator[None]:
        """Within a change: a step that fails is undone, and the rest may go on."""
        self.run("SAVEPOINT step")
        try:
            yield
        except (InputError, OSError):
            self.run("ROLLBACK TO step")
            raise
        finally:
            if self.connection.in_transaction:
                self.run("RELEASE step")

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
