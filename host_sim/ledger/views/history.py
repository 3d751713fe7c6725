"""Views of the runs for reports. Each result is of bounded size, however large the ledger."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Row
from typing import TYPE_CHECKING

from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.db.names import find_engine
from host_sim.ledger.db.schema import FLOWN_BY, IN_PLACE
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.balances import COUNTERS, accounts
from host_sim.ledger.parts.sites import Site, sites_of
from host_sim.ledger.views.rows import Rows
from host_sim.ledger.views.status import fleet_status

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Step:
    """A part's life used after so many runs, with its opening balance."""

    runs: int
    at: datetime | None  # None for the opening balance, and after a run with no date
    running_hours: float
    hours_used: float
    cycles_used: float


@dataclass(frozen=True)
class PartHistory:
    """The limits, and whether a counter is counted at all, are in the part's `PartStatus`."""

    serial: str
    point: str
    steps: Rows[Step]  # the opening balance, then runs with no date as they were added, then the rest by date
    undated_runs: int

    def to_frame(self) -> "pl.DataFrame":
        return self.steps.to_frame()

    def _repr_html_(self) -> str:
        return self.steps._repr_html_()


@dataclass(frozen=True)
class SevereRun:
    entry: int
    engine: str  # its serial
    kind: str  # log, joined or unit
    source: str
    started_at: datetime | None
    start_s: float
    duration_s: float
    flags: list[str]
    fraction_used: float  # the largest share of any limit
    points: dict[str, tuple[float | None, float | None]]  # hours and cycles used


@dataclass(frozen=True)
class DataQuality:
    runs: int
    by_kind: dict[str, int]  # log, joined (of several logs), unit (with no log) and estimate
    by_flag: dict[
        str, int
    ]  # runs with each flag, commonest first; `host_sim.replay.flags.explain` words them
    undated_runs: int
    doubtful_runs: int
    reconciled_runs: int  # that both a unit and a log recorded
    void_entries: int


def part_history(ledger: Store, serial: str, most_steps: int = 200, point: str | None = None) -> PartHistory:
    """At this point, or else the part's limiting one. Its last step equals the part's status."""
    with ledger.reading():
        sites = sites_of(ledger, serial, point)
        if len(sites) > 1:
            sites = sites_of(ledger, serial, fleet_status(ledger, part=serial).whole_parts[0].limiting_point)
        (site, fitting), *_ = sites.items()
        account, runs = accounts(ledger)[site], site_runs(ledger, site)
    hours, cycles = (account.opening.get(counter, 0.0) for counter in COUNTERS)
    hours_since, cycles_since = (account.since.get(counter, -math.inf) for counter in COUNTERS)
    steps, stride = [Step(0, None, 0.0, hours, cycles)], math.ceil(len(runs) / max(most_steps - 1, 1))
    running_hours = 0.0
    for count, (at, flown_by, duration_s, run_hours, run_cycles, *_) in enumerate(runs, 1):
        hours += (run_hours or 0.0) * (flown_by > hours_since)
        cycles += (run_cycles or 0.0) * (flown_by > cycles_since)
        running_hours += duration_s / 3600
        if count % stride == 0 or count == len(runs):
            steps.append(Step(count, moment_of(at), running_hours, hours, cycles))
    return PartHistory(serial, fitting["name"], Rows(Step, steps), sum(run[0] is None for run in runs))


def site_runs(ledger: Store, site: Site) -> list[Row]:
    """The runs that one point of a part flew: those with no date as they were added, then the rest by date."""
    return ledger.rows(_SITE_RUNS, *site)


_SITE_RUNS = f"""
    SELECT r.charged_at, {FLOWN_BY} AS flown_by, r.charged_s, u.hours_charged AS hours,
        u.cycles_charged AS cycles, r.engine, r.entry, r.kind, r.doubtful
    FROM points p CROSS JOIN runs r INDEXED BY runs_by_block ON r.engine = p.engine
    LEFT JOIN usage u ON u.run = r.id AND u.point = p.id
    WHERE p.id IN (SELECT point FROM fittings WHERE part = ?1) AND p.folded = ?2 AND r.state = 'counted'
        AND EXISTS (SELECT 1 FROM fittings f WHERE f.part = ?1 AND f.point = p.id AND {IN_PLACE})
    ORDER BY r.charged_at, r.charged_entry, r.id"""


def among_engines(ledger: Store, serials: Sequence[str]) -> str:
    """A condition on a column called `engine`."""
    engines = ", ".join(str(find_engine(ledger, serial)) for serial in serials)
    return f"engine IN ({engines})" if serials else "1"


def severe_runs(ledger: Store, count: int = 10, serials: Sequence[str] = ()) -> list[SevereRun]:
    """The measured runs that used the largest share of a limit, worst first."""
    with ledger.reading():
        rows = ledger.rows(
            "SELECT * FROM runs WHERE state = 'counted' AND kind != 'estimate' AND"
            f" {among_engines(ledger, serials)}"
            " ORDER BY severity DESC LIMIT ?",
            count,
        )
        return [_severe_run(ledger, row) for row in rows]


def _severe_run(ledger: Store, run: Row) -> SevereRun:
    usage = ledger.rows(
        "SELECT name, hours_charged, cycles_charged FROM usage JOIN points p ON p.id = point WHERE run = ?",
        run["id"],
    )
    return SevereRun(
        entry=run["entry"],
        engine=ledger.value("SELECT serial FROM engines WHERE id = ?", run["engine"]),
        kind=run["kind"],
        source=ledger.value("SELECT source FROM entries WHERE id = ?", run["entry"]) or "",
        started_at=moment_of(run["charged_at"]),
        start_s=run["start_s"],
        duration_s=run["charged_s"],
        flags=json.loads(run["flags"]),
        fraction_used=run["severity"],
        points={name: (hours, cycles) for name, hours, cycles in usage},
    )


def data_quality(ledger: Store, serials: Sequence[str] = ()) -> DataQuality:
    with ledger.reading():
        among, by_flag = among_engines(ledger, serials), Counter[str]()
        kinds = ledger.rows(
            f"SELECT kind, sum(runs), sum(undated), sum(doubtful) FROM engine_totals WHERE {among}"
            " GROUP BY kind"
        )
        for flags, runs in ledger.run(
            f"SELECT flags, count(*) FROM runs WHERE +state = 'counted' AND flags != '[]' AND {among}"
            " GROUP BY flags"
        ):
            by_flag.update(dict.fromkeys(json.loads(flags), runs))
        return DataQuality(
            runs=sum(row[1] for row in kinds),
            by_kind={row[0]: row[1] for row in kinds},
            by_flag=dict(by_flag.most_common()),
            undated_runs=sum(row[2] for row in kinds),
            doubtful_runs=sum(row[3] for row in kinds),
            reconciled_runs=ledger.value(
                "SELECT count(DISTINCT covered_by) FROM runs WHERE covered_by IS NOT NULL AND kind ="
                f" 'unit' AND {among}"
            ),
            void_entries=ledger.value(
                f"SELECT count(*) FROM entries WHERE void_reason IS NOT NULL AND {among}"
            ),
        )
