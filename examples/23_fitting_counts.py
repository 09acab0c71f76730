"""
Do these counts show a cycle, or a slow return to balance?
==========================================================

Thirty noisy counts of a predator and its prey are fitted from a poor guess. Every parameter is well
determined, yet the verdict is not: some of the sets that fit the counts settle, and others go on cycling.
"""

import numpy as np

import trophic

pond = trophic.Model(
    {
        "prey": "r*prey*(1 - prey/K) - a*prey*predator/(b + prey)",
        "predator": "e*a*prey*predator/(b + prey) - d*predator",
    },
    parameters={"r": 1, "K": 30, "a": 2, "b": 10, "e": 0.5, "d": 0.5},
    initial={"prey": 20, "predator": 2},
)
counts = trophic.simulate(pond, until=29, samples=30).to_pandas()
counts[["prey", "predator"]] *= np.random.default_rng(1).lognormal(0, 0.1, (30, 2))

found = trophic.fit(pond, counts, set={"r": 2, "K": 100, "a": 1, "b": 3, "d": 0.2}, draws=100, effort=0.25)
print(found)
found.save("fit.png")
