"""Words how a new run stands to the ledger's other records."""

import json
from collections.abc import Iterator
from sqlite3 import Row

from host_sim.ledger.add.outcome import Outcome
from host_sim.ledger.db.runs import flags_of, label, run_row
from host_sim.ledger.db.store import Store
from host_sim.ledger.db.unseen import FLAG as UNSEEN_FLAG
from host_sim.ledger.parts.fittings import parts_have_changed
from host_sim.ledger.same_run.linking import linked
from host_sim.ledger.same_run.reconciling import difference
from host_sim.replay.flags import doubts, explain

_HAS_COMPANY = (
    "SELECT 1 FROM runs WHERE covered_by = ?1 UNION ALL SELECT 1 FROM links WHERE first = ?1"
    " UNION ALL SELECT 1 FROM links WHERE second = ?1"
)


def stays_void(entry: Row) -> str:
    return f"it is entry {entry['id']}, which is void ({entry['void_reason']}), so it stays out; --again takes it in"


def describe_run(ledger: Store, number: int, outcome: Outcome) -> None:
    """Says how a new run stands to the other records of it."""
    run = run_row(ledger, number)
    if not (run["covered_by"] or ledger.value(_HAS_COMPANY, number)):
        outcome.warnings += [*_flag_warnings(run), *_charging_doubts(ledger, run)]
        return
    principal = run_row(ledger, run["covered_by"] or number)
    pieces = [run_row(ledger, piece) for piece in json.loads(principal["details"]).get("pieces", [])]
    if number in (piece["id"] for piece in pieces):
        names = " and ".join(label(piece) for piece in pieces if piece["id"] != number)
        outcome.notes.append(f"continues one run with {names}, so they are replayed together")
    outcome.notes += _repeats(ledger, run, principal, {piece["id"] for piece in pieces})
    for other in (run_row(ledger, other) for other in linked(ledger, number)):
        if (other["model"], other["environment"]) != (run["model"], run["environment"]):
            outcome.warnings.append(
                f"{label(other)} holds or continues the same run under another model or environment, so the two"
                " are not replayed together; void the one that is wrong, or run `lifemeter fleet relife`"
            )
    for counted in [principal, *(run_row(ledger, piece["covered_by"]) for piece in pieces)]:
        outcome.warnings += _flag_warnings(counted)
    outcome.warnings += _charging_doubts(ledger, principal)


def _flag_warnings(run: Row) -> list[str]:
    flags = flags_of(run)
    return (
        [explain(flag) for flag in doubts(flags) + [UNSEEN_FLAG] * (UNSEEN_FLAG in flags)]
        if run["doubtful"]
        else []
    )


def _repeats(ledger: Store, run: Row, principal: Row, pieces: set[int]) -> Iterator[str]:
    members = "SELECT id FROM runs WHERE (id = ?1 OR covered_by = ?1) AND kind != 'joined' AND entry != ?2"
    for other in (
        run_row(ledger, member) for member in sorted(ledger.column(members, principal["id"], run["entry"]))
    ):
        if run["id"] in pieces and other["id"] in pieces:
            continue
        if "unit" in (run["kind"], other["kind"]) or _by_time(ledger, run["id"], other["id"]):
            found = difference(
                ledger, *(principal["id"] if row["id"] in pieces else row["id"] for row in (run, other))
            )
            yield f"holds a run of {label(other)}, which counts once" + (
                f": {found.in_words()}" if found else ""
            )
        else:
            yield f"repeats a run of {label(other)}, in whole or part, which counts once"


def _by_time(ledger: Store, run: int, other: int) -> bool:
    link = "SELECT kind FROM links WHERE first IN (?1, ?2) AND second IN (?1, ?2)"
    return bool(ledger.value(link, run, other) == "same_time")


def _charging_doubts(ledger: Store, run: Row) -> Iterator[str]:
    if run["charged_at"] is None and parts_have_changed(ledger, run["engine"]):
        yield (
            "it has no date, so it is charged to the parts that are on the engine now; if others flew it,"
            " void it and add it with --again and --date"
        )
    if estimate := ledger.value(
        "SELECT entry FROM runs WHERE engine = ?1 AND kind = 'estimate' AND state = 'counted'"
        " AND charged_at BETWEEN ?2 - 86400 AND ?2 + 3600 AND flags = '[\"estimated\"]'",
        *(run["engine"], run["charged_at"]),
    ):
        yield f"entry {estimate} is an estimate for that day; if it stood for this flight, void it"
