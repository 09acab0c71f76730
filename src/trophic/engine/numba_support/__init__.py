"""Compiles the integrator's loop with Numba, and keeps the machine code between runs.

Start with `native.py`, whose decorators `entry`, `routine` and `inlined` are what other code uses.
`records.py` passes named tuples of arrays cheaply, `standalone.py` calls compiled code without Numba, and
`entry_cache.py` stores it. Numba takes longer to load than most commands take to run, so the other modules
are imported only to compile: `compiling.py` through Numba's public interfaces, and `pipelines.py` and
`record_types.py` through its private ones.
"""
