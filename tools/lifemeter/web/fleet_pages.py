"""The fleet, an engine and a part. A serial goes in the query, since it may hold a slash or be two dots."""

import threading
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from flask import Blueprint, Response, abort, current_app, request
from matplotlib.figure import Figure

from host_sim.plotting import as_svg_file
from host_sim.report import fleet_summary as summary
from lifemeter import Ledger
from lifemeter.fleet import FleetStatus, WholePart
from lifemeter.web.fleet_tables import concern_table, engine_table, event_table, part_table, point_table
from lifemeter.web.pages import render, snapshot
from lifemeter.web.run_tables import COSTLIEST, run_table

pages = Blueprint("fleet", __name__)

_SETTLED_S = 3.0
# Matplotlib's style is global, and so is not safe among threads.
_drawing = threading.Lock()


@pages.get("/")
def fleet() -> str:
    with snapshot() as ledger:
        shown = "started engine source ran hours cycles share remarks"
        flights = run_table(ledger, "flights", shown, "-fraction_used", 5, costliest=COSTLIEST)
        status = _fleet_status(ledger)
    due = summary.due_parts(status)
    return render(
        "fleet_page.html",
        status=status,
        answer=summary.answer(status, due),
        first=due[0] if due else None,
        attention=concern_table(summary.concerns(status, due)),
        parts=part_table(_in_order(status, due), summary.inspected(status), 10),
        engines=engine_table(status.engines),
        flights=flights,
    )


@pages.get("/engine")
def engine() -> str:
    serial = _serial()
    with snapshot() as ledger:
        status, trend = ledger.status(serial), ledger.trend(serial)
        shown = "started source ran hours cycles share remarks"
        flights = run_table(ledger, "flights", shown, "-fraction_used", 15, engine=serial)
    due = summary.due_parts(status)
    return render(
        "engine_page.html",
        status=status,
        engine=status.engines[0],
        answer=summary.answer(status, due),
        attention=concern_table(summary.concerns(status, due), with_engine=False),
        parts=part_table(_in_order(status, due), summary.inspected(status), 25, with_engine=False),
        trend=trend,
        flights=flights,
    )


@pages.get("/part")
def part() -> str:
    with snapshot() as ledger:
        status = ledger.status(part=_serial())
        whole = status.whole_parts[0]
        row = summary.point_row(status, whole, request.args.get("point"))
        kind, events = summary.binding(status, row), ledger.record(whole.serial, row.point)
        shown = "started engine source ran own_hours own_cycles remarks"
        flights = run_table(ledger, "flights", shown, f"-{kind}_used", 10, part=whole.serial, point=row.point)
    return render(
        "part_page.html",
        part=whole,
        row=row,
        kind=kind,
        points=point_table(whole, status.points_of(whole)),
        cracked=[point for point in status.points_of(whole) if point.crack],
        history=event_table(events),
        flights=flights,
    )


@pages.get("/engine/trend.svg")
def trend_picture() -> Response:
    return _picture(Ledger.plot_trend)


@pages.get("/part/history.svg")
def history_picture() -> Response:
    return _picture(partial(Ledger.plot_history, point=request.args.get("point")))


def _picture(plot: Callable[[Ledger, str], Figure]) -> Response:
    with _drawing:
        with snapshot() as ledger:
            figure = plot(ledger, _serial())
        return Response(as_svg_file(figure), mimetype="image/svg+xml")


def _fleet_status(ledger: Ledger) -> FleetStatus:
    """Kept while the file stands still. Call it after a first query, whose lock holds writers off."""
    file = ledger.path.stat()
    stamp = (file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns, date.today())
    kept, status = current_app.config.get("STATUS", (None, None))
    if kept != stamp or Path(f"{ledger.path.resolve()}-wal").exists():
        status = ledger.status()
        # A file's time may be coarse, so a second change soon after the first could leave it as it is.
        settled = time.time() - file.st_mtime > _SETTLED_S
        current_app.config["STATUS"] = (stamp if settled else None, status)
    return status


def _serial() -> str:
    return request.args.get("serial") or abort(404, "The address gives no serial.")


def _in_order(status: FleetStatus, due: list[WholePart]) -> list[WholePart]:
    """Those that fall due; then those with no limit, and those removed."""
    return due + [part for part in status.whole_parts if not (part.engine and part.limited_by)]
