"""`lifemeter fleet relife` and `typical`."""

from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifemeter.cli.console import JsonOption, console, figure, print_json, say, table, warn
from lifemeter.cli.fleet.options import DbOption, EnginesOption, SchedulerOption, model_and_text
from lifemeter.cli.fleet.status import amount
from lifemeter.cli.options import JobsOption, ModelOption
from lifemeter.cli.progress import with_progress

if TYPE_CHECKING:
    from host_sim.ledger.revise.relife import Relife
    from host_sim.ledger.views.standing import PartStatus

app = typer.Typer()

ArchiveArgument = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FOLDER]...", help="Where logs that have moved are now.", show_default=False),
]
_COMPARED = (
    "hours_used",
    "cycles_used",
    "limit_hours",
    "limit_cycles",
    "fraction_used",
    "flights_left",
    "runs",
)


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
    from host_sim.ledger.add.workers import Workers
    from host_sim.ledger.db.store import open_ledger
    from host_sim.ledger.revise import relife as relifing

    revision = relifing.Revision(*model_and_text(model_name), engine or (), archive or ())
    with open_ledger(db) as real, nullcontext(real) if store else relifing.scratch_copy(real) as ledger:
        result = relifing.relife(
            ledger,
            revision,
            Workers(jobs, scheduler),
            lambda items, count: with_progress(items, count, "Replaying"),
        )
    for warning in _kept(result):
        warn(warning)
    if as_json:
        print_json({"model": revision.model.to_json(), "stored": store, **_to_json(result)})
    else:
        _print_changes(result, store)


def _kept(result: "Relife") -> Iterator[str]:
    from host_sim.wording import plural

    for log in result.unreplayed:
        yield f"entry {log.entry} keeps its usage, since it cannot be replayed: {log.reason}"
    if result.unreplayed:
        yield "if logs have moved, name their folder after `fleet relife`"
    for count, fate in (
        (result.unit_only_runs, "that only a unit recorded cannot be replayed; the usage is kept"),
        (
            result.reconciled_runs,
            "that a unit recorded too will be charged its old figure where that is larger",
        ),
        (result.estimated_runs, "charged by estimate cannot be replayed; the usage is kept"),
        (
            result.implausible_runs,
            "would use over 100 times the reference flight: most likely the wrong model",
        ),
    ):
        if count:
            yield f"{plural(count, 'run')} {fate}"
    if any(part.opening_hours or part.opening_cycles for part in result.after.parts):
        yield "opening balances are kept as they are; `fleet part` restates one"
    for part in result.after.parts:
        if part.runs_not_counted:
            yield f"{part.serial}: {part.warnings[0]}"


def _pairs(result: "Relife") -> list[tuple["PartStatus | None", "PartStatus"]]:
    before = {part.serial: part for part in result.before.parts}
    return [(before.get(part.serial), part) for part in result.after.parts]


def _to_json(result: "Relife") -> dict[str, Any]:
    from host_sim.ledger.views.standing import as_json

    def figures(part: "PartStatus | None") -> Any:
        return part and {key: as_json(getattr(part, key)) for key in _COMPARED}

    parts = [
        {
            "serial": new.serial,
            "engine": new.engine,
            "point": new.point,
            "before": figures(old),
            "after": figures(new),
        }
        for old, new in _pairs(result)
    ]
    return {"parts": parts} | {k: as_json(v) for k, v in vars(result).items() if k not in ("before", "after")}


def _rows(old: "PartStatus | None", new: "PartStatus") -> Iterator[list[str]]:
    for counter in ("hours", "cycles"):
        if getattr(new, f"limit_{counter}") or getattr(old, f"limit_{counter}", None):
            was, now = (getattr(part, f"{counter}_used", None) for part in (old, new))
            change = f"{100 * (now / was - 1):+.1f} %" if was and now is not None else "-"
            left = [amount(getattr(part, f"{counter}_left", None)) for part in (old, new)]
            yield [new.serial, counter, amount(was), amount(now), change, *left]


def _print_changes(result: "Relife", stored: bool) -> None:
    from host_sim.wording import plural

    headers = ("Part", "", "Used\nbefore", "Used\nafter", "Change", "Left\nbefore", "Left\nafter")
    console().print(
        table(headers, (row for pair in _pairs(result) for row in _rows(*pair)), text_columns=(0, 1))
    )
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
    from host_sim.ledger.db.store import open_ledger
    from host_sim.ledger.revise.typical import FIDELITY, largest_difference, typical_flight, write_reference
    from host_sim.wording import plural

    with open_ledger(db) as ledger:
        flight = typical_flight(ledger, engine or (), archive or ())
    write_reference(flight, out)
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
    if (worst := largest_difference(flight.recorded, flight.written)) > FIDELITY:
        warn(f"the written flight's usage differs from the recording's by up to {100 * worst:.0f} %")
