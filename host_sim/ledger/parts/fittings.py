"""Works out which part was where and when, from the fittings and removals that are not void."""

from dataclasses import astuple, dataclass
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.db.dates import in_words
from host_sim.ledger.db.names import serial_of
from host_sim.ledger.db.register import touch_engine
from host_sim.ledger.db.store import Store


@dataclass
class _Fitting:
    """A row of the table."""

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
        self._ledger = ledger
        unnamed = ledger.rows("SELECT id, stands_in_at FROM parts WHERE stands_in_at IS NOT NULL")
        self._at_point = {point: _Fitting(part, point) for part, point in unnamed}
        self._of_part = {fitting.part: fitting for fitting in self._at_point.values()}
        self._emptied_by: dict[int, int] = {}
        self._ended: list[_Fitting] = []

    @property
    def fittings(self) -> list[_Fitting]:
        return [*self._ended, *self._at_point.values()]

    def remove(self, change: Row) -> None:
        fitting = self._of_part.get(change["part"])
        if fitting is None or fitting.point != change["point"]:
            raise self._conflict(change, "is removed from a point where it is not fitted")
        self._end(fitting, change)

    def fit(self, change: Row) -> None:
        part, point = change["part"], change["point"]
        if elsewhere := self._of_part.get(part):
            if elsewhere.point == point or change["at"] is None:
                raise self._conflict(change, "is already fitted")
            self._end(elsewhere, change)
        if displaced := self._at_point.get(point):
            self._end(displaced, change)
        # Runs with no date that came in while the point was empty go to the next part.
        since = 0 if change["at"] is None else min(self._emptied_by[point], change["entry"])
        self._at_point[point] = self._of_part[part] = _Fitting(part, point, change["at"], fitted_entry=since)

    def _end(self, fitting: _Fitting, change: Row) -> None:
        del self._at_point[fitting.point], self._of_part[fitting.part]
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
    workshop = _Workshop(ledger)
    for change in ledger.rows(
        "SELECT c.*, e.kind FROM part_changes c CROSS JOIN entries e ON e.id = c.entry"
        " WHERE void_reason IS NULL AND kind != 'part' ORDER BY at, entry"
    ):
        (workshop.fit if change["kind"] == "fit" else workshop.remove)(change)
    before = {tuple(row) for row in ledger.rows("SELECT * FROM fittings")}
    after = [astuple(fitting) for fitting in workshop.fittings]
    ledger.run("DELETE FROM fittings")
    ledger.connection.executemany("INSERT INTO fittings VALUES (?, ?, ?, ?, ?, ?, ?)", after)
    for point in {row[1] for row in before.symmetric_difference(after)}:
        touch_engine(ledger, ledger.value("SELECT engine FROM points WHERE id = ?", point))


def parts_have_changed(ledger: Store, engine: int) -> bool:
    changed = "SELECT 1 FROM points p JOIN fittings f ON f.point = p.id WHERE p.engine = ? AND removed_entry"
    return bool(ledger.value(changed, engine))
