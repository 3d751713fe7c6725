"""`lifemeter fleet add` and `estimate`."""

import json
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from lifemeter import LogOptions
from lifemeter.cli.common.console import JsonOption, complain, say, warn
from lifemeter.cli.common.log_options import with_log_options
from lifemeter.cli.common.options import EnvironmentOption, JobsOption, ModelOption
from lifemeter.cli.common.progress import with_progress
from lifemeter.cli.fleet.options import (
    DateOption,
    DbOption,
    EngineOption,
    NewDbOption,
    SchedulerOption,
    ledger_at,
    tell,
)
from lifemeter.fleet import Outcome
from lifemeter.wording import plural

app = typer.Typer()


@app.command("add")
@with_log_options
def add(
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="Logs, unit downloads, or folders of them.")
    ],
    db: NewDbOption,
    model_name: ModelOption,
    log_options: LogOptions,
    engine: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SERIAL", help="For logs that record no serial. With several engines: 1=SERIAL, 2=SERIAL."
        ),
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(
            "--date", metavar="DATE", help="For logs that record no date: 2025-03-14T09:30, in UTC."
        ),
    ] = None,
    environment: EnvironmentOption = None,
    ignore_serials: Annotated[
        bool, typer.Option("--ignore-serials", help="Use --engine even where a log records a serial.")
    ] = False,
    again: Annotated[bool, typer.Option("--again", help="Take in logs whose entries were voided.")] = False,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add flights to the ledger. Each run counts once, however often it is added.

    Example: lifemeter fleet add flight_logs --db fleet.db --model regional-turbofan --engine E-1001
    """
    outcomes = ledger_at(db).add_each(
        logs,
        model_name,
        engine=engine,
        date=date,
        environment=environment,
        options=log_options,
        ignore_serials=ignore_serials,
        again=again,
        jobs=jobs,
        scheduler=scheduler,
        progress=lambda items, total: with_progress(items, total, "Adding"),
    )
    raise typer.Exit(2 if _report(outcomes, as_json)["failed"] else 0)


_OPENING = '{"files": ['


def _report(outcomes: Iterable[Outcome], as_json: bool) -> Counter[str]:
    """A file at a time, so that memory does not grow with the archive."""
    tally, errors, separator = Counter[str](), [], _OPENING
    for outcome in outcomes:
        for warning in outcome.warnings:
            warn(f"{_short(outcome.source)}: {warning}")
        tally["failed" if outcome.error else "added" if outcome.entries else "unchanged"] += 1
        tally["runs"] += outcome.runs_added
        if outcome.error:
            complain(outcome.error)
            errors += [{"source": outcome.source, "message": outcome.error}] * as_json
        elif as_json:
            fields = {key: value for key, value in vars(outcome).items() if key != "error"}
            print(separator, json.dumps(fields), sep="\n  ", end="")
            separator = ","
        elif outcome.entries:
            _say_added(outcome)
    if as_json:
        print(f'{separator.strip(",")}],\n "runs_added": {tally["runs"]},\n "errors": {json.dumps(errors)}}}')
    else:
        rest = [f"{tally[key]:,} {words}" for key, words in _OTHER_FATES.items() if tally[key]]
        added = f"Added {plural(tally['runs'], 'run')} from {plural(tally['added'], 'file')}"
        say("; ".join([added, *rest]) + ".")
    return tally


_OTHER_FATES = {"unchanged": "held nothing new", "failed": "could not be added"}


def _say_added(outcome: Outcome) -> None:
    first, last = outcome.entries[0], outcome.entries[-1]
    entries = f"entry {first}" if first == last else f"entries {first} to {last}"
    runs = plural(outcome.runs_added, "new run") if outcome.runs_added > 0 else "no new run"
    say(f"{_short(outcome.source)}: {runs} for {', '.join(outcome.engines)} ({entries})")
    for note in outcome.notes:
        say(f"  {note}")


def _short(source: str) -> str:
    return source.removeprefix(os.path.join(os.getcwd(), ""))


@app.command("estimate")
def estimate(
    db: DbOption,
    engine: EngineOption,
    flights: Annotated[int, typer.Option(metavar="N", help="How many flights went unrecorded.")] = 1,
    hours: Annotated[
        float | None,
        typer.Option(metavar="H", help="Their running time in all; by default, as the engine's mean."),
    ] = None,
    margin: Annotated[float, typer.Option(metavar="FACTOR", help="Times the engine's own rate.")] = 1.5,
    date: DateOption = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why there is no recording.")] = "",
) -> None:
    """Charge flights that have no recording, at the engine's own rate with a margin.

    Example: lifemeter fleet estimate --db fleet.db --engine E-1001 --hours 1.5 --reason "card was full"
    """
    tell(ledger_at(db).estimate(engine, flights, hours=hours, margin=margin, date=date, reason=reason))
