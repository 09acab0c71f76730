"""The papers' systems, built from parts, against the printed equations in the catalogue."""

import pytest
import sympy

from trophic.model import parse_formula, resolve, symbol, web


def link(predator, prey, response, attack, **values):
    return {"predator": predator, "prey": prey, "response": response, "attack": attack, **values}


def food(quantity, effect="1"):
    return {"quality": "alpha", "quantity": quantity, "effect": effect}


def chain(response="holling2", y=(), z=(), lower=(), upper=()):
    return {
        "species": {
            "x": {"growth": "1", "capacity": "1"},
            "y": {"mortality": "d1", **dict(y)},
            "z": {"mortality": "d2", **dict(z)},
        },
        "feeding": [
            link("y", "x", response, "a1", saturation="b1", **dict(lower)),
            link("z", "y", response, "a2", saturation="b2", **dict(upper)),
        ],
    }


def refuge(response):
    return {
        "species": {
            "x1": {"growth": "k1", "capacity": "l1"},
            "x2": {
                "growth": "k2",
                "capacity": "l2",
                "refuge": {"of": "x1", "entering": "beta1", "leaving": "beta2"},
            },
            "y": {"mortality": "e1"},
            "z": {"mortality": "e2"},
        },
        "feeding": [
            link("y", "x1", response, "alpha1/b", saturation="1/b", gain="alpha2/b"),
            link("z", "x1", "holling1", "sigma1", gain="sigma2"),
            link("z", "y", "holling1", "delta1", gain="delta2"),
        ],
    }


FED = {"z": {"food": food("xi", "c")}, "upper": {"gain": "beta"}}
WEBS = {
    "hastings-powell": chain(),
    "additional-food-holling2": chain("holling2", **FED),
    "additional-food-holling4": chain("monod-haldane", **FED),
    "seasonal-food": {
        **chain(
            y={"food": food("xi", "c")},
            z={"food": food("eta", "e")},
            lower={"gain": "beta"},
            upper={"gain": "gamma"},
        ),
        "seasons": {
            "xi": {"mean": "xi0", "amplitude": "delta", "frequency": "omega1"},
            "eta": {"mean": "eta0", "amplitude": "delta", "frequency": "omega2"},
        },
    },
    "nutrient-chain": {
        "species": {
            "N": {"growth": "N0", "crowding": "a"},
            "C": {"mortality": "d1", "recycling": {"into": "N", "rate": "omega*gamma1"}},
            "P": {"mortality": "d2", "recycling": {"into": "N", "rate": "omega*gamma2"}, "food": food("xi")},
        },
        "feeding": [
            link("C", "N", "holling1", "alpha1", gain="alpha2"),
            link("P", "C", "holling2", "beta", saturation="1", gain="beta1"),
        ],
    },
    "refuge-web": refuge("holling3"),
}


def agree(rates, others):
    return all(sympy.cancel(sympy.together(a - b)) == 0 for a, b in zip(rates, others, strict=True))


def built_like(printed, parts):
    return web(**parts, parameters=printed.parameters, initial=printed.initial)


def rates_at(name, **values):
    return [rate.subs({symbol(key): value for key, value in values.items()}) for rate in resolve(name).rates]


@pytest.mark.parametrize("name", WEBS)
def test_parts_give_the_printed_equations(name):
    printed = resolve(name)
    built = built_like(printed, WEBS[name])
    assert (built.species, built.parameters) == (printed.species, printed.parameters)
    assert agree(built.rates, printed.rates)


@pytest.mark.parametrize(("response", "h", "n"), [("holling1", 0, 1), ("holling2", 1, 1), ("holling3", 1, 2)])
def test_settings_choose_the_open_response_of_the_refuge_web(response, h, n):
    linear = {"n2": 1, "b2": 1, "h2": 0, "n3": 1, "b3": 1, "h3": 0}
    assert linear.items() <= resolve("refuge-web-general").parameters.items()
    chosen = rates_at("refuge-web-general", h1=h, n1=n, b1=symbol("b"), **linear)
    assert agree(built_like(resolve("refuge-web"), refuge(response)).rates, chosen)


def test_the_refuge_systems_are_nested():
    specialist = resolve("refuge-web-specialist").rates
    assert agree(rates_at("refuge-web-general", z=0)[:3], specialist)
    renamed = {key: symbol(key + "1") for key in "xklnbh"}
    assert agree(
        rates_at("refuge-web-pair", **renamed), rates_at("refuge-web-specialist", beta1=0, beta2=0)[::2]
    )


@pytest.mark.parametrize("name", ["additional-food-holling2-dimensional", "seasonal-food-dimensional"])
def test_without_food_the_dimensional_chain_is_that_of_hastings_and_powell(name):
    assert agree(rates_at(name, A=0), resolve("hastings-powell-dimensional").rates)


@pytest.mark.parametrize(
    ("name", "units", "forced"),
    [
        ("hastings-powell", "1/R0 K0 K0/C1 C2*K0/C1", {}),
        ("additional-food-holling2", "1/R0 K0 K0/C1 C2*K0/C1", {"c": 0.5, "beta": 0.1}),
        ("additional-food-holling4", "1/R0 K0 K0/C1 C2*K0/C1", {"beta": 0.1}),
        ("seasonal-food", "1/R0 K0 K0 K0", {"c": 1 / 3, "e": 0.5, "delta": 0}),
        ("nutrient-chain", "1 1 B1 1", {}),
    ],
)
def test_dimensional_values_scale_to_the_scaled_ones(name, units, forced):
    def at_start(model, formulas):
        values = {symbol(key): value for key, value in {**model.parameters, **model.initial}.items()}
        return [float(formula.subs(values)) for formula in formulas]

    full, scaled = resolve(f"{name}-dimensional"), resolve(name, forced)
    time, *sizes = at_start(full, [parse_formula(unit, full.parameters) for unit in units.split()])
    start = [value / size for value, size in zip(full.initial.values(), sizes, strict=True)]
    rates = [rate * time / size for rate, size in zip(at_start(full, full.rates), sizes, strict=True)]
    assert start == pytest.approx(list(scaled.initial.values()))
    assert rates == pytest.approx(at_start(scaled, scaled.rates))
