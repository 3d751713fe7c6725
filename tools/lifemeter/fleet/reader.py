"""What a ledger shows."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Self

from host_sim.ledger.db.dates import day_of
from host_sim.ledger.db.names import find_engine, storable
from host_sim.ledger.db.opening import WAIT_S, open_ledger
from host_sim.ledger.db.store import Store
from host_sim.ledger.trend.following import Trend, engine_trend
from host_sim.ledger.views.entries import Entry, list_entries
from host_sim.ledger.views.history import (
    DataQuality,
    PartHistory,
    SevereRun,
    data_quality,
    part_history,
    severe_runs,
)
from host_sim.ledger.views.part_record import PartEvent, fleet_record, part_record
from host_sim.ledger.views.planning import Forecast, forecast_of
from host_sim.ledger.views.rows import Rows
from host_sim.ledger.views.standing import FleetStatus
from host_sim.ledger.views.status import fleet_status
from lifemeter.fleet.arguments import (
    AnyDate,
    AnyPath,
    AnyPaths,
    Rates,
    Serials,
    paths_of,
    plan_of,
    serials_of,
)

if TYPE_CHECKING:
    import polars as pl

    from host_sim.ledger.revise.typical import TypicalFlight


class LedgerReader:
    """The half of `Ledger` that changes nothing."""

    def __init__(
        self,
        path: AnyPath,
        *,
        read_only: bool = False,
        wait_s: float = WAIT_S,
        on_migration: Callable[[str], None] = warnings.warn,
    ) -> None:
        self.path = Path(path)
        self.read_only = read_only
        self.wait_s = wait_s
        self._on_migration = on_migration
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

    @contextmanager
    def _open(self, create: bool = False) -> Iterator[Store]:
        with open_ledger(self.path, create, self.read_only, self.wait_s) as store:
            if store.kept_copy:
                self._on_migration(
                    f"{self.path} was migrated to this release's format; a copy of it as it was is in {store.kept_copy}"
                )
            yield store

    def status(
        self,
        engines: Serials = None,
        *,
        part: str | None = None,
        flights_per_day: Rates = None,
        start: AnyDate = None,
    ) -> FleetStatus:
        """Life used and left, for all engines or for these, and for their parts; or for one `part` and its engine.

        Dates go by each engine's own rate of flying, unless `flights_per_day` gives one for all, or one for each
        serial. Flying goes on from an engine's latest record, or from `start` if that is later.
        """
        with self.snapshot() as store:
            return fleet_status(store, serials_of(engines), part, plan_of(flights_per_day, start))

    def forecast(
        self,
        engines: Serials = None,
        *,
        months: int | None = None,
        flights_per_day: Rates = None,
        start: AnyDate = None,
    ) -> Forecast:
        """The parts that fall due in each month, and each engine's flights gained or lost against plain counting.

        With `months`, it leaves out parts that cannot fall due so soon. The other arguments are those of `status`.
        """
        status = self.status(engines, flights_per_day=flights_per_day, start=start)
        return forecast_of(status, months, day_of(start))

    def to_frame(self) -> "pl.DataFrame":
        """The status as a polars frame, with a row for each point of each part."""
        return self.status().to_frame()

    def entries(self, engine: str | None = None, *, source: str | None = None, last: int = 50) -> Rows[Entry]:
        """What the ledger was told, oldest first. `source` is any part of a file's path."""
        with self.snapshot() as store:
            return Rows(Entry, list_entries(store, engine, source and storable(source), last))

    def history(self, part: str, point: str | None = None, *, most_steps: int = 200) -> PartHistory:
        """How a part's life used grew from run to run, at this point or its limiting one, in at most so many steps."""
        with self.snapshot() as store:
            return part_history(store, part, most_steps, point)

    def record(self, part: str, point: str | None = None, *, each_run: bool = False) -> Rows[PartEvent]:
        """A part's whole history from new: its balances, fittings, flying and inspections, at this point or at each."""
        with self.snapshot() as store:
            return part_record(store, part, each_run, point)

    def export_sheet(self, path: AnyPath, engines: Serials = None) -> None:
        """Writes the status sheet, as .csv or .xlsx. A workbook has every part's history on a second sheet."""
        from host_sim.ledger.sheet.writing import is_workbook_name, record_grid, status_grid, write_grids

        with self.snapshot() as store:
            status = self.status(engines)
            grids = {"Status": status_grid(status)}
            if is_workbook_name(Path(path)):
                listed = {part.serial for part in status.parts} if engines else None
                grids["History"] = record_grid(fleet_record(store, listed))
        write_grids(Path(path), grids)

    def export_record(self, path: AnyPath, part: str, *, each_run: bool = False) -> None:
        """Writes a part's `record`, as .csv or .xlsx."""
        from host_sim.ledger.sheet.writing import record_grid, write_grids

        write_grids(Path(path), {"History": record_grid(self.record(part, each_run=each_run))})

    def trend(self, engine: str, *, most_points: int = 1000) -> Trend:
        """The engine's corrected gas temperature at each take-off, with any step or drift in it."""
        with self.snapshot() as store:
            return engine_trend(store, find_engine(store, engine), most_points)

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
