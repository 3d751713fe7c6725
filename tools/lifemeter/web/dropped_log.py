"""A log that is dropped on the page: how it is read, and what it costs. It lives only as long as the request."""

from contextlib import suppress
from operator import attrgetter, itemgetter
from typing import Any

from flask import Blueprint, request

from host_sim.model.files import bundled_names
from host_sim.report.flight import flag_sentences, flight_answer
from lifemeter import InputError, LogOptions, Model, Run, Trace, inspect, load_model
from lifemeter.fleet import Charge
from lifemeter.flights import trace_content
from lifemeter.logs import LogSummary
from lifemeter.web.guards import MAX_LOG_BYTES, MAX_LOG_MB
from lifemeter.web.pages import ledger, piece, render
from lifemeter.web.tables import Column, Table
from lifemeter.web.trace_view import charge_table, trace_view
from lifemeter.wording import clock, file_name, moment, printable

pages = Blueprint("dropped", __name__)


@pages.route("/log", methods=["GET", "POST"])
def log() -> tuple[str, int]:
    held = _held_models()
    values: dict[str, Any] = {"name": None, "summary": None, "view": None, "error": None}
    if request.method == "POST":
        try:
            _read(values, held)
        except InputError as error:
            values["error"] = str(error)
    page = render(
        "dropped.html",
        held=held,
        bundled=bundled_names(),
        most_mb=MAX_LOG_MB,
        most_bytes=MAX_LOG_BYTES,
        **values,
    )
    return page, 422 if values["error"] and "X-In-Place" not in request.headers else 200


def _held_models() -> dict[str, Model]:
    """A log can be tried even while the ledger cannot be read."""
    with suppress(InputError):
        return {model.hash: model for model in ledger().models()}
    return {}


def _read(values: dict[str, Any], held: dict[str, Model]) -> None:
    """Fills `values` as it goes, so that a log which the model refuses still shows how it was read."""
    upload = request.files.get("log") or next(iter(request.files.values()), None)
    if not upload:
        raise InputError("no log was chosen")
    name = values["name"] = printable(file_name(upload.filename or ""))[:200] or "log"
    content, options, model = upload.read(), _options(), _model(held)
    with suppress(InputError):
        (values["summary"],) = inspect(name, options=options, content=content)
    try:
        values |= _costs(trace_content(name, content, model, options=options))
    except InputError as error:
        values["error"] = str(error)
    if values["summary"]:
        values["channels"] = _channel_table(values["summary"], values.get("trace"))


def _model(held: dict[str, Model]) -> Model:
    """Only ever one of a list, since `load_model` would take a path too."""
    name = request.form.get("model") or next(iter(held), "regional-turbofan")
    if model := held.get(name) or next((each for each in held.values() if each.name == name), None):
        return model
    if name not in bundled_names():
        raise InputError("there is no such model; choose one from the list")
    return load_model(name)


def _options() -> LogOptions:
    rate = request.form.get("rate", "").strip()
    try:
        rate_hz = float(rate.replace(",", ".")) if rate else None
    except ValueError:
        raise InputError(f"the rows a second must be a number, not {rate!r}") from None
    date_order = request.form.get("date_order") or None
    return LogOptions(
        rate_hz=rate_hz, columns=_pairs("columns"), units=_pairs("units"), date_order=date_order
    )


def _pairs(field: str) -> tuple[tuple[str, str], ...]:
    lines = [line.partition("=") for line in request.form.get(field, "").splitlines() if line.strip()]
    if not all(channel.strip() and given.strip() for channel, _, given in lines):
        raise InputError(f"give the {field} one to a line, each after its channel and an equals sign")
    return tuple((channel.strip(), given.strip()) for channel, _, given in lines)


def _costs(traces: list[Trace]) -> dict[str, Any]:
    trace = next((each for each in traces if each.position == request.args.get("engine")), traces[0])
    usage = trace.usage
    charges = [
        Charge(point, None, usage.counter(point, "hours"), usage.counter(point, "cycles"))
        for point in usage.model.spec.points
    ]
    attention, routine = flag_sentences([usage])
    return {
        "traces": traces,
        "trace": trace,
        "answer": flight_answer([usage]),
        "attention": attention + trace.warnings,
        "routine": routine,
        "points": charge_table(charges, bool(usage.runs_in_doubt)),
        "runs": _run_table(trace),
        "view": trace_view(trace),
    }


def _run_table(trace: Trace) -> Table[Run]:
    def used(kind: str, point: str) -> Column[Run]:
        heading = f"{kind.capitalize()} at {point}"
        return Column(f"{kind}_used", heading, lambda run: getattr(run.points[point], f"{kind}_used"))

    columns: list[Column[Run]] = [
        Column("start_s", "Into the log", attrgetter("start_s"), lambda run: clock(run.start_s)),
        Column("started_at", "Started, UTC", attrgetter("started_at"), lambda run: moment(run.started_at)),
        Column("duration_s", "Ran", attrgetter("duration_s"), lambda run: clock(run.duration_s)),
        *(
            used(kind, counter.point)
            for kind in ("hours", "cycles")
            if (counter := trace.usage.limiting(kind))
        ),
        Column(
            "in_doubt", "Doubt", attrgetter("in_doubt"), lambda run: piece("doubt", run.in_doubt), text=True
        ),
    ]
    return Table("runs", columns, trace.runs, "start_s", 10)


def _channel_table(summary: LogSummary, trace: Trace | None) -> Table[dict[str, Any]]:
    """Of the engine that is shown, or else of all."""
    rows = [
        vars(channel)
        | {
            "engine": engine.engine,
            "unit": (channel.unit or "?") + " (assumed)" * channel.unit_assumed,
            "quality": channel.quality,
        }
        for engine in summary.engines
        if not trace or engine.engine == trace.position
        for channel in engine.channels
    ]
    headings = {"engine": "Engine", "channel": "Channel", "column": "Read from the column", "unit": "Unit"}
    headings |= {"rate_hz": "Rate, Hz", "min": "Lowest", "max": "Highest", "quality": "Quality"}
    figures = ("rate_hz", "min", "max")
    columns: list[Column[Any]] = [
        Column(key, text, itemgetter(key), text=key not in figures) for key, text in headings.items()
    ]
    return Table("channels", columns, rows, "engine")
