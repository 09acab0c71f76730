"""
How much extra food keeps the top predator safe?
================================================

In a variable environment the top predator ``z`` may fall to half its starting level within 500 time units.
Extra food (``xi``) lowers that risk. It has a price: the predator then presses harder on the intermediate
predator ``y``, whose own risk of a deep crash rises.
"""

import trophic

chain = "additional-food-noisy"
both = trophic.risk(chain, below={"z": 4, "y": 0.001}, until=500, vary="xi=0:0.25:11", paths=1000)
print(both)
both.save("risk-and-feeding.png")

# %%
# The least food that keeps the top predator's risk under 10%, confirmed on paths that the search had not
# seen:

print(trophic.control(chain, vary="xi=0:0.25:6", below="z=4", until=500, risk="10%", paths=500))
