"""A verdict does not depend on the units of time or density, or on the order of the species."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trophic
from trophic import Model
from trophic.model import TIME, symbol

CASES = [
    ("hastings-powell", {"b1": 2.05}),
    ("hastings-powell", {"b1": 2.33}),
    ("hastings-powell", {"b1": 3.0}),
    ("additional-food-holling2", {"b1": 2.0, "alpha": 0, "xi": 0}),
    ("additional-food-holling2", {"b1": 3.0, "alpha": 2, "xi": 0.25}),
    ("nutrient-chain", {"alpha": 11, "xi": 0.2}),
    ("nutrient-chain", {"alpha": 0.45, "xi": 0.2}),
    ("seasonal-food", {"alpha": 8.5}),
    ("seasonal-food", {"alpha": 4.0}),
    ("refuge-web", {}),
]
FACTORS = st.sampled_from([1e-3, 1.0, 1e3])


def in_other_units(model, pace, units, order):
    """Units are parameters, so that each model and order compiles once."""
    unit = {name: symbol(f"unit_{name}") for name in model.species}
    change = {symbol(name): symbol(name) / unit[name] for name in unit} | {TIME: TIME * symbol("pace")}
    rates = dict(zip(model.species, model.rates, strict=True))
    return Model(
        {name: symbol("pace") * unit[name] * rates[name].xreplace(change) for name in order},
        {**model.parameters, "pace": pace, **{f"unit_{name}": value for name, value in units.items()}},
        {name: model.initial[name] * units[name] for name in order},
    )


@pytest.mark.parametrize(("name", "changes"), CASES)
@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(pace=FACTORS, factors=st.tuples(FACTORS, FACTORS, FACTORS, FACTORS), backwards=st.booleans())
def test_units_and_order_do_not_matter(name, changes, pace, factors, backwards):
    model = trophic.show(name, set=changes)
    units = dict(zip(model.species, factors, strict=False))
    usual = trophic.classify(model)
    other = trophic.classify(in_other_units(model, pace, units, model.species[:: -1 if backwards else 1]))
    assert (other.regime, set(other.extinct), other.peaks) == (usual.regime, set(usual.extinct), usual.peaks)
    if usual.regime == "periodic":
        assert other.period * pace == pytest.approx(usual.period, rel=1e-6)
    if usual.regime in ("steady", "periodic"):
        assert {x: other.maximum[x] / units[x] for x in units} == pytest.approx(usual.maximum, rel=1e-5)
    if usual.regime == "chaotic":
        assert other.lyapunov / pace == pytest.approx(usual.lyapunov, rel=0.25)
