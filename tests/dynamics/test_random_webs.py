"""Integration and algebra are independent routes to a steady state, and must meet on any web."""

import numpy as np
import pytest

import trophic
from trophic.model.parts.responses import RESPONSES

WEBS, STARTS = 12, 4


def random_web(random):
    """Two to four species, each of which eats some of those before it, with parts thrown in by chance."""

    def draw(**ranges):
        return {key: round(random.uniform(*ends), 2) for key, ends in ranges.items()}

    def perhaps(chance, **keys):
        return keys if random.random() < chance else {}

    names = ["x", "y", "z"][: random.integers(2, 4)]
    species = {"x": draw(growth=(0.5, 2), capacity=(1, 4)) | perhaps(0.2, **draw(allee=(0.1, 0.4)))}
    feeding = []
    for level, name in enumerate(names[1:], start=1):
        species[name] = draw(mortality=(0.05, 0.4)) | perhaps(0.3, **draw(harvest=(0.01, 0.1)))
        species[name] |= perhaps(0.3, food=draw(quality=(1, 3), quantity=(0.05, 0.3), gain=(0.05, 0.3)))
        species[name] |= perhaps(0.2, recycling={"into": "x", **draw(share=(0.1, 0.5))})
        common = draw(interference=(0.1, 1), shape=(0.1, 1), inhibition=(0.05, 0.3))
        for prey in random.choice(names[:level], random.integers(1, level + 1), replace=False).tolist():
            values = draw(attack=(0.5, 2), saturation=(0.1, 1), conversion=(0.3, 0.8)) | common
            response = str(random.choice(list(RESPONSES)))
            feeding.append({"predator": name, "prey": prey, "response": response, **values})
    refuge = {"of": "x", **draw(entering=(0.05, 0.3), leaving=(0.05, 0.3))}
    species |= perhaps(0.3, hidden=draw(growth=(0.2, 1), capacity=(0.5, 2)) | {"refuge": refuge})
    return trophic.web(species, feeding, initial=dict.fromkeys(species, 1))


def steady_states_reached(model, random):
    for start in 10 ** random.uniform(-1.5, 0.7, (STARTS, len(model.species))):
        verdict = trophic.classify(model, init=dict(zip(model.species, start.tolist(), strict=True)))
        if verdict.regime == "steady":
            yield dict(verdict.mean)


def test_each_steady_state_reached_is_a_listed_stable_equilibrium():
    inside = on_a_face = 0
    for seed in range(WEBS):
        random = np.random.default_rng(seed)
        model = random_web(random)
        stable = [dict(found.state) for found in trophic.equilibria(model).equilibria if found.stable]
        for state in steady_states_reached(model, random):
            assert pytest.approx(state, rel=1e-6, abs=1e-9) in stable, f"seed {seed}:\n{model.to_toml()}"
            inside += all(state.values())
            on_a_face += not all(state.values())
    assert min(inside, on_a_face) >= WEBS // 2, "too few webs settle for this test to mean much"
