"""The code that runs on the unit, in MicroPython's subset of Python.

`main` starts the `loop` on one of the `boards`. The loop runs the `unit`, which reads the `sensors` on a
`schedule` and hands each tick to `counting`, and so to the arithmetic in `core`. Between ticks it serves the
`link`, whose `commands` are numbered in `wire`. A `bench` test has counters of its own.
"""
