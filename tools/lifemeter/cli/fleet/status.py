"""`lifemeter fleet status`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from lifemeter.cli.console import JsonOption, console, figure, note, say, table, warn
from lifemeter.cli.fleet.options import DbOption, EnginesOption
from lifemeter.fleet import (
    EngineStatus,
    FleetStatus,
    FlightsLeft,
    Ledger,
    PartStatus,
    PointStatus,
    write_parts,
)
from lifemeter.wording import plural

app = typer.Typer()

MOST_ENGINES = 25
MOST_IN_DETAIL = 4


@app.command("status")
def status(
    db: DbOption,
    engine: EnginesOption = None,
    every: Annotated[
        bool, typer.Option("--all", help="Show every engine in detail, however large the fleet.")
    ] = False,
    as_json: JsonOption = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the parts as CSV.")] = None,
    alert_percent: Annotated[
        int | None,
        typer.Option(metavar="P", min=0, max=100, help="Exit with status 1 if a part has used this much."),
    ] = None,
    alert_flights: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Exit with status 1 if a part may have only N flights left."),
    ] = None,
) -> None:
    """Show the life used and left, for each engine and part.

    Example: lifemeter fleet status --db fleet.db --alert-percent 90
    """
    fleet = Ledger(db).status(engine)
    if csv:
        write_parts(fleet, csv)
    found = fleet.alerts(alert_percent, alert_flights)
    if as_json:
        print(json.dumps(fleet.to_json() | {"alerts": found}, allow_nan=False))
    else:
        _print_fleet(fleet, every or bool(engine))
    owners: list[EngineStatus | PartStatus] = [*fleet.engines, *fleet.parts]
    for owner in owners:
        for warning in owner.warnings:
            warn(f"{owner.serial}: {warning}")
    for alert in found:
        note(f"alert: {alert}")
    raise typer.Exit(1 if found else 0)


def _print_fleet(fleet: FleetStatus, in_full: bool) -> None:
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
    return [engine.serial, engine.limiting_part or "-", *left, f"{engine.runs:,}"]


def _print_engine(engine: EngineStatus) -> None:
    estimated = f" ({engine.estimated_runs:,} estimated)" * bool(engine.estimated_runs)
    models = ", ".join(model.name for model in engine.models)
    say(
        f"\nEngine {engine.serial}, {models}: {plural(engine.runs, 'run')}{estimated} in"
        f" {engine.running_hours:,.1f} h"
    )
    rows = [row for name, point in engine.points.items() for row in _point_rows(name, point)]
    headers = ("Point\nand part", "", "Used", "By the\nbook", "Left", "Used\n%", "Per\nflight", "Per\nhour")
    console().print(table(headers, rows, text_columns=(0, 1)))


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
        rows = [[part.serial, *row] for part in parts for row in _counters(part)]
        console().print(
            table(("Part", "", "Used", "By the book", "Left", "Used %"), rows, text_columns=(0, 1))
        )
