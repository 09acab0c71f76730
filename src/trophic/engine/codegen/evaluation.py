"""Writes the code that evaluates nodes of a graph once, for kernels that need values and no series."""

from collections.abc import Mapping, Sequence

from trophic.engine.codegen import elementary
from trophic.engine.codegen.expansion import Unrolled
from trophic.engine.codegen.graph import Graph, Node
from trophic.engine.codegen.ir import Function, Operand, Value

_QUOTIENT_ROUNDING = 2.0**-51  # of t/n, which is taken as t*(1/n) and may fall just short of a whole number
_ONE_HALF = Node("number", (), 0.5)


def evaluate_nodes(
    ir: Function, graph: Graph, inputs: Mapping[int, Value], outputs: Sequence[int]
) -> list[Operand]:
    """Logarithms and square roots are vector code here, where a library call would outweigh all the rest."""
    terms, nodes = Unrolled(ir, graph), graph.needed(outputs, series=False)
    terms.seed(inputs, nodes)
    for node in nodes:
        op, operands, detail = graph.nodes[node]
        argument = terms.get(operands[0], 0) if operands else None
        if argument and (op, detail) == ("call", "log"):
            terms.put(node, 0, elementary.log(ir, argument))
        elif argument and (op, detail) == ("call", "pow") and graph.nodes[operands[2]] == _ONE_HALF:
            terms.put(node, 0, ir.intrinsic("sqrt", argument))
        elif argument and op == "floor":
            terms.put(node, 0, ir.intrinsic("floor", ir.fma(ir.abs(argument), _QUOTIENT_ROUNDING, argument)))
        else:
            terms.compute([node], 0)
    return [terms.get(node, 0) or 0.0 for node in outputs]
