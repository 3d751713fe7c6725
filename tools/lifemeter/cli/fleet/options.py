"""What the fleet's commands share."""

from pathlib import Path
from typing import Annotated

import typer

from lifemeter.cli.common.console import note, say
from lifemeter.fleet import Ledger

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


PartArgument = Annotated[str, typer.Argument(metavar="PART", help="The part's serial.")]
NewDbOption = Annotated[
    Path, typer.Option("--db", metavar="FILE", help="The ledger, which is started if there is none.")
]


def ledger_at(db: Path) -> Ledger:
    return Ledger(db, on_migration=note)


def tell(sentences: list[str]) -> None:
    for sentence in sentences:
        say(sentence)
