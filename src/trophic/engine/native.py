"""How this package uses Numba: model-independent code, compiled once, that calls kernels by address."""

import hashlib
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from trophic.engine.pipelines import EntryPipeline, RoutinePipeline
from trophic.engine.records import data_pointer

F = TypeVar("F", bound=Callable[..., Any])

_DECORATED = re.compile(rb"^@(routine|inlined|entry)", re.MULTILINE)
# These routines allocate nothing, so they can do without reference counts on every array they pass.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_ROUTINE = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": RoutinePipeline}


def _once(dispatcher: Any) -> Any:
    """Numba would compile a routine anew for each constant that it is called with."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return dispatcher


def routine(function: F) -> F:
    """Compiled code for other compiled code to call."""
    return cast(F, _once(numba.njit(**_ROUTINE)(function)))


def inlined(function: F) -> F:
    """A routine on the hot path, where a call would cost more than its work."""
    return cast(F, _once(numba.njit(forceinline=True, **_ROUTINE)(function)))


def entry(function: F) -> F:
    """Compiled code for Python to call, kept on disk between runs.

    Numba notices a change only in the entry's own file. Its cache is named after the function, so the
    name is made to follow all the compiled sources beside it.
    """
    sources = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
    texts = [text for path in sources if _DECORATED.search(text := path.read_bytes())]
    texts += [
        Path(__file__).with_name(name).read_bytes()
        for name in ("layout.py", "records.py", "native.py", "pipelines.py")
    ]
    function.__qualname__ += "_" + hashlib.sha256(b"".join(texts)).hexdigest()[:12]
    return cast(F, numba.njit(cache=True, pipeline_class=EntryPipeline, **_OPTIONS)(function))


def is_cached(function: Any) -> bool:
    """Whether an entry is in memory, or on disk for this source, this Numba and this CPU."""
    if function.signatures:
        return True
    machine = function.targetctx.codegen().magic_tuple()
    return any(key[1] == machine for key in function._cache._cache_file._load_index())


def _call_kernel(typing: Any, address: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arrays = zip(signature.args[1:], values[1:], strict=True)
        pointers = [data_pointer(context, builder, kind, value) for kind, value in arrays]
        kind = ir.FunctionType(ir.IntType(64), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), pointers)

    return numba.int64(address, a, b, c, d, e, f), emit


call_kernel: Callable[..., int] = intrinsic(_call_kernel)
