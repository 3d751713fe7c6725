"""The commands that need maintenance mode: `load` and `set`."""

from typing import Annotated

import typer

import lifemeter
from lifemeter.cli.common.console import console, say, table, warn
from lifemeter.cli.common.options import EnvironmentOption, ModelOption
from lifemeter.cli.unit.options import BAUD, BaudOption, PortOption


def load(
    port: PortOption, model_name: ModelOption, environment: EnvironmentOption = None, baud: BaudOption = BAUD
) -> None:
    """Put a model on a unit. Its counters stay, matched by name. Needs maintenance mode and a stopped engine.

    Example: lifemeter unit load --port /dev/ttyACM0 --model regional-turbofan
    """
    model = lifemeter.load_model(model_name, environment)
    with lifemeter.connect(port, baud) as unit:
        loaded = unit.load(model)
    say(
        f"Loaded {model.name} ({model.hash}), environment {model.environment or 'air'}, on unit {loaded.unit_id}."
    )
    for fate, names in (
        ("Kept", loaded.kept),
        ("New, and unknown until `lifemeter unit set`", loaded.new),
        ("Retired, and no longer counted", loaded.retired),
    ):
        if names:
            say(f"{fate}: {', '.join(names)}")
    for warning in loaded.warnings:
        warn(warning)


def set_counters(
    port: PortOption,
    serial: Annotated[str | None, typer.Option(metavar="TEXT", help="The engine's serial.")] = None,
    new_engine: Annotated[
        bool, typer.Option("--new-engine", help="Zero every counter that is not given. Needs --serial.")
    ] = False,
    running_hours: Annotated[str | None, typer.Option(metavar="N", help="The engine's running time.")] = None,
    starts: Annotated[str | None, typer.Option(metavar="N", help="The engine's starts.")] = None,
    hours_used: Annotated[
        list[str] | None, typer.Option(metavar="POINT=N", help="A point's hours. May be repeated.")
    ] = None,
    cycles_used: Annotated[
        list[str] | None, typer.Option(metavar="POINT=N", help="A point's cycles. May be repeated.")
    ] = None,
    exceedance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=COUNT:SECONDS:PEAK",
            help="An exceedance's history, with PEAK in the model's unit; NAME=0 for none.",
        ),
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Agree to lower a counter, or to keep counters under a new serial.")
    ] = False,
    baud: BaudOption = BAUD,
) -> None:
    """Set a unit's serial and counters from the engine's records. Needs maintenance mode and a stopped engine.

    Example: lifemeter unit set --port /dev/ttyACM0 --serial 5001 --new-engine
    """
    from lifemeter.unit import NotConfirmed

    with lifemeter.connect(port, baud) as unit:
        try:
            change = unit.set_counters(
                serial=serial,
                new_engine=new_engine,
                running_hours=running_hours,
                starts=starts,
                hours_used=_pairs(hours_used, "--hours-used", "point"),
                cycles_used=_pairs(cycles_used, "--cycles-used", "point"),
                exceedances=_pairs(exceedance, "--exceedance", "exceedance"),
                yes=yes,
            )
        except NotConfirmed as refusal:
            console().print(table(("counter", "before", "would be"), refusal.change.rows))
            raise
    console().print(table(("counter", "before", "after"), change.rows))
    for warning in change.warnings:
        warn(warning)


def _pairs(given: list[str] | None, option: str, kind: str) -> list[tuple[str, str]]:
    for item in given or []:
        if "=" not in item:
            raise lifemeter.InputError(f"{option} is {item!r}; write the {kind}'s name, '=' and the figure")
    return [item.rpartition("=")[::2] for item in given or []]
