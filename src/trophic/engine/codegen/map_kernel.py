"""Writes the kernel that takes one step of a map, in every lane at once.

It is the counterpart of `step_kernel.py`, and uses the same memory. There is no series and no step size: the
formulas are evaluated once, with their derivatives along each tangent. The state before the step is left in
`series`, a row a variable. Lanes that need a look are flagged for `integrate/stepping.py`.
"""

from dataclasses import replace
from functools import reduce

from trophic.engine import layout as at
from trophic.engine.codegen.evaluation import evaluate_nodes
from trophic.engine.codegen.graph import Graph
from trophic.engine.codegen.ir import Function, Operand, Value
from trophic.engine.codegen.source import HEADER, Source, load_parameters, module_text
from trophic.engine.codegen.step_series import Scheme, changes_along
from trophic.engine.codegen.tape import LARGEST_UNROLLED
from trophic.engine.system import ABSENT, System

_UNDERFLOW = 1e-300  # a smaller value is put to zero, or a decline would stall among the subnormal numbers
_TANGENT_RANGE = 1e30  # a tangent is rescaled beyond this factor from 1, long before its square overflows
_TERMS = 2  # in each row of `series`, as the scheme of a map has order 1


def map_source(system: System, scheme: Scheme, width: int) -> Source:
    """The kernel's text. The kernel returns a bit for each lane that the driver must look at."""
    ir = Function(HEADER.format("clock", "state", "series", "track", "data", "tape"), width, set())
    graph, nodes = _next_rows(system, scheme)
    old = [ir.load("%state", row) for row in range(len(nodes))]
    inputs = {graph.state(row): value for row, value in enumerate(old)}
    inputs |= {graph.time: ir.load("%clock", at.NOW), **load_parameters(ir, system, graph)}
    new, alerts = evaluate_nodes(ir, graph, inputs, nodes), _advance_clock(ir)
    for i in range(system.size):
        new[i] = _settled(ir, system, i, new[i])
        alerts += _watch_variable(ir, system, i, old[i], new[i])
    for first in range(system.size, (1 + scheme.directions) * system.size, system.size):
        for i in (i for i, is_log in enumerate(system.logarithmic) if is_log):
            new[first + i] = ir.select(ir.compare("ole", new[i], ABSENT), 0.0, new[first + i])
        length = reduce(ir.add, map(ir.abs, new[first : first + system.size]))
        alerts += [ir.compare("ogt", length, _TANGENT_RANGE), ir.compare("olt", length, 1 / _TANGENT_RANGE)]
    for row, value in enumerate(new):
        ir.store("%state", row, value)
    attention = ir.let(f"bitcast {ir.mask} {ir.any_of(alerts)} to i{width}")
    ir.write(f"ret i64 {ir.let(f'zext i{width} {attention} to i64')}")
    return Source(module_text(ir, len(graph.nodes) > LARGEST_UNROLLED), len(nodes), jumps=0, switches=0)


def _next_rows(system: System, scheme: Scheme) -> tuple[Graph, list[int]]:
    """The next value of each row of the state: the variables, then the tangents, then the sums.

    A plain variable cancels in the formula and not in arithmetic, where a crash would lose its digits.
    """
    parts = zip(system.rates, system.variables, system.logarithmic, strict=True)
    program = replace(system, rates=tuple(rate if log else rate + x for rate, x, log in parts)).program()
    graph = program.graph
    rows = [graph.add(graph.state(i), x) if system.logarithmic[i] else x for i, x in enumerate(program.rates)]
    rows += changes_along(program, scheme, rows)
    for summand in program.values + program.extras if scheme.integrals else ():
        rows.append(graph.add(graph.state(len(rows)), summand))
    return graph, rows


def _advance_clock(ir: Function) -> list[Value]:
    now, count = (ir.add(ir.load("%clock", row), 1.0) for row in (at.NOW, at.COUNT))
    ir.store("%clock", at.NOW, now)
    ir.store("%clock", at.COUNT, count)
    return [ir.compare("oge", count, ir.load("%clock", at.PAUSE))]


def _settled(ir: Function, system: System, i: int, value: Operand) -> Value:
    """A coordinate, with zero in its one form."""
    if system.logarithmic[i]:
        return ir.select(ir.compare("olt", value, ABSENT / 2), ABSENT, value)
    return ir.select(ir.compare("olt", ir.abs(value), _UNDERFLOW), 0.0, value)


def _watch_variable(ir: Function, system: System, i: int, old: Value, new: Operand) -> list[Value]:
    """Keep the variable's last value and its range. Returns the conditions that call for the driver."""
    low, high, ceiling = (row * system.size + i for row in (at.LOW, at.HIGH, at.CEILING))
    ir.store("%series", i * _TERMS, old)
    ir.store("%track", low, ir.smaller(ir.load("%track", low), new))
    ir.store("%track", high, ir.larger(ir.load("%track", high), new))
    is_log = system.logarithmic[i]
    alerts = [ir.compare("uge", new if is_log else ir.abs(new), ir.load("%track", ceiling))]
    if is_log or i in (*system.clipped, *system.harvested):
        zero = ABSENT if is_log else 0.0
        alerts.append(ir.both(ir.compare("ogt", old, zero), ir.compare("ole", new, zero)))
    return alerts
