"""Writes LLVM's intermediate representation (IR) as text, for arithmetic on vectors of doubles.

Each method appends an instruction and returns the name of its result, so the code that writes a kernel reads
like the arithmetic that the kernel does. Each lane of a vector holds one parameter point.
"""

import struct
from collections.abc import Iterable
from functools import reduce

Value = str
Operand = Value | float

_LONGEST_OPTIMISED = 6000  # lines; the time to schedule instructions grows faster than their number
_LONGEST_BLOCK = 500  # lines; even unoptimised, that holds within one block


class Function:
    """One function being written.

    A product may fuse with a sum; nothing is reordered, and lanes never interact.
    """

    def __init__(self, header: str, width: int, declarations: set[str]) -> None:
        self.width = width
        self.vector = f"<{width} x double>"
        self.integers = f"<{width} x i64>"
        self.mask = f"<{width} x i1>"
        self.declarations = declarations
        self._header, self._lines = header, list[str]()

    def text(self, large_model: bool) -> str:
        # LLVM would spill registers to an unaligned stack, where each one straddles two cache lines.
        attributes = 'nounwind alignstack(64) "stackrealign"'
        lines = list(self._lines)
        if large_model and len(lines) > _LONGEST_OPTIMISED:
            attributes += " noinline optnone"
            for place in range(_LONGEST_BLOCK, len(lines), _LONGEST_BLOCK):
                lines[place] = f"br label %block{place}\nblock{place}:\n{lines[place]}"
        return "\n".join([f"define {self._header} {attributes} {{", *lines, "}"])

    def write(self, line: str) -> None:
        self._lines.append(line)

    def let(self, instruction: str) -> Value:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    @staticmethod
    def value(a: Operand) -> Value:
        return a if isinstance(a, str) else f"splat (double 0x{struct.pack('>d', a).hex()})"

    def _binary(self, op: str, a: Operand, b: Operand) -> Value:
        return self.let(f"{op} {self.vector} {self.value(a)}, {self.value(b)}")

    def add(self, a: Operand, b: Operand) -> Value:
        return self._binary("fadd contract", a, b)

    def sub(self, a: Operand, b: Operand) -> Value:
        return self._binary("fsub contract", a, b)

    def mul(self, a: Operand, b: Operand) -> Value:
        if self.value(b) == self.value(1.0):
            return self.value(a)
        return self._binary("fmul contract", a, b)

    def div(self, a: Operand, b: Operand) -> Value:
        return self._binary("fdiv", a, b)

    def neg(self, a: Operand) -> Value:
        return self.let(f"fneg {self.vector} {self.value(a)}")

    def compare(self, predicate: str, a: Operand, b: Operand) -> Value:
        return self._binary(f"fcmp {predicate}", a, b)

    def select(self, condition: Value, a: Operand, b: Operand) -> Value:
        vector = self.vector
        return self.let(f"select {self.mask} {condition}, {vector} {self.value(a)}, {vector} {self.value(b)}")

    def larger(self, a: Operand, b: Operand) -> Value:
        """The larger one; `a` if either is NaN."""
        return self.select(self.compare("ogt", b, a), b, a)

    def smaller(self, a: Operand, b: Operand) -> Value:
        return self.select(self.compare("olt", b, a), b, a)

    def any_of(self, conditions: Iterable[Value]) -> Value:
        return reduce(lambda a, b: self.let(f"or {self.mask} {a}, {b}"), conditions)

    def both(self, a: Value, b: Value) -> Value:
        return self.let(f"and {self.mask} {a}, {b}")

    def intrinsic(self, name: str, *operands: Operand) -> Value:
        callee = f"{self.vector} @llvm.{name}.v{self.width}f64"
        self.declarations.add(f"declare {callee}({', '.join([self.vector] * len(operands))})")
        return self.let(f"call {callee}({', '.join(f'{self.vector} {self.value(a)}' for a in operands)})")

    def fma(self, a: Operand, b: Operand, c: Operand) -> Value:
        return self.intrinsic("fmuladd", a, b, c)

    def abs(self, a: Operand) -> Value:
        return self.intrinsic("fabs", a)

    def library(self, name: str, *operands: Value) -> Value:
        """A function of the C library, called lane by lane."""
        self.declarations.add(f"declare double @{name}({', '.join(['double'] * len(operands))})")
        result = "poison"
        for lane in range(self.width):
            scalars = [self.let(f"extractelement {self.vector} {a}, i32 {lane}") for a in operands]
            scalar = self.let(f"call double @{name}({', '.join(f'double {a}' for a in scalars)})")
            result = self.let(f"insertelement {self.vector} {result}, double {scalar}, i32 {lane}")
        return result

    def bits(self, a: Value) -> Value:
        return self.let(f"bitcast {self.vector} {a} to {self.integers}")

    def from_bits(self, a: Value) -> Value:
        return self.let(f"bitcast {self.integers} {a} to {self.vector}")

    def integer(self, op: str, a: Value, b: Value | int) -> Value:
        return self.let(f"{op} {self.integers} {a}, {b if isinstance(b, str) else f'splat (i64 {b})'}")

    def address(self, array: Value, row: int) -> Value:
        return self.let(f"getelementptr {self.vector}, ptr {array}, i64 {row}")

    def load(self, array: Value, row: int) -> Value:
        return self.let(f"load {self.vector}, ptr {self.address(array, row)}, align 8")

    def broadcast(self, array: Value, place: int) -> Value:
        """One entry of an array without lanes, in every lane."""
        scalar = self.let(f"load double, ptr {self.let(f'getelementptr double, ptr {array}, i64 {place}')}")
        lone = self.let(f"insertelement {self.vector} poison, double {scalar}, i32 0")
        everywhere = f"<{self.width} x i32> zeroinitializer"
        return self.let(f"shufflevector {self.vector} {lone}, {self.vector} poison, {everywhere}")

    def store(self, array: Value, row: int, a: Operand) -> None:
        self.write(f"store {self.vector} {self.value(a)}, ptr {self.address(array, row)}, align 8")
