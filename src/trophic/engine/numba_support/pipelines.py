"""Numba pipelines that optimise and generate code once for each entry.

Left to itself, Numba does both for every routine, together with all that the routine calls, and so again at
each level of the call tree. That would be most of a new user's wait. All this rests on Numba's private
interfaces, and `native.py` does without it if they change.
"""

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.containers import Tuple
from numba.extending import intrinsic

from trophic.engine.numba_support.compiling import jit
from trophic.engine.numba_support.record_types import RecordType
from trophic.engine.numba_support.standalone import ObjectCode

_WORD = ir.IntType(64)
# Words from the end of a Python object's header to these fields of an array. NumPy's C interface fixes them.
_DATA, _SHAPE, _STRIDES = 0, 2, 3


class _RoutineLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Stays LLVM IR, to be linked into entries."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # routines touch no Python object

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        """The entry does it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        # The loops are short and strided, so unrolling and vectorising them would only make more code.
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = False
        passes = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes.getModulePassManager().run(self._final_module, passes)


class _RoutinePipeline(Compiler):  # type: ignore[misc]
    """For code that only compiled code calls."""

    library_class: Any = _RoutineLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _EntryPipeline(_RoutinePipeline):
    """For code that Python calls."""

    library_class = _EntryLibrary


# These routines allocate nothing, so they can do without reference counts on every array they pass.
_LEAN = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
ROUTINE_OPTIONS = _LEAN | {"pipeline_class": _RoutinePipeline}


def ignoring_constants(dispatcher: Any) -> Any:
    """Numba would compile a routine anew for each constant that it is called with."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return dispatcher


def object_code(routine: Any, examples: tuple[Any, ...]) -> ObjectCode:
    """The routine as `standalone.py` calls it, for arguments like the `examples`."""
    kinds = [numba.typeof(example) for example in examples]
    opened = _opener(kinds)
    words = Tuple([types.float64 if isinstance(kind, types.Float) else types.int64 for kind in kinds])
    dispatcher = jit([(words,)], pipeline_class=_EntryPipeline, **_LEAN)(
        lambda words: routine(*opened(words))
    )
    [compiled] = dispatcher.overloads.values()
    library, result = compiled.library, compiled.signature.return_type
    symbols = [*library._final_module.functions, *library._final_module.global_variables]
    needs = tuple(x.name for x in symbols if x.is_declaration and not x.name.startswith("llvm."))
    dtype = None if result == types.none else numba.np.numpy_support.as_dtype(result).str
    return ObjectCode(library._get_compiled_object(), compiled.fndesc.llvm_func_name, needs, dtype)


def _opener(kinds: list[Any]) -> Any:
    """A compiled function from a tuple of words to the arguments that they stand for."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = zip(kinds, signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True)
        return context.make_tuple(
            builder, signature.return_type, [_opened(context, builder, *x) for x in words]
        )

    return intrinsic(lambda typing, words: (Tuple(kinds)(words), emit))


def _opened(context: Any, builder: Any, kind: Any, passed_as: Any, word: Any) -> Any:
    if isinstance(kind, RecordType):
        return builder.inttoptr(word, _WORD.as_pointer())
    if isinstance(kind, types.Array):
        return _array_at(context, builder, kind, word)
    return context.cast(builder, word, passed_as, kind)


def _array_at(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    def read(table: Any, place: int) -> Any:
        return builder.load(builder.gep(builder.inttoptr(table, _WORD.as_pointer()), [_WORD(place)]))

    fields = builder.add(address, _WORD(object.__basicsize__))
    shape, strides = (
        [read(read(fields, at), axis) for axis in range(kind.ndim)] for at in (_SHAPE, _STRIDES)
    )
    element, array = context.get_data_type(kind.dtype), context.make_array(kind)(context, builder)
    data = builder.inttoptr(read(fields, _DATA), element.as_pointer())
    size = context.get_abi_sizeof(element)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()
