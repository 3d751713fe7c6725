"""Charges the runs that a unit counted and no download holds, and takes that back as records of them come."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from sqlite3 import Row

from host_sim.ledger.add.lifetime_totals import RUNNING, Amounts, lost_amounts, spans
from host_sim.ledger.db.dates import DAY_S
from host_sim.ledger.db.register import add_entry
from host_sim.ledger.db.runs import Provenance, delete_run, insert_run
from host_sim.ledger.db.store import Store
from host_sim.ledger.db.unseen import MARGIN
from host_sim.replay.runs import PointUsage, Run
from host_sim.wording import plural

MOST_ROWS = 50_000  # for one gap; beyond that, each row bears several runs' charge
USUAL_OF = 64  # the latest records
_SLACK_S = 120.0  # between the clocks of a unit and a recorder


@dataclass
class _Gap:
    """Successive run numbers that no download holds, between two records that are held."""

    first: int
    last: int
    before: Row | None
    after: Row | None
    logs: list[Row] = field(default_factory=list)  # runs from logs that stand for some of them

    @property
    def size(self) -> int:
        return self.last - self.first + 1

    @property
    def left(self) -> int:
        return self.size - len(self.logs)

    @property
    def engines(self) -> dict[int, Row]:
        """Both, if the unit was moved meanwhile."""
        return {record["engine"]: record for record in (self.before, self.after) if record}


def charge_lost_runs(ledger: Store, unit: str | None = None) -> None:
    """For this unit, or for all that lack runs. It changes nothing that is right already."""
    lacking = "SELECT unit FROM units WHERE missing_runs AND charges_missing"
    for name in [unit] if unit else ledger.column(lacking):
        lives = ledger.column("SELECT DISTINCT life FROM unit_records WHERE unit = ?", name)
        missing = sum(_Life(ledger, name, life).charge() for life in lives)
        ledger.run("UPDATE units SET missing_runs = ?, charges_missing = 1 WHERE unit = ?", missing, name)


class _Life:
    """A unit's runs from one loss of its storage to the next."""

    def __init__(self, ledger: Store, unit: str, life: int) -> None:
        self._ledger, self._key = ledger, (unit, life)
        self._records = ledger.rows(
            "SELECT number, max(r.id) AS id, r.engine, duration_s, started_at, charged_entry FROM unit_records u"
            " CROSS JOIN runs r ON r.entry = u.entry WHERE unit = ? AND life = ? GROUP BY number ORDER BY number",
            *self._key,
        )
        self._spans = list(spans(ledger, unit, life))
        dated = [record for record in self._records if record["started_at"] is not None]
        runs = dated[-1]["number"] - dated[0]["number"] if dated else 0
        self._apart_s = max((dated[-1]["started_at"] - dated[0]["started_at"]) / runs, 0.0) if runs else DAY_S
        self._claimed: set[int] = set()
        self._charges: dict[int, list[tuple[int, Amounts, list[float | None], str]]] = {}

    def charge(self) -> int:
        """Returns how many runs are missing."""
        gaps = list(self._gaps())
        latest = self._records[-USUAL_OF:]
        usual = {key: total / len(latest) for key, total in self._amounts(latest).items()} if gaps else {}
        for before, after in self._spans:
            if own := [gap for gap in gaps if before.runs < gap.first <= after.runs]:
                held = self._amounts(r for r in self._records if before.runs < r["number"] <= after.runs)
                self._plan(own, lost_amounts(before, after, held, usual, sum(gap.size for gap in own)), usual)
        # Records from before the ledger kept a unit's counters may lie past the last that it has.
        self._plan(
            [gap for gap in gaps if not self._spans or gap.first > self._spans[-1][1].runs], None, usual
        )
        for entry in self._entries():
            self._store(entry)
        return sum(gap.size for gap in gaps)

    def _gaps(self) -> Iterator[_Gap]:
        end = (self._spans[-1][1].runs if self._spans else 0) + 1
        for before, after in pairwise([None, *self._records, None]):
            first, stop = before["number"] + 1 if before else 1, after["number"] if after else end
            cuts = sorted({first, stop, *(t.runs + 1 for _, t in self._spans if first <= t.runs < stop)})
            yield from (_Gap(a, b - 1, before, after) for a, b in pairwise(cuts) if first < stop)

    def _amounts(self, runs: Iterable[Row]) -> Amounts:
        found = Counter[str]()
        for run in runs:
            used = {RUNNING: run["duration_s"] / 3600}
            for name, hours, cycles in self._ledger.run(
                "SELECT folded, hours_used, cycles_used FROM usage JOIN points p ON p.id = point WHERE run = ?",
                run["id"],
            ):
                used |= {f"{name} hours": hours, f"{name} cycles": cycles}
            found.update({key: value for key, value in used.items() if value is not None})
        return dict(found)

    def _plan(self, gaps: list[_Gap], totals: Amounts | None, usual: Amounts) -> None:
        self._find_logs(gaps, totals[RUNNING] * 3600 if totals else None)
        left = sum(gap.left for gap in gaps)
        logged = self._amounts(log for gap in gaps for log in gap.logs)
        each = {key: MARGIN * amount if key != RUNNING else amount for key, amount in usual.items()}
        if totals and left:
            each |= {key: max(total - logged.get(key, 0.0), 0.0) / left for key, total in totals.items()}
        how = "from its lifetime totals" if totals else f"at {MARGIN:g} times the mean of its other runs"
        for gap in gaps:
            for engine in gap.engines:
                charge = (gap.left, each, self._times(gap), how)
                self._charges.setdefault(self._entry_for(gap, engine), []).append(charge)

    def _window(self, gap: _Gap, reach: float = 1.0) -> tuple[float, float] | None:
        """When the gap's runs were flown. Where no record bounds it, it reaches as far as the usual pace takes it."""
        start = (
            gap.before and gap.before["started_at"] and gap.before["started_at"] + gap.before["duration_s"]
        )
        end = gap.after and gap.after["started_at"]
        length_s = reach * (gap.size + 1) * self._apart_s
        if start and end:
            return (start, end) if start <= end else None
        return (start, start + length_s) if start else (end - length_s, end) if end else None

    def _times(self, gap: _Gap) -> list[float | None]:
        """Evenly through the gap."""
        count, window = min(gap.left, MOST_ROWS), self._window(gap)
        if window is None:
            return [None] * count
        start, end = max(window[0], 0.0), window[1]
        return [start + (end - start) * (index + 1) / (count + 1) for index in range(count)]

    def _find_logs(self, gaps: list[_Gap], running_s: float | None) -> None:
        """Runs from logs that no unit recorded. They stand for lost ones only as far as the running time allows."""
        for gap in gaps:
            if window := self._window(gap, reach=3.0):
                inside = f"charged_at BETWEEN {window[0] - _SLACK_S} AND {window[1] + _SLACK_S}"
                gap.logs = self._unrecorded(gap, inside)[: gap.size]
                self._claimed.update(log["id"] for log in gap.logs)
        if running_s is None:
            return
        spare_s = running_s - sum(log["duration_s"] for gap in gaps for log in gap.logs)
        left, slack_s = sum(gap.left for gap in gaps), 0.01 * running_s + 2.0 * sum(gap.size for gap in gaps)
        if spare_s < -slack_s or (not left and spare_s > slack_s):
            for gap in gaps:
                gap.logs = []
        elif left:
            # With no dates to go by, only all of them together are evidence.
            others = self._unrecorded(gaps[0], "1" if self._window(gaps[0]) is None else "charged_at IS NULL")
            if len(others) == left and abs(sum(log["duration_s"] for log in others) - spare_s) <= slack_s:
                self._claimed.update(log["id"] for log in others)
                for gap in gaps:
                    gap.logs += [others.pop() for _ in range(gap.left)]

    def _unrecorded(self, gap: _Gap, condition: str) -> list[Row]:
        rows = self._ledger.rows(
            f"SELECT id, duration_s FROM runs r WHERE engine IN ({', '.join(map(str, gap.engines))}) AND {condition}"
            " AND state = 'counted' AND kind IN ('log', 'joined')"
            " AND NOT EXISTS (SELECT 1 FROM runs WHERE covered_by = r.id AND kind = 'unit') ORDER BY charged_at DESC"
        )
        return [row for row in rows if row["id"] not in self._claimed]

    def _entries(self) -> list[Row]:
        return self._ledger.rows(
            "SELECT * FROM lost_runs JOIN entries e ON e.id = entry WHERE unit = ? AND life = ?", *self._key
        )

    def _entry_for(self, gap: _Gap, engine: int) -> int:
        """A gap keeps its entry as it shrinks, so that one that was voided stays void."""
        for row in self._entries():
            if row["engine"] == engine and row["first"] <= gap.first and gap.last <= row["last"]:
                return row["entry"]
        entry = add_entry(self._ledger, "lost", engine)
        self._ledger.run(
            "INSERT INTO lost_runs VALUES (?, ?, ?, ?, ?, '')", entry, *self._key, gap.first, gap.last
        )
        return entry

    def _store(self, entry: Row) -> None:
        ledger, charges = self._ledger, self._charges.get(entry["entry"], [])
        digest = hashlib.sha256(ascii(charges).encode()).hexdigest()[:16]
        if entry["void_reason"] is not None or digest == entry["charge"]:
            return
        for run in ledger.column("SELECT id FROM runs WHERE entry = ?", entry["entry"]):
            delete_run(ledger, run)
        model = ledger.value("SELECT model FROM engines WHERE id = ?", entry["engine"])
        points = ledger.rows("SELECT name, folded FROM points WHERE engine = ?", entry["engine"])
        for count, each, times, _ in charges:
            run = _lost_run(points, each, count / max(len(times), 1))
            for at in times:
                insert_run(
                    ledger, run, Provenance(entry["entry"], entry["engine"], "estimate", model, given_at=at)
                )
        count = sum(charge[0] for charge in charges)
        fate = f"{plural(count, 'run')} charged {charges[-1][3]}" if count else "all have been found"
        numbers = (
            f"run {entry['first']}"
            if entry["first"] == entry["last"]
            else f"runs {entry['first']} to {entry['last']}"
        )
        note = f"{numbers} of unit {self._key[0]}, missing from its downloads: {fate}"
        ledger.run("UPDATE entries SET note = ? WHERE id = ?", note, entry["entry"])
        ledger.run("UPDATE lost_runs SET charge = ? WHERE entry = ?", digest, entry["entry"])


def _lost_run(points: list[Row], each: Amounts, runs: float) -> Run:
    def amount(key: str) -> float | None:
        return each[key] * runs if key in each else None

    usage = {
        name: PointUsage(0.0, 0.0, 0, amount(f"{key} hours"), amount(f"{key} cycles"), None, None)
        for name, key in points
    }
    return Run("", "1", 0.0, each[RUNNING] * runs * 3600, ["lost_by_unit"], {}, usage)
