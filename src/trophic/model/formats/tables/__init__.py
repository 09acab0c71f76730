"""Reads tables of parameter values and of counts, as spreadsheets and statistics programs save them.

Start with `points.py` (parameter sets) or `series.py` (counts), which check a table against a model.
Both get their rows from `spreadsheet.py`, which works out a file's layout and its way of writing numbers, or
from `in_memory.py`. `workbook.py` opens Excel's files, and `headers.py` says what a column's title means.

For counts, `records.py` holds the rows and finds a column that the user names, `roles.py` decides what each
column is for, `replicates.py` tells the runs of an experiment apart, and `dates.py` reads dates.
"""
