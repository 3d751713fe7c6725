"""Life used and left, for each engine and part."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from sqlite3 import Row
from typing import Any

from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.db.names import find_engine
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.records import Balance, balances
from host_sim.ledger.views.forecast import Scatter, flights_left, soonest
from host_sim.ledger.views.rows import Rows
from host_sim.ledger.views.standing import EngineStatus, FleetStatus, ModelName, PartStatus, PointStatus
from host_sim.wording import plural

__all__ = ["EngineStatus", "FleetStatus", "PartStatus", "PointStatus", "fleet_status"]

COUNTERS = ("hours", "cycles")


def fleet_status(ledger: Store, serials: Sequence[str] = ()) -> FleetStatus:
    """With `serials`, those engines and the parts that are on them now."""
    with ledger.reading():
        chosen = {find_engine(ledger, serial) for serial in serials}
        sums = _Sums(ledger)
    parts = {part: _part_status(sums, part) for part in sums.fittings}
    fitted = {f[-1]["point"]: parts[part] for part, f in sums.fittings.items() if parts[part].engine}
    engines = [_engine_status(sums, e, fitted) for e in sums.engines if e in chosen or not chosen]
    shown = {engine.serial for engine in engines}
    listed = [part for part in parts.values() if part.engine in shown or not chosen]
    return FleetStatus(
        Rows(EngineStatus, engines),
        Rows(PartStatus, sorted(listed, key=lambda p: (not p.engine, -(p.fraction_used or 0), p.serial))),
    )


def _grouped(rows: Iterable[Row], key: str) -> defaultdict[int, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups


def _summed(ledger: Store, table: str, keys: str, columns: str) -> list[Row]:
    sums = ", ".join(f"sum({column}) AS {column}" for column in columns.split())
    return ledger.rows(f"SELECT {keys}, {sums} FROM {table} GROUP BY {keys}")


class _Sums:
    """All that status needs. None of it grows with the runs but by a row for some hundreds."""

    def __init__(self, ledger: Store) -> None:
        self.engines = {row["id"]: row for row in ledger.rows("SELECT * FROM engines ORDER BY folded")}
        self.points = {row["id"]: row for row in ledger.rows("SELECT * FROM points ORDER BY id")}
        self.points_of = _grouped(self.points.values(), "engine")
        self.parts = {row["id"]: row for row in ledger.rows("SELECT * FROM parts")}
        self.balances = balances(ledger)
        self.fittings = _grouped(
            ledger.rows("SELECT * FROM fittings ORDER BY removed_entry IS NULL, removed_at"), "part"
        )
        self.model_names = {row[0]: row[1] for row in ledger.rows("SELECT hash, name FROM models")}
        self.model_points = {
            (row["model"], row["name"].casefold()): row for row in ledger.rows("SELECT * FROM model_points")
        }
        self.units = _grouped(ledger.rows("SELECT * FROM units WHERE missing_runs"), "engine")
        both = "duration_s hours_runs hours cycles_runs cycles"
        squares = "hours_squared cycles_squared runs_with_no_part"
        self.by_engine = _grouped(
            _summed(ledger, "engine_totals", "engine, kind, model", "runs duration_s undated doubtful"),
            "engine",
        )
        self.by_point = _grouped(
            _summed(ledger, "point_totals", "point, measured", f"{both} {squares}"), "point"
        )
        self.by_part = _grouped(_summed(ledger, "part_totals", "part, point, model", f"{both} runs"), "part")

    def definitions(self, point: int, totals: Iterable[Row] = ()) -> list[Row]:
        """What the engine's model says of a point, and what the models of these totals say of theirs."""
        model = self.engines[self.points[point]["engine"]]["model"]
        places = [(model, point), *((row["model"], row["point"]) for row in totals)]
        found = (self.model_points.get((model, self.points[point]["folded"])) for model, point in places)
        return [row for row in found if row]

    def measured(self, point: int) -> Row | None:
        return next((row for row in self.by_point[point] if row["measured"]), None)

    def scatter(self, point: int, counter: str) -> Scatter:
        row = self.measured(point)
        return (
            Scatter(row[f"{counter}_runs"], row[counter], row[f"{counter}_squared"])
            if row
            else Scatter(0, 0, 0)
        )


def _total(rows: Iterable[Row], column: str) -> Any:
    return sum(row[column] for row in rows)


def _used(totals: list[Row], definitions: list[Row], counter: str) -> float | None:
    counted = _total(totals, f"{counter}_runs") or _total(definitions, f"counts_{counter}")
    return float(_total(totals, counter)) if counted else None


def _least(values: Iterable[float | None]) -> float | None:
    return min((value for value in values if value is not None), default=None)


def _part_status(sums: _Sums, part: int) -> PartStatus:
    fitting, totals, balance = sums.fittings[part][-1], sums.by_part[part], sums.balances.get(part, Balance())
    point, is_fitted = fitting["point"], fitting["removed_entry"] is None
    definitions, runs = sums.definitions(point, totals), _total(totals, "runs")
    running_hours = _total(totals, "duration_s") / 3600
    used, limits, left = {}, {}, {}
    for counter in COUNTERS:
        opening, flown = getattr(balance, f"opening_{counter}"), _used(totals, definitions, counter)
        used[counter] = flown if opening is None else opening + (flown or 0.0)
        key = f"limit_{counter}"
        if limit := getattr(balance, key) or _least(row[key] for row in definitions):
            limits[counter], left[counter] = limit, limit - (used[counter] or 0.0)
    nearer = min(limits, key=lambda counter: left[counter] / limits[counter], default=None)
    not_counted = max((runs - _total(totals, f"{counter}_runs") for counter in limits), default=0)
    forecast = soonest(*(flights_left(left[c], sums.scatter(point, c)) for c in limits if is_fitted))
    return PartStatus(
        serial=sums.parts[part]["serial"],
        named=sums.parts[part]["stands_in_at"] is None,
        engine=sums.engines[sums.points[point]["engine"]]["serial"] if is_fitted else None,
        point=sums.points[point]["name"],
        fitted_at=moment_of(fitting["fitted_at"]) if is_fitted else None,
        runs=runs,
        running_hours=running_hours,
        opening_hours=balance.opening_hours,
        opening_cycles=balance.opening_cycles,
        hours_used=used["hours"],
        cycles_used=used["cycles"],
        book_hours=(balance.opening_hours or 0.0) + running_hours,
        book_cycles=(balance.opening_cycles or 0.0) + runs,
        limit_hours=limits.get("hours"),
        limit_cycles=limits.get("cycles"),
        hours_left=left.get("hours"),
        cycles_left=left.get("cycles"),
        fraction_used=(used[nearer] or 0.0) / limits[nearer] if nearer else None,
        limited_by=nearer,
        flights_left=forecast,
        runs_not_counted=not_counted,
        warnings=_part_warnings(totals, not_counted) + balance.doubts(limits),
    )


def _part_warnings(totals: list[Row], not_counted: int) -> list[str]:
    warnings = []
    if not_counted:
        warnings.append(
            f"its life used is too low: the model of {plural(not_counted, 'run')} does not count it;"
            " `fleet relife` replays logs under one that does"
        )
    if len({row["point"] for row in totals}) > 1 and len({row["model"] for row in totals}) > 1:
        warnings.append("it ran under several models, whose hours and cycles are added as if alike")
    return warnings


def _point_status(sums: _Sums, point: int, part: PartStatus | None) -> PointStatus:
    totals, definitions, measured = sums.by_point[point], sums.definitions(point), sums.measured(point)

    def per_hour(counter: str) -> float | None:
        if not measured or not measured[f"{counter}_runs"] or not measured["duration_s"]:
            return None
        return measured[counter] * 3600 / measured["duration_s"]

    return PointStatus(
        hours_used=_used(totals, definitions, "hours"),
        cycles_used=_used(totals, definitions, "cycles"),
        hours_per_flight=sums.scatter(point, "hours").mean,
        cycles_per_flight=sums.scatter(point, "cycles").mean,
        hours_per_hour=per_hour("hours"),
        cycles_per_hour=per_hour("cycles"),
        runs_with_no_part=_total(totals, "runs_with_no_part"),
        part=part,
    )


def _urgency(part: PartStatus) -> tuple[float, float]:
    return part.flights_left.expected if part.flights_left else math.inf, -(part.fraction_used or 0.0)


def _engine_status(sums: _Sums, engine: int, fitted: dict[int, PartStatus]) -> EngineStatus:
    totals = sums.by_engine[engine]
    points = {p["name"]: _point_status(sums, p["id"], fitted.get(p["id"])) for p in sums.points_of[engine]}
    parts = [point.part for point in points.values() if point.part and point.part.limited_by]
    limiting = min(parts, key=_urgency, default=None)
    hashes = sorted({row["model"] for row in totals}) or [sums.engines[engine]["model"]]
    status = EngineStatus(
        serial=sums.engines[engine]["serial"],
        runs=_total(totals, "runs"),
        running_hours=_total(totals, "duration_s") / 3600,
        estimated_runs=_total((row for row in totals if row["kind"] == "estimate"), "runs"),
        undated_runs=_total(totals, "undated"),
        doubtful_runs=_total(totals, "doubtful"),
        missing_runs=_total(sums.units[engine], "missing_runs"),
        models=[ModelName(sums.model_names[model], model) for model in hashes],
        hours_left=_least(part.hours_left for part in parts),
        cycles_left=_least(part.cycles_left for part in parts),
        limiting_part=limiting.serial if limiting else None,
        flights_left=soonest(*(part.flights_left for part in parts)),
        points=points,
        warnings=[],
    )
    status.warnings.extend(_engine_warnings(status))
    return status


def _engine_warnings(engine: EngineStatus) -> Iterable[str]:
    if len(engine.models) > 1:
        yield (
            f"its runs are under {len(engine.models)} models, whose hours and cycles are added as if alike,"
            " against the lowest limit; `fleet relife` brings its logs under one, but not estimates or"
            " a unit's records"
        )
    if engine.doubtful_runs:
        yield (
            f"{plural(engine.doubtful_runs, 'run')} had lost or suspect data, or went outside the model,"
            " so the usage is in doubt; `fleet entries` shows the flags"
        )
    if engine.missing_runs:
        yield (
            f"its unit counted {plural(engine.missing_runs, 'run')} that no download holds; unless logs or"
            " estimates stand for them, its life used is too low"
        )
    for name, point in engine.points.items():
        if point.runs_with_no_part:
            yield (
                f"no part was fitted at {name} for {plural(point.runs_with_no_part, 'run')}, so no part is"
                " charged; `fleet fit` with --date names the one that was"
            )
        elif not point.part:
            yield f"no part is fitted at {name}"
