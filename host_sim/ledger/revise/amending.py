"""Corrections: voiding an entry, and saying whether two logs are one run."""

from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.add.finishing import finish
from host_sim.ledger.db.names import storable
from host_sim.ledger.db.register import amend
from host_sim.ledger.db.runs import label, run_row
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.fittings import rebuild_fittings
from host_sim.ledger.parts.records import check_not_built_on
from host_sim.ledger.same_run.linking import apply_seams, edge_record, sweep
from host_sim.ledger.same_run.settling import settle, withdraw


def _entry(ledger: Store, number: int) -> Row:
    found = ledger.row("SELECT * FROM entries WHERE id = ?", number) if 0 < number < 2**63 else None
    if not found:
        raise InputError(f"{ledger.path}: there is no entry {number}; `lifemeter fleet entries` lists them")
    return found


def void_entries(ledger: Store, numbers: list[int], reason: str) -> list[str]:
    """Returns what it did, in sentences."""
    if not reason.strip():
        raise InputError("--reason is blank; say why the entry is wrong")
    entries, said, stand_ins = [_entry(ledger, number) for number in dict.fromkeys(numbers)], [], []
    for entry in entries:
        if entry["void_reason"] is not None:
            said.append(f"Entry {entry['id']} was void already ({entry['void_reason']}).")
            continue
        if entry["kind"] == "merge":
            raise InputError(
                f"{ledger.path}: entry {entry['id']} merged two engines, which cannot be undone; void the entries"
                " of one, and add its logs again under another serial with --ignore-serials"
            )
        stand_ins += ledger.column(
            "SELECT other.id FROM runs own JOIN runs other ON other.covered_by ="
            " coalesce(own.covered_by, own.id)"
            " OR other.id = own.covered_by WHERE own.entry = ? AND other.kind != 'joined'",
            entry["id"],
        )
        ledger.run("UPDATE entries SET void_reason = ? WHERE id = ?", storable(reason), entry["id"])
        amend(ledger, entry["id"], "void", reason)
        withdraw(ledger, entry["id"], "void")
        said.append(f"Entry {entry['id']} is void: {entry['note'] or entry['source']}.")
    for engine in {entry["engine"] for entry in entries if entry["kind"] == "log"}:
        sweep(ledger, engine)
    for entry in entries:
        check_not_built_on(ledger, entry["id"])
    if any(entry["kind"] not in ("log", "unit", "estimate", "lost") for entry in entries):
        rebuild_fittings(ledger)
    finish(ledger)
    standing = [run for run in (run_row(ledger, number) for number in stand_ins) if run["state"] != "void"]
    return said + list(
        dict.fromkeys(f"The run is also in {label(run)}, which still counts." for run in standing)
    )


def join_entries(ledger: Store, first: int, second: int, joined: bool) -> list[str]:
    """Says that the second log continues the first's last run, or that it does not."""
    if _entry(ledger, first)["engine"] != _entry(ledger, second)["engine"] or first == second:
        raise InputError(f"{ledger.path}: entries {first} and {second} are not two logs of one engine")
    a, b = edge_record(ledger, first, "max"), edge_record(ledger, second, "min")
    if not (a and b and a.outline.ends_log and b.outline.starts_log):
        raise InputError(
            f"{ledger.path}: entry {first} must be a log that ends with the engine running, and entry {second}"
            " one that starts so; `lifemeter fleet entries` shows their flags"
        )
    ledger.run("INSERT OR REPLACE INTO seams VALUES (?, ?, ?)", first, second, joined)
    amend(
        ledger,
        second,
        "join" if joined else "split",
        f"{'continues' if joined else 'does not continue'} entry {first}",
    )
    settle(ledger, apply_seams(ledger, second))
    heads = [run_row(ledger, record.id)["covered_by"] for record in (a, b)]
    together = None not in heads and len({run_row(ledger, head)["entry"] for head in heads}) == 1
    if together != joined:
        cause = "one is joined to or repeats another log, or their models or environments differ"
        raise InputError(
            f"{ledger.path}: nothing was changed, since {cause if joined else 'the logs overlap'}"
        )
    finish(ledger)
    return [f"Entries {first} and {second} now count {'as one run' if joined else 'apart'}."]
