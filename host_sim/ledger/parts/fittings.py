"""Works out which part was where and when, from the fittings and removals that are not void."""

from dataclasses import dataclass
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.db.dates import in_words
from host_sim.ledger.db.names import serial_of
from host_sim.ledger.db.register import touch_engine
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.balances import COUNTERS, accounts
from host_sim.ledger.parts.sites import Joins, Site


@dataclass
class _Fitting:
    """A row of the table, but for the dates of the opening balance."""

    part: int
    point: int
    fitted_at: float | None = None
    removed_at: float | None = None
    doubt_s: float = 0.0
    fitted_entry: int = 0
    removed_entry: int | None = None


class _Workshop:
    """The fleet's parts, as the changes are made one by one."""

    def __init__(self, ledger: Store) -> None:
        self._ledger, self._joins = ledger, Joins(ledger)
        self.names: dict[int, str] = dict(map(tuple, ledger.rows("SELECT id, folded FROM points")))
        self._at_point: dict[int, _Fitting] = {}
        self._of_part: dict[int, dict[str, _Fitting]] = {}
        self._emptied_by: dict[int, int] = {}
        self._ended: list[_Fitting] = []
        for part, point in ledger.rows("SELECT id, stands_in_at FROM parts WHERE stands_in_at IS NOT NULL"):
            self._begin(_Fitting(self._joins.whole(part), point))

    @property
    def fittings(self) -> list[_Fitting]:
        return [*self._ended, *self._at_point.values()]

    def remove(self, change: Row) -> None:
        fitting = self._at_point.get(change["point"])
        if fitting is None or fitting.part != self._joins.whole(change["part"]):
            raise self._conflict(change, "is removed from a point where it is not fitted")
        self._end(fitting, change)

    def fit(self, change: Row) -> None:
        part, point = self._joins.whole(change["part"]), change["point"]
        if elsewhere := self._of_part.get(part, {}).get(self.names[point]):
            if elsewhere.point == point or change["at"] is None:
                raise self._conflict(change, "is already fitted")
            self._end(elsewhere, change)
        if displaced := self._at_point.get(point):
            # Until its points were joined, each came off by a change of its own.
            is_whole = change["entry"] > self._joins.whole_since.get(displaced.part, 0)
            for fitting in list(self._of_part[displaced.part].values()) if is_whole else [displaced]:
                self._end(fitting, change)
        # Runs with no date that came in while the point was empty go to the next part.
        since = 0 if change["at"] is None else min(self._emptied_by[point], change["entry"])
        self._begin(_Fitting(part, point, change["at"], fitted_entry=since))

    def _begin(self, fitting: _Fitting) -> None:
        self._at_point[fitting.point] = fitting
        self._of_part.setdefault(fitting.part, {})[self.names[fitting.point]] = fitting

    def _end(self, fitting: _Fitting, change: Row) -> None:
        del self._at_point[fitting.point], self._of_part[fitting.part][self.names[fitting.point]]
        self._emptied_by[fitting.point] = change["entry"]
        if change["at"] is not None:
            fitting.removed_at, fitting.doubt_s = change["at"], change["doubt_s"]
            fitting.removed_entry = change["entry"]
            self._ended.append(fitting)

    def _conflict(self, change: Row, what: str) -> InputError:
        when = "" if change["at"] is None else f" on {in_words(change['at'])}"
        return InputError(
            f"{self._ledger.path}: {serial_of(self._ledger, 'part', change['part'])} {what}{when}, so nothing"
            " was changed; check the date, or void the entry that is wrong (see `lifemeter fleet entries`)"
        )


def rebuild_fittings(ledger: Store) -> None:
    workshop, balances = _Workshop(ledger), accounts(ledger)
    for change in ledger.rows(
        "SELECT c.* FROM part_changes c CROSS JOIN entries e ON e.id = c.entry"
        " WHERE void_reason IS NULL AND c.kind IN ('fit', 'remove') ORDER BY at, c.id"
    ):
        (workshop.fit if change["kind"] == "fit" else workshop.remove)(change)
    before = {tuple(row) for row in ledger.rows("SELECT * FROM fittings")}
    after = [
        (*vars(f).values(), *map(balances[Site(f.part, workshop.names[f.point])].since.get, COUNTERS))
        for f in workshop.fittings
    ]
    ledger.run("DELETE FROM fittings")
    ledger.connection.executemany("INSERT INTO fittings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", after)
    for point in {row[1] for row in before.symmetric_difference(after)}:
        touch_engine(ledger, ledger.value("SELECT engine FROM points WHERE id = ?", point))


def parts_have_changed(ledger: Store, engine: int) -> bool:
    changed = "SELECT 1 FROM points p JOIN fittings f ON f.point = p.id WHERE p.engine = ? AND removed_entry"
    return bool(ledger.value(changed, engine))
