"""What a ledger can be told."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from host_sim.errors import InputError
from host_sim.ledger.add.outcome import Added, Outcome
from host_sim.ledger.db.opening import scratch_copy, scratch_ledger
from host_sim.ledger.db.register import engine_with_model
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts import moving, records
from host_sim.ledger.parts.balances import Balance
from host_sim.ledger.revise.comparison import Relife
from host_sim.ledger.sheet.changes import Imported
from host_sim.ledger.views.rows import Rows
from lifemeter.fleet.arguments import (
    AnyDate,
    AnyModel,
    AnyPath,
    AnyPaths,
    Progress,
    Serials,
    date_of,
    model_of,
    paths_of,
    serials_of,
    unwatched,
)
from lifemeter.fleet.browsing import LedgerBrowser

if TYPE_CHECKING:
    from host_sim.logs.options import LogOptions


class Ledger(LedgerBrowser):
    """A fleet's ledger, which is one file. The first `add` or `import_sheet` makes it.

    Each change is stored whole or not at all, and most return what they did, as sentences. Each call opens and
    closes the file, so threads may share a Ledger, and other programs may use the file meanwhile; a call waits up
    to `wait_s` for them. With `read_only`, nothing is ever written. A date is a `date`, a `datetime` or ISO text,
    in UTC. Bad input raises InputError. If the file is of an earlier release, it is migrated, and
    `on_migration` is told where its copy is kept.
    """

    def add(
        self,
        logs: AnyPaths,
        model: AnyModel,
        *,
        engine: Serials | Mapping[Any, str] = None,
        date: AnyDate = None,
        environment: str | None = None,
        options: "LogOptions | None" = None,
        ignore_serials: bool = False,
        again: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Added:
        """Adds logs, unit downloads or folders of them. Each run counts once, however often it is added.

        `engine` and `date` are for logs that record none; for a log of several engines, give a serial for each
        position, as `{1: "E-1", 2: "E-2"}`. `again` takes in logs whose entries were voided. `jobs` local
        workers read the logs, or the Dask cluster at `scheduler`. A bad file does not stop the others: once
        they are in, InputError names it. Each doubt is issued as a LogWarning.
        """
        from lifemeter.flights import LogWarning

        outcomes = self.add_each(
            logs,
            model,
            engine=engine,
            date=date,
            environment=environment,
            options=options,
            ignore_serials=ignore_serials,
            again=again,
            jobs=jobs,
            scheduler=scheduler,
        )
        added = Added(Rows(Outcome, outcomes))
        for file in added.files:
            for warning in file.warnings:
                warnings.warn(f"{file.source}: {warning}", LogWarning, stacklevel=2)
        if added.errors:
            raise InputError("\n".join(added.errors))
        return added

    def add_each(
        self,
        logs: AnyPaths,
        model: AnyModel,
        *,
        engine: Serials | Mapping[Any, str] = None,
        date: AnyDate = None,
        environment: str | None = None,
        options: "LogOptions | None" = None,
        ignore_serials: bool = False,
        again: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = unwatched,
    ) -> Iterator[Outcome]:
        """As `add`, but gives what became of each file once it is stored, with any error in its `error`.

        `progress(items, total)` may wrap the files in a progress bar.
        """
        from host_sim.ledger.add.adding import add_files, find_files
        from host_sim.ledger.add.intake import Intake, with_absolute_paths
        from host_sim.ledger.add.serials import GivenSerials
        from host_sim.ledger.add.workers import Workers
        from host_sim.logs.options import LogOptions

        serials = GivenSerials.parse(serials_of(engine), ignore_serials)
        options = with_absolute_paths(options or LogOptions())
        intake = Intake(model_of(model, environment), serials, date_of(date), options, again)
        files = find_files(paths_of(logs), self.path)
        with self._writable(create=True) as store:
            outcomes = add_files(store, files, intake, Workers(jobs, scheduler))
            yield from progress(outcomes, len(files.logs) + len(files.downloads))

    def import_sheet(
        self,
        path: AnyPath,
        model: AnyModel,
        *,
        dry_run: bool = False,
        engine: str | None = None,
        date: AnyDate = None,
        columns: Mapping[str, str] | None = None,
        names: Mapping[str, str] | None = None,
        sheet: str | None = None,
        decimal: str | None = None,
        date_order: str | None = None,
        encoding: str | None = None,
        accept_lower: bool = False,
    ) -> Imported:
        """Takes in an operator's status sheet of life-limited parts, as CSV or Excel, whole or not at all.

        `dry_run` only shows what would change. `engine` and `date` are for a sheet that gives none. `columns`
        names headings that are not recognised, as `{"csn": "Zyklen gesamt"}`, `names` parts, as
        `{"HPT disk": "turbine_disc"}`, and `sheet` a workbook's sheet. Where the ledger has counted more than a
        later sheet gives, its figure stands unless `accept_lower`.
        """
        from host_sim.ledger.sheet.importing import import_sheet
        from host_sim.ledger.sheet.reading import SheetOptions, read_sheet

        loaded = model_of(model)
        options = SheetOptions(
            engine, date_of(date), columns or {}, names or {}, sheet, decimal, date_order, encoding
        )
        listed = read_sheet(Path(path), loaded, options)
        with scratch_ledger(self.path) if dry_run else self._writable(create=True) as store, store.changing():
            return import_sheet(store, listed, loaded, accept_lower, dry_run)

    def estimate(
        self,
        engine: str,
        flights: int = 1,
        *,
        hours: float | None = None,
        margin: float = 1.5,
        date: AnyDate = None,
        reason: str = "",
    ) -> list[str]:
        """Charges flights that nothing recorded, at `margin` times the engine's own rate.

        `hours` is the running time of all of them together.
        """
        from host_sim.ledger.add.estimating import Estimate, add_estimate

        asked = Estimate(flights, hours, margin, date_of(date), reason)
        with self._changing() as store:
            return add_estimate(store, engine, asked)

    def install(
        self,
        part: str,
        engine: str,
        point: str | None = None,
        *,
        date: AnyDate = None,
        opening_hours: float | None = None,
        opening_cycles: float | None = None,
        limit_hours: float | None = None,
        limit_cycles: float | None = None,
        model: "AnyModel | None" = None,
    ) -> list[str]:
        """Fits a part, new or from another engine. The part that was there comes off.

        `point` is the model's name for the part, or for one of its points. A part that the ledger knows moves
        whole, and needs none. With no date, a new serial names the part that has been there from the first, if
        that has no name yet. `model` is for an engine that is new to the ledger.
        """
        balance, when = (
            Balance(opening_hours, opening_cycles, limit_hours, limit_cycles),
            date_of(date),
        )
        loaded = None if model is None else model_of(model)
        with self._changing(create=loaded is not None) as store:
            return moving.fit_part(
                store, part, engine_with_model(store, engine, loaded), point, when, balance
            )

    fit = install

    def remove(self, part: str, *, date: AnyDate = None) -> list[str]:
        """Takes a part off its engine, now or at a date. It keeps the life that it has used."""
        when = date_of(date)
        with self._changing() as store:
            return moving.remove_part(store, part, when)

    def set_part(
        self,
        part: str,
        *,
        point: str | None = None,
        opening_hours: float | None = None,
        opening_cycles: float | None = None,
        limit_hours: float | None = None,
        limit_cycles: float | None = None,
    ) -> list[str]:
        """Sets the life that a part had used before its first run in the ledger, or limits of its own.

        The figures go to all of its points, or to `point` alone.
        """
        balance = Balance(opening_hours, opening_cycles, limit_hours, limit_cycles)
        with self._changing() as store:
            return records.set_balance(store, part, point, balance)

    def inspect(
        self, part: str, *, point: str | None = None, date: AnyDate = None, note: str = ""
    ) -> list[str]:
        """Records an inspection that found no crack, now or at a date. Crack growth is counted afresh from then."""
        when = date_of(date)
        with self._changing() as store:
            return records.inspect_part(store, part, point, when, note)

    def join_parts(self, parts: Iterable[str], into: str | None = None) -> list[str]:
        """Makes one part of those that stood for its points, such as D-12 of D-12/bore and D-12/rim."""
        with self._changing() as store:
            return records.join_parts(store, serials_of(parts), into)

    def merge_engines(self, kept: str, other: str) -> list[str]:
        """Makes one engine of two. A run that both hold counts once. This cannot be undone."""
        from host_sim.ledger.revise.merging import merge_engines

        with self._changing() as store:
            return merge_engines(store, kept, other)

    def void(self, entries: int | Iterable[int], reason: str) -> list[str]:
        """Voids wrong entries, by their numbers. They stop counting, and stay in the ledger with the reason."""
        from host_sim.ledger.revise.amending import void_entries

        with self._changing() as store:
            return void_entries(store, [entries] if isinstance(entries, int) else list(entries), reason)

    def join(self, first: int, second: int, *, undo: bool = False) -> list[str]:
        """Says that the log of entry `second` continues the last run of entry `first`, or with `undo` does not."""
        from host_sim.ledger.revise.amending import join_entries

        with self._changing() as store:
            return join_entries(store, first, second, not undo)

    def relife(
        self,
        model: AnyModel,
        engines: Serials = None,
        *,
        archive: AnyPaths = (),
        store: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = unwatched,
    ) -> Relife:
        """Replays the ledger's logs under a revised model. Nothing changes unless `store` is true.

        `archive` says where logs that have moved are now.
        """
        from host_sim.ledger.add.workers import Workers
        from host_sim.ledger.revise.relife import Revision, relife

        revision = Revision(model_of(model), serials_of(engines), paths_of(archive))
        with (
            self._writable() if store else self._open() as real,
            nullcontext(real) if store else scratch_copy(real) as ledger,
        ):
            return relife(ledger, revision, Workers(jobs, scheduler), progress)

    @contextmanager
    def _writable(self, create: bool = False) -> Iterator[Store]:
        if self.read_only:
            raise InputError(f"{self.path}: this Ledger is read-only; open it without read_only to change it")
        if getattr(self._held, "store", None):
            raise InputError(f"{self.path}: cannot change inside `snapshot`; leave that block first")
        with self._open(create) as store:
            yield store

    @contextmanager
    def _changing(self, create: bool = False) -> Iterator[Store]:
        with self._writable(create) as store, store.changing():
            yield store
