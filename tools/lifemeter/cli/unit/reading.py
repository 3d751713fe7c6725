"""The commands that only read: `ports`, `info` and `download`."""

from pathlib import Path
from typing import Annotated

import typer

import lifemeter
from lifemeter.cli.common.console import JsonOption, console, note, print_json, say, table, warn
from lifemeter.cli.unit.options import BAUD, BaudOption, PortOption
from lifemeter.wording import plural


def ports(as_json: JsonOption = False) -> None:
    """List this computer's serial ports. None is opened.

    Example: lifemeter unit ports
    """
    found = [vars(port) for port in lifemeter.list_ports()]
    if as_json:
        print_json({"ports": found})
    elif found:
        rows = [[text or "-" for text in port.values()] for port in found]
        console().print(table(("port", "description", "serial number"), rows, (0, 1, 2)))
    else:
        note("No serial port found. Check the cable, and that the board has power.")


def info(port: PortOption, baud: BaudOption = BAUD, as_json: JsonOption = False) -> None:
    """Show a unit's model, counters, sensors and health.

    Example: lifemeter unit info --port /dev/ttyACM0
    """
    from lifemeter.cli.unit.views import page

    with lifemeter.connect(port, baud) as unit:
        snapshot = unit.info()
    if as_json:
        print_json(snapshot.to_json())
    else:
        console().print(page(snapshot))
    for warning in snapshot.warnings:
        warn(warning)


def download(
    port: PortOption,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A new file, or a folder; by default, named by unit and time."),
    ] = None,
    baud: BaudOption = BAUD,
) -> None:
    """Save a unit's runs and counters for `fleet add`. The unit keeps them.

    Example: lifemeter unit download --port /dev/ttyACM0 --out downloads/
    """
    with lifemeter.connect(port, baud) as unit:
        fetched = unit.download()
    path = fetched.save(out or ".")
    say(f"Wrote {path}: {plural(len(fetched.records), 'run')} and the counters of unit {fetched.unit_id}.")
    for warning in fetched.warnings:
        warn(warning)
