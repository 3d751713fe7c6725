"""Life usage of aircraft gas turbines. The names in `__all__` are the stable Python interface.

>>> model = load_model("regional-turbofan")
>>> runs = replay("flight_logs/short_haul.csv", model)
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from host_sim.errors import InputError
    from host_sim.logs.options import LogOptions
    from host_sim.model.loading import load_model
    from host_sim.model.model import Model
    from host_sim.replay.flags import explain
    from host_sim.replay.runs import Exceeded, PointUsage, Run
    from lifemeter import assess, demo, fit, plots
    from lifemeter.bench import Bench, Traffic, Verdict
    from lifemeter.fleet import Ledger
    from lifemeter.flights import LogWarning, Runs, Trace, replay, replay_logs, simulate, simulate_logs, trace
    from lifemeter.logs import Inspection, inspect
    from lifemeter.models import check_model, describe_model, list_models, new_model
    from lifemeter.reports import Report, report
    from lifemeter.unit import Unit, connect, install_unit, list_ports, read_download, serve_unit, watch_unit
    from lifemeter.web import serve

__all__ = [
    "Bench",
    "Exceeded",
    "InputError",
    "Inspection",
    "Ledger",
    "LogOptions",
    "LogWarning",
    "Model",
    "PointUsage",
    "Report",
    "Run",
    "Runs",
    "Trace",
    "Traffic",
    "Unit",
    "Verdict",
    "assess",
    "check_model",
    "connect",
    "demo",
    "describe_model",
    "explain",
    "fit",
    "inspect",
    "install_unit",
    "list_models",
    "list_ports",
    "load_model",
    "new_model",
    "plots",
    "read_download",
    "replay",
    "replay_logs",
    "report",
    "serve",
    "serve_unit",
    "simulate",
    "simulate_logs",
    "trace",
    "watch_unit",
]

# Imported on first use, so that the command line's help needs neither numba nor polars.
_HOMES = {
    "Bench": "lifemeter.bench",
    "Exceeded": "host_sim.replay.runs",
    "InputError": "host_sim.errors",
    "Inspection": "lifemeter.logs",
    "Ledger": "lifemeter.fleet",
    "LogOptions": "host_sim.logs.options",
    "LogWarning": "lifemeter.flights",
    "Model": "host_sim.model.model",
    "PointUsage": "host_sim.replay.runs",
    "Report": "lifemeter.reports",
    "Run": "host_sim.replay.runs",
    "Runs": "lifemeter.flights",
    "Trace": "lifemeter.flights",
    "Traffic": "lifemeter.bench",
    "Unit": "lifemeter.unit",
    "Verdict": "lifemeter.bench",
    "check_model": "lifemeter.models",
    "describe_model": "lifemeter.models",
    "list_models": "lifemeter.models",
    "new_model": "lifemeter.models",
    "connect": "lifemeter.unit",
    "explain": "host_sim.replay.flags",
    "install_unit": "lifemeter.unit",
    "list_ports": "lifemeter.unit",
    "inspect": "lifemeter.logs",
    "load_model": "host_sim.model.loading",
    "read_download": "lifemeter.unit",
    "replay": "lifemeter.flights",
    "replay_logs": "lifemeter.flights",
    "report": "lifemeter.reports",
    "serve_unit": "lifemeter.unit",
    "serve": "lifemeter.web",
    "simulate": "lifemeter.flights",
    "simulate_logs": "lifemeter.flights",
    "trace": "lifemeter.flights",
    "watch_unit": "lifemeter.unit",
}


def __getattr__(name: str) -> Any:
    if name in ("assess", "demo", "fit", "plots"):
        return importlib.import_module(f"lifemeter.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'lifemeter' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
