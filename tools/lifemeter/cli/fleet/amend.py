"""`lifemeter fleet entries`, `void`, `join` and `merge`."""

from typing import Annotated

import typer

from lifemeter.cli.common.console import JsonOption, note, print_json
from lifemeter.cli.fleet.options import DbOption, ledger_at, tell
from lifemeter.cli.fleet.tables import show
from lifemeter.fleet import Entry

app = typer.Typer()


@app.command("entries")
def entries(
    db: DbOption,
    engine: Annotated[str | None, typer.Option(metavar="SERIAL", help="Only this engine's.")] = None,
    source: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Only files with this in their path.")
    ] = None,
    last: Annotated[
        int, typer.Option(metavar="N", min=1, max=100_000, help="How many, from the latest.")
    ] = 50,
    as_json: JsonOption = False,
) -> None:
    """List what the ledger was told, with each entry's number, runs and flags.

    Example: lifemeter fleet entries --db fleet.db --source hot_day
    """
    found = ledger_at(db).entries(engine, source=source, last=last + 1)
    if len(found) > last:
        note(f"These are the last {last:,}; --last gives more.")
    if as_json:
        print_json({"entries": found.to_json()[-last:]})
    else:
        show("Entry|Kind|Engine|Flown|What|Status|Flags", map(_row, found[-last:]), *range(1, 7))


def _row(entry: Entry) -> list[object]:
    what = entry.note or entry.source or ""
    return [
        str(entry.entry),
        entry.kind,
        entry.engine,
        entry.flown_at,
        what,
        entry.fate,
        " ".join(entry.flags),
    ]


@app.command("void")
def void(
    numbers: Annotated[list[int], typer.Argument(metavar="ENTRY...", help="Numbers from `fleet entries`.")],
    db: DbOption,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why they are wrong.")],
) -> None:
    """Void wrong entries. They stop counting, and stay in the ledger with the reason.

    Example: lifemeter fleet void 3 --db fleet.db --reason "flown by another engine"
    """
    tell(ledger_at(db).void(numbers, reason))


@app.command("join")
def join(
    first: Annotated[int, typer.Argument(metavar="FIRST", help="The entry of a log that ends running.")],
    second: Annotated[int, typer.Argument(metavar="SECOND", help="The entry of the log that continues it.")],
    db: DbOption,
    undo: Annotated[bool, typer.Option("--undo", help="Say that it does not continue it.")] = False,
) -> None:
    """Say that one log continues another's run, where `add` could not tell.

    Example: lifemeter fleet join 3 4 --db fleet.db
    """
    tell(ledger_at(db).join(first, second, undo=undo))


@app.command("merge")
def merge(
    kept: Annotated[str, typer.Argument(metavar="ENGINE", help="The serial to keep.")],
    other: Annotated[str, typer.Argument(metavar="OTHER", help="Another serial of the same engine.")],
    db: DbOption,
) -> None:
    """Merge two engines that are one. A run that both hold counts once. This cannot be undone.

    Example: lifemeter fleet merge 00417 ESN-417 --db fleet.db
    """
    tell(ledger_at(db).merge_engines(kept, other))
