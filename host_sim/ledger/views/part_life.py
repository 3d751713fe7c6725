"""Life used and left at each point of a part, and for the part as a whole."""

import json
import math
from collections.abc import Iterator
from sqlite3 import Row

from host_sim.ledger.db.dates import moment_of
from host_sim.ledger.parts.balances import COUNTERS, Account
from host_sim.ledger.parts.sites import Site
from host_sim.ledger.views.forecast import FlightsLeft, Flying, due_dates, earliest_due, flights_left, soonest
from host_sim.ledger.views.standing import CrackStatus, PartStatus, WholePart
from host_sim.ledger.views.sums import Sums, least, total, used
from host_sim.wording import plural


def part_status(sums: Sums, site: Site, flying: Flying | None) -> PartStatus:
    """`flying` is that of the engine that it is on, if any."""
    fitting, totals, account = sums.fittings[site], sums.by_site[site], sums.accounts[site]
    point, opening = sums.points[fitting["point"]], account.opening
    definitions = sums.definitions(point["id"], totals)
    life = {counter: _life(opening.get(counter), used(totals, definitions, counter)) for counter in COUNTERS}
    limits = _limits(account, definitions)
    left = {counter: limit - (life[counter] or 0.0) for counter, limit in limits.items()}
    book = {
        "hours": opening.get("hours", 0.0) + total(totals, "book_s") / 3600,
        "cycles": opening.get("cycles", 0.0) + total(totals, "book_runs"),
    }
    nearer = min(limits, key=lambda counter: left[counter] / limits[counter], default=None)
    not_counted = max([0, *[total(totals, f"{counter}_lacking") for counter in limits]])
    forecast = due = by_book = None
    if flying:
        forecast = soonest(*(flights_left(left[c], sums.scatter(point["id"], c)) for c in limits))
        by_book = _plain_flights({c: limits[c] - book[c] for c in limits}, sums.flight_hours[point["engine"]])
        flights = forecast or _at_reference(left, sums.flight_hours[point["engine"]])
        due = due_dates(flights, flying, [fitting["fitted_at"], *account.since.values()])
    return PartStatus(
        serial=sums.parts[site.part]["serial"],
        named=sums.parts[site.part]["stands_in_at"] is None,
        engine=sums.engines[point["engine"]]["serial"] if flying else None,
        point=point["name"],
        fitted_at=moment_of(fitting["fitted_at"]) if flying else None,
        runs=total(totals, "runs"),
        running_hours=total(totals, "duration_s") / 3600,
        opening_hours=opening.get("hours"),
        opening_cycles=opening.get("cycles"),
        hours_used=life["hours"],
        cycles_used=life["cycles"],
        book_hours=book["hours"],
        book_cycles=book["cycles"],
        limit_hours=limits.get("hours"),
        limit_cycles=limits.get("cycles"),
        hours_left=left.get("hours"),
        cycles_left=left.get("cycles"),
        fraction_used=(life[nearer] or 0.0) / limits[nearer] if nearer else None,
        limited_by=nearer,
        flights_left=forecast,
        runs_not_counted=not_counted,
        warnings=[*_warnings(totals, not_counted), *account.doubts(limits)],
        name=_first(definitions, "part") or point["name"],
        point_count=sums.point_counts[site.part],
        part_number=account.part_number or _first(definitions, "part_number"),
        opening_at=moment_of(max(account.since.values())) if account.since else None,
        doubtful_runs=total(totals, "doubtful"),
        due=due,
        book_flights_left=by_book,
        crack=_crack(sums, site, _first(definitions, "crack"), life["cycles"] or 0.0, left, bool(flying)),
    )


def _life(opening: float | None, flown: float | None) -> float | None:
    return flown if opening is None else opening + (flown or 0.0)


def _limits(account: Account, definitions: list[Row]) -> dict[str, float]:
    """The part's own, or else the lowest among the models that it ran under."""
    return {
        counter: limit
        for counter in COUNTERS
        if (limit := account.limits.get(counter) or least([row[f"limit_{counter}"] for row in definitions]))
    }


def _at_reference(left: dict[str, float], flight_hours: float | None) -> FlightsLeft | None:
    """For an engine that has yet to fly."""
    flights = _plain_flights(left, flight_hours)
    return None if flights is None else FlightsLeft(flights, None, None)


def _crack(
    sums: Sums, site: Site, law: str | None, cycles: float, left: dict[str, float], is_fitted: bool
) -> CrackStatus | None:
    """At such a point, cycles count from the last inspection, and their limit is the interval to the next."""
    if law is None:
        return None
    from host_sim.model.stages.crack import CrackGrowth  # slow to import, and few fleets need it

    growth, point = CrackGrowth(**json.loads(law)), sums.fittings[site]["point"]
    flights = flights_left(left["cycles"], sums.scatter(point, "cycles")) if is_fitted else None
    return CrackStatus(
        growth.size_after_mm(cycles),
        growth.initial_mm,
        growth.critical_mm,
        moment_of(sums.accounts[site].inspected_at),
        flights.expected if flights else _plain_flights({"cycles": left["cycles"]}, None),
    )


def _first(definitions: list[Row], column: str) -> str | None:
    return definitions[0][column] if definitions else None


def _plain_flights(left: dict[str, float], flight_hours: float | None) -> int | None:
    """At a cycle for each flight, and an hour for each hour."""
    each = {"hours": flight_hours, "cycles": 1.0}
    return least(max(math.floor(life / rate), 0) for c, life in left.items() if (rate := each[c]))


def _warnings(totals: list[Row], not_counted: int) -> Iterator[str]:
    if not_counted:
        yield (
            f"its life used is too low: the model of {plural(not_counted, 'run')} does not count it;"
            " `fleet relife` replays logs under one that does"
        )
    if (
        len(totals) > 1
        and len({row["point"] for row in totals}) > 1
        and len({row["model"] for row in totals}) > 1
    ):
        yield "it ran under several models, whose hours and cycles are added as if alike"


def urgency(part: PartStatus) -> tuple[float, float]:
    """Least for the point that must come off first."""
    return part.flights_left.expected if part.flights_left else math.inf, -(part.fraction_used or 0.0)


def whole_serial(part: PartStatus) -> str:
    """The unnamed parts at the points of one part go by its name, as `ENGINE/turbine_disc`."""
    stem = part.serial.removesuffix(f"/{part.point}")
    return part.serial if part.named or stem == part.serial else f"{stem}/{part.name}"


def whole_part(points: list[PartStatus]) -> WholePart:
    """A part is limited by its worst point."""
    worst = min(points, key=urgency) if len(points) > 1 else points[0]
    shares = [point.fraction_used for point in points if point.fraction_used is not None]
    return WholePart(
        serial=whole_serial(worst) if len(points) > 1 else worst.serial,
        named=worst.named,
        name=" + ".join(sorted({point.name for point in points})),
        part_number=worst.part_number,
        engine=worst.engine,
        points=sorted(point.point for point in points),
        limiting_point=worst.point,
        runs=max(point.runs for point in points),
        doubtful_runs=max(point.doubtful_runs for point in points),
        hours_used=worst.hours_used,
        cycles_used=worst.cycles_used,
        hours_left=least(point.hours_left for point in points),
        cycles_left=least(point.cycles_left for point in points),
        fraction_used=max(shares) if shares else None,
        limited_by=worst.limited_by,
        flights_left=soonest(*(point.flights_left for point in points)),
        due=earliest_due(point.due for point in points),
        warnings=list(dict.fromkeys(warning for point in points for warning in point.warnings)),
    )
