"""Logs: finding them, and seeing how they are read."""

from host_sim.logs.options import LogOptions

__all__ = ["LogOptions"]
