"""Life used and left, for each engine and part."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.db.names import find_engine, number_of
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.sites import sites_of
from host_sim.ledger.trend.following import trend_warning
from host_sim.ledger.views.forecast import Flying, Plan, earliest_due, soonest
from host_sim.ledger.views.part_life import part_status, urgency, whole_part, whole_serial
from host_sim.ledger.views.rows import Rows
from host_sim.ledger.views.standing import (
    EngineStatus,
    FleetStatus,
    ModelName,
    PartStatus,
    PointStatus,
    WholePart,
)
from host_sim.ledger.views.sums import Sums, least, total, used
from host_sim.wording import plural

__all__ = ["EngineStatus", "FleetStatus", "PartStatus", "PointStatus", "fleet_status"]


def fleet_status(
    ledger: Store, serials: Sequence[str] = (), part: str | None = None, plan: Plan | None = None
) -> FleetStatus:
    """With `serials`, those engines and the parts that are on them now. With `part`, it and any engine it is on."""
    with ledger.reading():
        sites = sites_of(ledger, part) if part is not None else {}
        chosen = {find_engine(ledger, serial) for serial in serials} | {f["engine"] for f in sites.values()}
        sums = Sums(ledger, chosen)
        flying = _planned(ledger, sums, plan or Plan())
        trends = {engine: trend_warning(ledger, row) for engine, row in sums.trends.items()}
    parts, fitted = [], {}
    for site, fitting in sums.fittings.items():
        is_on = fitting["removed_entry"] is None and flying.get(sums.points[fitting["point"]]["engine"])
        if is_on or not chosen or site in sites:
            status = part_status(sums, site, is_on or None)
            parts += [status] * (not sites or site in sites)
            fitted.update({fitting["point"]: status} if is_on else {})
    parts.sort(key=lambda p: (not p.engine, -(p.fraction_used or 0), p.serial))
    namesakes = defaultdict(list)
    for row in sums.engines.values():
        namesakes[number_of(row["serial"])].append(row["serial"])
    engines = Rows(EngineStatus)
    for number, row in sums.engines.items():
        if number in flying and (not sites or any(p.engine == row["serial"] for p in parts)):
            engine = _engine_status(sums, number, fitted, flying[number], trends.get(number))
            engine.warnings.extend(_warnings(engine, sums, number, namesakes[number_of(engine.serial)]))
            engines.append(engine)
    return FleetStatus(engines, Rows(PartStatus, parts), _whole_parts(parts))


def _planned(ledger: Store, sums: Sums, plan: Plan) -> dict[int, Flying]:
    rates = {find_engine(ledger, serial): rate for serial, rate in plan.by_engine.items()}
    found = {}
    for engine, flying in sums.flying.items():
        if rate := rates.get(engine, plan.flights_per_day):
            flying = replace(flying, per_day=rate, intervals=None)
        found[engine] = replace(flying, resumes_at=plan.start)
    return found


def _whole_parts(parts: list[PartStatus]) -> Rows[WholePart]:
    groups = defaultdict(list)
    for part in parts:
        groups[whole_serial(part), part.engine].append(part)
    return Rows(WholePart, map(whole_part, groups.values()))


def _point_status(sums: Sums, point: int, part: PartStatus | None) -> PointStatus:
    totals, definitions, measured = sums.by_point[point], sums.definitions(point), sums.measured.get(point)

    def rate(counter: str, over: str, unit: float = 1.0) -> float | None:
        known = measured and measured[f"{counter}_runs"] and measured[over]
        return measured[counter] * unit / measured[over] if measured and known else None

    return PointStatus(
        hours_used=used(totals, definitions, "hours"),
        cycles_used=used(totals, definitions, "cycles"),
        hours_per_flight=rate("hours", "hours_runs"),
        cycles_per_flight=rate("cycles", "cycles_runs"),
        hours_per_hour=rate("hours", "duration_s", 3600),
        cycles_per_hour=rate("cycles", "duration_s", 3600),
        runs_with_no_part=total(totals, "runs_with_no_part"),
        part=part,
    )


def _engine_status(
    sums: Sums, engine: int, fitted: dict[int, PartStatus], flying: Flying, trend: str | None
) -> EngineStatus:
    totals = sums.by_engine[engine]
    points = {p["name"]: _point_status(sums, p["id"], fitted.get(p["id"])) for p in sums.points_of[engine]}
    parts = [point.part for point in points.values() if point.part and point.part.limited_by]
    limiting = min(parts, key=urgency, default=None)
    hashes = sorted({row["model"] for row in totals}) or [sums.engines[engine]["model"]]
    left, by_book = soonest(*(part.flights_left for part in parts)), least(p.book_flights_left for p in parts)
    return EngineStatus(
        serial=sums.engines[engine]["serial"],
        runs=total(totals, "runs"),
        running_hours=total(totals, "duration_s") / 3600,
        estimated_runs=total([row for row in totals if row["kind"] == "estimate"], "runs"),
        undated_runs=total(totals, "undated"),
        doubtful_runs=total(totals, "doubtful"),
        missing_runs=total(sums.units[engine], "missing_runs"),
        models=[ModelName(sums.models[model]["name"], model) for model in hashes],
        hours_left=least(part.hours_left for part in parts),
        cycles_left=least(part.cycles_left for part in parts),
        limiting_part=limiting.serial if limiting else None,
        flights_left=left,
        points=points,
        warnings=[],
        last_flown_at=moment_of(flying.last_flown_at),
        flights_per_day=flying.per_day,
        due=earliest_due(part.due for part in parts),
        book_flights_left=by_book,
        flights_gained=left.expected - by_book if left and by_book is not None else None,
        trend_warning=trend,
    )


def _warnings(engine: EngineStatus, sums: Sums, number: int, namesakes: list[str]) -> Iterator[str]:
    if engine.trend_warning:
        yield engine.trend_warning
    if len(engine.models) > 1:
        yield (
            f"its runs are under {len(engine.models)} models, whose hours and cycles are added as if alike,"
            " against the lowest limit; `fleet relife` brings its logs under one, but not estimates or"
            " a unit's records"
        )
    if engine.doubtful_runs:
        yield (
            f"{plural(engine.doubtful_runs, 'run')} had lost, cut or suspect data, or went outside the model,"
            " so the usage is in doubt; `fleet entries` shows the flags"
        )
    if engine.missing_runs:
        fate = "unless logs or estimates stand for them, its life used is too low"
        if all(unit["charges_missing"] for unit in sums.units[number]):
            fate = "they are charged in entries of the kind 'lost', as far as no log stands for them"
        yield f"its unit counted {plural(engine.missing_runs, 'run')} that no download holds; {fate}"
    if len(namesakes) > 1:
        yield (
            f"{' and '.join(namesakes)} look like one engine, whose life is then too low under each;"
            f" if so, run `fleet merge {namesakes[0]} {namesakes[1]}`"
        )
    for name, point in engine.points.items():
        if point.runs_with_no_part:
            yield (
                f"no part was fitted at {name} for {plural(point.runs_with_no_part, 'run')}, so no part is"
                " charged; `fleet fit` with --date names the one that was"
            )
        elif not point.part:
            yield f"no part is fitted at {name}"
