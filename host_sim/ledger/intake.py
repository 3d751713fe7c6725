"""What `fleet add` is given, and what it says of each file."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from sqlite3 import Row

from host_sim.ledger.dates import GivenDate
from host_sim.ledger.reconciling import difference
from host_sim.ledger.runs import DOUBTFUL, flags_of, label, run_row
from host_sim.ledger.serials import GivenSerials
from host_sim.ledger.store import Ledger
from host_sim.logs.options import LogOptions
from host_sim.model.model import Model
from host_sim.replay.flags import explain


@dataclass(frozen=True)
class Intake:
    model: Model  # in the flights' environment
    model_text: str
    serials: GivenSerials = field(default_factory=GivenSerials)
    date: GivenDate | None = None  # for whatever has none of its own
    options: LogOptions = field(default_factory=LogOptions)
    again: bool = False  # takes in what was voided, too

    def stamp(self, path: Path) -> str:
        """Stays the same while the file and the settings do, so that a second `add` need not read it."""
        holder = next((place for place in (path, *path.parents) if os.path.exists(place)), path)
        status = holder.stat()
        file = (os.fsencode(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        settings = (self.model.hash, self.model.environment, self.serials, self.date, self.options)
        return hashlib.sha256(ascii((file, settings)).encode()).hexdigest()[:32]


@dataclass
class Outcome:
    """Of one file."""

    source: str
    entries: list[int] = field(default_factory=list)  # the new ones
    engines: list[str] = field(default_factory=list)
    runs_added: int = 0  # by which the ledger's count grew
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def options_to_text(options: LogOptions) -> str:
    return json.dumps(
        {key: value for key, value in asdict(options).items() if value not in (None, ())}, default=str
    )


def options_from_text(text: str) -> LogOptions:
    given = json.loads(text)
    for key, value in given.items():
        if isinstance(value, list):
            given[key] = tuple(tuple(item) if isinstance(item, list) else item for item in value)
    return LogOptions(**given | {key: Path(given[key]) for key in ("mapping", "frame_map") if key in given})


def with_absolute_paths(options: LogOptions) -> LogOptions:
    mapping, frame_map = (path and path.absolute() for path in (options.mapping, options.frame_map))
    return replace(options, mapping=mapping, frame_map=frame_map)


def counted_runs(ledger: Ledger, engine: int) -> int:
    """Right even in the middle of a change, when some totals are stale."""
    stale = ", ".join(str(block) for owner, block in ledger.stale_blocks if owner == engine)
    return ledger.value(
        "SELECT (SELECT coalesce(sum(runs), 0) FROM engine_totals WHERE engine = ?1 AND block NOT IN"
        f" ({stale}))"
        f" + (SELECT count(*) FROM runs WHERE engine = ?1 AND block IN ({stale}) AND state = 'counted')",
        engine,
    )


def stays_void(entry: Row) -> str:
    return f"it is entry {entry['id']}, which is void ({entry['void_reason']}), so it stays out; --again takes it in"


def describe_run(ledger: Ledger, number: int, outcome: Outcome) -> None:
    """Says how a new run stands to the other records of it."""
    run = run_row(ledger, number)
    principal = run_row(ledger, run["covered_by"] or number)
    members = ledger.column(
        "SELECT id FROM runs WHERE ?1 IN (id, covered_by) AND kind != 'joined' ORDER BY id", principal["id"]
    )
    others = [row for row in (run_row(ledger, member) for member in members) if row["entry"] != run["entry"]]
    pieces = json.loads(principal["details"]).get("pieces", [])
    if number in pieces:
        names = [label(run_row(ledger, piece)) for piece in pieces if piece != number]
        outcome.notes.append(f"continues one run with {' and '.join(names)}, so they are replayed together")
    for other in others:
        if "unit" in (run["kind"], other["kind"]) or _by_time(ledger, number, other["id"]):
            sides = [row["id"] if row["id"] not in pieces else principal["id"] for row in (run, other)]
            found = difference(ledger, *sides)
            outcome.notes.append(
                f"holds a run of {label(other)}, which counts once"
                + (f": {found.in_words()}" if found else "")
            )
        elif number not in pieces or other["id"] not in pieces:
            outcome.notes.append(f"repeats a run of {label(other)}, in whole or part, which counts once")
        if (other["model"], other["environment"]) != (run["model"], run["environment"]):
            outcome.warnings.append(f"{label(other)} has the same run under another model or environment")
    outcome.warnings += _charging_doubts(ledger, principal)


def _by_time(ledger: Ledger, run: int, other: int) -> bool:
    return bool(
        ledger.value(
            "SELECT 1 FROM links WHERE kind = 'same_time' AND first IN (?1, ?2) AND second IN (?1, ?2)",
            run,
            other,
        )
    )


def _charging_doubts(ledger: Ledger, run: Row) -> list[str]:
    doubts = [explain(flag) for flag in flags_of(run) if flag.partition(":")[0] in DOUBTFUL]
    if run["charged_at"] is None:
        changed = (
            "SELECT 1 FROM points p JOIN fittings f ON f.point = p.id WHERE p.engine = ? AND removed_entry"
        )
        if ledger.value(changed, run["engine"]):
            doubts.append(
                "it has no date, so it is charged to the parts that are on the engine now; if others"
                " flew it, void it and add it with --again and --date"
            )
    elif estimate := ledger.value(
        "SELECT entry FROM runs WHERE engine = ?1 AND kind = 'estimate' AND state = 'counted' AND"
        " charged_at BETWEEN ?2 - 86400 AND ?2 + 3600",
        *(run["engine"], run["charged_at"]),
    ):
        doubts.append(f"entry {estimate} is an estimate for that day; if it stood for this flight, void it")
    return doubts
