"""What a ledger shows."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Self

from host_sim.ledger.db.names import storable
from host_sim.ledger.db.opening import WAIT_S, open_ledger
from host_sim.ledger.db.store import Store
from host_sim.ledger.views.entries import Entry, list_entries
from host_sim.ledger.views.history import (
    DataQuality,
    PartHistory,
    SevereRun,
    data_quality,
    part_history,
    severe_runs,
)
from host_sim.ledger.views.rows import Rows
from host_sim.ledger.views.standing import FleetStatus
from host_sim.ledger.views.status import fleet_status
from lifemeter.fleet.arguments import AnyPath, AnyPaths, Serials, paths_of, serials_of

if TYPE_CHECKING:
    import polars as pl

    from host_sim.ledger.revise.typical import TypicalFlight


class LedgerReader:
    """The half of `Ledger` that changes nothing."""

    def __init__(self, path: AnyPath, *, read_only: bool = False, wait_s: float = WAIT_S) -> None:
        self.path = Path(path)
        self.read_only = read_only
        self.wait_s = wait_s
        self._held = threading.local()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.path)!r}{', read_only=True' * self.read_only})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close, since each call opens and closes the file."""

    @contextmanager
    def snapshot(self) -> Iterator[Store]:
        """Calls inside this `with` block see one state of the ledger. Writers wait for it, so keep it short."""
        if held := getattr(self._held, "store", None):
            yield held
            return
        with self._open() as store, store.reading():
            self._held.store = store
            try:
                yield store
            finally:
                self._held.store = None

    def _open(self, create: bool = False) -> AbstractContextManager[Store]:
        return open_ledger(self.path, create, self.read_only, self.wait_s)

    def status(self, engines: Serials = None) -> FleetStatus:
        """Life used and left, for all engines or for these, and for their parts."""
        with self.snapshot() as store:
            return fleet_status(store, serials_of(engines))

    def to_frame(self) -> "pl.DataFrame":
        """The status as a polars frame, with a row for each point of each part."""
        return self.status().to_frame()

    def entries(self, engine: str | None = None, *, source: str | None = None, last: int = 50) -> Rows[Entry]:
        """What the ledger was told, oldest first. `source` is any part of a file's path."""
        with self.snapshot() as store:
            return Rows(Entry, list_entries(store, engine, source and storable(source), last))

    def history(self, part: str, *, most_steps: int = 200) -> PartHistory:
        """How a part's life used grew from run to run, thinned to at most so many steps."""
        with self.snapshot() as store:
            return part_history(store, part, most_steps)

    def costliest_runs(self, count: int = 10, engines: Serials = None) -> Rows[SevereRun]:
        """The recorded runs that used the largest share of any limit, worst first."""
        with self.snapshot() as store:
            return Rows(SevereRun, severe_runs(store, count, serials_of(engines)))

    def data_quality(self, engines: Serials = None) -> DataQuality:
        """How many runs there are of each kind, and with each flag."""
        with self.snapshot() as store:
            return data_quality(store, serials_of(engines))

    def typical(self, engines: Serials = None, *, archive: AnyPaths = ()) -> "TypicalFlight":
        """The fleet's most typical flight, whose `write` saves it as a model's reference flight.

        `archive` says where logs that have moved are now.
        """
        from host_sim.ledger.revise.typical import typical_flight

        with self._open() as store:
            return typical_flight(store, serials_of(engines), paths_of(archive))
