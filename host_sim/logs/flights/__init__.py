"""Where flights begin and end, when a log hides it.

The face is `counter_joins` in frame_counter.py, `restarts` and `joins_that_split` in joins.py, and zero_fill.py.
"""
