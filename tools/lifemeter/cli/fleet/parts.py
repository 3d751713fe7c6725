"""`lifemeter fleet fit`, `remove` and `part`."""

from typing import Annotated

import typer

from lifemeter import Ledger
from lifemeter.cli.fleet.options import DateOption, DbOption, EngineOption, tell

app = typer.Typer()

PartArgument = Annotated[str, typer.Argument(metavar="PART", help="The part's serial.")]
OpeningHours = Annotated[
    float | None, typer.Option(metavar="H", help="Hours used before its first run in the ledger.")
]
OpeningCycles = Annotated[float | None, typer.Option(metavar="N", help="Cycles used before then.")]
LimitHours = Annotated[
    float | None, typer.Option(metavar="H", help="Its own limit, in place of the model's.")
]
LimitCycles = Annotated[
    float | None, typer.Option(metavar="N", help="Its own limit, in place of the model's.")
]


@app.command("fit")
def fit(
    part: PartArgument,
    db: DbOption,
    engine: EngineOption,
    point: Annotated[str, typer.Option(metavar="NAME", help="The model's point that the part takes.")],
    date: DateOption = None,
    opening_hours: OpeningHours = None,
    opening_cycles: OpeningCycles = None,
    limit_hours: LimitHours = None,
    limit_cycles: LimitCycles = None,
    model_name: Annotated[
        str | None,
        typer.Option("--model", "-m", metavar="NAME|FILE", help="For an engine that is new to the ledger."),
    ] = None,
) -> None:
    """Fit a part, new or from another engine. The part that was there comes off.

    With no --date, a new serial names the part that the point has had from the first, if that has no name yet.

    Example: lifemeter fleet fit B-77 --db fleet.db --engine E-1001 --point blade --opening-hours 5200
    """
    tell(
        Ledger(db).install(
            part,
            engine,
            point,
            date=date,
            opening_hours=opening_hours,
            opening_cycles=opening_cycles,
            limit_hours=limit_hours,
            limit_cycles=limit_cycles,
            model=model_name,
        )
    )


@app.command("remove")
def remove(part: PartArgument, db: DbOption, date: DateOption = None) -> None:
    """Take a part off its engine, now or at a date. It keeps the life that it has used.

    Example: lifemeter fleet remove B-77 --db fleet.db --date 2025-03-14T09:30
    """
    tell(Ledger(db).remove(part, date=date))


@app.command("part")
def part(
    serial: PartArgument,
    db: DbOption,
    opening_hours: OpeningHours = None,
    opening_cycles: OpeningCycles = None,
    limit_hours: LimitHours = None,
    limit_cycles: LimitCycles = None,
) -> None:
    """Set a part's opening balance, or limits of its own.

    Example: lifemeter fleet part B-77 --db fleet.db --opening-hours 5250
    """
    tell(
        Ledger(db).set_part(
            serial,
            opening_hours=opening_hours,
            opening_cycles=opening_cycles,
            limit_hours=limit_hours,
            limit_cycles=limit_cycles,
        )
    )
