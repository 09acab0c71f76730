"""The verb `risk`: the chance that a species falls to a level, in a model with noise.

Start with `verb.py`. `levels.py` reads what is asked. `assessment.py` chooses the step and sums up one
parameter point, from the counts that `counting.py` makes of each share of the paths.
"""
