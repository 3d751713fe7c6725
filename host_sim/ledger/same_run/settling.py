"""Decides which of some linked runs count: one record of each run, with its pieces joined."""

import json
import re
from collections.abc import Iterable
from sqlite3 import Row

from host_sim.ledger.db.runs import delete_run, recharge, run_row, set_state
from host_sim.ledger.db.store import Store
from host_sim.ledger.same_run.joining import Chain, join_chain, place_among
from host_sim.ledger.same_run.likeness import holds
from host_sim.ledger.same_run.linking import Record, forget_record, linked, load_record
from host_sim.ledger.same_run.reconciling import find_replay, find_unit_records, release_unit_records

_SAME_RUN = ("copy", "same_time")


def settle(ledger: Store, runs: Iterable[int]) -> list[str]:
    """Settles these runs from logs, and all that they are linked to, afresh. Returns any doubts."""
    family = _family(ledger, runs)
    links = [row for run in family for row in ledger.rows("SELECT * FROM links WHERE first = ?", run)]
    covers = _covers(family, links)
    roots = {run: record for run, record in family.items() if run not in covers}
    freed, joined = _join(ledger, family, _chains(roots, links))
    counted_as = {run: joined.get(covers.get(run, run), covers.get(run, run)) for run in family}
    counted_as |= {run: run for run in joined.values()}
    for run, principal in counted_as.items():
        if run != principal:
            freed += release_unit_records(ledger, run)
        set_state(ledger, run, *(("counted", None) if run == principal else ("covered", principal)))
    doubts = []
    for principal in sorted(set(counted_as.values())):
        doubts += find_unit_records(ledger, principal)
        recharge(ledger, principal)
    for record in freed:
        find_replay(ledger, record)
    return doubts


def withdraw(ledger: Store, entry: int, state: str) -> None:
    """Makes an entry's runs void or retired. Any other record of them then counts in their place."""
    others, freed = [], []
    for run in ledger.rows("SELECT * FROM runs WHERE entry = ? AND state IN ('counted', 'covered')", entry):
        if run["kind"] != "joined":
            others += forget_record(ledger, run["id"])
            freed += release_unit_records(ledger, run["id"])
            set_state(ledger, run["id"], state)
        if run["kind"] == "unit" and run["covered_by"]:
            recharge(ledger, run["covered_by"])
    settle(ledger, others)
    for record in freed:
        find_replay(ledger, record)


def _family(ledger: Store, runs: Iterable[int]) -> dict[int, Record]:
    family, waiting = {}, list(runs)
    while waiting:
        run = waiting.pop()
        if run not in family and (record := load_record(ledger, run)):
            family[run] = record
            waiting += linked(ledger, run)
    return dict(sorted(family.items(), key=lambda item: (item[1].row["entry"], item[0])))


def _covers(family: dict[int, Record], links: list[Row]) -> dict[int, int]:
    """For each run that another record holds all of, the record that counts."""
    covers: dict[int, int] = {}

    def root(run: int) -> int:
        return root(covers[run]) if run in covers else run

    for first, second, kind, offset_s in links:
        if kind in _SAME_RUN and (pair := _whole_and_piece(family[first], family[second], offset_s)):
            whole, piece = pair
            if piece not in covers and root(whole) != piece:
                covers[piece] = whole
            elif _is_whole(family[piece]) and root(whole) != root(piece):
                # Two records that each hold all of a whole run are of that one run.
                earlier, later = sorted((root(whole), root(piece)))
                covers[later] = earlier
    return {run: root(run) for run in covers}


def _is_whole(record: Record) -> bool:
    return not record.outline.is_open


def _whole_and_piece(a: Record, b: Record, offset_s: float) -> tuple[int, int] | None:
    a_holds, b_holds = holds(a.outline, b.outline, offset_s), holds(b.outline, a.outline, -offset_s)
    if a_holds and b_holds:
        earlier, later = sorted((a, b), key=lambda record: record.row["entry"])
        return (later.id, earlier.id) if _says_more(later, earlier) else (earlier.id, later.id)
    return (a.id, b.id) if a_holds else (b.id, a.id) if b_holds else None


def _says_more(later: Record, earlier: Record) -> bool:
    """It has more channels, more rows, or more of the time before the run, which sets the lags."""
    more_channels = len(later.outline.channels) - len(earlier.outline.channels)
    if not more_channels and later.outline.row_ticks != earlier.outline.row_ticks:
        return later.basis == earlier.basis and later.outline.row_ticks < earlier.outline.row_ticks
    longer = later.outline.lead_s > earlier.outline.lead_s + 5
    return later.basis == earlier.basis and (more_channels > 0 or (more_channels == 0 and longer))


def _name_order(record: Record) -> list[tuple[int, str]]:
    pieces = re.split(r"(\d+)", record.row["source"])
    return [(len(piece) if index % 2 else 0, piece) for index, piece in enumerate(pieces)]


def _chains(roots: dict[int, Record], links: list[Row]) -> list[Chain]:
    """Sure links go first, the nearest in time first. Guesses follow the files' names."""
    rank = {record.id: place for place, record in enumerate(sorted(roots.values(), key=_name_order))}

    def preference(link: Row) -> tuple[int, float]:
        if link["kind"] != "seems_to_follow":
            return 0, link["offset_s"]
        ahead = rank[link["second"]] - rank[link["first"]]
        return (1, ahead) if ahead > 0 else (2, -ahead)

    chain_of: dict[int, Chain] = {run: [(record, 0.0)] for run, record in roots.items()}
    for link in sorted(
        (row for row in links if row["first"] in roots and row["second"] in roots), key=preference
    ):
        head, tail = chain_of[link["first"]], chain_of[link["second"]]
        (last, last_s), (first, _) = head[-1], tail[0]
        if (
            head is not tail
            and (last.id, first.id) == (link["first"], link["second"])
            and last.basis == first.basis
        ):
            head += [(record, last_s + link["offset_s"] + at_s) for record, at_s in tail]
            chain_of |= {record.id: head for record, _ in tail}
    return [chain for run, chain in chain_of.items() if len(chain) > 1 and chain[0][0].id == run]


def _join(ledger: Store, family: dict[int, Record], chains: list[Chain]) -> tuple[list[int], dict[int, int]]:
    """Keeps the joined runs that still hold. Returns the unit's records that came free, and each piece's run."""
    existing: dict[tuple[int, ...], list[int]] = {}
    for run in sorted({record.row["covered_by"] for record in family.values()} - {None}):
        if (row := run_row(ledger, run)) and row["kind"] == "joined":
            pieces = json.loads(row["details"])["pieces"]
            existing[tuple(pieces)] = ledger.column(
                "SELECT id FROM runs WHERE entry = ? AND kind = 'joined' AND json_extract(details,"
                " '$.pieces[0]') = ?",
                *(row["entry"], pieces[0]),
            )
    joined: dict[int, int] = {}
    freed = []
    for chain in chains:
        runs = existing.pop(tuple(record.id for record, _ in chain), None) or join_chain(ledger, chain)
        joined |= place_among(chain, [run_row(ledger, run) for run in runs])
    for run in (run for runs in existing.values() for run in runs):
        freed += release_unit_records(ledger, run)
        delete_run(ledger, run)
    return freed, joined
