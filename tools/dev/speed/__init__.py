"""Replay's speed, as ratios within one run."""
