"""The fleet's parts as CSV."""

from pathlib import Path

from host_sim.errors import InputError
from host_sim.ledger.views.standing import FleetStatus, PartStatus, PointStatus
from host_sim.tables.spreadsheet import write_rows

_OF_PART = (
    *(
        "hours_used",
        "hours_left",
        "limit_hours",
        "cycles_used",
        "cycles_left",
        "limit_cycles",
        "fraction_used",
    ),
    *("limited_by", "runs", "running_hours", "opening_hours", "opening_cycles", "book_hours", "book_cycles"),
)
_OF_POINT = ("hours_per_flight", "hours_per_hour", "cycles_per_flight", "cycles_per_hour")
COLUMNS = (
    *("part", "engine", "point", *_OF_PART, *_OF_POINT),
    *("flights_left", "flights_left_low", "flights_left_high", "warnings"),
    *("name", "part_number", "doubtful_runs", "due", "due_earliest", "due_latest", "crack_mm"),
)


def write_parts(fleet: FleetStatus, path: Path) -> None:
    # A slip of the keyboard must not overwrite a recording, or the ledger.
    if path.is_file():
        with path.open("rb") as file:
            if file.read(18) not in (b"", b"part,engine,point,"):
                raise InputError(
                    f"{path}: exists, and is not an earlier list of parts; give --csv another name"
                )
    engines = {engine.serial: engine for engine in fleet.engines}
    with path.open("w", newline="", encoding="utf-8") as out:
        write_rows(out, [COLUMNS])
        for part in fleet.parts:
            engine = engines.get(part.engine or "")
            warnings = part.warnings + (engine.warnings if engine else [])
            write_rows(out, [_row(part, engine.points[part.point] if engine else None, warnings)])


def _row(part: PartStatus, point: PointStatus | None, warnings: list[str]) -> list[object]:
    left = part.flights_left
    return [
        *(part.serial, part.engine, part.point),
        *(getattr(part, name) for name in _OF_PART),
        *(getattr(point, name, None) for name in _OF_POINT),
        *((left.expected, left.low, left.high) if left else (None, None, None)),
        ". ".join(warnings),
        *(part.name, part.part_number, part.doubtful_runs),
        *(vars(part.due).values() if part.due else (None, None, None)),
        part.crack and part.crack.size_mm,
    ]
