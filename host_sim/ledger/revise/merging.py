"""Makes one engine of two that were entered under different serials."""

from collections import defaultdict

from host_sim.errors import InputError
from host_sim.ledger.add.finishing import finish
from host_sim.ledger.db.names import find_engine, serial_of
from host_sim.ledger.db.register import add_entry, register_point, touch_engine
from host_sim.ledger.db.runs import counted_runs
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.fittings import rebuild_fittings
from host_sim.ledger.parts.sites import place_in_words
from host_sim.ledger.same_run.linking import find_links, load_record
from host_sim.ledger.same_run.reconciling import find_replay
from host_sim.ledger.same_run.settling import settle
from host_sim.wording import plural


def merge_engines(ledger: Store, kept_serial: str, other_serial: str) -> list[str]:
    """The other's runs and parts go to the engine that is kept, and its serial then names that engine too."""
    kept, other = find_engine(ledger, kept_serial), find_engine(ledger, other_serial)
    names = [serial_of(ledger, "engine", engine) for engine in (kept, other)]
    if kept == other:
        return [f"{kept_serial} and {other_serial} are one engine already, {names[0]}."]
    apart = counted_runs(ledger, kept) + counted_runs(ledger, other)
    moved = ledger.rows(
        "SELECT id, kind FROM runs WHERE engine = ? AND state IN ('counted', 'covered')", other
    )
    anchors = defaultdict[int, dict[int, float]](dict)
    for run, key, at_s in ledger.run("SELECT run, key, at_s FROM anchors WHERE engine = ?", other):
        anchors[run][key] = at_s
    # While the two are still apart, each run is compared with the kept engine's alone.
    records = [record for run in moved if (record := load_record(ledger, run["id"]))]
    doubts = [doubt for r in records for doubt in find_links(ledger, r, anchors[r.id], kept)]
    for point in ledger.rows("SELECT * FROM points WHERE engine = ?", other):
        _merge_point(ledger, register_point(ledger, kept, point["name"]), point["id"], other)
    _move_rows(ledger, kept, other)
    rebuild_fittings(ledger)
    doubts += settle(ledger, [record.id for record in records])
    doubts += [doubt for run in moved if run["kind"] == "unit" for doubt in find_replay(ledger, run["id"])]
    finish(ledger)
    note = f"engine {names[1]} merged into {names[0]}"
    entry, runs = add_entry(ledger, "merge", kept, note=note), counted_runs(ledger, kept)
    said = [f"Entry {entry}: {note}, which now has {plural(runs, 'run')}."]
    if runs < apart:
        said.append(
            f"That is {apart - runs:,} fewer than the two had, since a run that both held counts once."
        )
    return said + [f"But {doubt}." for doubt in dict.fromkeys(doubts)]


def _merge_point(ledger: Store, kept: int, other: int, engine: int) -> None:
    """Whichever of the two has a record of its parts gives it to the merged engine."""
    told = [_first_entry(ledger, point) for point in (kept, other)]
    if all(told):
        raise InputError(
            f"{ledger.path}: entry {told[0]} names a part or its life at {place_in_words(ledger, [kept])}, and"
            f" entry {told[1]} at {place_in_words(ledger, [other])}, so nothing was changed; void those of one engine"
        )
    ledger.run("UPDATE parts SET stands_in_at = NULL WHERE stands_in_at = ?", kept if told[1] else other)
    ledger.run("UPDATE parts SET stands_in_at = ? WHERE stands_in_at = ?", kept, other)
    ledger.run("UPDATE part_changes SET point = ? WHERE point = ?", kept, other)
    ledger.run(
        "UPDATE usage SET point = ? WHERE point = ? AND run IN (SELECT id FROM runs WHERE engine = ?)",
        *(kept, other, engine),
    )
    ledger.run("DELETE FROM fittings WHERE point = ?", other)
    ledger.run("DELETE FROM points WHERE id = ?", other)


def _first_entry(ledger: Store, point: int) -> int | None:
    return ledger.value(
        "SELECT min(id) FROM entries WHERE void_reason IS NULL AND id IN (SELECT entry FROM part_changes"
        " WHERE point = ?1 UNION SELECT entry FROM part_joins JOIN parts p ON p.id = part WHERE stands_in_at = ?1)",
        point,
    )


def _move_rows(ledger: Store, kept: int, other: int) -> None:
    touch_engine(ledger, other)
    blocks = ledger.value("SELECT max(block) + 1 FROM runs WHERE engine = ?", kept) or 0
    ledger.run("UPDATE runs SET engine = ?, block = block + ? WHERE engine = ?", kept, blocks, other)
    for table in ("entries", "units", "anchors", "open_ends", "take_offs", "trends"):
        ledger.run(f"UPDATE OR REPLACE {table} SET engine = ? WHERE engine = ?", kept, other)
    ledger.run("UPDATE engines SET merged_into = ?1 WHERE ?2 IN (id, merged_into)", kept, other)
    touch_engine(ledger, kept)
