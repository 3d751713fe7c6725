"""`lifemeter report`."""

from pathlib import Path
from typing import Annotated

import typer

from lifemeter import InputError, LogOptions
from lifemeter.cli.common.console import say, warn
from lifemeter.cli.common.log_options import with_log_options
from lifemeter.cli.common.options import EnvironmentOption

app = typer.Typer()


@app.command("report")
@with_log_options
def report(
    log_options: LogOptions,
    log: Annotated[Path | None, typer.Argument(metavar="[LOG]", help="The log, for a flight report.")] = None,
    model_name: Annotated[
        str | None,
        typer.Option("--model", "-m", metavar="NAME|FILE", help="The model to replay the log with."),
    ] = None,
    db: Annotated[Path | None, typer.Option(metavar="FILE", help="The ledger, for a fleet report.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The HTML file; by default, named after the log or ledger."),
    ] = None,
    engines: Annotated[
        list[str] | None,
        typer.Option(
            "--engine", metavar="ENGINE", help="Only this engine: its serial, or its position in a log."
        ),
    ] = None,
    environment: EnvironmentOption = None,
) -> None:
    """Write a printable HTML report on a flight, or on the fleet in a ledger.

    Example: lifemeter report flight_logs/short_haul.csv --model regional-turbofan --out flight.html

    Example: lifemeter report --db fleet.db --out fleet.html
    """
    from lifemeter import load_model, reports

    source = log or db
    if source is None or (log and db):
        raise InputError("give a LOG and --model for a flight report, or --db FILE for a fleet report")
    if db and (model_name or environment):
        raise InputError("a ledger keeps its own models, so leave out --model and --environment with --db")
    if log and model_name is None:
        raise InputError(
            f"{log}: a flight report needs --model NAME|FILE; for a ledger, give it as --db FILE"
        )
    out = out or Path(f"{source.stem}.html")
    model = load_model(model_name, environment) if model_name else None
    made = reports.report(source, model, out=out, engines=engines or (), options=log_options)
    say(f"{made.answer}\nWrote {out}")
    for sentence in [f"{source}: {warning}" for warning in made.warnings] + made.attention:
        warn(sentence)
