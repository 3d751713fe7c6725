"""A reader for each format, which fits `Log` in signals.py. The face is `open_log` in choosing.py.

A reader of a table gives its columns to `load_table`, as parquet.py does. Any other makes signals, as hdf5.py does.
"""
