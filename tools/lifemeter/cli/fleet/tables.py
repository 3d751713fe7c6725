"""The tables that the fleet's commands print."""

from collections.abc import Iterable, Sequence

from lifemeter.cli.console import console, figure, say, table
from lifemeter.fleet import (
    DueDates,
    EngineStatus,
    FleetStatus,
    FlightsLeft,
    Forecast,
    PartStatus,
    PointStatus,
)
from lifemeter.wording import plural

MOST_ENGINES = 25
MOST_IN_DETAIL = 4


def show(headers: str, rows: Iterable[Sequence[str | None]], *text_columns: int) -> None:
    """The headers are parted by |."""
    cells = (["-" if cell is None else cell for cell in row] for row in rows)
    console().print(table(headers.split("|"), cells, text_columns=text_columns))


def print_fleet(fleet: FleetStatus, in_full: bool) -> None:
    if not fleet.engines:
        say("The ledger holds no engines yet.")
        return
    engines = sorted(fleet.engines, key=lambda e: e.flights_left.expected if e.flights_left else float("inf"))
    shown = engines if in_full else engines[:MOST_ENGINES]
    headers = ("Engine", "Limiting part", "Flights left (90 %)", "Hours left", "Cycles left", "Runs")
    console().print(table(headers, map(_engine_row, shown), text_columns=(0, 1)))
    if in_full or len(engines) <= MOST_IN_DETAIL:
        for engine in engines:
            _print_engine(engine)
        _print_removed([part for part in fleet.parts if not part.engine])
    else:
        first = f"These are the {len(shown)} of {len(engines):,} engines with the fewest flights left. " * (
            shown != engines
        )
        say(f"\n{first}--engine SERIAL or --all shows the parts.")
    unopened = [part for part in fleet.parts if part.engine and _lacks_opening(part)]
    if unopened:
        say(
            f"\nParts with no opening balance ({len(unopened):,}) are taken to have been new at their"
            " first run here;"
            "\n`fleet fit` and `fleet part` give one."
        )


def _lacks_opening(part: PartStatus) -> bool:
    counters = (part.limit_hours, part.opening_hours), (part.limit_cycles, part.opening_cycles)
    return any(limit and opening is None for limit, opening in counters)


def flights(left: FlightsLeft | None) -> str:
    if left is None or left.low is None or left.high == 0:
        return f"{left.expected:,}" if left else "-"
    return f"{left.expected:,} ({left.low:,} {'or more' if left.high is None else f'to {left.high:,}'})"


def amount(value: float | None) -> str:
    """Never in powers of ten, which hide how a figure stands to its limit."""
    if value is None or abs(value) >= 1e9:
        return figure(value)
    return f"{value:,.{1 if abs(value) >= 100 else 2 if abs(value) >= 1 or not value else 4}f}"


def _engine_row(engine: EngineStatus) -> list[str]:
    left = [flights(engine.flights_left), amount(engine.hours_left), amount(engine.cycles_left)]
    doubt = f" ({engine.doubtful_runs:,} in doubt)" * bool(engine.doubtful_runs)
    return [engine.serial, engine.limiting_part or "-", *left, f"{engine.runs:,}{doubt}"]


def _print_engine(engine: EngineStatus) -> None:
    estimated = f" ({engine.estimated_runs:,} estimated)" * bool(engine.estimated_runs)
    estimated += f" ({engine.doubtful_runs:,} in doubt)" * bool(engine.doubtful_runs)
    models = ", ".join(model.name for model in engine.models)
    say(
        f"\nEngine {engine.serial}, {models}: {plural(engine.runs, 'run')}{estimated} in"
        f" {engine.running_hours:,.1f} h"
    )
    rows = [row for name, point in engine.points.items() for row in _point_rows(name, point)]
    headers = ("Point\nand part", "", "Used", "By the\nbook", "Left", "Used\n%", "Per\nflight", "Per\nhour")
    console().print(table(headers, rows, text_columns=(0, 1)))
    for name, point in engine.points.items():
        if point.part and (crack := point.part.crack):
            due = (
                ""
                if crack.flights_to_inspection is None
                else f"; inspect in {plural(crack.flights_to_inspection, 'flight')}"
            )
            say(
                f"The crack at {name} may be {crack.size_mm:.3g} mm, of a critical {crack.critical_mm:.3g}{due}."
            )


def _counters(part: PartStatus) -> list[list[str]]:
    """Those with a limit; for a part with none, those that are counted."""
    rows = []
    for counter in ("hours", "cycles"):
        used, limit = getattr(part, f"{counter}_used"), getattr(part, f"limit_{counter}")
        if limit or (used is not None and not part.limited_by):
            figures = (used, getattr(part, f"book_{counter}"), getattr(part, f"{counter}_left"))
            rows.append(
                [counter, *map(amount, figures), f"{100 * (used or 0) / limit:.1f}" if limit else "-"]
            )
    return rows


def _point_rows(name: str, point: PointStatus) -> list[list[str]]:
    if not point.part:
        return [[f"{name}: no part"]]
    title = (
        f"{name} {point.part.serial}"
        if point.part.named or not point.part.serial.endswith(f"/{name}") or point.part.fitted_at
        else name
    )
    return [
        [
            "" if index else title,
            *row,
            *(figure(getattr(point, f"{row[0]}_per_{each}"), 3) for each in ("flight", "hour")),
        ]
        for index, row in enumerate(_counters(point.part))
    ] or [[title]]


def _print_removed(parts: Sequence[PartStatus]) -> None:
    if parts:
        say("\nRemoved parts")
        rows = [
            [part.serial + f" at {part.point}" * (part.named and part.name != part.point), *row]
            for part in parts
            for row in _counters(part)
        ]
        console().print(
            table(("Part", "", "Used", "By the book", "Left", "Used %"), rows, text_columns=(0, 1))
        )


def _dates(due: DueDates | None) -> str | None:
    if due is None or due.earliest is None or due.earliest == due.latest:
        return due and str(due.expected)
    return f"{due.expected} ({due.earliest} {f'to {due.latest}' if due.latest else 'or later'})"


def _count(count: int | None, form: str = ",") -> str | None:
    return None if count is None else format(count, form)


def print_parts(fleet: FleetStatus) -> None:
    rows = (
        [
            *(part.serial, part.name, part.part_number, part.engine, part.limiting_point),
            None if part.fraction_used is None else f"{100 * part.fraction_used:.1f}",
            f"{amount(getattr(part, f'{part.limited_by}_left'))} {part.limited_by}"
            if part.limited_by
            else None,
            *(
                flights(part.flights_left),
                part.due and str(part.due.expected),
                _count(part.doubtful_runs or None),
            ),
        ]
        for part in fleet.whole_parts
    )
    show(
        "S/N|Part|P/N|Engine|Limiting\npoint|Used\n%|Left|Flights left (90 %)|Due|Runs in\ndoubt",
        rows,
        *range(5),
    )


def print_forecast(forecast: Forecast) -> None:
    rows = (
        [
            *("" if index else month, part.engine, part.name, part.serial, part.action, _dates(part.due)),
            *(flights(part.flights_left), _count(part.doubtful_runs or None)),
        ]
        for month, parts in forecast.months.items()
        for index, part in enumerate(parts)
    )
    show("Month|Engine|Part|S/N|To do|Due (90 %)|Flights left (90 %)|Runs in\ndoubt", rows, *range(6))
    say()
    engines = (
        [
            *(
                each.serial,
                each.limiting_part,
                each.due and str(each.due.expected),
                figure(each.flights_per_day, 3),
            ),
            _count(each.flights_left.expected if each.flights_left else None),
            *(_count(each.book_flights_left), _count(each.flights_gained, "+,")),
        ]
        for each in forecast.engines
    )
    show(
        "Engine|Limiting part|Due|Flights\na day|Flights\nleft|By plain\ncounting|Gained\nor lost",
        engines,
        0,
        1,
        2,
    )
