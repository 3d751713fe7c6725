"""From the rows of a table, in any format, to signals. The face is `load_table` in loading.py."""
