"""What every kind of model owes every verb: a right answer, or a refusal that says what to do instead.

Each kind has an example here in which its own feature decides the answer, so a verb that ignored the feature
would get it wrong. A kind without an example fails.
"""

import ast
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import trophic
from trophic import InputError, Model
from trophic.dynamics import kinds
from trophic.dynamics.kinds import KINDS, VERBS, kind_of
from trophic.dynamics.kinds.delays import DelayKind
from trophic.dynamics.kinds.flow import FlowKind
from trophic.dynamics.kinds.map import MapKind
from trophic.dynamics.kinds.noise import NoiseKind
from trophic.dynamics.kinds.pulses import PulsedKind
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Start
from trophic.engine.system import System


class Example(NamedTuple):
    """A `model` whose species x settles with this `mean`, and is lost once `death` passes `threshold`.

    With noise, an estimate may be off by a share `slack`, and `drift` has the values without the noise.
    """

    model: Model
    mean: float
    threshold: float
    slack: float = 0.0
    drift: tuple[float, float] | None = None


EXAMPLES = {
    NoiseKind: Example(
        Model({"x": "x*(2 - x) - death*x/2"}, {"death": 0.5}, {"x": 0.3}, noise={"x": "sqrt(death)*x"}),
        mean=1.5,
        threshold=2.0,
        slack=0.03,
        drift=(1.75, 4.0),
    ),
    DelayKind: Example(
        Model({"x": "2*x(t - 0.4) - x^2 - death*x"}, {"death": 0.5}, {"x": 0.3}), mean=1.5, threshold=2.0
    ),
    MapKind: Example(
        Model(map={"x": "x*exp((2 - x - death)/2)"}, parameters={"death": 0.5}, initial={"x": 0.3}),
        mean=1.5,
        threshold=2.0,
    ),
    PulsedKind: Example(
        Model(
            {"x": "x*(2 - x)"},
            {"death": 0.5},
            {"x": 0.3},
            pulse=[{"every": 0.6, "set": {"x": "x*exp(-0.6*death)"}}],
        ),
        mean=1.5,
        threshold=2.0,
    ),
    FlowKind: Example(
        Model({"x": "x*(2 - x) - death*x"}, {"death": 0.5}, {"x": 0.3}), mean=1.5, threshold=2.0
    ),
}


WITHOUT_NOISE = {
    "attractors": {"starts": 2},
    "equilibria": {},
    "phase": {},
    "bifurcations": {"vary": "death=0:1"},
}


def around(example, count=""):
    return f"death={0.55 * example.threshold}:{1.5 * example.threshold}{count}"


def simulate(example, folder):
    run = trophic.simulate(example.model, until=6000 if example.slack else 60)
    assert run["x"][run.time >= 30].mean() == pytest.approx(example.mean, rel=0.02 + example.slack)


def classify(example, folder):
    assert trophic.classify(example.model).mean["x"] == pytest.approx(example.mean, rel=1e-6 + example.slack)


def sweep(example, folder):
    result = trophic.sweep(example.model, vary=around(example, ":4"), store=folder / "store")
    assert [part.extinct for part in result.intervals] == [(), ("x",)]
    assert result.intervals[0].end == pytest.approx(example.threshold, rel=2e-3 + example.slack)
    assert trophic.load(folder / "store").model == example.model


def attractors(example, folder):
    found = trophic.attractors(example.model, starts=4).attractors
    assert [attractor.mean["x"] for attractor in found] == pytest.approx([example.mean])


def equilibria(example, folder):
    for death, stable in ((0.9, False), (1.1, True)):
        empty = trophic.equilibria(example.model, set={"death": death * example.threshold}).equilibria[0]
        assert (empty.state["x"], empty.stable) == (0, stable)


def phase(example, folder):
    [orbit] = trophic.phase(example.model).orbits
    assert orbit.points[-1] == pytest.approx([example.mean], rel=0.01)


def bifurcations(example, folder):
    [point] = trophic.bifurcations(example.model, vary=around(example)).bifurcations
    assert point.parameters["death"] == pytest.approx(example.threshold)


def control(example, folder):
    answer = trophic.control(example.model, vary=around(example, ":5"), minimise="-death", starts=2)
    assert answer.parameters["death"] == pytest.approx(example.threshold, rel=2e-3 + example.slack)


def risk(example, folder):
    """From far below its capacity, x is a geometric Brownian motion: it falls by half with a chance 2^-6."""
    found = trophic.risk(example.model, init="x=2e-9", below="x=1e-9", until=8, paths=20_000)
    assert found.probability["x"] == pytest.approx(2**-6, abs=4 * found.probability_error["x"])


def fit(example, folder):
    trophic.fit(example.model, {"t": range(7), "x": [0.3, 0.8, 1.2, 1.4, 1.5, 1.5, 1.4]}, draws=0, effort=0.1)
    run = trophic.simulate(example.model, until=6, samples=7)
    found = trophic.fit(example.model, {"t": run.time, "x": run["x"]}, set="death=0.8", draws=0, effort=0.1)
    assert found.estimates == pytest.approx({"death": 0.5, "x": 0.3}, rel=1e-5)


def study(example, folder):
    trophic.save(example.model, folder / "model.toml")
    lines = ['model = "model.toml"', "[[figure]]", 'name = "death"', f'vary = "{around(example)}:4"']
    lines.append(
        f'claims = [{{ range = [{1.1 * example.threshold}, {1.4 * example.threshold}], extinct = ["x"] }}]'
    )
    (folder / "study.toml").write_text("\n".join(lines), encoding="utf-8")
    assert [claim.verdict for claim in trophic.study(folder / "study.toml").claims] == ["holds"]


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_verb_answers_rightly_or_is_refused_with_a_remedy(kind, verb, tmp_path):
    example = EXAMPLES[kind]
    assert kind_of(example.model) is kind
    if example.drift and verb in WITHOUT_NOISE:
        globals()[verb](Example(example.model, *example.drift), tmp_path)
        assert "without" in str(getattr(trophic, verb)(example.model, **WITHOUT_NOISE[verb])).splitlines()[0]
    elif verb in kind.verbs:
        globals()[verb](example, tmp_path)
    else:
        with pytest.raises(InputError, match=f"{verb} does not work on {kind.name}") as refusal:
            globals()[verb](example, tmp_path)
        assert kind.remedies[verb] in str(refusal.value)


@pytest.mark.parametrize("kind", KINDS)
def test_show_and_saving_keep_the_kind(kind, tmp_path):
    trophic.save(trophic.show(EXAMPLES[kind].model), tmp_path / "model.toml")
    assert trophic.show(tmp_path / "model.toml") == EXAMPLES[kind].model


@pytest.mark.parametrize("kind", KINDS)
def test_the_return_map_has_the_derivative_of_advancing(kind):
    model = EXAMPLES[kind].model
    stepper, rows = (
        kind(System.of(model)),
        [np.array([list(x.values())]) for x in (model.initial, model.parameters)],
    )
    point, data = stepper.system.pack(*rows)
    turn = stepper.return_map(Start(point, data), Limits(until=2.0), np.ones(point.shape))
    nudges = 1e-6 * np.eye(point.size)
    up, down = (
        stepper.advance(Scheme(), Start(point + side * nudges, data), Limits(until=2.0)) for side in (1, -1)
    )
    assert turn.derivative[0] == pytest.approx((up.coordinates - down.coordinates).T / 2e-6, rel=1e-5)


@pytest.mark.parametrize("verb", VERBS)
def test_no_verb_runs_on_a_kind_that_has_not_declared_it(verb, tmp_path, monkeypatch):
    class Unfinished(FlowKind):
        name, verbs = "a model of a new kind", ()

    monkeypatch.setattr(kinds, "KINDS", [Unfinished])
    with pytest.raises(InputError, match=f"{verb} does not work on a model of a new kind"):
        globals()[verb](EXAMPLES[FlowKind], tmp_path)


def test_only_kinds_reach_past_the_interface():
    root, private = (
        Path(trophic.__file__).parent,
        {"flow_of", "all_equilibria", "search_equilibria", "FlowKind"},
    )
    files = [
        file
        for layer in ("dynamics", "continuation", "studies", "explorer")
        for file in (root / layer).rglob("*.py")
    ]
    nodes = ((file, node) for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    users = {file for file, node in nodes if isinstance(node, ast.alias) and node.name in private}
    assert {file.relative_to(root).parts[:2] for file in users} == {("dynamics", "kinds")}
