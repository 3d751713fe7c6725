"""The firmware's core under numba."""
