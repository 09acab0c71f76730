"""Compiles a kernel's LLVM text to machine code for this CPU with llvmlite, or loads it from the cache."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from trophic.engine.codegen import kernel_cache

_COMPILING = threading.RLock()


@dataclass(frozen=True)
class Compiled:
    """A function's address, and the engine that keeps its code in memory."""

    address: int
    owner: Any


@cache
def host() -> tuple[str, str, str]:
    """The system, the CPU and its features: all that machine code depends on."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some ARM systems do not tell
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def lane_count() -> int:
    """One AVX-512 register of doubles; elsewhere four, which narrower units take in halves."""
    return 8 if "+avx512f" in host()[2].split(",") else 4


def _target_machine() -> Any:
    triple, cpu, features = host()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        cpu, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True
    )


@cache
def _context() -> Any:
    """Not LLVM's global one, which Numba may be using on another thread.

    It is kept for good: the garbage collector might otherwise free it before an engine that needs it.
    """
    return llvm.create_context()


def _parse(text: str) -> Any:
    module = llvm.parse_assembly(text, context=_context())
    module.triple = host()[0]
    return module


def compile_kernel(text: str) -> Compiled:
    """The function `@kernel` of an LLVM module, from the cache if it has been compiled before."""
    with _COMPILING:
        key = kernel_cache.key(text, *host(), str(llvm.llvm_version_info))
        code = kernel_cache.read(key)
        if code is None:
            machine, module = _target_machine(), _parse(text)
            module.data_layout = str(machine.target_data)
            code = machine.emit_object(module)
            kernel_cache.write(key, code)
        return load_object(code, "kernel")


def load_object(code: bytes, name: str) -> Compiled:
    """A function of an object file for this CPU."""
    with _COMPILING:
        engine = _new_engine()
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return Compiled(engine.get_function_address(name), engine)


def is_linkable(symbols: Iterable[str]) -> bool:
    """Whether this process has them all. LLVM would end it on loading code that needs one more."""
    with _COMPILING, _new_engine():  # LLVM looks into the process only once it has made an engine.
        return all(map(llvm.address_of_symbol, symbols))


def _new_engine() -> Any:
    return llvm.create_mcjit_compiler(_parse(""), _target_machine())
