"""All that the status needs of the ledger. None of it grows with the runs but by a row for some hundreds."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from sqlite3 import Row
from typing import Any

from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.balances import accounts
from host_sim.ledger.parts.sites import Site
from host_sim.ledger.views.forecast import Flying, Scatter

RATE_MONTHS = 12


class Sums:
    """Of these engines, and of every part that has been on them."""

    def __init__(self, ledger: Store, engines: Collection[int]) -> None:
        self._ledger = ledger
        among = f"engine IN ({', '.join(map(str, engines))})" if engines else "1"
        own_parts = f"part IN (SELECT part FROM fittings JOIN points p ON p.id = point WHERE {among})"
        own_parts = own_parts if engines else "1"
        self.engines = self._by_id("SELECT * FROM engines WHERE merged_into IS NULL ORDER BY folded")
        self.points = self._by_id("SELECT * FROM points ORDER BY id")
        self.points_of = _grouped(self.points.values(), "engine")
        self.parts = self._by_id("SELECT * FROM parts")
        self.accounts = accounts(ledger)
        self.fittings = {  # the latest of each site
            self._site(row): row
            for row in ledger.run(
                f"SELECT * FROM fittings WHERE {own_parts} ORDER BY removed_entry IS NULL, removed_at, point"
            )
        }
        self.point_counts = Counter(site.part for site in self.fittings)
        self.models = {row["hash"]: row for row in ledger.run("SELECT hash, name, flight_hours FROM models")}
        self._model_points = {
            (row["model"], row["name"].casefold()): row for row in ledger.run("SELECT * FROM model_points")
        }
        self.units = _grouped(ledger.run("SELECT * FROM units WHERE missing_runs"), "engine")
        self.trends = {row["engine"]: row for row in ledger.run(f"SELECT * FROM trends WHERE {among}")}
        of_engines = self._summed("engine_totals", "engine, kind, model", "runs undated doubtful", among)
        self.by_engine = _grouped(of_engines, "engine")
        both = "hours_runs hours cycles_runs cycles"
        of_points = f"{both} hours_squared cycles_squared runs_with_no_part"
        self.by_point = _grouped(self._summed("point_totals", "point, measured", of_points, among), "point")
        self.by_site = defaultdict[Site, list[Row]](list)
        of_parts = f"{both} runs doubtful book_s book_runs hours_lacking cycles_lacking"
        for row in self._summed("part_totals", "part, point, model", of_parts, own_parts):
            self.by_site[self._site(row)].append(row)
        self.measured = {
            row["point"]: row for rows in self.by_point.values() for row in rows if row["measured"]
        }
        self.flying = {engine: self._flying(engine) for engine in engines or self.engines}
        self.flight_hours = {engine: self._flight_hours(engine) for engine in self.flying}

    def _by_id(self, query: str) -> dict[int, Row]:
        return {row["id"]: row for row in self._ledger.run(query)}

    def _site(self, row: Row) -> Site:
        return Site(row["part"], self.points[row["point"]]["folded"])

    def _summed(self, table: str, keys: str, columns: str, condition: str) -> list[Row]:
        sums = ", ".join(f"sum({column}) AS {column}" for column in ["duration_s", *columns.split()])
        return self._ledger.rows(f"SELECT {keys}, {sums} FROM {table} WHERE {condition} GROUP BY {keys}")

    def _flying(self, engine: int) -> Flying:
        runs, span_s, ended_at = self._ledger.row(
            "SELECT sum(runs), max(last_at) - min(first_at), max(ended_at) FROM month_totals"
            " WHERE engine = ?1 AND month >= (SELECT max(month) FROM month_totals WHERE engine = ?1) - ?2",
            *(engine, RATE_MONTHS),
        )
        return Flying((runs - 1) * 86400 / span_s if span_s else None, runs - 1 if span_s else None, ended_at)

    def definitions(self, point: int, totals: Iterable[Row] = ()) -> list[Row]:
        """What the engine's model says of a point, and what the models of these totals say of theirs."""
        row = self.points[point]
        models = dict.fromkeys([self.engines[row["engine"]]["model"], *[each["model"] for each in totals]])
        return [found for model in models if (found := self._model_points.get((model, row["folded"])))]

    def scatter(self, point: int, counter: str) -> Scatter:
        row = self.measured.get(point)
        return (
            Scatter(row[f"{counter}_runs"], row[counter], row[f"{counter}_squared"])
            if row
            else Scatter(0, 0, 0)
        )

    def _flight_hours(self, engine: int) -> float | None:
        """The engine's mean, or with no runs, that of its model's reference flight."""
        runs, duration_s = (total(self.by_engine[engine], key) for key in ("runs", "duration_s"))
        return (
            duration_s / runs / 3600
            if duration_s
            else self.models[self.engines[engine]["model"]]["flight_hours"]
        )


def _grouped(rows: Iterable[Row], key: str) -> defaultdict[int, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups


def total(rows: list[Row], column: str) -> Any:
    return rows[0][column] if len(rows) == 1 else sum(row[column] for row in rows)


def used(totals: list[Row], definitions: list[Row], counter: str) -> float | None:
    """None where nothing counts it."""
    counted = total(totals, f"{counter}_runs") or total(definitions, f"counts_{counter}")
    return float(total(totals, counter)) if counted else None


def least(values: Iterable[Any]) -> Any:
    known = [value for value in values if value is not None]
    return min(known) if known else None
