"""Results as text, JSON, figures, tables and datasets.

Each kind of result has a module in `kinds` and a figure in `figures`, which `dispatch` lists. Nothing is
imported here, so that printing a verdict does not wait for Matplotlib or xarray.
"""
