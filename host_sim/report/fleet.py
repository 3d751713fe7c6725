"""The report on a ledger."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from markupsafe import Markup

from host_sim.ledger.db.store import Store
from host_sim.ledger.views.forecast import CONFIDENCE, FlightsLeft
from host_sim.ledger.views.history import SevereRun, data_quality, part_history, severe_runs
from host_sim.ledger.views.status import FleetStatus, PartStatus, fleet_status
from host_sim.model.files import bundled_names
from host_sim.plotting import as_svg, house_style
from host_sim.report.fleet_charts import part_chart
from host_sim.report.page import Report, render
from host_sim.wording import DASH, percent, plural

MOST_ROWS = 100
_CHARTED_PARTS = 4
_NEAR_SHARE = 0.9


@dataclass(frozen=True)
class PartChart:
    part: PartStatus
    svg: Markup


def fleet_report(ledger: Store, serials: Sequence[str] = ()) -> Report:
    """With `serials`, on those engines alone."""
    with ledger.reading():
        status = fleet_status(ledger, serials)
        fitted = [part for part in status.parts if part.engine]
        due = sorted((part for part in fitted if part.limited_by), key=_urgency)
        histories = [(part, part_history(ledger, part.serial, point=part.point)) for part in _charted(due)]
        severe, quality = severe_runs(ledger, 10, serials), data_quality(ledger, serials)
    with house_style():
        charts = [
            PartChart(part, as_svg(part_chart(part, history, _binding(status, part)), f"part {index}"))
            for index, (part, history) in enumerate(histories)
        ]
    models = sorted({(model.name, model.hash) for engine in status.engines for model in engine.models})
    return render(
        "fleet.html",
        _answer(due, fitted),
        name=ledger.path.name,
        made_at=datetime.now(UTC),
        engines=sorted(status.engines, key=lambda engine: _soonest(engine.flights_left)),
        parts=fitted,
        removed=len(status.parts) - len(fitted),
        first=due[0] if due else None,
        charts=charts,
        severe=severe,
        quality=quality,
        models=models,
        illustrative=[name for name, _ in models if name in bundled_names()],
        attention=_attention(status, due),
        unbalanced=sum(getattr(part, f"opening_{part.limited_by}") is None for part in due),
        interval=_interval,
        limited_usage=lambda run: _limited_usage(status, run),
        confidence=f"{100 * CONFIDENCE:g} %",
        near_share=_NEAR_SHARE,
        most_rows=MOST_ROWS,
    )


def _soonest(left: FlightsLeft | None) -> float:
    return left.expected if left else math.inf


def _urgency(part: PartStatus) -> tuple[float, float]:
    return _soonest(part.flights_left), -(part.fraction_used or 0.0)


def _charted(due: list[PartStatus]) -> list[PartStatus]:
    """Each engine's first part, before any engine's second."""
    firsts = {part.engine: part.serial for part in reversed(due)}
    return sorted(due, key=lambda part: firsts[part.engine] != part.serial)[:_CHARTED_PARTS]


def _binding(status: FleetStatus, part: PartStatus) -> str:
    """The counter that runs out first at its engine's rates, which need not be the nearer one today."""
    point = next(engine for engine in status.engines if engine.serial == part.engine).points[part.point]
    flights = {
        kind: left / rate
        for kind in ("hours", "cycles")
        if (left := getattr(part, f"{kind}_left")) is not None
        and (rate := getattr(point, f"{kind}_per_flight"))
    }
    return min(flights, key=flights.__getitem__, default=part.limited_by or "cycles")


def _limited_usage(status: FleetStatus, run: SevereRun) -> list[float | None]:
    """A run's most hours and most cycles, among the points whose parts have such a limit."""
    most = []
    for index, kind in enumerate(("hours", "cycles")):
        limited = {
            p.point for p in status.parts if p.engine in (run.engine, None) and getattr(p, f"limit_{kind}")
        }
        used = [pair[index] for point, pair in run.points.items() if point in limited]
        most.append(max((each for each in used if each is not None), default=None))
    return most


def _interval(left: FlightsLeft | None) -> str:
    if left is None or left.low is None or not left.expected:
        return DASH
    return f"{left.low:,} or more" if left.high is None else f"{left.low:,} to {left.high:,}"


def _called(part: PartStatus) -> str:
    return f"the {part.point} of engine {part.engine}" + (f" (part {part.serial})" if part.named else "")


def _answer(due: list[PartStatus], fitted: list[PartStatus]) -> str:
    if not due:
        return (
            "No fitted part has a limit, so none falls due." if fitted else "The ledger holds no fitted part."
        )
    first, spent = due[0], [part for part in due if (part.fraction_used or 0.0) >= 1]
    if len(spent) > 1:
        return f"{len(spent):,} parts have reached their limits and must come off now, among them {_called(spent[0])}."
    if spent:
        return f"One part has reached its limit and must come off now: {_called(spent[0])}."
    if first.flights_left is None:
        return f"Nearest its limit is {_called(first)}, at {percent(first.fraction_used)}. No run gives a rate yet."
    if not first.flights_left.expected:
        return f"First to come off is {_called(first)}, which has less than one flight left."
    return f"First to come off is {_called(first)}, in about {plural(first.flights_left.expected, 'flight')}."


def _attention(status: FleetStatus, due: list[PartStatus]) -> list[str]:
    near = [part for part in due if (part.fraction_used or 0.0) >= _NEAR_SHARE]
    unrated = [engine.serial for engine in status.engines if engine.limiting_part and not engine.flights_left]
    return [
        *(
            f"Engine {p.engine}: {p.point} has used {percent(p.fraction_used)} of its {p.limited_by}."
            for p in near
        ),
        *(
            f"Engine {serial}: no measured run gives a rate, so it is not in the forecast."
            for serial in unrated
        ),
        *(f"Engine {engine.serial}: {warning}." for engine in status.engines for warning in engine.warnings),
        *(f"Part {part.serial}: {warning}." for part in status.parts for warning in part.warnings),
    ]
