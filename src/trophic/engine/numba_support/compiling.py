"""What both builds need from Numba, through its public interfaces."""

from functools import partial
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, typeof_impl

jit = partial(numba.njit, nogil=True, error_model="numpy")


def recognise(stand_in: Any) -> None:
    """Let compiled code call the objects of a class, as the function that their `built` gives."""
    typeof_impl.register(stand_in)(lambda value, _context: numba.typeof(value.built()))


def _call_with_pointers(typing: Any, address: Any, pointers: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = ir.DoubleType().as_pointer()
        words = [builder.extract_value(values[1], place) for place in range(len(pointers))]
        kind = ir.FunctionType(ir.IntType(64), [pointer] * len(words))
        kernel = builder.inttoptr(values[0], kind.as_pointer())
        return builder.call(kernel, [builder.inttoptr(word, pointer) for word in words])

    return numba.int64(address, pointers), emit


kernel_call = intrinsic(_call_with_pointers)
