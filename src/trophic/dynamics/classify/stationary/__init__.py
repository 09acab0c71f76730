"""The verdict on a model with noise: who persists, and at what levels.

Start with `procedure.py`, whose findings `verdicts.py` enters. `web.py` says what can be lost at one
parameter point. `community.py` follows some paths with a few species held rare, and `window.py` takes
averages over one stretch of them.
"""
