"""The commands that need maintenance mode: `load` and `set`."""

from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.errors import InputError
from lifemeter.cli.console import console, say, table, warn
from lifemeter.cli.options import EnvironmentOption, ModelOption
from lifemeter.cli.unit.options import BAUD, BaudOption, PortOption

if TYPE_CHECKING:
    from host_sim.link.readings import Counters
    from host_sim.model.model import Model
    from lifemeter.cli.unit.snapshot import SensorReport


def load(
    port: PortOption, model_name: ModelOption, environment: EnvironmentOption = None, baud: BaudOption = BAUD
) -> None:
    """Put a model on a unit. Its counters stay, matched by name. Needs maintenance mode and a stopped engine.

    Example: lifemeter unit load --port /dev/ttyACM0 --model regional-turbofan
    """
    from host_sim.link.client import connect
    from host_sim.model.loading import load_model
    from lifemeter.cli.unit.snapshot import read_sensors

    model = load_model(model_name, environment)
    with connect(port, baud) as client:
        _check_sensors(model, read_sensors(client), port)
        old, before = client.about(), client.status()
        client.load_model(model)
        after = client.status().counters
    say(
        f"Loaded {model.name} ({model.hash}), environment {model.environment or 'air'}, on unit {old.unit_id}."
    )
    _say_fates(before.counters, after)
    if unwatched_s := before.health.unwatched_s:
        warn(
            f"the unit had been without speed for {unwatched_s:,} s, and has now forgotten that;"
            " if the engine ran then, add the usage with `lifemeter unit set`"
        )
    if old.environment and not environment:
        warn(f"the unit was counting in the environment {old.environment}; give --environment to keep that")
    if old.model_hash not in (None, model.hash):
        warn(f"kept totals were counted with {old.model_name} ({old.model_hash}), and are not rescaled")


def _check_sensors(model: "Model", report: "SensorReport", port: str) -> None:
    from firmware_py.sensors.rack import unit_key
    from host_sim.units import canonical_unit

    if not report.sensors:
        warn("the unit has no sensors, so it will count nothing with this model")
        return
    for name, channel in model.spec.channels.items():
        sensor = report.sensors.get(name.lower())
        if sensor and unit_key(canonical_unit(channel.unit) or channel.unit) not in sensor.units:
            raise InputError(
                f"{port}: the model has {name} in {channel.unit}, but its sensor reads {sensor.unit}, which does not"
                " convert; change the unit in the config, or for a speed give its full_speed_rpm there"
            )
        if not sensor and channel.fallback is None:
            raise InputError(
                f"{port}: the model needs {name}, which has no sensor; add it to the unit's config"
            )
        if not sensor:
            warn(f"{name} has no sensor, so the model's fallback stands in for it")


def _say_fates(before: "Counters", after: "Counters") -> None:
    known = {name.lower() for name in (*before.points, *before.exceedances)}
    retired = [(name, point.retired) for name, point in after.points.items()]
    retired += [(name, tally.retired) for name, tally in after.exceedances.items()]
    fates = {
        "Kept": [name for name, is_retired in retired if not is_retired and name.lower() in known],
        "New, and unknown until `lifemeter unit set`": [
            name for name, _ in retired if name.lower() not in known
        ],
        "Retired, and no longer counted": [name for name, is_retired in retired if is_retired],
    }
    for fate, names in fates.items():
        if names:
            say(f"{fate}: {', '.join(names)}")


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
    from host_sim.link.client import connect
    from lifemeter.cli.unit.changes import Request, changed, doubts, packed
    from lifemeter.cli.unit.views import counter_texts

    request = Request(serial, new_engine, running_hours, starts, hours_used, cycles_used, exceedance)
    with connect(port, baud) as client:
        status = client.status()
        if not status.has_model:
            raise InputError(
                f"{port}: the unit has no model to name its counters; run `lifemeter unit load` first"
            )
        before = status.counters
        wanted = changed(before, request)
        if (found := doubts(before, wanted, new_engine)) and not yes:
            _show_change(before, wanted, "would be")
            raise InputError(
                f"nothing was set, because this would {' and '.join(found)}; add --yes if that is right"
            )
        client.set_counters(packed(before, wanted))
        after = client.status().counters
    _show_change(before, after, "after")
    unknown = [label for label, text in counter_texts(after).items() if text.startswith("unknown (")]
    if unknown:
        warn(f"still unknown: {', '.join(unknown)}")


def _show_change(before: "Counters", after: "Counters", heading: str) -> None:
    from lifemeter.cli.unit.views import counter_texts

    old = counter_texts(before)
    rows = [(label, old.get(label, "-"), text) for label, text in counter_texts(after).items()]
    console().print(table(("counter", "before", heading), rows))
