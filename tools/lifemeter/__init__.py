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
    from lifemeter import assess, fit, plots
    from lifemeter.bench import Bench, Traffic, Verdict
    from lifemeter.fleet import Ledger
    from lifemeter.flights import LogWarning, Runs, Trace, replay, replay_logs, simulate, trace
    from lifemeter.reports import Report, report

__all__ = [
    "Bench",
    "Exceeded",
    "InputError",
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
    "Verdict",
    "assess",
    "explain",
    "fit",
    "load_model",
    "plots",
    "replay",
    "replay_logs",
    "report",
    "simulate",
    "trace",
]

# Imported on first use, so that the command line's help needs neither numba nor polars.
_HOMES = {
    "Bench": "lifemeter.bench",
    "Exceeded": "host_sim.replay.runs",
    "InputError": "host_sim.errors",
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
    "Verdict": "lifemeter.bench",
    "explain": "host_sim.replay.flags",
    "load_model": "host_sim.model.loading",
    "replay": "lifemeter.flights",
    "replay_logs": "lifemeter.flights",
    "report": "lifemeter.reports",
    "simulate": "lifemeter.flights",
    "trace": "lifemeter.flights",
}


def __getattr__(name: str) -> Any:
    if name in ("assess", "fit", "plots"):
        return importlib.import_module(f"lifemeter.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'lifemeter' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
