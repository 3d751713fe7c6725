"""Reads a status sheet into the parts that it lists. Nothing here touches a ledger."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files.faults import naming, quoted
from host_sim.files.limits import check_limit
from host_sim.ledger.db.dates import GivenDate
from host_sim.ledger.db.names import number_of
from host_sim.ledger.parts.balances import COUNTERS, Balance
from host_sim.ledger.sheet.cells import PartNames, dates_in, engines_in, opens_as_title, read_dates, serial_in
from host_sim.ledger.sheet.changes import SkippedRow
from host_sim.ledger.sheet.columns import FIGURES, Columns, are_headings, compact, role_of
from host_sim.ledger.sheet.figures import Figure, Marks, parse_figure, unit_named
from host_sim.ledger.sheet.life import USED, RowLife, model_limit
from host_sim.model.model import Model
from host_sim.tables.cells import is_blank
from host_sim.tables.reading import read_table

MOST_ROWS = 100_000
OFF_ENGINE = ("spare", "spares", "removed", "stock", "store", "stores", "shop", "scrap", "scrapped")
_DITTO = ('"', "''", "\u201d", "\u3003", '-"-', "ditto")
_MOST_HOURS_PER_CYCLE = 100
_NO_FIGURE = {"unk", "unknown", "tbd", "oc", "oncondition", "unlimited", "nolimit", "nl", "nll", "nil"}


@dataclass(frozen=True)
class SheetOptions:
    """What a sheet does not say, or says in a way that can be read twice."""

    engine: str | None = None
    date: GivenDate | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)  # the model's name for each of the sheet's
    sheet: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class ListedPart:
    line: int
    engine: str
    name: str  # the model's
    serial: str
    part_number: str | None
    date: GivenDate | None
    balances: dict[str, Balance]  # by point


@dataclass(frozen=True)
class StatusSheet:
    source: str
    parts: list[ListedPart]
    skipped: list[SkippedRow]
    unread_columns: list[str]
    remarks: list[tuple[int, str]]  # each with its line


@dataclass
class _Row:
    index: int
    line: int
    engine: str
    part: str
    point: str | None
    date: str | None
    figures: dict[tuple[str, str], Figure] = field(default_factory=dict)  # by role, and point if any


def read_sheet(path: Path, model: Model, options: SheetOptions) -> StatusSheet:
    return _Reader(path, model, options).read()


@contextmanager
def _on_line(line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None


class _Reader:
    def __init__(self, path: Path, model: Model, options: SheetOptions) -> None:
        given = set(map(compact, options.columns.values()))
        self._table = table = read_table(
            path,
            known=lambda text: role_of(text) or compact(text) in given,
            sheet=options.sheet,
            encoding=options.encoding,
        )
        self._model, self._options = model, options
        self._cells = list(zip(*map(table.texts, range(len(table.headings))), strict=True))
        with naming(table.source):
            check_limit(len(table.lines), MOST_ROWS, "rows in a status sheet")
            self._columns = Columns(table, model.spec.points, options.columns)
        self._at = {(role, ""): i for role, i in self._columns.of.items() if role in FIGURES}
        self._at |= {key: i for key, i in self._columns.at_point.items() if key[0] in FIGURES}
        self._typed = {key: table.typed(index) for key, index in self._at.items()}
        self._marks = Marks(options.decimal, table.separator)
        self._skipped: list[SkippedRow] = []
        self._remarks: list[tuple[int, str]] = []

    def read(self) -> StatusSheet:
        with naming(self._table.source):
            self._check_headings()
            rows = list(self._rows())
            if not rows:
                raise InputError(
                    f"no row is of a part of {self._model.name} on an engine; its parts are"
                    f" {', '.join(self._model.parts)}"
                )
            for row in rows:
                with _on_line(row.line):
                    self._read_figures(row)
            dates = read_dates(dict.fromkeys(row.date for row in rows if row.date), self._options.date_order)
            groups = defaultdict(list)
            for row in rows:
                with _on_line(row.line):
                    groups[number_of(row.engine), row.part].append(self._listed(row, dates))
            parts = [part for group in groups.values() for part in self._whole(group)]
        return StatusSheet(self._table.source, parts, self._skipped, self._columns.unread, self._remarks)

    def _cell(self, index: int, role: str) -> str:
        cell = self._cells[index][self._columns.of[role]] if role in self._columns.of else ""
        return "" if role in ("esn", "date") and cell.casefold() in _DITTO else cell

    def _check_headings(self) -> None:
        """Blocks that each have their own headings must agree, since one set of columns reads them all."""
        table = self._table
        rows = zip(table.lines, self._cells, strict=True)
        lines = [line for line, cells in enumerate(table.title_rows[:-1], 1) if are_headings(cells)]
        lines += [line for line, cells in rows if are_headings(cells) and _differ(cells, table.headings)]
        if lines:
            raise InputError(
                f"lines {lines[0]} and {len(table.title_rows) + 1} hold different headings;"
                " give every block the same columns, or import each by itself"
            )

    def _is_title(self, index: int) -> bool:
        cells = self._cells[index]
        return not self._cell(index, "sn") or ("esn" not in self._columns.of and opens_as_title(cells))

    def _rows(self) -> Iterator[_Row]:
        names = PartNames(self._model, self._options.names)
        for index, engine, date in self._in_context():
            line, serial = self._table.lines[index], self._cell(index, "sn")
            texts = [text for column in self._columns.names if (text := self._cells[index][column])]
            found = names.find(texts, self._cell(index, "pn"))
            if found and engine and engine.casefold() not in OFF_ENGINE:
                yield _Row(index, line, engine, *found, date)
            elif found and not engine and "esn" not in self._columns.of:
                raise InputError(
                    "it does not say which engine its parts are on; add a column ESN, or give --engine"
                )
            elif found or ((texts or serial) and not opens_as_title(self._cells[index])):
                reason = "it is on no engine" if found else f"{self._model.name} has no such part"
                self._skipped.append(SkippedRow(line, engine, " ".join(texts), serial, reason))
                with suppress(InputError):  # its figures still show how the sheet writes numbers
                    self._read_figures(_Row(index, line, "", "", None, None))

    def _in_context(self) -> Iterator[tuple[int, str | None, str | None]]:
        """Each row's engine and date, which may stand in a title, or once for several rows."""
        serials = [self._cell(index, "esn") for index in range(len(self._cells))]
        stated_once = not any(above and above == below for above, below in pairwise(serials))
        titles = [cells for index, cells in enumerate(self._cells) if self._is_title(index)]
        above = self._table.title_rows
        bare = not ("esn" in self._columns.of or self._options.engine or engines_in([*above, *titles]))
        engine = _only(engines_in(above, bare)) or self._options.engine
        title_date, engine_dates = _only(dates_in(above) or self._footer_dates(titles)), {}
        for index, cells in enumerate(self._cells):
            if are_headings(cells):
                continue
            title = [cells] if self._is_title(index) else []
            with _on_line(self._table.lines[index]):
                own = _only(engines_in(title, bare)) or serial_in(serials[index])
            engine = own or (engine if stated_once and not serials[index] else None)
            title_date = _only(dates_in(title)) or title_date
            if not is_blank(self._cell(index, "date")):
                engine_dates[engine] = self._cell(index, "date")
            yield index, engine, engine_dates.get(engine, title_date)

    def _footer_dates(self, titles: Sequence[Sequence[str]]) -> set[str]:
        """Below the last part, and only with the words "as of": a bare date there is that of a signature."""
        below = sum(1 for _ in takewhile(self._is_title, reversed(range(len(self._cells)))))
        within, footer = titles[: len(titles) - below], titles[len(titles) - below :]
        return (
            set() if dates_in(within) else dates_in(row for row in footer if "asof" in compact(" ".join(row)))
        )

    def _read_figures(self, row: _Row) -> None:
        for (role, point), column in self._at.items():
            cell, typed = self._cells[row.index][column], self._typed[role, point][row.index]
            try:
                figure = Figure(typed) if isinstance(typed, float) else _figure(cell, role)
            except ValueError:
                heading = quoted(self._table.headings[column])
                raise InputError(f"{quoted(cell)} under {heading} is no such figure; correct it") from None
            if figure:
                row.figures[role, point] = figure
                self._marks.see(role, figure)
        own = {role: figure for (role, point), figure in row.figures.items() if not point}
        for counter in COUNTERS:
            limit = own.get(f"limit_{counter}") or own.get("limit")
            used, left = own.get(USED[counter]), own.get(f"{counter}_left") or own.get("left")
            if limit and used and left:
                self._marks.see_sum(used, left, limit)
            if limit and (of_model := model_limit(self._model, self._model.parts.get(row.part, []), counter)):
                self._marks.see_limit(limit, of_model)

    def _value(self, row: _Row, key: tuple[str, str]) -> float:
        value, column = self._marks.value(key[0], row.figures[key]), self._at[key]
        where = f"{quoted(self._cells[row.index][column])} under {quoted(self._table.headings[column])}"
        if value is None:
            grouped = row.figures[key].value
            raise InputError(
                f"{where} is ambiguous: it may be {grouped:.0f} or {grouped / 1000:g}, and the rest of the sheet does"
                " not say which; write it with no separator of thousands, or name the decimal mark with --decimal"
            )
        if not (-1e9 if "left" in key[0] else 1e-3 if "limit" in key[0] else 0) <= value <= 1e9:
            raise InputError(f"{where} cannot be; correct it")
        return value

    def _listed(self, row: _Row, dates: dict[str, GivenDate]) -> ListedPart:
        values = {key: self._value(row, key) for key in row.figures}
        self._check_scale(row, values)
        units = [row.figures[key].unit for key in (("limit", ""), ("left", "")) if key in row.figures]
        life = RowLife(
            self._model,
            [row.point] if row.point else self._model.parts[row.part],
            {role: value for (role, point), value in values.items() if not point},
            values,
            next(filter(None, units), unit_named(self._cell(row.index, "unit"))),
        )
        serial, balances = serial_in(self._cell(row.index, "sn")), life.balances(self._columns.of)
        if serial is None:
            raise InputError(f"the {row.part} of {row.engine} has no serial; give it one")
        self._remarks += [(row.line, warning) for warning in life.warnings]
        number, date = serial_in(self._cell(row.index, "pn")), dates.get(row.date or "", self._options.date)
        return ListedPart(row.line, row.engine, row.part, serial, number, date, balances)

    def _check_scale(self, row: _Row, values: dict[tuple[str, str], float]) -> None:
        """A spreadsheet that opens `7.950` with the wrong decimal mark stores the number 7.95."""
        has_left = any("left" in role for role, _ in values)
        if self._options.decimal or self._columns.at_point or has_left:
            return
        for role, other in (("csn", "tsn"), ("tsn", "csn")):
            value, beside = values.get((role, ""), 0.0), values.get((other, ""), 0.0)
            if 1 < value < 1000 and value % 1 and beside > _MOST_HOURS_PER_CYCLE * value:
                raise InputError(
                    f"a {role.upper()} of {value:g} beside a {other.upper()} of {beside:g} may have been"
                    f" {value * 1000:.0f}; correct it, or confirm it with --decimal"
                )

    def _whole(self, rows: list[ListedPart]) -> list[ListedPart]:
        """An engine's rows for one part. A point with no row of its own takes the worst of the others."""
        parts: dict[str, ListedPart] = {}
        by_point: dict[str, ListedPart] = {}
        for row in rows:
            for point in row.balances:
                earlier = by_point.setdefault(point, row)
                if replace(earlier, line=row.line) != row:
                    raise InputError(
                        f"lines {earlier.line} and {row.line} both give the {row.name} of engine {row.engine};"
                        " keep one, or put both parts in the model"
                    )
            part = parts.setdefault(number_of(row.serial), replace(row, balances={}))
            part.balances.update(row.balances)
            if part.date != row.date:
                raise InputError(f"lines {part.line} and {row.line} give {row.serial} two dates; correct one")
        first = next(iter(parts.values()))
        for point in self._model.parts[first.name]:
            if point not in by_point:
                first.balances[point] = self._worst([b for row in rows for b in row.balances.values()], point)
        return list(parts.values())

    def _worst(self, balances: list[Balance], point: str) -> Balance:
        figures: dict[str, float | None] = {}
        for counter in COUNTERS:
            used, limits = (
                [
                    figure
                    for balance in balances
                    if (figure := getattr(balance, f"{key}_{counter}")) is not None
                ]
                for key in ("opening", "limit")
            )
            own = model_limit(self._model, [point], counter)
            figures[f"opening_{counter}"] = max(used, default=None)
            figures[f"limit_{counter}"] = min(*limits, own or max(limits)) if limits else None
        return Balance(**figures)


def _figure(cell: str, role: str) -> Figure | None:
    figure = None if compact(cell) in _NO_FIGURE else parse_figure(cell)
    if (
        figure
        and figure.unit
        and role not in ("limit", "left", USED[figure.unit])
        and figure.unit not in role
    ):
        raise ValueError(cell)
    return figure


def _differ(these: Sequence[str], those: Sequence[str]) -> bool:
    """Whether two rows of headings put a role in different columns. One may be in a language that we lack."""
    ours, theirs = (
        {found[0]: i for i, c in enumerate(row) if (found := role_of(c))} for row in (these, those)
    )
    return any(
        (role == other) != (index == place) for role, index in ours.items() for other, place in theirs.items()
    )


def _only(found: set[str]) -> str | None:
    return found.pop() if len(found) == 1 else None
