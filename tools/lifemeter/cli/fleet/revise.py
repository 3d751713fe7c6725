"""`lifemeter fleet relife` and `typical`."""

from pathlib import Path
from typing import Annotated

import typer

import lifemeter
from lifemeter.cli.console import JsonOption, console, figure, print_json, say, table, warn
from lifemeter.cli.fleet.options import DbOption, EnginesOption, SchedulerOption, ledger_at
from lifemeter.cli.fleet.tables import amount
from lifemeter.cli.options import JobsOption, ModelOption
from lifemeter.cli.progress import with_progress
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


def _row(life: LifeChange) -> list[str]:
    was, now = life.used_before, life.used_after
    change = f"{100 * (now / was - 1):+.1f} %" if was and now is not None else "-"
    left = map(amount, (life.left_before, life.left_after))
    return [
        life.serial if life.serial.endswith(life.point) else f"{life.serial} {life.point}",
        life.counter,
        amount(was),
        amount(now),
        change,
        *left,
    ]


def _print_changes(result: Relife, stored: bool) -> None:
    headers = ("Part", "", "Used\nbefore", "Used\nafter", "Change", "Left\nbefore", "Left\nafter")
    console().print(table(headers, map(_row, result.changes), text_columns=(0, 1)))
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
    say(
        f"The most typical of {plural(flight.among_runs, 'run')} is in entry {flight.entry} ({flight.source})."
    )
    say(
        f"Wrote it to {out} in {len(flight.reference.seconds):,} corners. Against the present"
        " reference, it uses:\n"
    )
    rows = [
        [
            name,
            *(
                figure(getattr(usage[name], key))
                for key in ("hours_used", "cycles_used")
                for usage in (flight.recorded, flight.written)
            ),
        ]
        for name in flight.recorded
    ]
    console().print(
        table(("Point", "Hours\nrecorded", "Hours\nwritten", "Cycles\nrecorded", "Cycles\nwritten"), rows)
    )
    say(
        "\nLimits and opening balances are in hours and cycles of the reference: restate them if you adopt it."
    )
    for warning in flight.warnings:
        warn(warning)
