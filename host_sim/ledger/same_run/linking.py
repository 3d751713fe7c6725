"""Finds the runs in the ledger that a new one repeats, overlaps or continues."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from sqlite3 import Row

from firmware_py.core.unseen import LONGEST_FLIGHT_S
from host_sim.ledger.add.reading import SketchedRun
from host_sim.ledger.db.dates import DAY_S
from host_sim.ledger.db.runs import Provenance, insert_run, label, run_row
from host_sim.ledger.db.store import Store
from host_sim.ledger.same_run import likeness
from host_sim.ledger.same_run.anchors import PARTS
from host_sim.ledger.same_run.sketch import Outline, Sketch

LENGTH_SLACK_S = 12.0  # between a run and its copy at a low rate
NEAREST = 6  # runs to look at by each kind of search, so that the work does not grow with the ledger


@dataclass(frozen=True)
class Record:
    """A run from a log, as stored."""

    row: Row
    sketch: Sketch

    @property
    def id(self) -> int:
        return self.row["id"]

    @property
    def outline(self) -> Outline:
        return self.sketch.outline

    @property
    def basis(self) -> tuple[str, str | None]:
        return self.row["model"], self.row["environment"]


def load_record(ledger: Store, run: int) -> Record | None:
    found = ledger.row("SELECT outline, samples FROM sketches WHERE run = ?", run)
    return Record(run_row(ledger, run), Sketch(Outline.from_text(found[0]), found[1])) if found else None


def store_record(ledger: Store, sketched: SketchedRun, origin: Provenance) -> tuple[int, list[str]]:
    """Stores a run with its links. Returns its number, and any doubts."""
    run, sketch = insert_run(ledger, sketched.run, origin), sketched.sketch
    outline = sketch.outline
    doubts = find_links(ledger, Record(run_row(ledger, run), sketch), sketched.anchors, origin.engine)
    ledger.insert("sketches", run=run, level=outline.level, outline=outline.to_text(), samples=sketch.packed)
    ledger.connection.executemany(
        "INSERT INTO anchors VALUES (?, ?, ?, ?)",
        [(origin.engine, key, run, at_s) for key, at_s in sketched.anchors.items()],
    )
    for is_start, speed in _open_ends(outline):
        ledger.insert("open_ends", engine=origin.engine, is_start=is_start, speed=speed, run=run)
    return run, doubts


def find_links(ledger: Store, new: Record, anchors: dict[int, float], engine: int) -> list[str]:
    """Links a run to those of this engine that it repeats, overlaps or continues. Returns any doubt."""
    offsets, doubts = _anchored_offsets(ledger, engine, anchors), []
    for other in sorted({*offsets, *_neighbours(ledger, new, engine)}):
        old = load_record(ledger, other)
        if old and old.row["entry"] != new.row["entry"] and not _spoken_for(ledger, old, new):
            doubts += _compare(ledger, old, new, offsets.get(other, Counter()))
    return doubts[:1]


def forget_record(ledger: Store, run: int) -> list[int]:
    """Takes a run out of the matching, and returns those that it was linked to."""
    others = linked(ledger, run)
    ledger.run("DELETE FROM links WHERE first = ?1 OR second = ?1", run)
    ledger.run("DELETE FROM sketches WHERE run = ?", run)
    return others


def sweep(ledger: Store, engine: int) -> None:
    """Clears the indexes of the runs that were forgotten."""
    for table in ("anchors", "open_ends"):
        ledger.run(
            f"DELETE FROM {table} WHERE engine = ? AND NOT EXISTS (SELECT 1 FROM sketches s WHERE"
            f" s.run = {table}.run)",
            engine,
        )


def linked(ledger: Store, run: int) -> list[int]:
    return ledger.column(
        "SELECT second FROM links WHERE first = ?1 UNION SELECT first FROM links WHERE second = ?1", run
    )


def link(ledger: Store, first: Record, second: Record, kind: str, offset_s: float) -> None:
    if offset_s < 0:
        first, second, offset_s = second, first, -offset_s
    ledger.run("INSERT OR REPLACE INTO links VALUES (?, ?, ?, ?)", first.id, second.id, kind, offset_s)


def next_row_s(first: Outline) -> float:
    """From a run's start to where the next row of its log would have been."""
    return (first.ticks - 1 + first.row_ticks) / first.rate_hz


def _open_ends(outline: Outline) -> list[tuple[bool, float]]:
    speed = outline.channels[0]
    return [(True, speed.first)] * outline.starts_log + [(False, speed.last)] * outline.ends_log


def _anchored_offsets(ledger: Store, engine: int, anchors: dict[int, float]) -> dict[int, Counter[float]]:
    """For the runs that share most anchors with the new one, the anchors that speak for each offset."""
    votes: defaultdict[int, Counter[float]] = defaultdict(Counter)
    held = ledger.column(
        "SELECT value FROM json_each(?) WHERE EXISTS (SELECT 1 FROM anchors WHERE engine = ? AND key = value)",
        *(str(list(anchors)), engine),
    )
    latest = "SELECT run, at_s FROM anchors WHERE engine = ? AND key = ? ORDER BY run DESC LIMIT 64"
    for key in held:
        for run, other_s in ledger.run(latest, engine, key):
            votes[run][round(other_s - anchors[key], 6)] += 1
    best = sorted(votes, key=lambda run: -votes[run].total())[: 2 * NEAREST]
    return {run: votes[run] for run in best}


def _neighbours(ledger: Store, new: Record, engine: int) -> list[int]:
    """The runs that are nearest in length and level, in time, and at an open end."""
    outline, started_at = new.outline, new.row["started_at"]
    # Two dated runs are found by their times. If those differ, only a copy of the whole run is of interest.
    found = ledger.column(
        "SELECT id FROM runs r CROSS JOIN sketches s ON s.run = r.id"
        " WHERE engine = ?1 AND duration_s BETWEEN ?2 - ?5 AND ?2 + ?5"
        " AND (NOT (?6 AND own_clock) OR (abs(duration_s - ?2) <= 2 AND abs(level - ?3) <= ?7))"
        " ORDER BY abs(level - ?3), id LIMIT ?4",
        *(engine, outline.duration_s, outline.level, NEAREST, LENGTH_SLACK_S),
        *(new.row["own_clock"], likeness.COARSEST_ROUNDING),
    )
    if new.row["own_clock"]:
        reach_s = LONGEST_FLIGHT_S if outline.is_open else 0
        found += ledger.column(
            "SELECT id FROM runs r CROSS JOIN sketches s ON s.run = r.id WHERE engine = ?1 AND own_clock"
            " AND started_at BETWEEN ?2 - ?5 AND ?2 + ?3 + ?4 AND started_at + duration_s >= ?2 - ?4"
            " ORDER BY abs(started_at - ?2) + abs(duration_s - ?3), id LIMIT ?6",
            *(engine, started_at, outline.duration_s, reach_s, 7 * DAY_S, 4 * NEAREST),
        )
    for is_start, speed in _open_ends(outline):
        ends = "SELECT run FROM open_ends WHERE engine = ? AND is_start = ? ORDER BY"
        found += ledger.column(f"{ends} abs(speed - ?) LIMIT ?", engine, not is_start, speed, NEAREST)
        found += ledger.column(f"{ends} run DESC LIMIT ?", engine, not is_start, NEAREST)
    return found


def _spoken_for(ledger: Store, old: Record, new: Record) -> bool:
    """Two runs of one log are never the same run, however alike."""
    if old.outline.is_open or new.outline.is_open:
        return False
    return any(
        run_row(ledger, other)["entry"] == entry
        for record, entry in ((old, new.row["entry"]), (new, old.row["entry"]))
        for other in linked(ledger, record.id)
    )


def _compare(ledger: Store, old: Record, new: Record, votes: Counter[float]) -> list[str]:
    offsets = [offset_s for offset_s, _ in votes.most_common(3)]
    both_dated = old.row["own_clock"] and new.row["own_clock"]
    by_clock_s = new.row["started_at"] - old.row["started_at"] if both_dated else None
    copy_at = next(
        (o for o in _offsets(old, new, offsets, by_clock_s) if likeness.is_copy(old.sketch, new.sketch, o)),
        None,
    )
    if copy_at is not None and (by_clock_s is None or abs(by_clock_s - copy_at) <= likeness.CLOCK_SLACK_S):
        link(ledger, old, new, "copy", copy_at)
        return []
    if copy_at is not None:
        return [
            f"a run has the data of {label(old.row)}, but another date, so both count; if they are"
            " one, void either"
        ]
    if by_clock_s is not None:
        return _compare_by_time(ledger, old, new, by_clock_s)
    resemblance = likeness.resemblance(old.sketch, new.sketch)
    if resemblance.is_exact:
        link(ledger, old, new, "same_time", 0.0)
        return []
    doubts = _compare_ends(ledger, old, new) + _compare_ends(ledger, new, old)
    if max(votes.values(), default=0) >= PARTS // 2:
        doubts.append(
            f"a run has the speeds of {label(old.row)}, but not all its data, so both count; if they"
            " are one, void the worse recording"
        )
    elif resemblance.is_close:
        doubts.append(
            f"a run is very like that of {label(old.row)}, and may be a copy of it at another sample rate; both"
            " count, so if they are one, void the worse recording"
        )
    return doubts


def _offsets(old: Record, new: Record, anchored: list[float], by_clock_s: float | None) -> list[float]:
    a, b = old.outline, new.outline
    aligned = [] if a.open_start != b.open_start else [0.0]
    aligned += [] if a.open_end or b.open_end else [a.duration_s - b.duration_s]
    near = [offset_s + ticks / a.rate_hz for ticks in (0, 1, -1) for offset_s in aligned]
    timed = [offset_s for offset_s in (by_clock_s, likeness.by_time_columns(a, b)) if offset_s is not None]
    # A steady piece fits anywhere on a plateau.
    return list(dict.fromkeys([*timed, *anchored, *([] if a.is_steady or b.is_steady else near)]))


def _compare_by_time(ledger: Store, old: Record, new: Record, offset_s: float) -> list[str]:
    first, second = (old, new) if offset_s >= 0 else (new, old)
    a, b, offset_s = first.outline, second.outline, abs(offset_s)
    gap_s = offset_s - a.duration_s
    if gap_s < -2.0:
        if not likeness.saw_the_same(first.sketch, second.sketch, offset_s):
            return [
                f"a run overlaps {label(old.row)} in time, but its data differ, so both count; check"
                " the clock and serial"
            ]
        link(ledger, first, second, "same_time", offset_s)
    elif a.ends_log and b.starts_log:
        longest_s = LONGEST_FLIGHT_S if likeness.in_flight_between(a, b) else a.max_gap_s
        if gap_s <= longest_s:
            link(ledger, first, second, "follows", offset_s)
    return []


def _compare_ends(ledger: Store, first: Record, second: Record) -> list[str]:
    times = first.row["started_at"], second.row["started_at"]
    if not likeness.meets(first.outline, second.outline) or (
        None not in times and abs(times[0] - times[1]) > 2 * DAY_S
    ):
        return []
    a, b = first.outline, second.outline
    if b.clock_runs_on and (offset_s := likeness.by_time_columns(a, b)) is not None:
        if -2.0 <= offset_s - a.duration_s <= a.max_gap_s:
            link(ledger, first, second, "follows", offset_s)
        return []
    if likeness.in_flight_between(a, b) or likeness.one_is_taxiing(a, b):
        link(ledger, first, second, "seems_to_follow", next_row_s(a))
        return []
    return [
        f"{label(second.row)} may continue {label(first.row)}, but at low speed and with no dates a"
        " shutdown may lie"
        " between, so both count; if it does continue, run `lifemeter fleet join"
        f" {first.row['entry']} {second.row['entry']}`"
    ]


def apply_seams(ledger: Store, entry: int) -> list[int]:
    """Makes the links agree with what a person said of this log. Returns the runs concerned."""
    concerned = []
    for seam in ledger.rows("SELECT * FROM seams WHERE ?1 IN (first, second)", entry):
        first, second = edge_record(ledger, seam["first"], "max"), edge_record(ledger, seam["second"], "min")
        if first and second:
            ledger.run(
                "DELETE FROM links WHERE first = ? AND second = ? AND kind LIKE '%follow%'",
                first.id,
                second.id,
            )
            if seam["joined"] and first.outline.ends_log and second.outline.starts_log:
                dated = first.row["own_clock"] and second.row["own_clock"]
                by_clock_s = second.row["started_at"] - first.row["started_at"] if dated else 0.0
                ledger.run(
                    "INSERT OR IGNORE INTO links VALUES (?, ?, 'follows', ?)",
                    *(first.id, second.id, max(by_clock_s, next_row_s(first.outline))),
                )
            concerned += [first.id, second.id]
    return concerned


def edge_record(ledger: Store, entry: int, which: str) -> Record | None:
    """A log's first run ("min") or last ("max")."""
    run = ledger.value(
        f"SELECT {which}(id) FROM runs r JOIN sketches s ON s.run = r.id WHERE entry = ?", entry
    )
    return load_record(ledger, run) if run else None
