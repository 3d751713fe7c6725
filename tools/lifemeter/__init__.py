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
    from lifemeter.api import LogWarning, replay

__all__ = [
    "Exceeded",
    "InputError",
    "LogOptions",
    "LogWarning",
    "Model",
    "PointUsage",
    "Run",
    "explain",
    "load_model",
    "replay",
]

# Imported on first use, so that the command line's help needs neither numba nor polars.
_HOMES = {
    "Exceeded": "host_sim.replay.runs",
    "InputError": "host_sim.errors",
    "LogOptions": "host_sim.logs.options",
    "LogWarning": "lifemeter.api",
    "Model": "host_sim.model.model",
    "PointUsage": "host_sim.replay.runs",
    "Run": "host_sim.replay.runs",
    "explain": "host_sim.replay.flags",
    "load_model": "host_sim.model.loading",
    "replay": "lifemeter.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lifemeter' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
