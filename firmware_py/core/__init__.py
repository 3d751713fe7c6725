"""The monitor's arithmetic: plain functions over flat arrays, for MicroPython, CPython and numba."""
