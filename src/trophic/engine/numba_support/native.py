"""How this package uses Numba: model-independent code, compiled once, that calls kernels by address.

An `entry` is for Python to call, and a `routine` for compiled code. They can be built in two ways, with the
same results. The tuned build is quick to compile and to run, but rests on Numba's private interfaces. If it
fails, as it may with a later Numba, the plain build takes over, which uses only the public ones.
Once the tuned build is in the cache, it runs without Numba. So nothing here imports that before it compiles.
"""

import threading
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from trophic.engine.numba_support.entry_cache import EntryCache
from trophic.engine.numba_support.records import PackedRecord
from trophic.engine.numba_support.standalone import ObjectCode, loaded, signature_of

F = TypeVar("F", bound=Callable[..., Any])

_COMPILING = threading.RLock()


class PlainBuild:
    """Numba as its manual describes it. Records go in as the named tuples that they are."""

    def routine(self, function: Callable[..., Any], inline: bool) -> Any:
        return _compiler()(function)

    def entry(self, function: Callable[..., Any], arguments: tuple[Any, ...], kept: EntryCache) -> Any:
        import numba

        signature = tuple(map(numba.typeof, _unpacked(arguments)))
        compiled = kept.through_numba(lambda cached: _compiler()([signature], cache=cached)(function))
        return lambda *arguments: compiled(*_unpacked(arguments))


class TunedBuild:
    """Our own pipelines, and records by address. They are imported late, since that too may fail."""

    def routine(self, function: Callable[..., Any], inline: bool) -> Any:
        from trophic.engine.numba_support.pipelines import ROUTINE_OPTIONS, ignoring_constants

        return ignoring_constants(_compiler()(forceinline=inline, **ROUTINE_OPTIONS)(function))

    def entry(self, function: Callable[..., Any], arguments: tuple[Any, ...], kept: EntryCache) -> Any:
        signature = signature_of(arguments)
        if stored := kept.read().get(signature):
            return loaded(ObjectCode(*stored), arguments)
        from trophic.engine.numba_support.pipelines import object_code

        compiled = object_code(self.routine(function, inline=True), arguments)
        ready = loaded(compiled, arguments)
        kept.write(kept.read() | {signature: tuple(compiled)})
        return ready


Build = PlainBuild | TunedBuild
PLAIN, TUNED = PlainBuild(), TunedBuild()


def _unpacked(arguments: tuple[Any, ...]) -> list[Any]:
    return [argument.record if isinstance(argument, PackedRecord) else argument for argument in arguments]


@cache
def _compiler() -> Any:
    from trophic.engine.numba_support.compiling import jit, recognise

    recognise(_Deferred)
    return jit


class _Deferred:
    """To Numba this is the function that `make` gives, for the build of whichever entry is being compiled."""

    build: ClassVar[Build] = TUNED

    def __init__(self, make: Callable[[Build], Any]) -> None:
        self._make = cache(make)

    def built(self) -> Any:
        return self._make(self.build)


class EntryPoint:
    """A function that is compiled, or read from the cache, when it first meets each kind of arguments."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        # Named now, after the sources as they were imported, since they may be edited or upgraded meanwhile.
        self._caches = {build: EntryCache(function, type(build).__name__) for build in (TUNED, PLAIN)}
        self._compiled: dict[tuple[Any, ...], Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        kinds = _kinds(arguments)
        if (compiled := self._compiled.get(kinds)) is None:
            with _COMPILING:
                compiled = self._compiled[kinds] = self._compiled.get(kinds) or self._best_build(arguments)
        return compiled(*arguments)

    def built(self, build: Build, arguments: tuple[Any, ...]) -> Any:
        """The function in one build, for arguments of the same kinds as these."""
        with _COMPILING:
            _Deferred.build = build
            return build.entry(self.function, arguments, self._caches[build])

    def is_cached(self) -> bool:
        return bool(self._compiled) or any(kept.exists() for kept in self._caches.values())

    def _best_build(self, arguments: tuple[Any, ...]) -> Any:
        try:
            return self.built(TUNED, arguments)
        except Exception:  # A change inside Numba can show as any error. One of ours comes again below.
            compiled = self.built(PLAIN, arguments)
        _warn_once()
        return compiled


@cache
def _warn_once() -> None:
    import numba

    message = (
        f"trophic is not tuned for Numba {numba.__version__}. It gives the same results, but more slowly, "
        "and its first run takes minutes. Upgrade trophic, or install an earlier Numba."
    )
    warnings.warn(message, stacklevel=1)


def _kinds(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """All that the arguments' Numba types depend on, which is much quicker to find than the types."""
    kinds: list[Any] = []
    for x in arguments:
        if isinstance(x, np.ndarray):
            kinds += x.dtype, x.ndim, x.flags.num
        else:
            kinds.append(type(x.record if type(x) is PackedRecord else x))
    return tuple(kinds)


def routine(function: F) -> F:
    """Compiled code for other compiled code to call."""
    return cast(F, _Deferred(lambda build: build.routine(function, inline=False)))


def inlined(function: F) -> F:
    """A routine on the hot path, where a call would cost more than its work."""
    return cast(F, _Deferred(lambda build: build.routine(function, inline=True)))


def entry(function: F) -> F:
    """Compiled code for Python to call with arrays, numbers and records. It is kept on disk between runs."""
    return cast(F, EntryPoint(function))


def is_cached(function: Any) -> bool:
    """Whether an entry is in memory, or on disk for this source and this CPU."""
    return cast(EntryPoint, function).is_cached()


def _kernel_call(build: Build) -> Any:
    from trophic.engine.numba_support.compiling import kernel_call

    return build.routine(lambda address, pointers: kernel_call(address, pointers), inline=True)


_call = cast(Callable[..., int], _Deferred(_kernel_call))


@inlined
def call_kernel(address: int, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> int:
    """Call the machine code at an address with the data of six arrays."""
    return _call(
        address, (a.ctypes.data, b.ctypes.data, c.ctypes.data, d.ctypes.data, e.ctypes.data, f.ctypes.data)
    )


@inlined
def address_of(array: Any, place: int) -> int:
    """That of an entry in an array of doubles, counted through all its axes."""
    return int(np.int64(array.ctypes.data) + 8 * place)


@inlined
def call_kernel_at(address: int, a: int, b: int, c: int, d: int, e: int, f: int) -> int:
    """The same as `call_kernel`, with six results of `address_of`."""
    return _call(address, (a, b, c, d, e, f))
