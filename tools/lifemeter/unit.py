"""On-board units: installing one, giving it a model and counters, and reading it.

- `connect` gives a `Unit`, with `info`, `load`, `set_counters` and `download`. `watch_unit` follows one live.
- `install_unit` puts the firmware on a board, and `serve_unit` makes this computer a unit.
- `list_ports` lists this computer's serial ports.
"""

import contextlib
import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from host_sim.link import client
from host_sim.link.changes import ByName, CounterChange, Figure, History, NotConfirmed, Request, set_on_unit
from host_sim.link.download import Download, fetch_download
from host_sim.link.download import read_download as _read_download
from host_sim.link.errors import LinkError
from host_sim.link.loading import Loaded, load_on_unit
from host_sim.link.ports import BAUD, SerialPort, list_ports
from host_sim.link.readings import Counters, Status
from host_sim.link.snapshot import Snapshot, take_snapshot
from host_sim.link.texts import counter_texts, exceedance_text, health_texts, total_text
from host_sim.link.watching import watch_unit

if TYPE_CHECKING:
    from host_sim.install.installing import Installed, install_unit
    from host_sim.linux_unit.server import serve_unit
    from lifemeter.flights.arguments import ModelLike

__all__ = [
    "CounterChange",
    "Counters",
    "Download",
    "Installed",
    "LinkError",
    "Loaded",
    "NotConfirmed",
    "SerialPort",
    "Snapshot",
    "Status",
    "Unit",
    "connect",
    "counter_texts",
    "exceedance_text",
    "health_texts",
    "install_unit",
    "list_ports",
    "read_download",
    "serve_unit",
    "total_text",
    "watch_unit",
]


class Unit:
    """A connection to a unit, from `connect`. A unit that is lost or refuses raises `LinkError`."""

    def __init__(self, port: str | os.PathLike[str], baud: int = BAUD, timeout_s: float = 5.0) -> None:
        self._open = contextlib.ExitStack()
        self._client = self._open.enter_context(client.connect(os.fspath(port), baud, timeout_s))

    def info(self) -> Snapshot:
        """The unit's model, counters, sensors and health, with `warnings` about any of them."""
        return take_snapshot(self._client)

    def load(self, model: "ModelLike", environment: str | None = None) -> Loaded:
        """Puts a model on the unit, whole or not at all. Needs maintenance mode and a stopped engine.

        Counters stay, matched by name. A model that needs a channel with no sensor or fallback is refused.
        """
        from lifemeter.flights.arguments import as_model

        model = as_model(model)
        return load_on_unit(self._client, model.in_environment(environment) if environment else model)

    def set_counters(
        self,
        *,
        serial: str | None = None,
        new_engine: bool = False,
        running_hours: Figure | None = None,
        starts: Figure | None = None,
        hours_used: ByName[Figure] = (),
        cycles_used: ByName[Figure] = (),
        exceedances: ByName[History] = (),
        yes: bool = False,
    ) -> CounterChange:
        """Sets counters from the engine's records. Needs maintenance mode and a stopped engine.

        `hours_used` and `cycles_used` map points to totals, and `exceedances` maps names to
        `(count, seconds, peak)` or 0. What is not given stays, or with `new_engine` becomes zero. Lowering a
        counter, or keeping the counters under another serial, raises `NotConfirmed` unless `yes` is true.
        """
        request = Request(serial, new_engine, running_hours, starts, hours_used, cycles_used, exceedances)
        return set_on_unit(self._client, request, yes)

    def download(self) -> Download:
        """The runs and counters, which the unit keeps. `Download.save` writes them for the ledger."""
        return fetch_download(self._client)

    def close(self) -> None:
        self._open.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def connect(port: str | os.PathLike[str], baud: int = BAUD, timeout_s: float = 5.0) -> Unit:
    """Connects to the unit at a serial device or pyserial URL. Use it in a `with` block, one host at a time."""
    return Unit(port, baud, timeout_s)


def read_download(path: str | os.PathLike[str]) -> Download:
    """Reads a file that `Download.save` or `lifemeter unit download` wrote."""
    return _read_download(Path(path))


# Imported on first use, so that reading a unit starts quickly.
_HOMES = {
    "Installed": "host_sim.install.installing",
    "install_unit": "host_sim.install.installing",
    "serve_unit": "host_sim.linux_unit.server",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)
