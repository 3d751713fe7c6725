"""The report on a ledger."""

from collections.abc import Sequence
from datetime import UTC, datetime

from markupsafe import Markup

from host_sim.ledger.db.names import find_engine
from host_sim.ledger.db.store import Store
from host_sim.ledger.trend.following import engine_trend
from host_sim.ledger.views.forecast import CONFIDENCE
from host_sim.ledger.views.history import PartHistory, SevereRun, data_quality, part_history, severe_runs
from host_sim.ledger.views.planning import forecast_of
from host_sim.ledger.views.standing import EngineStatus, FleetStatus, PartStatus, WholePart
from host_sim.ledger.views.status import fleet_status
from host_sim.plotting import as_svg
from host_sim.replay.flags import doubts
from host_sim.report import fleet_summary as summary
from host_sim.report.fleet_charts import part_chart, trend_chart
from host_sim.report.page import Report, render

MOST_ROWS = 100
_CHARTS, _MOST_TRENDS, _MONTHS = 4, 12, 12


def fleet_report(ledger: Store, serials: Sequence[str] = ()) -> Report:
    """With `serials`, on those engines alone."""
    with ledger.reading():
        status = fleet_status(ledger, serials)
        due = summary.due_parts(status)
        histories = [(p, part_history(ledger, p.serial, point=p.limiting_point)) for p in _charted(due)]
        trends = {
            e.serial: engine_trend(ledger, find_engine(ledger, e.serial)) for e in _trended(status.engines)
        }
        severe, quality = severe_runs(ledger, 10, serials), data_quality(ledger, serials)
    fitted = due + [part for part in status.whole_parts if part.engine and not part.limited_by]
    rows = {part.serial: summary.point_row(status, part) for part in fitted[:MOST_ROWS] + _charted(due)}
    charts = [(part, _history_svg(status, rows[part.serial], history)) for part, history in histories]
    made_at = datetime.now(UTC)
    order = {part.engine: place for place, part in reversed(list(enumerate(due)))}
    return render(
        "fleet.html",
        summary.answer(status, due),
        name=ledger.path.name,
        made_at=made_at,
        engines=sorted(status.engines, key=lambda engine: order.get(engine.serial, len(due))),
        parts=fitted,
        rows=rows,
        removed=len(status.whole_parts) - len(fitted),
        first=due[0] if due else None,
        nearest=max(due, key=lambda part: part.fraction_used or 0.0, default=None),
        months=list(forecast_of(status, None, made_at.date()).months.items())[:_MONTHS],
        charts=charts,
        trends=[
            (name, t, as_svg(trend_chart(t), f"trend {name}")) for name, t in trends.items() if t.points[1:]
        ],
        severe=severe,
        doubts=doubts,
        quality=quality,
        status=status,
        attention=[concern.sentence for concern in summary.concerns(status, due)],
        unbalanced=_unbalanced(status),
        limited_usage=lambda run: _limited_usage(status, run),
        confidence=f"{100 * CONFIDENCE:g} %",
        most_rows=MOST_ROWS,
    )


def _history_svg(status: FleetStatus, point: PartStatus, history: PartHistory) -> Markup:
    return as_svg(part_chart(point, history, summary.binding(status, point)), point.serial)


def _charted(due: list[WholePart]) -> list[WholePart]:
    """Each engine's first part, before any engine's second."""
    firsts = {part.engine: part.serial for part in reversed(due)}
    return sorted(due, key=lambda part: firsts[part.engine] != part.serial)[:_CHARTS]


def _trended(engines: list[EngineStatus]) -> list[EngineStatus]:
    """Those that show a change, and then those with most runs."""
    changed = sum(bool(engine.trend_warning) for engine in engines)
    ranked = sorted(engines, key=lambda engine: (not engine.trend_warning, -engine.runs))
    return ranked[: min(max(changed, _CHARTS), _MOST_TRENDS)]


def _unbalanced(status: FleetStatus) -> int:
    limited = (point for point in status.parts if point.engine and point.limited_by)
    return len({(p.engine, p.name) for p in limited if getattr(p, f"opening_{p.limited_by}") is None})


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
