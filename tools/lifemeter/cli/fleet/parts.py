"""`lifemeter fleet fit`, `remove`, `part`, `inspect` and `join-parts`."""

from typing import Annotated

import typer

from lifemeter.cli.fleet.options import DateOption, DbOption, EngineOption, PartArgument, ledger_at, tell

app = typer.Typer()

PointOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only this one of its points.")]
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


@app.command(
    "install",
    help="The same as `fleet fit`.\n\nExample: lifemeter fleet install D-12 --db fleet.db --engine E-1 --point blade",
)
@app.command("fit")
def fit(
    part: PartArgument,
    db: DbOption,
    engine: EngineOption,
    point: Annotated[
        str | None,
        typer.Option(
            "--part", "--point", metavar="NAME", help="What a new part is: a part or point of the model."
        ),
    ] = None,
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
    """Fit a part, new or from another engine. It moves whole, and the part that was there comes off.

    With no --date, a new serial names the part that the point has had from the first, if that has no name yet.

    Example: lifemeter fleet fit B-77 --db fleet.db --engine E-1001 --part blade --opening-hours 5200
    """
    tell(
        ledger_at(db).install(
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
    tell(ledger_at(db).remove(part, date=date))


@app.command("part")
def part(
    serial: PartArgument,
    db: DbOption,
    point: PointOption = None,
    opening_hours: OpeningHours = None,
    opening_cycles: OpeningCycles = None,
    limit_hours: LimitHours = None,
    limit_cycles: LimitCycles = None,
) -> None:
    """Set a part's opening balance, or limits of its own.

    Example: lifemeter fleet part B-77 --db fleet.db --opening-hours 5250
    """
    tell(
        ledger_at(db).set_part(
            serial,
            point=point,
            opening_hours=opening_hours,
            opening_cycles=opening_cycles,
            limit_hours=limit_hours,
            limit_cycles=limit_cycles,
        )
    )


@app.command("inspect")
def inspect(
    serial: PartArgument,
    db: DbOption,
    point: PointOption = None,
    date: DateOption = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="How it was inspected, and by whom.")] = "",
) -> None:
    """Record an inspection that found no crack. The part's crack growth is counted afresh from then.

    Example: lifemeter fleet inspect D-12 --db fleet.db --date 2025-03-14 --note "eddy current"
    """
    tell(ledger_at(db).inspect(serial, point=point, date=date, note=note))


@app.command("join-parts")
def join_parts(
    parts: Annotated[
        list[str], typer.Argument(metavar="PART...", help="The serials that stood for its points.")
    ],
    db: DbOption,
    into: Annotated[
        str | None,
        typer.Option(metavar="SERIAL", help="The whole part's; by default, what they have before a /."),
    ] = None,
) -> None:
    """Make one part of those that stood for its points. Each point keeps its life.

    Example: lifemeter fleet join-parts D-12/bore D-12/rim --db fleet.db
    """
    tell(ledger_at(db).join_parts(parts, into))
