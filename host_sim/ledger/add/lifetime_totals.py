"""What a unit's lifetime counters say of the runs that fell out of its memory before any download."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

from host_sim.ledger.db.store import Store

if TYPE_CHECKING:
    from host_sim.link.download import Download

# By "POINT hours" and "POINT cycles", with the point's name folded, and by RUNNING for the running hours.
Amounts = dict[str, float]
RUNNING = "running"
# A counter that was set by hand may hold an opening balance. These many times the usual give it away.
_MOST_TIMES_USUAL = {"hours": 100.0, "cycles": 10.0, RUNNING: 10.0}


@dataclass(frozen=True)
class Totals:
    """At one download. Counters that were never set count from the unit's first run."""

    runs: int = 0
    starts: float = 0.0
    amounts: Amounts = field(default_factory=dict)
    were_set: list[str] = field(default_factory=list)

    def starts_ahead(self, earlier: "Totals") -> int:
        """1 if a run was open, which the counters hold as far as it had gone."""
        return round(self.starts - earlier.starts) - (self.runs - earlier.runs)


def store_totals(ledger: Store, unit: str, life: int, download: "Download") -> None:
    counters = download.counters
    totals = {RUNNING: counters.running_hours} | {
        f"{name.casefold()} {counter}": total
        for name, point in counters.points.items()
        for counter, total in (("hours", point.hours_used), ("cycles", point.cycles_used))
        if total and not point.retired
    }
    sound = {key: total for key, total in totals.items() if 0 <= total.counted < 1e30}
    text = json.dumps(
        {
            "starts": min(max(counters.starts.counted, 0.0), 1e15),
            "amounts": {key: total.counted for key, total in sound.items()},
            "were_set": sorted(key for key, total in sound.items() if total.known),
        }
    )
    # Of two downloads with the same runs, the later may hold a run that was open.
    ledger.run(
        "INSERT INTO unit_totals VALUES (?1, ?2, ?3, ?4, ?5)"
        " ON CONFLICT DO UPDATE SET downloaded_at = ?4, totals = ?5 WHERE ?4 < downloaded_at",
        *(unit, life, runs_recorded(download), download.downloaded_at.timestamp(), text),
    )


def runs_recorded(download: "Download") -> int:
    return max(min(download.runs_recorded, 2**32), 0, *(record.number for record in download.records))


def spans(ledger: Store, unit: str, life: int) -> Iterator[tuple[Totals, Totals]]:
    """From one download to the next, and from the unit's first run to its first download."""
    rows = ledger.rows("SELECT * FROM unit_totals WHERE unit = ? AND life = ? ORDER BY runs", unit, life)
    kept = [Totals()]
    for row in rows:
        totals = Totals(row["runs"], **json.loads(row["totals"]))
        # Counting on from a download with an open run would leave out the part of that run that it held.
        if totals.starts_ahead(kept[-1]) != 1 or row is rows[-1]:
            kept.append(totals)
    return pairwise(kept)


def lost_amounts(before: Totals, after: Totals, held: Amounts, usual: Amounts, lost: int) -> Amounts | None:
    """What the counters gained beyond the records that are `held`. None if they were set or lost meanwhile."""
    if after.starts_ahead(before) not in (0, 1) or RUNNING not in after.amounts:
        return None
    found = {}
    for key, total in after.amounts.items():
        if before.amounts and key not in before.amounts:
            continue
        found[key] = total - before.amounts.get(key, 0.0) - held.get(key, 0.0)
        most = _MOST_TIMES_USUAL[key.rpartition(" ")[2]] * lost * max(usual.get(key, 0.0), 1.0)
        newly_set = key in after.were_set and key not in before.were_set
        if found[key] < -1e-4 * max(total, 1.0) or (newly_set and (before.amounts or found[key] > most)):
            return None
    return {key: max(amount, 0.0) for key, amount in found.items()} if found.get(RUNNING, 0.0) > 0 else None
