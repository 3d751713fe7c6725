"""`lifemeter fleet status` and `forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from lifemeter import InputError
from lifemeter.cli.common.console import JsonOption, note, print_json, warn
from lifemeter.cli.fleet.options import DbOption, EnginesOption, ledger_at
from lifemeter.cli.fleet.tables import print_fleet, print_forecast, print_parts
from lifemeter.fleet import (
    EngineStatus,
    PartStatus,
    write_parts,
)

app = typer.Typer()

RatesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--flights-per-day",
        metavar="[SERIAL=]N",
        help="For dates, in place of each engine's own rate; may be repeated.",
    ),
]
StartOption = Annotated[
    str | None,
    typer.Option(
        "--from", metavar="DATE", help="Flying resumes then; by default, it goes on from the latest record."
    ),
]


@app.command("status")
def status(
    db: DbOption,
    engine: EnginesOption = None,
    every: Annotated[
        bool, typer.Option("--all", help="Show every engine in detail, however large the fleet.")
    ] = False,
    by_part: Annotated[bool, typer.Option("--by-part", help="Show a row for each whole part.")] = False,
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
    alert_days: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Exit with status 1 if a part may fall due within N days."),
    ] = None,
    rates: RatesOption = None,
    start: StartOption = None,
) -> None:
    """Show the life used and left, for each engine and part.

    Example: lifemeter fleet status --db fleet.db --alert-percent 90
    """
    fleet = ledger_at(db).status(engine, flights_per_day=_rates(rates), start=start)
    if csv:
        write_parts(fleet, csv)
    found = fleet.alerts(alert_percent, alert_flights, alert_days, start)
    if as_json:
        print(fleet.to_json_text(alerts=found))
    elif by_part:
        print_parts(fleet)
    else:
        print_fleet(fleet, every or bool(engine))
    owners: list[EngineStatus | PartStatus] = [*fleet.engines, *fleet.parts]
    warnings = dict.fromkeys(f"{owner.serial}: {warning}" for owner in owners for warning in owner.warnings)
    for warning in [*warnings, *fleet.date_warnings() * (alert_days is not None)]:
        warn(warning)
    for alert in found:
        note(f"alert: {alert}")
    raise typer.Exit(1 if found else 0)


def _rates(texts: list[str] | None) -> dict[str | None, float]:
    try:
        return {
            serial or None: float(rate) for serial, _, rate in (text.rpartition("=") for text in texts or ())
        }
    except ValueError:
        raise InputError(
            "--flights-per-day takes a number, such as 4.5, or SERIAL=4.5 for one engine"
        ) from None


@app.command("forecast")
def forecast(
    db: DbOption,
    engine: EnginesOption = None,
    months: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Only parts that may fall due within N months.")
    ] = None,
    rates: RatesOption = None,
    start: StartOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the parts that fall due in each month, and the flights gained or lost against plain counting.

    Example: lifemeter fleet forecast --db fleet.db --months 24 --flights-per-day 5
    """
    found = ledger_at(db).forecast(engine, months=months, flights_per_day=_rates(rates), start=start)
    if as_json:
        print_json(found.to_json())
    else:
        print_forecast(found)
    for warning in found.warnings:
        warn(warning)
