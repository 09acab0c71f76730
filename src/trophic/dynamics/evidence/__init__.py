"""The evidence for each regime, gathered for many orbits at once. `dynamics.judge` puts it together."""
