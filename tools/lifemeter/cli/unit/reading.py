"""The commands that only read: `ports`, `info` and `download`."""

import json
import re
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.errors import InputError
from host_sim.wording import plural
from lifemeter.cli.console import JsonOption, console, note, print_json, say, table, warn
from lifemeter.cli.unit.options import BAUD, BaudOption, PortOption

if TYPE_CHECKING:
    from host_sim.link.download import Download


def ports(as_json: JsonOption = False) -> None:
    """List this computer's serial ports. None is opened.

    Example: lifemeter unit ports
    """
    from serial.tools.list_ports import comports

    found = [
        {"port": port.device, "description": port.description, "serial_number": port.serial_number}
        for port in sorted(comports())
    ]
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
    from host_sim.link.client import connect
    from lifemeter.cli.unit.snapshot import Snapshot, read_sensors
    from lifemeter.cli.unit.views import page

    with connect(port, baud) as client:
        snapshot = Snapshot(client.about(), client.status(), read_sensors(client))
    if as_json:
        print_json(snapshot.to_json())
    else:
        console().print(page(snapshot))
    for warning in snapshot.warnings():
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
    from host_sim.link.client import connect
    from host_sim.link.download import download_json, fetch_download

    out = out or Path()
    if out.exists() and not out.is_dir():
        raise InputError(
            f"{out}: exists, and may hold runs that the unit no longer does; give --out a new name"
        )
    with connect(port, baud) as client:
        fetched, status = fetch_download(client), client.status()
    text = json.dumps(download_json(fetched), indent=1) + "\n"
    path = out if out.suffix and not out.is_dir() else _free_name(out, fetched)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    say(f"Wrote {path}: {plural(len(fetched.records), 'run')} and the counters of unit {fetched.unit_id}.")
    _warn_of_gaps(fetched)
    if status.run_open:
        warn("the engine is running, and this run has no record yet; download again after it has stopped")
    if unwatched_s := status.health.unwatched_s:
        warn(f"the unit has been {unwatched_s:,} s without speed; a flight in that time was not counted")


def _free_name(folder: Path, fetched: "Download") -> Path:
    stem = re.sub(r"[^A-Za-z0-9_-]", "_", f"unit-{fetched.unit_id}-{fetched.downloaded_at:%Y%m%dT%H%M%SZ}")
    path, copies = folder / f"{stem}.json", 1
    while path.exists():
        copies += 1
        path = folder / f"{stem}-{copies}.json"
    return path


def _warn_of_gaps(fetched: "Download") -> None:
    held = [0, *(record.number for record in fetched.records), fetched.runs_recorded + 1]
    gaps = [(before + 1, after - 1) for before, after in pairwise(held) if after > before + 1]
    if gaps:
        spans = ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in gaps)
        warn(f"the unit no longer holds runs {spans}; they are in its counters, and in any earlier download")
    counters = fetched.counters
    totals = [counters.running_hours, counters.starts]
    totals += [
        t for p in counters.points.values() if not p.retired for t in (p.hours_used, p.cycles_used) if t
    ]
    if not all(total.known for total in totals):
        warn("some of the unit's counters are unknown; `lifemeter unit info` shows which")
