"""Writes the kernels that draw random numbers, for every lane at once.

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011). It has no state: four random words are a
function of a key and a counter. The key holds the seed, and the counter the path's number and the place in
time. So a path is the same in any lane, on any thread and on any worker.

Both kernels read a `ticket` of integers, whose entries are named here, and a row of the paths' numbers.
"""

import math

from trophic.engine.codegen.elementary import polynomial
from trophic.engine.codegen.ir import Function, Value
from trophic.engine.codegen.source import HEADER, module_text

SEED, STREAM, CELL, NODE, PIECE = range(5)
TICKET_SIZE = 5

# A stretch of a Wiener process is kept as a binary heap: row 1 is its whole increment, rows 2 and 3 are those
# of its halves, and so on down to the eighths in rows 8 to 15.
HEAP_ROWS, EIGHTHS = 16, 8

# Entries of the `shares` that steer a split.
KEPT, SPREAD, ROOT_LENGTH = range(3)

_MULTIPLIERS, _KEY_STEPS, _ROUNDS = (0xD2511F53, 0xCD9E8D57), (0x9E3779B9, 0xBB67AE85), 10
_WORD = 2**32 - 1
_TWO_52_BITS = (1023 + 52) << 52  # with a word in the low bits, this double is 2^52 plus that word
# Terms of series that are right to 1e-9, which is as fine as a word of 32 bits resolves.
_LOG_TERMS, _SINE_TERMS, _COSINE_TERMS = 6, 7, 8


def split_source(width: int) -> str:
    """The kernel that splits off a stretch of a Wiener process, and fills its `heap` (Lévy's construction).

    The stretch's increment is KEPT times that in `rest`, plus SPREAD times a normal variate: a Brownian
    bridge. It is taken out of `rest`. ROOT_LENGTH is the square root of the stretch's length.
    """
    ir = Function(HEADER.format("ticket", "paths", "shares", "rest", "heap", "spare"), width, set())
    words = _eight_words(ir)
    normals = [z for pair in zip(words[::2], words[1::2], strict=True) for z in _box_muller(ir, *pair)]
    kept, spread, root_length = (ir.broadcast("%shares", place) for place in (KEPT, SPREAD, ROOT_LENGTH))
    rest = ir.load("%rest", 0)
    heap = {1: ir.fma(kept, rest, ir.mul(spread, normals[0]))}
    ir.store("%rest", 0, ir.sub(rest, heap[1]))
    for node in range(1, EIGHTHS):
        swing = ir.mul(normals[node], ir.mul(root_length, 0.5 / math.sqrt(2 ** (node.bit_length() - 1))))
        heap[2 * node] = ir.fma(heap[node], 0.5, swing)
        heap[2 * node + 1] = ir.sub(heap[node], heap[2 * node])
    for node, increment in heap.items():
        ir.store("%heap", node, increment)
    ir.write("ret i64 0")
    return module_text(ir, large=False)


def uniform_source(width: int) -> str:
    """The kernel that writes eight rows of variates that are uniform between 0 and 1, and never either."""
    ir = Function(HEADER.format("ticket", "paths", "out", "a", "b", "c"), width, set())
    for row, word in enumerate(_eight_words(ir)):
        ir.store("%out", row, _uniform(ir, word))
    ir.write("ret i64 0")
    return module_text(ir, large=False)


def _eight_words(ir: Function) -> list[Value]:
    seed, stream, cell, node, piece = (ir.bits(ir.broadcast("%ticket", i)) for i in range(TICKET_SIZE))
    path, even = ir.bits(ir.load("%paths", 0)), ir.integer("shl", piece, 1)
    return [
        word
        for half in (even, ir.integer("or", even, 1))
        for word in philox(ir, [node, cell, path, half], [seed, stream])
    ]


def philox(ir: Function, counter: list[Value], key: list[Value]) -> list[Value]:
    """Each word is the low half of a 64-bit integer, whose high half means nothing."""
    for _ in range(_ROUNDS):
        first, second = (
            ir.integer("mul", ir.integer("and", word, _WORD), multiplier)
            for word, multiplier in zip(counter[::2], _MULTIPLIERS, strict=True)
        )
        mixed = [
            ir.integer("xor", ir.integer("xor", ir.integer("lshr", product, 32), word), part)
            for product, word, part in zip((second, first), counter[1::2], key, strict=True)
        ]
        counter = [mixed[0], second, mixed[1], first]
        key = [ir.integer("add", part, step) for part, step in zip(key, _KEY_STEPS, strict=True)]
    return counter


def _as_number(ir: Function, word: Value, mask: int = _WORD) -> Value:
    """The masked word plus a half."""
    return ir.sub(ir.from_bits(ir.integer("or", ir.integer("and", word, mask), _TWO_52_BITS)), 2.0**52 - 0.5)


def _uniform(ir: Function, word: Value) -> Value:
    return ir.mul(_as_number(ir, word), 2.0**-32)


def _box_muller(ir: Function, first: Value, second: Value) -> tuple[Value, Value]:
    """Two independent normal variates. The angle covers half a turn, and one more bit picks the half."""
    radius = ir.intrinsic("sqrt", _minus_twice_log(ir, _uniform(ir, first)))
    sign = ir.integer("shl", ir.integer("lshr", second, 31), 63)
    radius = ir.from_bits(ir.integer("xor", ir.bits(radius), sign))
    angle = ir.fma(_as_number(ir, second, _WORD >> 1), math.pi * 2.0**-31, -math.pi / 2)
    square = ir.mul(angle, angle)
    sine = polynomial(ir, [(-1) ** k / math.factorial(2 * k + 1) for k in range(_SINE_TERMS)], square)
    cosine = polynomial(ir, [(-1) ** k / math.factorial(2 * k) for k in range(_COSINE_TERMS)], square)
    return ir.mul(ir.mul(radius, angle), sine), ir.mul(radius, cosine)


def _minus_twice_log(ir: Function, x: Value) -> Value:
    """As `elementary.log`, but with fewer digits, and only for an ordinary number below 1."""
    halvings = ir.integer("lshr", ir.integer("sub", ir.bits(ir.value(math.sqrt(2))), ir.bits(x)), 52)
    near_one = ir.from_bits(ir.integer("add", ir.bits(x), ir.integer("shl", halvings, 52)))
    count = ir.sub(ir.from_bits(ir.integer("or", halvings, _TWO_52_BITS)), 2.0**52)
    ratio = ir.div(ir.sub(1.0, near_one), ir.add(1.0, near_one))
    series = polynomial(ir, [4 / (2 * k + 1) for k in range(_LOG_TERMS)], ir.mul(ratio, ratio))
    return ir.fma(count, 2 * math.log(2), ir.mul(ratio, series))
