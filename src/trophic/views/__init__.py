"""Results as text, JSON, figures, tables and datasets.

Each view is one module with one function that dispatches on the type of the result. Nothing is imported
here, so that printing a verdict does not wait for Matplotlib or xarray.
"""
