"""How this package uses Numba: model-independent code, compiled once, that calls kernels by address."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# These routines allocate nothing, so they can do without reference counts on every array they pass.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def routine(function: F) -> F:
    """Compiled code for other compiled code to call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A routine on the hot path, where passing a tuple of arrays would cost more than its work."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compiled code for Python to call, kept on disk between runs.

    Numba notices a change only in the entry's own file. Its cache is named after the function, so the
    name is made to follow all the compiled sources beside it.
    """
    sources = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
    texts = [text for path in sources if b"engine.native" in (text := path.read_bytes()) or path.stem == "layout"]
    function.__qualname__ += "_" + hashlib.sha256(b"".join(texts)).hexdigest()[:12]
    return cast(F, numba.njit(cache=True, **_OPTIONS)(function))


def _call_kernel(typing: Any, address: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arrays = zip(signature.args[1:], values[1:], strict=True)
        pointers = [context.make_array(kind)(context, builder, value).data for kind, value in arrays]
        kind = ir.FunctionType(ir.IntType(64), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), pointers)

    return numba.int64(address, a, b, c, d, e, f), emit


call_kernel: Callable[..., int] = intrinsic(_call_kernel)
