"""Any sheet of cells as people save it, for logs, test data and status sheets alike.

The face is `read_table` in reading.py, and `write_rows` in spreadsheet.py. The log readers also use the steps behind
it: workbooks.py, layout.py (where the table lies), headings.py, delimited.py (its rows) and cells.py (their numbers).
"""
