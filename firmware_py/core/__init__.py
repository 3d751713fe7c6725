"""The monitor's arithmetic: plain functions over flat arrays, for MicroPython, CPython and numba.

`chain` is the way in. It runs `screen`, the optional `stages`, `signals`, and then `points`, which uses `creep`,
`rainflow` and `fatigue`. `marks` and `unseen` charge for bad or lost data, and `life` gives hours and cycles.
`layout` names every offset in the model's table, and `state` every offset in the core's memory.
"""
