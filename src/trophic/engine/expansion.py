"""Taylor series of a whole graph: unrolled in registers when it is small, on a tape when it is large."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from trophic.engine.graph import Graph, Node
from trophic.engine.ir import Function, Value
from trophic.engine.recurrences import Series, Term, coefficient

LARGEST_UNROLLED = 320
"""Nodes. LLVM's time on one long block grows faster than the block does."""


class Equation(NamedTuple):
    """The node `state` changes at the node `rate`, and is wanted up to the power `order`."""

    state: int
    rate: int
    order: int


class Unrolled:
    """Every coefficient is a value of its own, and those known to be zero cost nothing."""

    def __init__(self, ir: Function, graph: Graph) -> None:
        self.ir, self.graph = ir, graph
        self.helpers: dict[object, Function] = {}
        self._terms: dict[tuple[int, int], Term] = {}
        self._rates: dict[tuple[int, int], Value] = {}

    def get(self, node: int, k: int) -> Term:
        # A logarithm's own terms are wanted only at the end; made sooner, they would crowd the registers.
        if rate := self._rates.pop((node, k), None):
            self.put(node, k, self.ir.mul(rate, 1 / k))
        return self._terms.get((node, k))

    def put(self, node: int, k: int, term: Term) -> None:
        self._terms[node, k] = term

    def compute(self, nodes: Sequence[int], k: int) -> None:
        for node in nodes:
            described = self.graph.nodes[node]
            if described.operands and (node, k) not in self._terms:
                operands = [partial(self.get, operand) for operand in described.operands]
                partner = partial(self.get, self.graph.slopes.get(node, node))
                self.put(node, k, coefficient(self.ir, described, k, operands, partner))

    def expand(self, start: Mapping[int, Value], equations: Sequence[Equation], also: Sequence[int]) -> None:
        """Expand the solution from `start`, the inputs' values, and along with it the nodes in `also`."""
        graph, highest = self.graph, max(equation.order for equation in equations)
        self.seed(start, graph.needed([*also, *(e.rate for e in equations)], series=True))
        ramps = {node.operands[0]: i for i, node in enumerate(graph.nodes) if node.op == "ramp"}
        for k in range(highest):
            self.put(graph.time, k + 1, None if k else self.ir.value(1.0))
            active = [equation for equation in equations if equation.order > k]
            outputs = [*also, *(equation.rate for equation in active)]
            self.compute(graph.moving(outputs) if k else graph.needed(outputs, series=True), k)
            for state, rate, _ in active:
                self._integrate(state, ramps.get(state), k + 1, self.get(rate, k))

    def seed(self, start: Mapping[int, Value], nodes: Sequence[int]) -> None:
        for node in nodes:
            op, _, detail = self.graph.nodes[node]
            if op == "number":
                self.put(node, 0, self.ir.value(float(detail)) if detail else None)
        for node, value in start.items():
            self.put(node, 0, value)

    def _integrate(self, state: int, ramp: int | None, k: int, rate: Term) -> None:
        if rate:
            self._rates[state, k] = rate
        if ramp is not None:
            self.put(ramp, k, rate)


class Taped(Unrolled):
    """Coefficients live in memory, and one routine for each kind of node serves all nodes of that kind."""

    def __init__(self, ir: Function, graph: Graph, tape: Value, terms: int) -> None:
        super().__init__(ir, graph)
        self.tape, self.terms = tape, terms

    def get(self, node: int, k: int) -> Term:
        return None if k and self.graph.flat[node] else self.ir.load(self.tape, node * self.terms + k)

    def put(self, node: int, k: int, term: Term) -> None:
        self.ir.store(self.tape, node * self.terms + k, term or 0.0)

    def _integrate(self, state: int, ramp: int | None, k: int, rate: Term) -> None:
        self.put(state, k, rate and self.ir.mul(rate, 1 / k))

    def compute(self, nodes: Sequence[int], k: int) -> None:
        key = tuple(nodes)
        if key not in self.helpers:
            routines = {node: self._routine(node) for node in nodes if self.graph.nodes[node].operands}
            sweep = self._helper(key, "ptr %tape, i32 %k")
            for node, name in routines.items():
                series = [node, self.graph.slopes.get(node, node), *self.graph.nodes[node].operands]
                pointers = "".join(f", ptr {sweep.address('%tape', x * self.terms)}" for x in series)
                sweep.write(f"call void {name}(i32 %k{pointers})")
            sweep.write("ret void")
        self.ir.write(f"call void {self._name(key)}(ptr {self.tape}, i32 {k})")

    def _routine(self, node: int) -> str:
        op, operands, detail = self.graph.nodes[node]
        flat = tuple(self.graph.flat[x] for x in (node, self.graph.slopes.get(node, node), *operands))
        key = (op, detail, flat)
        if key not in self.helpers:
            ir = self._helper(key, "i32 %k" + "".join(f", ptr %s{i}" for i in range(len(flat))))
            _write_routine(ir, Node(op, operands, detail), flat, 1 if flat[0] else self.terms - 1)
        return self._name(key)

    def _name(self, key: object) -> str:
        return f"@helper{list(self.helpers).index(key)}"

    def _helper(self, key: object, arguments: str) -> Function:
        header = f"internal void @helper{len(self.helpers)}({arguments})"
        self.helpers[key] = Function(header, self.ir.width, self.ir.declarations)
        return self.helpers[key]


def _write_routine(ir: Function, node: Node, flat: Sequence[bool], orders: int) -> None:
    """The arguments are the order, then the series of the node, of its partner and of its operands."""

    def series(place: int) -> Series:
        return lambda k: None if k and flat[place] else ir.load(f"%s{place}", k)

    _, partner, *operands = map(series, range(len(flat)))
    ir.write(f"switch i32 %k, label %k0 [{' '.join(f'i32 {k}, label %k{k}' for k in range(1, orders))}]")
    for k in range(orders):
        ir.write(f"k{k}:")
        ir.store("%s0", k, coefficient(ir, node, k, operands, partner) or 0.0)
        ir.write("ret void")
