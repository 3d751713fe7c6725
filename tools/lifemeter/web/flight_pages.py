"""The costliest flights, the runs in doubt, and one flight."""

import math

from flask import Blueprint, request

from lifemeter import InputError, Trace
from lifemeter.fleet import RunAccount
from lifemeter.web.pages import reason, render, snapshot
from lifemeter.web.run_tables import COSTLIEST, KINDS, run_table
from lifemeter.web.trace_view import charge_table, trace_view
from lifemeter.wording import number

pages = Blueprint("flights", __name__)


@pages.get("/flights")
def costliest() -> str:
    with snapshot() as ledger:
        shown = "started engine source ran hours cycles share remarks"
        table = run_table(ledger, "flights", shown, "-fraction_used", costliest=COSTLIEST)
    return render("costliest.html", flights=table, most=COSTLIEST)


@pages.get("/doubts")
def in_doubt() -> str:
    engine, shown = request.args.get("engine") or None, "started engine source ran share why"
    with snapshot() as ledger:
        table = run_table(ledger, "doubts", shown, "-started_at", in_doubt=True, engine=engine)
    return render("doubts.html", doubts=table, engine=engine)


@pages.get("/flight/<int:run_id>")
def flight(run_id: int) -> str:
    with snapshot() as ledger:
        run = ledger.run(run_id)
    values = {"run": run, "kinds": KINDS, "points": charge_table(run.charges, run.in_doubt)}
    try:
        trace = ledger.trace(run)
    except InputError as error:
        return render("stored_flight.html", view=None, no_trace=run.log and reason(error), **values)
    return render(
        "stored_flight.html", view=trace_view(trace), differences=_differences(run, trace), **values
    )


def _differences(run: RunAccount, trace: Trace) -> list[str]:
    """Where the chart does not end at the ledger's figures."""
    found = []
    for kind in ("hours", "cycles"):
        charged = run.limiting(kind)
        if charged and charged.point in trace.usage.cycle_counts:
            replayed = trace.usage.counter(charged.point, kind).used
            if not math.isclose(replayed or 0.0, charged.used or 0.0, rel_tol=0.005):
                found.append(
                    f"{number(replayed)} {kind} at {charged.point}, against {number(charged.used)} charged"
                )
    return found
