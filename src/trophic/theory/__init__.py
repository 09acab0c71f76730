"""What can be said of a model from its formulas, without running it."""
