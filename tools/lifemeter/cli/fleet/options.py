"""What the fleet's commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifemeter.cli.console import say

if TYPE_CHECKING:
    from host_sim.ledger.db.dates import GivenDate
    from host_sim.ledger.db.store import Ledger
    from host_sim.model.model import Model

DbOption = Annotated[Path, typer.Option("--db", metavar="FILE", help="The ledger.")]
EngineOption = Annotated[str, typer.Option("--engine", metavar="SERIAL", help="The engine.")]
EnginesOption = Annotated[
    list[str] | None, typer.Option("--engine", metavar="SERIAL", help="Only this engine; may be repeated.")
]
DateOption = Annotated[
    str | None, typer.Option("--date", metavar="DATE", help="When, in UTC: 2025-03-14 or 2025-03-14T09:30.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Read the logs on this Dask cluster, which must see their paths."),
]


def given_date(text: str | None) -> "GivenDate | None":
    from host_sim.ledger.db.dates import parse_date

    return None if text is None else parse_date(text)


def model_and_text(name: str, environment: str | None = None) -> tuple["Model", str]:
    from host_sim.model.files import find_model, read_model_text
    from host_sim.model.loading import parse_model

    path = find_model(name)
    text = read_model_text(path)
    return parse_model(text, str(path)).in_environment(environment), text


def change_ledger(db: Path, change: Callable[["Ledger"], list[str]], create: bool = False) -> None:
    """Makes the change, and once it is stored, says what it was."""
    from host_sim.ledger.db.store import open_ledger

    with open_ledger(db, create) as ledger, ledger.changing():
        said = change(ledger)
    for sentence in said:
        say(sentence)
