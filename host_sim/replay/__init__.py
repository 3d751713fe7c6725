"""Replay: the firmware core, compiled by numba, over recorded flights.

`logs.replay_log` and `archive.replay_archive` give `runs.Run`s, and `trace.trace_engine` gives every tick.
`flags` explains a run, and `usage` finds the limiting point.
"""
