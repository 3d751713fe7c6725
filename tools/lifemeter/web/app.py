"""The application: its pages, its files, and what it says when something is wrong."""

from collections.abc import Iterable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from flask import Flask, Response, request, send_file
from werkzeug.exceptions import HTTPException

from host_sim.report.page import TEMPLATES
from lifemeter import InputError, Ledger
from lifemeter.flights import simulate, trace_content
from lifemeter.flights.arguments import PathLike
from lifemeter.web import dropped_log, fleet_pages, flight_pages
from lifemeter.web.guards import MAX_LOG_MB, MAX_REQUEST_BYTES, HostGuard, RequestInMemory, with_headers
from lifemeter.web.pages import reason, render

_WAIT_S = 10.0  # for a command that is changing the ledger
_RETRY_S = 5
_HEADINGS = {404: "Not found", 413: "The log is too large", 503: "The ledger cannot be read just now"}


def create_app(db: PathLike, *, host: str = "127.0.0.1", allow_hosts: Iterable[str] = ()) -> Flask:
    """It answers to the loopback names, to `host`, and to `allow_hosts`. Raises InputError for a bad ledger."""
    ledger = Ledger(db, read_only=True, wait_s=_WAIT_S)
    with ledger.snapshot():
        ledger.path = ledger.path.absolute()
    app = Flask(__name__, static_folder=None)
    app.request_class = RequestInMemory
    app.config.update(LEDGER=ledger, MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES)
    app.before_request(HostGuard(host, allow_hosts))
    app.after_request(with_headers)
    for module in (fleet_pages, flight_pages, dropped_log):
        app.register_blueprint(module.pages)
    files = _static_files()
    names = ", ".join(map(repr, files))
    app.add_url_rule(f"/static/<any({names}):name>", "static", lambda name: send_file(files[name]))
    app.register_error_handler(HTTPException, _refused)
    app.register_error_handler(InputError, _unreadable)
    return app


def warm_up(app: Flask) -> None:
    """Loads the compiled core, the readers and the templates, so that the first visitor does not wait for them."""
    with suppress(InputError):
        for model in app.config["LEDGER"].models()[:1]:
            (trace,) = trace_content("", simulate(model, "ground-run").write_csv().encode(), model)
            trace.cycles()
    app.test_client().get("/")


def _static_files() -> dict[str, Path]:
    """All that can be asked for by name. Plotly's script comes from its Python package, which is not imported."""
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise InputError("the charts need the plotly package; install lifemeter again with its dependencies")
    own = Path(__file__).with_name("static").iterdir()
    files = [*own, TEMPLATES / "page.css", Path(plotly.origin).with_name("package_data") / "plotly.min.js"]
    return {file.name: file for file in files}


def _refused(error: HTTPException) -> Response:
    text = error.description
    if error.code == 413:
        text = f"A log may be {MAX_LOG_MB} MB at most here. The command lifemeter replay takes larger ones."
    elif error.code == 404 and request.routing_exception:
        text = "There is no such page."
    response = _problem(error.code or 500, text or "")
    response.headers.extend((key, value) for key, value in error.get_headers() if key == "Allow")
    return response


def _unreadable(error: InputError) -> Response:
    response = _problem(503, f"{reason(error)} This page tries again by itself.")
    response.headers.update({"Retry-After": str(_RETRY_S), "Refresh": str(_RETRY_S)})
    return response


def _problem(status: int, text: str) -> Response:
    heading = _HEADINGS.get(status, "That could not be done")
    return Response(render("problem.html", heading=heading, text=text), status)
