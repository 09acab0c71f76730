"""The verb `fit`: the parameter values that best explain some counts, and what the counts leave open.

Start with `verb.py`. A `problem` has the model, the `unknowns` and the `likelihood` of the observations.
`shooting.py` runs the model for many candidates at once, and `descent.py` takes each to its nearest optimum.
`search.py` looks for the best of all, by the `strategies`. From there, `profiles.py` finds the intervals,
`identifiability.py` puts the open ones into words, and `draws.py` carries the doubt into the verdict.
"""
