"""`lifemeter report`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from lifemeter.cli.console import say, warn
from lifemeter.cli.log_options import with_log_options
from lifemeter.cli.options import EnvironmentOption

if TYPE_CHECKING:
    from host_sim.report.page import Report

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
    from host_sim.report.page import check_replaceable, write_report

    source = log or db
    if source is None or (log and db):
        raise InputError("give a LOG and --model for a flight report, or --db FILE for a fleet report")
    if db and (model_name or environment):
        raise InputError("a ledger keeps its own models, so leave out --model and --environment with --db")
    if log and log.is_dir():
        raise InputError(
            f"{log}: is a folder; name one log, or `lifemeter fleet add` them and report with --db"
        )
    out = out or Path(f"{source.stem}.html")
    check_replaceable(out)
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(f"{out}: is the file to report on; give --out another name")
    made = (
        _on_fleet(db, engines or [])
        if db
        else _on_flight(source, model_name, environment, log_options, engines)
    )
    write_report(made, out)
    say(f"{made.answer}\nWrote {out}")
    for sentence in made.attention:
        warn(sentence)


def _on_flight(
    path: Path,
    model_name: str | None,
    environment: str | None,
    options: LogOptions,
    engines: list[str] | None,
) -> "Report":
    from host_sim.model.loading import load_model
    from host_sim.replay.logs import read_log
    from host_sim.report.flight import flight_report

    if model_name is None:
        raise InputError(
            f"{path}: a flight report needs --model NAME|FILE; for a ledger, give it as --db FILE"
        )
    model = load_model(model_name, environment)
    log = read_log(path, model, options)
    for warning in log.warnings:
        warn(f"{log.source}: {warning}")
    for name in engines or ():
        if not any(name in (each.engine, each.serial) for each in log.engines):
            known = ", ".join(each.engine for each in log.engines)
            raise InputError(f"{path}: has no engine '{name}'; give --engine one of {known}")
    chosen = tuple(each for each in log.engines if not engines or {each.engine, each.serial} & set(engines))
    return flight_report(replace(log, engines=chosen), model)


def _on_fleet(path: Path, serials: list[str]) -> "Report":
    from host_sim.ledger.db.store import open_ledger
    from host_sim.report.fleet import fleet_report

    with open_ledger(path) as ledger:
        return fleet_report(ledger, serials)
