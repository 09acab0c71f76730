"""Writes the kernel that takes one step of a noisy system, in every lane at once.

A step is a Strang splitting: half of the noise, the drift by the classical Runge-Kutta rule, and the other
half of the noise. Proportional noise of a fixed size is applied exactly, and the step then has weak order 2.
Any other noise is frozen at its size before each half, which gives order 1.

Between its ends a step is taken for a Brownian bridge, which may touch a level that both ends are above.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from trophic.engine.codegen.elementary import exp
from trophic.engine.codegen.evaluation import evaluate_nodes
from trophic.engine.codegen.ir import Function, Operand, Value
from trophic.engine.codegen.source import HEADER, load_parameters, module_text
from trophic.engine.codegen.tape import LARGEST_UNROLLED
from trophic.engine.paths.randomness import EIGHTHS, HEAP_ROWS
from trophic.engine.paths.system import Form, NoisySystem, Term
from trophic.engine.system import ABSENT

NOW, LENGTH = range(2)  # entries of the kernel's clock

_INSIDE = 1e-3  # of a step; its ends are read so far inside it, as a switch in time may lie on them
_ROUNDING = 1e-9  # of a ceiling; a path that is further above it has no noise that is a number
_JUST_ABOVE_ZERO = 1e-100
_UNDERFLOW = 1e-300  # a smaller density is put to zero, or a decline would stall among the subnormal numbers


@dataclass(frozen=True)
class Gauges:
    """What a step keeps up, in the rows of the state that follow the coordinates.

    For each of the `watched` variables, one row is multiplied by the chance that the step stayed above a
    level. With `sums`, each variable then has a row for the integral of its drift, and one for its own.
    """

    watched: tuple[int, ...] = ()
    sums: bool = False

    def rows(self, size: int) -> int:
        return size + len(self.watched) + 2 * size * self.sums


def path_source(system: NoisySystem, gauges: Gauges, width: int) -> str:
    """The kernel's `noise` has a heap for each source, and `luck` eight uniform rows for each demographic
    density. Both point at the first of the two rows that this step uses.
    """
    ir = Function(HEADER.format("clock", "state", "data", "noise", "luck", "levels"), width, set())
    step = _Step(ir, system)
    step.take(gauges)
    ir.write("ret i64 0")
    return module_text(ir, len(step.graph.nodes) > LARGEST_UNROLLED)


class _Step:
    def __init__(self, ir: Function, system: NoisySystem) -> None:
        self.ir, self.system, drift = ir, system, system.drift
        extras = (*(term.size for term in system.terms), *map(system.variance, range(drift.size)))
        self.program = replace(drift, extras=(*extras, *dict(system.ceilings).values())).program()
        self.graph, count = self.program.graph, len(system.terms)
        self._sizes = dict(zip(system.terms, self.program.extras[:count], strict=True))
        self._variances = self.program.extras[count : len(extras)]
        self._ceilings = dict(zip(dict(system.ceilings), self.program.extras[len(extras) :], strict=True))
        self._parameters = load_parameters(ir, drift, self.graph)
        now, self.length = (ir.broadcast("%clock", place) for place in (NOW, LENGTH))
        self.half = ir.mul(self.length, 0.5)
        self.times = [ir.fma(self.length, share, now) for share in (_INSIDE, 0.5, 1 - _INSIDE)]
        self.gains: list[Operand] = [0.0] * drift.size

    def take(self, gauges: Gauges) -> None:
        ir, size = self.ir, self.system.drift.size
        start = [ir.load("%state", i) for i in range(size)]
        groups = _groups(self.system.terms)
        kicked = reduce(lambda state, terms: self._kick(state, terms, 0), groups, start)
        drifted, areas = self._drift(kicked)
        end = reduce(lambda state, terms: self._kick(state, terms, 1), groups[::-1], drifted)
        for i, coordinate in enumerate(end):
            ir.store("%state", i, coordinate)
        for row, i in enumerate(gauges.watched):
            lowest = reduce(ir.smaller, (state[i] for state in (start, kicked, drifted, end)))
            chance = self._touching(i, ir.load("%levels", row), start, end, lowest)
            ir.store("%state", size + row, ir.mul(ir.load("%state", size + row), ir.sub(1.0, chance)))
        for row, gain in enumerate([*self.gains, *areas] if gauges.sums else (), size + len(gauges.watched)):
            ir.store("%state", row, ir.add(ir.load("%state", row), gain))

    def _at(self, state: Sequence[Operand], time: Value, nodes: Sequence[int]) -> list[Operand]:
        inputs = {self.graph.state(i): self.ir.value(value) for i, value in enumerate(state)}
        return evaluate_nodes(self.ir, self.graph, inputs | self._parameters | {self.graph.time: time}, nodes)

    def _drift(self, start: list[Value]) -> tuple[list[Value], list[Value]]:
        """The state after one Runge-Kutta step, and each variable's integral over it."""
        ir, size, (early, middle, late) = self.ir, len(start), self.times
        nodes = [*self.program.rates, *self.program.values]
        stages = [self._at(start, early, nodes)]
        for time, reach in ((middle, self.half), (middle, self.half), (late, self.length)):
            moved = [self._floored(i, ir.fma(stages[-1][i], reach, x)) for i, x in enumerate(start)]
            stages.append(self._at(moved, time, nodes))
        sixth = ir.mul(self.length, 1 / 6)
        sums = [
            ir.mul(ir.fma(ir.add(b, c), 2.0, ir.add(a, d)), sixth) for a, b, c, d in zip(*stages, strict=True)
        ]
        self.gains = list(map(ir.add, self.gains, sums[:size]))
        return [self._floored(i, ir.add(x, sums[i])) for i, x in enumerate(start)], sums[size:]

    def _floored(self, i: int, coordinate: Value) -> Value:
        if not self.system.plain_densities[i]:
            return coordinate
        return self.ir.select(self.ir.compare("olt", coordinate, _UNDERFLOW), 0.0, coordinate)

    def _kick(self, state: list[Value], terms: list[Term], half: int) -> list[Value]:
        """The state after these terms of noise have acted for the first `half` of the step, or the second."""
        ir, new = self.ir, list(state)
        found = self._at(state, self.times[2 * half], [self._sizes[term] for term in terms])
        for i in dict.fromkeys(term.place for term in terms):
            own = {term: size for term, size in zip(terms, found, strict=True) if term.place == i}
            if is_demographic := any(term.form is Form.DEMOGRAPHIC for term in own):
                own = {t: ir.mul(state[i], g) if t.form is Form.PROPORTIONAL else g for t, g in own.items()}
            pushes = (ir.mul(g, ir.load("%noise", t.source * HEAP_ROWS + half)) for t, g in own.items())
            push = reduce(ir.add, pushes)
            variance = ir.mul(reduce(ir.add, (ir.mul(g, g) for g in own.values())), self.half)
            if is_demographic:
                luck = ir.load("%luck", self.system.demographic.index(i) * EIGHTHS + half)
                new[i] = self._branched(i, state, push, variance, luck)
            elif next(iter(own)).form is Form.PROPORTIONAL:
                new[i] = self._scaled(i, state[i], push, ir.mul(variance, -0.5))
            else:
                new[i] = ir.add(state[i], push)
        return new

    def _branched(self, i: int, state: list[Value], push: Value, variance: Value, luck: Value) -> Value:
        """Under a ceiling, the noise acts on the gap to whichever end is nearer."""
        ir, x = self.ir, state[i]
        if i not in self._ceilings:
            return _branching(ir, x, push, variance, luck)
        [ceiling] = self._at(state, self.times[1], [self._ceilings[i]])
        room = ir.sub(ceiling, x)
        is_high = ir.compare("olt", room, x)
        gap = _branching(
            ir, ir.select(is_high, room, x), ir.select(is_high, ir.neg(push), push), variance, luck
        )
        has_passed = ir.compare("olt", room, ir.mul(ceiling, -_ROUNDING))
        return ir.select(has_passed, math.nan, ir.select(is_high, ir.sub(ceiling, gap), gap))

    def _scaled(self, i: int, coordinate: Value, push: Value, correction: Value) -> Value:
        """Geometric Brownian motion, with Itô's `correction`. What is absent stays so, whatever its noise."""
        ir, is_log = self.ir, self.system.drift.logarithmic[i]
        is_absent = ir.compare("ole", coordinate, ABSENT / 2 if is_log else 0.0)
        change = ir.select(is_absent, 0.0, ir.add(push, correction))
        if not is_log:
            return ir.mul(coordinate, exp(ir, change))
        self.gains[i] = ir.add(self.gains[i], ir.select(is_absent, 0.0, correction))
        return ir.add(coordinate, change)

    def _touching(self, i: int, level: Value, start: list[Value], end: list[Value], lowest: Value) -> Value:
        """The chance that the coordinate touched a level in this step.

        The gap at each end is measured in the mean of the noise's sizes there and at the level, which is
        exact for a fixed size and for a square root.
        """
        ir = self.ir
        gaps = [ir.larger(ir.sub(state[i], level), 0.0) for state in (start, end)]
        at_level = self._spread(i, [*start[:i], level, *start[i + 1 :]], self.times[1])
        spreads = (ir.add(self._spread(i, state, self.times[1]), at_level) for state in (start, end))
        exponent = ir.mul(ir.mul(*gaps), ir.div(-8.0, ir.mul(ir.mul(*spreads), self.length)))
        bridged = ir.larger(0.0, exp(ir, exponent))
        chance = ir.select(ir.compare("ole", ir.smaller(start[i], end[i]), level), 1.0, bridged)
        if not self.system.plain_densities[i]:
            return chance
        emptied = ir.both(ir.compare("ole", lowest, 0.0), self._can_empty(i, start))
        return ir.select(ir.compare("ogt", level, 0.0), chance, ir.select(emptied, 1.0, 0.0))

    def _spread(self, i: int, state: list[Value], time: Value) -> Value:
        return self.ir.intrinsic("sqrt", *self._at(state, time, [self._variances[i]]))

    def _can_empty(self, i: int, state: list[Value]) -> Value:
        """Feller's condition: enough inflow keeps a density off zero, though a half step may land there."""
        ir, nearly_empty = self.ir, [*state[:i], self.ir.value(_JUST_ABOVE_ZERO), *state[i + 1 :]]
        inflow, variance = self._at(nearly_empty, self.times[1], [self.program.rates[i], self._variances[i]])
        return ir.compare("ult", inflow, ir.mul(variance, 0.5 / _JUST_ABOVE_ZERO))


def _groups(terms: Sequence[Term]) -> list[list[Term]]:
    """The terms of sources without a demographic term, and those of the others. The groups act in turn."""
    demographic = {term.source for term in terms if term.form is Form.DEMOGRAPHIC}
    groups = ([term for term in terms if (term.source in demographic) == side] for side in (False, True))
    return [group for group in groups if group]


def _branching(ir: Function, x: Value, push: Value, variance: Value, luck: Value) -> Value:
    """A density after demographic noise, whose `push` is normal with this `variance`.

    It dies out with the exact chance of Feller's diffusion. Otherwise it is the square of a normal variate
    that gives the exact mean and variance, as in the quadratic scheme of Andersen (2008).
    """
    scatter = ir.div(ir.div(variance, x), x)
    dying = exp(ir, ir.div(-2.0, scatter))
    living = ir.sub(1.0, dying)
    mean, scatter = ir.div(x, living), ir.smaller(ir.larger(0.0, ir.sub(ir.mul(scatter, living), dying)), 1.0)
    centre = ir.intrinsic("sqrt", ir.fma(scatter, -0.5, 1.0))
    reach = ir.intrinsic("sqrt", ir.div(scatter, ir.mul(ir.fma(centre, 2.0, 2.0), variance)))
    root = ir.fma(reach, push, ir.intrinsic("sqrt", centre))
    is_dead = ir.any_of([ir.compare("ole", x, 0.0), ir.compare("olt", luck, dying)])
    new = ir.select(ir.compare("oeq", variance, 0.0), x, ir.mul(mean, ir.mul(root, root)))
    return ir.select(is_dead, 0.0, new)
