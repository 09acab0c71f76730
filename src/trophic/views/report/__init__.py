"""The report of a study: one self-contained HTML page, with each figure and its data as files."""
