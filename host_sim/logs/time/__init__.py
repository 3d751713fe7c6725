"""From a log's columns to its clock.

The face is `find_clock` and `read_clock` in time_columns.py, `mend_timeline` in mending.py, and sampling.py.
"""
