"""Flights from Python: the life that they used, how they used it, and synthetic ones to try.

- `replay` gives the `Runs` of a log, a folder or a frame. `replay_logs` streams a large archive.
- `trace` gives a `Trace`: one engine's stress, temperature and damage against time, and its cycles.
- `simulate` gives a synthetic flight as a frame, and `simulate_logs` writes some as files.
"""

from host_sim.replay.flags import doubts, explain
from host_sim.replay.logs import LogReplay
from host_sim.replay.runs import Exceeded, PointUsage, Run
from host_sim.replay.usage import Counter, Usage
from lifemeter.flights.replaying import LogReplays, LogWarning, Runs, replay, replay_logs
from lifemeter.flights.simulating import SimulatedLog, simulate, simulate_logs
from lifemeter.flights.tracing import Trace, trace, trace_content

__all__ = [
    "Counter",
    "Exceeded",
    "LogReplay",
    "LogReplays",
    "LogWarning",
    "PointUsage",
    "Run",
    "Runs",
    "SimulatedLog",
    "Trace",
    "Usage",
    "doubts",
    "explain",
    "replay",
    "replay_logs",
    "simulate",
    "simulate_logs",
    "trace",
    "trace_content",
]
