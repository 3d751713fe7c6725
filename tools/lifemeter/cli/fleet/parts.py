"""`lifemeter fleet fit`, `remove` and `part`."""

from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.errors import InputError
from lifemeter.cli.fleet.options import (
    DateOption,
    DbOption,
    EngineOption,
    change_ledger,
    given_date,
    model_and_text,
)

if TYPE_CHECKING:
    from host_sim.ledger.db.store import Ledger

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
    from host_sim.ledger.db.names import find_engine
    from host_sim.ledger.db.register import known_engine, register_engine, register_model
    from host_sim.ledger.parts.records import Balance, fit_part

    balance, when = Balance(opening_hours, opening_cycles, limit_hours, limit_cycles), given_date(date)
    model = model_and_text(model_name) if model_name else None

    def change(ledger: "Ledger") -> list[str]:
        if model and not known_engine(ledger, engine):
            register_model(ledger, *model)
            register_engine(ledger, engine, model[0].hash)
        try:
            number = find_engine(ledger, engine)
        except InputError as error:
            raise InputError(f"{error} (for a new engine, give --model)") from None
        return fit_part(ledger, part, number, point, when, balance)

    change_ledger(db, change, create=model is not None)


@app.command("remove")
def remove(part: PartArgument, db: DbOption, date: DateOption = None) -> None:
    """Take a part off its engine, now or at a date. It keeps the life that it has used.

    Example: lifemeter fleet remove B-77 --db fleet.db --date 2025-03-14T09:30
    """
    from host_sim.ledger.parts.records import remove_part

    when = given_date(date)
    change_ledger(db, lambda ledger: remove_part(ledger, part, when))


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
    from host_sim.ledger.parts.records import Balance, set_balance

    balance = Balance(opening_hours, opening_cycles, limit_hours, limit_cycles)
    change_ledger(db, lambda ledger: set_balance(ledger, serial, balance))
