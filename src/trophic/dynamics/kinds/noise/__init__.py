"""Differential equations with noise, and perhaps with pulses too."""

from trophic.dynamics.kinds.noise.kind import NoiseKind

__all__ = ["NoiseKind"]
