"""`lifemeter fleet relife` and `typical`."""

from pathlib import Path
from typing import Annotated

import typer

import lifemeter
from lifemeter.cli.common.console import JsonOption, figure, print_json, say, warn
from lifemeter.cli.common.options import JobsOption, ModelOption
from lifemeter.cli.common.progress import with_progress
from lifemeter.cli.fleet.options import DbOption, EnginesOption, SchedulerOption, ledger_at
from lifemeter.cli.fleet.tables import show
from lifemeter.fleet import LifeChange, Relife
from lifemeter.wording import plural

app = typer.Typer()

ArchiveArgument = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FOLDER]...", help="Where logs that have moved are now.", show_default=False),
]


@app.command("relife")
def relife(
    db: DbOption,
    model_name: ModelOption,
    archive: ArchiveArgument = None,
    engine: EnginesOption = None,
    store: Annotated[
        bool, typer.Option("--store", help="Make the change; without this, only show it.")
    ] = False,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Replay the ledger's logs under a revised model, and show what changes for each part.

    Example: lifemeter fleet relife --db fleet.db --model revised.toml
    """
    model = lifemeter.load_model(model_name)
    result = ledger_at(db).relife(
        model,
        engine,
        archive=archive or (),
        store=store,
        jobs=jobs,
        scheduler=scheduler,
        progress=lambda items, total: with_progress(items, total, "Replaying"),
    )
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json({"model": model.to_json(), "stored": store, **result.to_json()})
    else:
        _print_changes(result, store)


def _row(life: LifeChange) -> list[object]:
    was, now = life.used_before, life.used_after
    change = f"{100 * (now / was - 1):+.1f} %" if was and now is not None else None
    return [life.label, life.counter, was, now, change, life.left_before, life.left_after]


def _print_changes(result: Relife, stored: bool) -> None:
    show("Part||Used\nbefore|Used\nafter|Change|Left\nbefore|Left\nafter", map(_row, result.changes), 0, 1)
    say()
    for old, new in zip(result.before.engines, result.after.engines, strict=True):
        if old.runs != new.runs:
            say(f"Engine {new.serial} goes from {old.runs:,} to {plural(new.runs, 'run')}.")
    say("Life is in hours and cycles of the reference flight, which the revised model prices anew too.")
    ending = "The change is stored." if stored else "Nothing is stored; --store makes the change."
    say(f"Replayed {plural(result.replayed_logs, 'log')}. {ending}")


@app.command("typical")
def typical(
    db: DbOption,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the [reference] table.")],
    archive: ArchiveArgument = None,
    engine: EnginesOption = None,
) -> None:
    """Export the fleet's most typical flight as a reference flight for a model.

    Example: lifemeter fleet typical --db fleet.db --out typical.toml
    """
    flight = ledger_at(db).typical(engine, archive=archive or ())
    flight.write(out)
    source, corners = f"entry {flight.entry} ({flight.source})", len(flight.reference.seconds)
    say(f"The most typical of {plural(flight.among_runs, 'run')} is in {source}.")
    say(f"Wrote it to {out} in {corners:,} corners. Against the present reference, it uses:\n")
    rows = []
    for name, recorded in flight.recorded.items():
        both = (recorded, flight.written[name])
        rows.append([name, *(figure(u.hours_used) for u in both), *(figure(u.cycles_used) for u in both)])
    show("Point|Hours\nrecorded|Hours\nwritten|Cycles\nrecorded|Cycles\nwritten", rows, 0)
    say(
        "\nLimits and opening balances are in hours and cycles of the reference: restate them if you adopt it."
    )
    for warning in flight.warnings:
        warn(warning)
