"""A table that sorts, searches, pages and downloads, with all of its state in the page's address."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar
from urllib.parse import urlencode

from flask import Response, abort, request

from host_sim.tables.spreadsheet import write_rows
from lifemeter.wording import number

Row = TypeVar("Row")

MOST_DOWNLOADED_ROWS = 200_000
_LONGEST_SEARCH = 200


@dataclass(frozen=True)
class Column(Generic[Row]):
    """`value` is what is sorted and downloaded, under the name `key`.

    With no `heading` it is only downloaded, and with no `key` only shown. `whole` text is kept on one line.
    """

    key: str
    heading: str
    value: Callable[[Row], Any]
    show: Callable[[Row], str] | None = None
    text: bool = False
    whole: bool = False

    def cell(self, row: Row) -> str:
        if self.show:
            return self.show(row)
        return (self.value(row) or "") if self.text else number(self.value(row))


@dataclass(frozen=True)
class Wanted:
    search: str
    sort: str
    descending: bool
    skip: int
    count: int


# Gives the rows that are wanted, and how many match the search.
Fetch = Callable[[Wanted], tuple[Sequence[Row], int]]


class Table(Generic[Row]):
    """Reads `NAME.sort`, `NAME.search` and `NAME.page` from the request. `download=NAME` ends it with a CSV file.

    `sort` is a column's key, with a minus before it for the largest first.
    """

    def __init__(
        self,
        name: str,
        columns: Sequence[Column[Row]],
        rows: Sequence[Row] | Fetch[Row],
        sort: str,
        page_rows: int = 25,
    ) -> None:
        self.name, self.columns = name, [column for column in columns if column.heading]
        self.search = request.args.get(f"{name}.search", "").strip()[:_LONGEST_SEARCH]
        sort = request.args.get(f"{name}.sort") or sort
        self.sort, self.descending = sort.removeprefix("-"), sort.startswith("-")
        if self.sort not in (column.key for column in self.columns if column.key):
            abort(400, f"The table has no column {self.sort!r} to sort by.")
        columns = [column for column in columns if column.key]
        self._fetch = rows if callable(rows) else lambda wanted: _pick(rows, columns, wanted)
        if request.args.get("download") == name:
            abort(self._download(columns))
        self.page = min(max(request.args.get(f"{name}.page", 1, int), 1), 10**9)
        self.rows, self.total = self._rows((self.page - 1) * page_rows, page_rows)
        self.pages = max(-(-self.total // page_rows), 1)
        if self.page > self.pages:
            self.page = self.pages
            self.rows, _ = self._rows((self.page - 1) * page_rows, page_rows)
        self.first = (self.page - 1) * page_rows + 1

    def _rows(self, skip: int, count: int) -> tuple[Sequence[Row], int]:
        return self._fetch(Wanted(self.search, self.sort, self.descending, skip, count))

    def _download(self, columns: Sequence[Column[Row]]) -> Response:
        if self._rows(0, 0)[1] > MOST_DOWNLOADED_ROWS:
            abort(400, f"A download holds {MOST_DOWNLOADED_ROWS:,} rows at most. Search to narrow the table.")
        rows, _ = self._rows(0, MOST_DOWNLOADED_ROWS)
        text = io.StringIO(newline="")
        write_rows(text, [[column.key for column in columns]])
        write_rows(text, ([_plain(column.value(row)) for column in columns] for row in rows))
        saved_as = {"Content-Disposition": f'attachment; filename="{self.name}.csv"'}
        return Response(text.getvalue().encode(errors="replace"), headers=saved_as, mimetype="text/csv")

    def others(self, *dropped: str) -> dict[str, str]:
        """The request's arguments, without these of this table."""
        own = {f"{self.name}.{key}" for key in dropped}
        return {key: value for key, value in request.args.items() if key not in own}

    def address(self, **changes: object) -> str:
        """Of this page with the table changed. Any change but of the page goes back to its first page."""
        changed = {f"{self.name}.{key}": value for key, value in changes.items() if value}
        return f"?{urlencode(self.others('page', *changes) | changed)}#{self.name}"

    def sorted_by(self, column: Column[Row]) -> str:
        descending = not self.descending if column.key == self.sort else not column.text
        return self.address(sort="-" * descending + column.key)

    @property
    def download_address(self) -> str:
        return f"?{urlencode(self.others('page') | {'download': self.name})}"


def _pick(rows: Sequence[Row], columns: Sequence[Column[Row]], wanted: Wanted) -> tuple[list[Row], int]:
    if words := wanted.search.casefold():
        rows = [row for row in rows if any(words in _searched(column, row) for column in columns)]
    value = next(column.value for column in columns if column.key == wanted.sort)
    keyed = [(value(row), row) for row in rows]
    known = [(key.casefold() if isinstance(key, str) else key, row) for key, row in keyed if key is not None]
    known.sort(key=lambda pair: pair[0], reverse=wanted.descending)
    ordered = [row for _, row in known] + [row for key, row in keyed if key is None]
    return ordered[wanted.skip : wanted.skip + wanted.count], len(ordered)


def _searched(column: Column[Row], row: Row) -> str:
    """Words and dates. The digits of a figure would match any serial by chance."""
    value = column.value(row)
    return str(value).casefold() if isinstance(value, str | date) else ""


def _plain(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else int(value) if isinstance(value, bool) else value
