"""Replay: the firmware core, compiled by numba, over recorded flights."""
