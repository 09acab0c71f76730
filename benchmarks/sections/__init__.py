"""One module a section, each with a function `measure` that prints its table."""
