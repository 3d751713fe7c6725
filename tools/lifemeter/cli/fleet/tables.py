"""The tables that the fleet's commands print."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from lifemeter.cli.common.console import console, figure, say, table
from lifemeter.fleet import EngineStatus, FleetStatus, Forecast, PartStatus
from lifemeter.wording import moment, plural

MOST_ENGINES = 25
MOST_IN_DETAIL = 4

Cells = Sequence[object]


def show(headers: str, rows: Iterable[Cells], *text_columns: int) -> None:
    """The headers are parted by |."""
    console().print(table(headers.split("|"), ([*map(cell, row)] for row in rows), text_columns=text_columns))


def cell(value: object) -> str:
    """Life is never in powers of ten, which hide how a figure stands to its limit."""
    if isinstance(value, float) and abs(value) < 1e9:
        return f"{value:,.{1 if abs(value) >= 100 else 2 if abs(value) >= 1 or not value else 4}f}"
    if value is None or isinstance(value, float):
        return figure(value)
    return (
        f"{value:,}"
        if isinstance(value, int)
        else moment(value)
        if isinstance(value, datetime)
        else str(value)
    )


def in_doubt(runs: int) -> str:
    return f" ({runs:,} in doubt)" * bool(runs)


def print_fleet(fleet: FleetStatus, in_full: bool) -> None:
    if not fleet.engines:
        say("The ledger holds no engines yet.")
        return
    engines = sorted(fleet.engines, key=lambda e: e.flights_left.expected if e.flights_left else float("inf"))
    shown = engines if in_full else engines[:MOST_ENGINES]
    rows = (_engine_row(engine) for engine in shown)
    show("Engine|Limiting part|Flights left (90 %)|Hours left|Cycles left|Runs", rows, 0, 1)
    if in_full or len(engines) <= MOST_IN_DETAIL:
        for engine in engines:
            _print_engine(engine)
        if removed := [[p.label, *row] for p in fleet.parts if not p.engine for row in _counters(p)]:
            say("\nRemoved parts")
            show("Part||Used|By the book|Left|Used %", removed, 0, 1)
    else:
        first = f"These are the {len(shown)} of {len(engines):,} engines with the fewest flights left. "
        say(f"\n{first * (len(shown) < len(engines))}--engine SERIAL or --all shows the parts.")
    if unopened := sum(part.lacks_opening for part in fleet.parts if part.engine):
        say(
            f"\nParts with no opening balance ({unopened:,}) are taken to have been new at their first run here;"
        )
        say("`fleet fit` and `fleet part` give one.")


def _engine_row(engine: EngineStatus) -> Cells:
    left = engine.flights_left, engine.hours_left, engine.cycles_left
    return engine.serial, engine.limiting_part, *left, f"{engine.runs:,}{in_doubt(engine.doubtful_runs)}"


def _print_engine(engine: EngineStatus) -> None:
    runs = plural(engine.runs, "run") + f" ({engine.estimated_runs:,} estimated)" * bool(
        engine.estimated_runs
    )
    name = f"{engine.serial}, {', '.join(model.name for model in engine.models)}"
    say(f"\nEngine {name}: {runs}{in_doubt(engine.doubtful_runs)} in {engine.running_hours:,.1f} h")
    rows = (row for point in engine.points for row in _point_rows(engine, point))
    show("Point\nand part||Used|By the\nbook|Left|Used\n%|Per\nflight|Per\nhour", rows, 0, 1)
    for name, point in engine.points.items():
        if point.part and point.part.crack:
            say(f"The crack at {name} {point.part.crack}.")


def _counters(part: PartStatus) -> Iterator[Cells]:
    """Those with a limit; for a part with none, those that are counted."""
    for counter in ("hours", "cycles"):
        used, limit = getattr(part, f"{counter}_used"), getattr(part, f"limit_{counter}")
        if limit or (used is not None and not part.limited_by):
            share = limit and f"{100 * (used or 0) / limit:.1f}"
            yield counter, used, getattr(part, f"book_{counter}"), getattr(part, f"{counter}_left"), share


def _point_rows(engine: EngineStatus, name: str) -> list[Cells]:
    point = engine.points[name]
    if not (part := point.part):
        return [[f"{name}: no part"]]
    title = (
        f"{name} {part.serial}"
        if part.named or not part.serial.endswith(f"/{name}") or part.fitted_at
        else name
    )
    rows: list[Cells] = []
    for row in _counters(part):
        rates = (figure(getattr(point, f"{row[0]}_per_{each}"), 3) for each in ("flight", "hour"))
        rows.append(["" if rows else title, *row, *rates])
    return rows or [[title]]


def print_parts(fleet: FleetStatus) -> None:
    rows = []
    for part in fleet.whole_parts:
        share = None if part.fraction_used is None else f"{100 * part.fraction_used:.1f}"
        what = part.serial, part.name, part.part_number, part.engine, part.limiting_point
        left = part.hours_left, part.cycles_left, part.flights_left, part.due and part.due.expected
        rows.append([*what, share, *left, part.doubtful_runs])
    life = "Used\n%|Hours\nleft|Cycles\nleft|Flights left (90 %)|Due|Runs in\ndoubt"
    show(f"S/N|Part|P/N|Engine|Limiting\npoint|{life}", rows, *range(5))


def print_forecast(forecast: Forecast) -> None:
    parts = [
        ["" if index else month, p.engine, p.name, p.serial, p.action, p.due, p.flights_left, p.doubtful_runs]
        for month, due in forecast.months.items()
        for index, p in enumerate(due)
    ]
    show("Month|Engine|Part|S/N|To do|Due (90 %)|Flights left (90 %)|Runs in\ndoubt", parts, *range(6))
    say()
    rows = []
    for engine in forecast.engines:
        when = engine.due and engine.due.expected, figure(engine.flights_per_day, 3)
        flights = engine.flights_left and engine.flights_left.expected, engine.book_flights_left
        gained = engine.flights_gained and f"{engine.flights_gained:+,}"
        rows.append([engine.serial, engine.limiting_part, *when, *flights, gained])
    headers = "Engine|Limiting part|Due|Flights\na day|Flights\nleft|By plain\ncounting|Gained\nor lost"
    show(headers, rows, 0, 1, 2)
