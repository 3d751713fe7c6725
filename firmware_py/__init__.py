"""The code that runs on the unit, in MicroPython's subset of Python."""
