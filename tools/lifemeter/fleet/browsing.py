"""From a ledger's totals down to its runs, their traces, and plots."""

from typing import TYPE_CHECKING

from host_sim.errors import InputError
from host_sim.ledger.views.run_account import RunAccount, model_texts, run_account
from host_sim.ledger.views.run_list import RunList, RunQuery, list_runs
from lifemeter.fleet.reader import LedgerReader

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from host_sim.model.model import Model
    from lifemeter.flights import Trace


class LedgerBrowser(LedgerReader):
    """The methods of `Ledger` that the pages of `lifemeter serve` are made from."""

    def runs(
        self,
        engine: str | None = None,
        *,
        part: str | None = None,
        point: str | None = None,
        in_doubt: bool = False,
        costliest: int | None = None,
        search: str = "",
        sort: str = "started_at",
        descending: bool = False,
        skip: int = 0,
        count: int | None = None,
    ) -> RunList:
        """The counted runs: all, an engine's, a part's, those `in_doubt`, or the `costliest` so many.

        With `point`, their hours and cycles are that point's. `search` looks in serials, dates, sources and flags.
        `sort` names a column. `skip` and `count` give one page of a long list.
        """
        query = RunQuery(engine, part, point, in_doubt, costliest, search, sort, descending, skip, count)
        with self.snapshot() as store:
            return list_runs(store, query)

    def run(self, run_id: int) -> RunAccount:
        """All that the ledger holds of one run, by the `id` that `runs` gives."""
        with self.snapshot() as store:
            return run_account(store, run_id)

    def trace(self, run: int | RunAccount) -> "Trace":
        """A run's trace, from its log. Raises InputError if it has none, or if the log has moved or changed."""
        from host_sim.ledger.add.intake import options_from_text
        from host_sim.ledger.add.reading import file_hash, model_of
        from host_sim.replay.logs import read_log
        from host_sim.replay.sources import engines_named
        from lifemeter.flights.tracing import traced

        stored = (self.run(run) if isinstance(run, int) else run).log
        if stored is None:
            raise InputError("the run was not replayed from a log, so it has no trace")
        try:
            unchanged = file_hash(stored.path) == stored.file_hash
        except (InputError, OSError):
            raise InputError(f"the log has moved, or cannot be read: it was at {stored.path}") from None
        if not unchanged:
            raise InputError(
                f"the log has moved or changed: {stored.path} is no longer the file that was added"
            )
        model = model_of(stored.model_text, stored.environment)
        log = read_log(stored.path, model, options_from_text(stored.options_json))
        return traced(
            log, engines_named(log, [stored.position])[0], model, (stored.start_s, stored.duration_s)
        )

    def models(self) -> list["Model"]:
        """The models that the engines have now, the commonest first."""
        from host_sim.ledger.add.reading import model_of

        with self.snapshot() as store:
            texts = model_texts(store)
        return [model_of(text) for text in texts]

    def plot_history(self, part: str, point: str | None = None) -> "Figure":
        """A part's life used over time at this point or its limiting one, and its way to the limit, as a figure."""
        from host_sim.report.fleet_charts import part_chart
        from host_sim.report.fleet_summary import binding, point_row

        with self.snapshot():
            status = self.status(part=part)
            row = point_row(status, status.whole_parts[0], point)
            history = self.history(part, row.point)
        return part_chart(row, history, binding(status, row))

    def plot_trend(self, engine: str) -> "Figure":
        """An engine's gas temperature from run to run, with any step or drift, as a matplotlib figure."""
        from host_sim.report.fleet_charts import trend_chart

        return trend_chart(self.trend(engine))
