"""Pairs a unit's record of a run with the replay of it, so that the run counts once, at the larger usage."""

from dataclasses import dataclass
from sqlite3 import Row

from host_sim.ledger.db.dates import DAY_S
from host_sim.ledger.db.runs import PARTIAL, flags_of, label, recharge, run_row, set_state, usage_of
from host_sim.ledger.db.store import Store

CLOCK_SLACK_S = 120.0
# With no dates to go by, two records are of one run only if they agree this well.
DURATION_SLACK_S = 2.0
USAGE_SLACK = 0.02
_NEGLIGIBLE = 1e-3  # hours or cycles


@dataclass(frozen=True)
class Difference:
    """Where two records of one run are furthest apart."""

    point: str
    counter: str
    own: float
    other: float

    @property
    def fraction(self) -> float:
        return abs(self.own - self.other) / max(self.own, self.other, _NEGLIGIBLE)

    def in_words(self) -> str:
        if self.fraction < 5e-5:
            return "they agree within 0.005 %"
        return (
            f"they differ by up to {100 * self.fraction:.2f} % ({self.point}: {self.own:.5g} against"
            f" {self.other:.5g} {self.counter}), and the larger is charged"
        )


def difference(ledger: Store, run: int, other: int) -> Difference | None:
    theirs = usage_of(ledger, other)
    found = [
        Difference(ledger.value("SELECT name FROM points WHERE id = ?", point), counter, a, b)
        for point, used in usage_of(ledger, run).items()
        for counter, a, b in zip(("hours", "cycles"), used, theirs.get(point, (None, None)), strict=True)
        if a is not None and b is not None
    ]
    return max(found, key=lambda each: each.fraction, default=None)


def find_replay(ledger: Store, record: int) -> list[str]:
    """For a unit's record. Returns any doubts."""
    return _pair(ledger, run_row(ledger, record), "kind IN ('log', 'joined')")


def find_unit_records(ledger: Store, replay: int) -> list[str]:
    return _pair(ledger, run_row(ledger, replay), "kind = 'unit'")


def release_unit_records(ledger: Store, replay: int) -> list[int]:
    records = ledger.column("SELECT id FROM runs WHERE covered_by = ? AND kind = 'unit'", replay)
    for record in records:
        set_state(ledger, record, "counted")
    return records


def _pair(ledger: Store, run: Row, other_kind: str) -> list[str]:
    if run["state"] != "counted":
        return []
    near = [(_mismatch(ledger, run, other), other) for other in _candidates(ledger, run, other_kind)]
    near.sort(key=lambda pair: (pair[0], pair[1]["id"]))
    paired, doubts = False, []
    for mismatch, other in near:
        record, replay = (run, other) if run["kind"] == "unit" else (other, run)
        if _is_taken(ledger, record, replay) or (paired and run is record):
            continue
        if mismatch <= 1:
            set_state(ledger, record["id"], "covered", replay["id"])
            recharge(ledger, replay["id"])
            paired = True
        elif mismatch <= 10:
            doubts.append(
                f"a run is like that of {label(other)}, but not surely the same, so both count; if"
                " they are one, void the smaller"
            )
    return [] if paired else doubts[:1]


def _candidates(ledger: Store, run: Row, other_kind: str) -> list[Row]:
    counted = f"SELECT id FROM runs WHERE engine = ?1 AND state = 'counted' AND {other_kind}"
    found = ledger.column(
        f"{counted} AND duration_s BETWEEN ?2 - ?3 AND ?2 + ?3",
        run["engine"],
        run["duration_s"],
        DURATION_SLACK_S,
    )
    if run["own_clock"]:
        found += ledger.column(
            f"{counted} AND own_clock AND started_at BETWEEN ?2 - ?4 AND ?2 + ?3 + ?5 AND started_at"
            " + duration_s > ?2 - ?5",
            *(run["engine"], run["started_at"], run["duration_s"], 7 * DAY_S, CLOCK_SLACK_S),
        )
    return [run_row(ledger, other) for other in set(found)]


def _is_taken(ledger: Store, record: Row, replay: Row) -> bool:
    """Only records that power cuts split, and that are dated, share one replay."""
    others = ledger.rows("SELECT * FROM runs WHERE covered_by = ? AND kind = 'unit'", replay["id"])
    return bool(others) and not all(run["own_clock"] and _is_partial(run) for run in [record, *others])


def _is_partial(run: Row) -> bool:
    return not PARTIAL.isdisjoint(flags_of(run))


def _mismatch(ledger: Store, a: Row, b: Row) -> float:
    """Up to 1 for records of one run, and up to 10 for those that may be."""
    found = difference(ledger, a["id"], b["id"])
    by_usage = found.fraction / USAGE_SLACK if found else 10.0
    if not (a["own_clock"] and b["own_clock"]):
        return by_usage if a["model"] == b["model"] else min(by_usage, 10.0)
    apart_s, shorter_s = abs(a["started_at"] - b["started_at"]), min(a["duration_s"], b["duration_s"])
    overlap_s = min(run["started_at"] + run["duration_s"] for run in (a, b)) - max(
        a["started_at"], b["started_at"]
    )
    if _is_partial(a) or _is_partial(b):
        same = overlap_s >= max(shorter_s - CLOCK_SLACK_S, shorter_s / 2)
    else:
        alike = abs(a["duration_s"] - b["duration_s"]) <= 10 + 0.02 * shorter_s
        same = alike and (apart_s <= CLOCK_SLACK_S or overlap_s > shorter_s / 2)
    if same:
        return apart_s / (apart_s + CLOCK_SLACK_S)
    return 10.0 if overlap_s > 0 or (by_usage <= 1 and apart_s < DAY_S) else 100.0
