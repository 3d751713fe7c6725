"""The counted runs of a fleet, an engine or a part: searched, sorted, and a page at a time."""

import json
from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.db.names import find_engine, folded
from host_sim.ledger.db.schema import IN_PLACE
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.sites import sites_of
from host_sim.ledger.views.rows import Rows
from host_sim.replay.flags import MEANINGS

_NEAR_ROWS = 1000
_SOURCE = "(SELECT source FROM entries WHERE id = r.entry)"
_LIMITED = """SELECT p.id FROM points p JOIN engines e ON e.id = p.engine
    JOIN model_points m ON m.model = e.model AND m.name = p.name COLLATE NOCASE WHERE m.limit_{}"""


@dataclass(frozen=True)
class ListedRun:
    """`hours_used` and `cycles_used` are the most at any point that has such a limit, or else at any point."""

    id: int
    engine: str  # its serial
    kind: str  # log, joined, unit or estimate
    source: str
    started_at: datetime | None
    duration_s: float
    hours_used: float | None
    cycles_used: float | None
    fraction_used: float  # the largest share of any limit in the engine
    in_doubt: bool
    flags: list[str]


class RunList(Rows[ListedRun]):
    """Some of a ledger's runs. `total` is how many there are on all the pages."""

    def __init__(self, runs: list[ListedRun], total: int) -> None:
        super().__init__(ListedRun, runs)
        self.total = total


@dataclass(frozen=True)
class RunQuery:
    engine: str | None = None
    part: str | None = None
    point: str | None = None
    in_doubt: bool = False
    costliest: int | None = None
    search: str = ""
    sort: str = "started_at"
    descending: bool = False
    skip: int = 0
    count: int | None = None


def list_runs(ledger: Store, query: RunQuery) -> RunList:
    with ledger.reading():
        used = {f"{kind}_used": _used(kind, query) for kind in ("hours", "cycles")}
        chosen, values = _chosen(ledger, query)
        ids, total = _page(ledger, chosen, values, _sort_key(query.sort, used), query)
        rows = ledger.connection.execute(
            f"SELECT r.id, e.serial, r.kind, {_SOURCE} AS source, r.charged_at, r.charged_s, r.severity,"
            f" r.doubtful, r.flags, {used['hours_used']} AS hours, {used['cycles_used']} AS cycles"
            " FROM json_each(:ids) j CROSS JOIN runs r ON r.id = j.value JOIN engines e ON e.id = r.engine"
            " ORDER BY j.key",
            values | {"ids": json.dumps(ids)},
        )
        return RunList([_listed(row) for row in rows], total)


def _page(
    ledger: Store, chosen: str, values: dict[str, object], key: str, query: RunQuery
) -> tuple[list[int], int]:
    """The page's runs, and how many there are on all pages."""
    way, skip = "DESC" if query.descending else "ASC", max(query.skip, 0)
    stop = None if query.count is None else skip + max(query.count, 0)
    ordered = f"SELECT r.id FROM {chosen} ORDER BY {key} {way}, r.id {way}"
    # A search is made once only, and SQLite sorts everything sooner than it skips far.
    if query.search or stop is None or stop > _NEAR_ROWS:
        ids = [row[0] for row in ledger.connection.execute(ordered, values)]
        return ids[skip:stop], len(ids)
    (total,) = ledger.connection.execute(f"SELECT count(*) FROM {chosen}", values).fetchone()
    return [row[0] for row in ledger.connection.execute(f"{ordered} LIMIT {stop:d}", values)][skip:], total


def _sort_key(name: str, used: dict[str, str]) -> str:
    keys = {
        "engine": "(SELECT folded FROM engines WHERE id = r.engine)",
        "source": _SOURCE,
        "started_at": "r.charged_at",
        "duration_s": "r.charged_s",
        "fraction_used": "+r.severity",  # or SQLite may walk the fleet's index for one engine's runs
        "flags": "r.flags",
        **used,
    }
    if name not in keys:
        raise InputError(f"runs cannot be sorted by {name!r}; give one of {', '.join(keys)}")
    return keys[name]


def _used(kind: str, query: RunQuery) -> str:
    most = f"max({kind}_charged)"
    if query.point:
        here = "u.point IN (SELECT id FROM points WHERE folded = :point)"
        return f"(SELECT {most} FROM usage u WHERE u.run = r.id AND +{here})"
    limited = f"{most} FILTER (WHERE u.point IN ({_LIMITED.format(kind)}))"
    return f"(SELECT coalesce({limited}, {most}) FROM usage u WHERE u.run = r.id)"


def _chosen(ledger: Store, query: RunQuery) -> tuple[str, dict[str, object]]:
    """What follows FROM, with the runs as `r`, and the values that it names."""
    values: dict[str, object] = {"point": query.point and query.point.casefold()}
    runs, conditions = "runs r", ["r.state = 'counted'", *["r.doubtful"] * query.in_doubt]
    if query.engine is not None:
        conditions.append(f"r.engine = {find_engine(ledger, query.engine)}")
    if query.part is not None:
        parts = ", ".join(str(site.part) for site in sites_of(ledger, query.part, query.point))
        fittings = f"fittings f JOIN points p ON p.id = f.point WHERE f.part IN ({parts})"
        fittings += " AND p.folded = :point" * bool(query.point)
        conditions.append(f"r.engine IN (SELECT p.engine FROM {fittings})")
        conditions.append(f"EXISTS (SELECT 1 FROM {fittings} AND p.engine = r.engine AND {IN_PLACE})")
    if query.in_doubt and query.part is None and query.costliest is None:
        runs += " INDEXED BY runs_in_doubt"
    if query.costliest is not None:
        where = " AND ".join(conditions)
        runs = f"(SELECT * FROM runs r WHERE {where} ORDER BY severity DESC LIMIT {query.costliest:d}) r"
        conditions = ["1"]
    if words := query.search.strip():
        conditions.append(_found(words))
        escaped = words.replace("\\", "\\\\").replace("%", "\\%").replace("_", "\\_")
        values |= {"like": f"%{escaped}%", "folded": folded(words)}
    return f"{runs} WHERE {' AND '.join(conditions)}", values


def _found(words: str) -> str:
    """In the engine's serial, the flags or their meanings, the date, or the source."""
    places = [
        "r.engine IN (SELECT id FROM engines WHERE instr(folded, :folded))",
        "r.flags LIKE :like ESCAPE '\\'",
        *(f"instr(r.flags, '\"{flag}')" for flag, text in MEANINGS.items() if folded(words) in folded(text)),
        *["r.doubtful"] * (folded(words) in ("doubt", "in doubt")),
        *["instr(datetime(r.charged_at, 'unixepoch'), :folded)"] * set(words).issubset("0123456789-: "),
        f"{_SOURCE} LIKE :like ESCAPE '\\'",
    ]
    return f"({' OR '.join(places)})"


def _listed(row: Row) -> ListedRun:
    return ListedRun(
        id=row["id"],
        engine=row["serial"],
        kind=row["kind"],
        source=row["source"] or "",
        started_at=moment_of(row["charged_at"]),
        duration_s=row["charged_s"],
        hours_used=row["hours"],
        cycles_used=row["cycles"],
        fraction_used=row["severity"],
        in_doubt=bool(row["doubtful"]),
        flags=json.loads(row["flags"]),
    )
