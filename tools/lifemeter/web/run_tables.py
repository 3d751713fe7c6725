"""Tables of the ledger's runs."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from markupsafe import Markup

from lifemeter import Ledger, explain
from lifemeter.fleet import ListedRun
from lifemeter.flights import doubts
from lifemeter.web.pages import engine_link, link, piece
from lifemeter.web.tables import Column, Table, Wanted
from lifemeter.wording import clock, file_name, moment, percent, printable

COSTLIEST = 1000  # runs in a list of the whole fleet's, which is quick however large the ledger
KINDS = {
    "log": "replayed from a log",
    "joined": "replayed from several logs joined",
    "unit": "recorded by a unit",
    "estimate": "estimated, with no recording",
    "lost": "known only from a unit's totals",
}


def _started(run: ListedRun) -> str:
    return link(
        moment(run.started_at) if run.started_at else f"run {run.id}", "flights.flight", run_id=run.id
    )


def _source(run: ListedRun) -> str:
    return Markup('<span title="{}">{}</span>').format(
        printable(run.source), printable(file_name(run.source)) or KINDS.get(run.kind, run.kind)
    )


def _remarks(run: ListedRun) -> str:
    """A few words for each flag. The flight's page has the sentences."""
    flags = (
        flag.replace("_", " ").replace(":", ": ") for flag in run.flags if not flag.startswith("fallback:")
    )
    return piece("doubt", run.in_doubt) + Markup(' <span class="muted">{}</span>').format(
        printable(", ".join(flags))
    )


def _why(run: ListedRun) -> str:
    return " ".join(map(explain, doubts(run.flags) or run.flags))


def _column(key: str, heading: str, show: Any = None, **options: bool) -> Column[ListedRun]:
    return Column(key, heading, attrgetter(key), show, **options)


_COLUMNS: dict[str, Column[ListedRun]] = {
    "started": _column("started_at", "Started, UTC", _started, text=True, whole=True),
    "engine": _column("engine", "Engine", lambda run: engine_link(run.engine), text=True),
    "source": _column("source", "Source", _source, text=True),
    "ran": _column("duration_s", "Ran", lambda run: clock(run.duration_s)),
    "hours": _column("hours_used", "Most hours"),
    "cycles": _column("cycles_used", "Most cycles"),
    "own_hours": _column("hours_used", "Hours used"),
    "own_cycles": _column("cycles_used", "Cycles used"),
    "share": _column("fraction_used", "Share of a limit", lambda run: percent(run.fraction_used)),
    "remarks": Column("flags", "Remarks", lambda run: " ".join(run.flags), _remarks, text=True),
    "why": Column("flags", "Why it is in doubt", lambda run: " ".join(run.flags), _why, text=True),
}


def run_table(
    ledger: Ledger, name: str, shown: str, sort: str, page_rows: int = 25, **which: Any
) -> Table[ListedRun]:
    """`shown` names its columns, and `which` goes to `Ledger.runs`."""

    def fetch(wanted: Wanted) -> tuple[Sequence[ListedRun], int]:
        runs = ledger.runs(**which, **vars(wanted))
        return runs, runs.total

    columns = [_COLUMNS[each] for each in shown.split()]
    unseen = [key for key in ("id", "engine", "kind", "in_doubt") if key not in (c.key for c in columns)]
    return Table(name, [*columns, *(_column(key, "") for key in unseen)], fetch, sort, page_rows)
