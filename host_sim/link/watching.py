"""Follows a unit's statuses, through lost lines and restarts."""

import os
import time
from collections.abc import Generator, Iterator

from host_sim.link.client import Client, connect
from host_sim.link.errors import LinkError, NoAnswer
from host_sim.link.messages import parse_status
from host_sim.link.ports import BAUD
from host_sim.link.snapshot import Snapshot

SILENCE_S = 3.0
RETRY_S = 0.5


def watch_unit(
    port: str | os.PathLike[str], count: int | None = None, baud: int = BAUD
) -> Generator[Snapshot | LinkError, None, None]:
    """Yields a snapshot each second, up to `count` of them.

    While the unit is lost it yields the error instead, and tries again. A unit that was never there raises.
    """
    heard, reached = 0, False
    while True:
        try:
            with connect(os.fspath(port), baud, SILENCE_S) as client:
                reached = True
                for snapshot in _stream(client):
                    yield snapshot
                    heard += 1
                    if heard == count:
                        return
        except LinkError as error:
            if not reached:
                raise
            yield error
            time.sleep(RETRY_S)


def _stream(client: Client) -> Iterator[Snapshot]:
    about, table, payloads = client.about(), client.table_info(), list[bytes]()
    client.session.on_status = payloads.append
    while True:
        until = time.monotonic() + SILENCE_S
        while not payloads:
            if time.monotonic() > until:
                raise NoAnswer(f"{client.session.name}: no status for {SILENCE_S:g} s")
            client.session.listen()
        status = parse_status(payloads.pop())
        payloads.clear()
        yield Snapshot(about, status, client.sensors(), table)
