"""`lifemeter unit watch`."""

import contextlib
import json
import sys
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

import lifemeter
from lifemeter.cli.common.console import console, note, plain, warn
from lifemeter.cli.unit.options import BAUD, BaudOption, PortOption

if TYPE_CHECKING:
    from lifemeter.unit import LinkError, Snapshot


def watch(
    port: PortOption,
    count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after this many statuses.")
    ] = None,
    lines: Annotated[bool, typer.Option("--lines", help="A line for each status, as into a pipe.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="A line of JSON for each status.")] = False,
    baud: BaudOption = BAUD,
) -> None:
    """Follow a unit live. It reconnects when the unit is lost; Ctrl-C ends it.

    Example: lifemeter unit watch --port /dev/ttyACM0
    """
    events = lifemeter.watch_unit(port, count, baud)
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(events):
        if lines or as_json or not sys.stdout.isatty():
            _print_lines(events, as_json)
        else:
            _show_live(events)


def _print_lines(events: Iterator["Snapshot | LinkError"], as_json: bool) -> None:
    from lifemeter.cli.unit.views import status_line

    lost, warned = False, list[str]()
    for event in events:
        if isinstance(event, Exception):
            if not lost:
                warn(f"{event}; reconnecting")
            lost = True
            continue
        if lost:
            note("Reconnected.")
        now = datetime.now(UTC).isoformat(timespec="seconds")
        text = (
            json.dumps({"time": now, **event.to_json()})
            if as_json
            else f"{now} | {status_line(event.status)}"
        )
        print(plain(text), flush=True)
        for warning in event.warnings:
            if warning not in warned:
                warn(warning)
        lost, warned = False, event.warnings


def _show_live(events: Iterator["Snapshot | LinkError"]) -> None:
    from rich.console import Group
    from rich.live import Live
    from rich.styled import Styled

    from lifemeter.cli.unit.views import line, page

    body, heard_at = Group(), ""
    with Live(console=console(), auto_refresh=False) as live:
        for event in events:
            if isinstance(event, Exception):
                banner = line(f"NO SIGNAL since {heard_at or 'the start'}. Reconnecting. {event}", "bold red")
                live.update(Group(banner, Styled(body, "dim")), refresh=True)
            else:
                heard_at = time.strftime("%H:%M:%S")
                body = Group(*(line(f"warning: {text}", "yellow") for text in event.warnings), page(event))
                live.update(Group(line(f"Live at {heard_at}. Ctrl-C ends it.", "green"), body), refresh=True)
