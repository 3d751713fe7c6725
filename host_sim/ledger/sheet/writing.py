"""Writes the status sheet and parts' records, as CSV or Excel. The sheet can be imported again."""

import csv
import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from host_sim.errors import InputError
from host_sim.ledger.views.part_life import whole_serial
from host_sim.ledger.views.part_record import PartEvent
from host_sim.ledger.views.standing import EngineStatus, FleetStatus, PartStatus, WholePart
from host_sim.tables.spreadsheet import write_rows
from host_sim.wording import plural

Grid = list[Sequence[object]]

_FIGURES = {
    "hours": ("TSN", "Hour limit", "Hours remaining"),
    "cycles": ("CSN", "Cycle limit", "Cycles remaining"),
}
_STATUS = (
    *("ESN", "Part", "P/N", "S/N", "TSN", "CSN", "Hour limit", "Cycle limit", "Hours remaining"),
    *(
        "Cycles remaining",
        "As of",
        "Book TSN",
        "Book CSN",
        "Limiting point",
        "Flights left",
        "Due",
        "Remarks",
    ),
)
_RECORD = (
    *("S/N", "Point", "When", "Event", "On engine", "Runs", "Runs in doubt", "Running hours"),
    *("Hours used", "Cycles used", "Entry", "Note"),
)
_MAKER = "lifemeter fleet"
_MOST_SHEET_ROWS = 1_048_576


def status_grid(status: FleetStatus) -> Grid:
    """A row for each part, with its limiting point's figures. Further columns give those of each of its points."""
    engines = {engine.serial: engine for engine in status.engines}
    points: dict[tuple[str, str | None], list[PartStatus]] = {}
    for point in status.parts:
        points.setdefault((whole_serial(point), point.engine), []).append(point)
    wholes = sorted(zip(status.whole_parts, points.values(), strict=True), key=lambda pair: _order(pair[0]))
    rows = [_row(whole, own, engines.get(whole.engine or "")) for whole, own in wholes]
    headings = list(dict.fromkeys([*_STATUS, *(key for row in rows for key in row)]))
    return [headings, *([row.get(heading) for heading in headings] for row in rows)]


def _order(part: WholePart) -> tuple[bool, str, str, str]:
    return not part.engine, part.engine or "", part.name, part.serial


def _row(whole: WholePart, points: list[PartStatus], engine: EngineStatus | None) -> dict[str, object]:
    lifed = [point for point in points if not point.crack] or points
    worst = next((point for point in lifed if point.point == whole.limiting_point), lifed[0])
    row: dict[str, object] = {"ESN": whole.engine or "spare", "Part": whole.name, "P/N": whole.part_number}
    if len(points) == 1:
        row["Part"] = worst.point if whole.name != worst.point else whole.name
    row |= {"S/N": whole.serial, "As of": _as_of(points, engine), "Limiting point": whole.limiting_point}
    row |= {"Book TSN": _up(worst.book_hours), "Book CSN": _up(worst.book_cycles)}
    row |= {"Flights left": whole.flights_left and whole.flights_left.expected}
    row |= {"Due": whole.due and whole.due.expected, "Remarks": ". ".join(_remarks(whole, points))}
    for counter, headings in _FIGURES.items():
        own, limit = _life(worst, counter, engine)
        # A reader takes a figure that has no limit for plain time or starts, so it is never less than those.
        used = own if limit else max(own, _up(getattr(worst, f"book_{counter}")))
        row |= dict(zip(headings, (used, limit, limit and round(limit - used, 2)), strict=True))
        for point in sorted(points, key=lambda point: point.point) * (len(points) > 1 or used != own):
            figures = zip(headings, _life(point, counter, engine), strict=False)
            row |= {
                f"{heading} at {point.point}": figure for heading, figure in figures if figure is not None
            }
    if worst.crack and worst.crack.inspected_at:
        row["CSN"] = row["Book CSN"] = None  # its cycles count from the inspection, and not from new
    return row


def _life(point: PartStatus, counter: str, engine: EngineStatus | None) -> tuple[float, float | None]:
    """Where the model does not count it, life used goes by the book."""
    used, limit = getattr(point, f"{counter}_used"), getattr(point, f"limit_{counter}")
    counted = used is not None and used != getattr(point, f"opening_{counter}")
    if engine:
        counted = getattr(engine.points[point.point], f"{counter}_used") is not None
    return _up(used if counted else getattr(point, f"book_{counter}")), limit and math.floor(
        limit * 100 + 1e-6
    ) / 100


def _up(life: float) -> float:
    return math.ceil(life * 100 - 1e-6) / 100


def _as_of(points: list[PartStatus], engine: EngineStatus | None) -> datetime | None:
    """The end of the last run that it holds, and not today: later logs must still be charged on top."""
    times = [engine and engine.last_flown_at, *(at for p in points for at in (p.opening_at, p.fitted_at))]
    latest = max((at for at in times if isinstance(at, datetime)), default=None)
    return latest and latest + timedelta(microseconds=-latest.microsecond % 1_000_000)


def _remarks(whole: WholePart, points: list[PartStatus]) -> Iterator[str]:
    if whole.doubtful_runs:
        yield f"{plural(whole.doubtful_runs, 'run')} in doubt"
    for point in points:
        if point.crack and point.crack.inspected_at:
            yield f"cycles at {point.point} count from its inspection on {point.crack.inspected_at:%Y-%m-%d}"
    if any(point.lacks_opening for point in points):
        yield "taken to have been new at its first run in the ledger"
    yield from whole.warnings


def record_grid(events: Sequence[PartEvent]) -> Grid:
    rows = (vars(event).values() for event in events)
    return [_RECORD, *([_up(value) if isinstance(value, float) else value for value in row] for row in rows)]


def is_workbook_name(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: give a name that ends in .csv or .xlsx")
    return path.suffix.lower() == ".xlsx"


def write_grids(path: Path, grids: dict[str, Grid]) -> None:
    """A CSV file takes the first. An earlier export is replaced, and no other file."""
    data = _workbook(grids) if is_workbook_name(path) else _csv(next(iter(grids.values())))
    if path.is_file() and path.stat().st_size and not _is_export(path):
        raise InputError(f"{path}: exists, and is not an earlier export; give another name")
    path.write_bytes(data)


def _is_export(path: Path) -> bool:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as book:
            return "docProps/core.xml" in book.namelist() and _MAKER.encode() in book.read(
                "docProps/core.xml"
            )
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        headings = tuple(next(csv.reader([file.readline(2000).replace("\0", "")]), ()))
    return headings[: len(_STATUS)] == _STATUS or headings == _RECORD


def _text(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00") if isinstance(value, datetime) else value


def _csv(grid: Grid) -> bytes:
    out = io.StringIO(newline="")
    write_rows(out, (list(map(_text, row)) for row in grid))
    # Excel reads other letters than ASCII's rightly only after a byte-order mark.
    return out.getvalue().encode("ascii" if out.getvalue().isascii() else "utf-8-sig")


def _workbook(grids: dict[str, Grid]) -> bytes:
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "remove_timezone": True}) as book:
        book.set_properties({"author": _MAKER})
        bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for name, (headings, *rows) in grids.items():
            if len(rows) >= _MOST_SHEET_ROWS:
                raise InputError(f"{len(rows):,} rows are too many for Excel; write CSV")
            sheet = book.add_worksheet(name)
            sheet.add_write_handler(
                str, lambda own, *cell: own.write_string(*cell)
            )  # text is never a formula
            sheet.write_row(0, 0, headings, bold)
            for line, row in enumerate(rows, 1):
                for column, value in enumerate(row):
                    shown = moment if isinstance(value, datetime) else day if hasattr(value, "year") else None
                    sheet.write(line, column, None if value == "" else value, shown)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), len(headings) - 1)
            for column, cells in enumerate(zip(headings, *rows[:200], strict=True)):
                sheet.set_column(column, column, min(max(len(str(_text(cell))) for cell in cells) + 3, 50))
    return out.getvalue()
