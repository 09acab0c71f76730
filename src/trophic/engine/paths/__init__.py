"""Follows the paths of a model with noise, one path in each lane.

Start with `ensemble.py`, through which the layers above run paths. `system.py` chooses the coordinates and
sorts the noise by its form. `step.py` writes the kernel that takes one step, and `randomness.py` those that
draw random numbers. `loop.py` calls these kernels, and `stops.py` lists the times that no step may pass.
"""
