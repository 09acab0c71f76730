"""The least intervention that gives a wanted long run."""
