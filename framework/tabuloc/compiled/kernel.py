"""Decorators that compile a function with numba, cached on disk and off the clock."""

import contextlib
import functools
import hashlib
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import config, types
from numba.core.caching import FunctionCache, NullCache
from numba.core.registry import CPUDispatcher

from tabuloc import clock

Function = TypeVar("Function", bound=Callable[..., Any])


class _Callbacks(threading.local):
    #: What a Python callback raised, while the compiled frames above it unwind.
    error: BaseException | None = None


callbacks = _Callbacks()


class Kernel(CPUDispatcher):
    """A compiled function that does not allocate and releases the interpreter lock."""

    def __init__(
        self, function: Callable[..., Any], reorder: bool = False, cached: bool = True
    ) -> None:
        options = {
            "nopython": True,
            "nogil": True,
            "error_model": "numpy",
            "fastmath": {"reassoc", "nsz", "nnan", "contract"} if reorder else False,
            "no_cfunc_wrapper": True,
            # Reference counting would cost more than most moves take to evaluate.
            "_nrt": False,
        }
        super().__init__(function, targetoptions=options)
        self.reorder = reorder
        # Without a source file or a writable folder, each process compiles afresh.
        with contextlib.suppress(RuntimeError, OSError):
            self._cache = _DependencyCache(function) if cached else NullCache()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.py_func, self.reorder)

    def compile(self, signature: Any) -> Any:
        # numba would compile one copy for every constant that a caller passes.
        if isinstance(signature, tuple):
            signature = tuple(types.unliteral(argument) for argument in signature)
        with clock.paused():
            return super().compile(signature)

    def call_compiled(self, *arguments: Any) -> Any:
        try:
            return CPUDispatcher.__call__(self, *arguments)
        except StopIteration:
            error, callbacks.error = callbacks.error, None
            if error is None:
                raise
        raise error

    __call__ = call_compiled


class Portable(Kernel):
    """Compiled where a kernel calls it, interpreted where Python does."""

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


def kernel(function: Function) -> Function:
    """Compile a function of states, arrays and numbers. It may not create arrays."""
    return cast(Function, Kernel(function))


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums and minima may be reordered, so that its loops vectorise."""
    return cast(Function, Kernel(function, reorder=True))


def portable(function: Function) -> Function:
    """A function for both kinds of search: compiled in kernels, plain Python elsewhere."""
    return cast(Function, Portable(function))


def is_compiled(function: object) -> bool:
    return isinstance(function, CPUDispatcher)


class _DependencyCache(FunctionCache):
    """numba's cache notices changes in a function's own file only; this one follows callees."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        parts = sorted({*_dependencies(self._py_func, set()), *_bridge_digests()})
        digest = hashlib.sha256(repr((parts, config.BOUNDSCHECK)).encode()).hexdigest()
        return super()._index_key(signature, codegen), digest

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = super().load_overload(signature, context)
        if loaded is None and clock.pauses.on_compile:
            clock.pauses.on_compile()
        return loaded


def _dependencies(function: Any, seen: set[object]) -> Iterator[str]:
    """Digests of the files, and values of the constants, that get compiled into a function."""
    seen.add(function)
    yield _file_digest(function.__code__.co_filename)
    names = function.__code__.co_names
    used = {name: function.__globals__.get(name) for name in names}
    for module in [value for value in used.values() if isinstance(value, type(functools))]:
        used |= {f"{module.__name__}.{name}": vars(module).get(name) for name in names}
    for name, value in used.items():
        if isinstance(value, int | float):
            yield f"{name}={value!r}"
        elif isinstance(value, CPUDispatcher) and value.py_func not in seen:
            yield from _dependencies(value.py_func, seen)


@functools.cache
def _bridge_digests() -> list[str]:
    return [_file_digest(str(path)) for path in Path(__file__).parent.glob("*.py")]


@functools.cache
def _file_digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return path
