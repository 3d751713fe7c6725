"""Delimited text and workbooks. The face is `TextLog` and `open_workbook` in log.py."""
