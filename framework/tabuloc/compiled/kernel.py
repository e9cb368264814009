"""Decorators that compile a function with numba, cached on disk and off the clock."""

import contextlib
import gc
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import callconv, compiler, typing
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.core.registry import CPUDispatcher
from numba.core.targetconfig import ConfigStack

from tabuloc.base import clock
from tabuloc.compiled.cache import KernelCache
from tabuloc.compiled.dependencies import dependencies
from tabuloc.compiled.diagnosis import diagnose
from tabuloc.compiled.timing import pause_clock_for_numba

Function = TypeVar("Function", bound=Callable[..., Any])


class _Callbacks(threading.local):
    #: What a Python callback raised, while the compiled frames above it unwind.
    error: BaseException | None = None


callbacks = _Callbacks()


class _Arithmetic(callconv.NumpyErrorModel):
    """Floats divide by zero as in NumPy. Whole numbers have no infinity, and raise as in Python."""

    def fp_zero_division(
        self, builder: ir.IRBuilder, exc_args: tuple[str, ...] = (), loc: object = None
    ) -> bool:
        whole = bool(exc_args) and exc_args[0].startswith("integer")
        if whole:
            self.call_conv.return_user_exc(builder, ZeroDivisionError, exc_args, loc)
        return whole


callconv.error_models["tabuloc"] = _Arithmetic
pause_clock_for_numba()


class _Unoptimised(JITCodeLibrary):
    """Code that is only linked into callers, which optimise it once. This halves compile time."""

    def _optimize_functions(self, module: ir.Module) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Kernel(CPUDispatcher):
    """A compiled function that does not allocate and releases the interpreter lock."""

    def __init__(self, function: Any, reorder: bool = False, cached: bool = True) -> None:
        options = {
            "nopython": True,
            "nogil": True,
            "error_model": "tabuloc",
            "fastmath": {"reassoc", "nsz", "nnan", "contract"} if reorder else False,
            "no_cfunc_wrapper": True,
        }
        super().__init__(function, targetoptions=options)
        self.reorder = reorder
        self._callees: dict[tuple[object, ...], compiler.CompileResult] = {}
        # Without a source file or a writable folder, each process compiles afresh.
        with contextlib.suppress(RuntimeError, OSError):
            self._cache = KernelCache(function) if cached else NullCache()

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.py_func, self.reorder)

    def _compile_for_args(self, *arguments: Any, **keywords: Any) -> Any:
        # Before it first compiles or loads, numba spends 10 ms looking for its own plugins.
        with clock.paused():
            return super()._compile_for_args(*arguments, **keywords)

    def compile(self, signature: Any) -> Any:
        # numba makes millions of objects, and collecting among them takes a tenth of its time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            with clock.paused(), global_compiler_lock:
                self._survey()
                return super().compile(signature)
        except (NumbaError, UnsupportedBytecodeError) as error:
            raise diagnose(error, self.py_func) from None
        finally:
            if collecting:
                gc.enable()

    def _survey(self) -> None:
        reached = dependencies(self)
        # Reference counting would cost more than most moves take to evaluate. Callees inherit it,
        # so it is on only where a plain `njit` function may hand out arrays.
        self.targetoptions["_nrt"] = any(
            is_compiled(each) and not isinstance(each, Kernel) for each in reached
        )
        if isinstance(self._cache, KernelCache):
            self._cache.depend_on(reached)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Type a call from another kernel, compiling no further than that kernel needs."""
        python_signature, arguments = self._compiler.fold_argument_types(arguments, keywords)
        # numba would compile one copy for every constant that a caller passes.
        general = tuple(map(types.unliteral, arguments))
        key = _caller_counts_references(), *general
        if key not in self._callees:
            self._callees[key] = self._compile_callee(general)
        name = self.py_func.__name__
        template = typing.make_concrete_template(name, name, [self._callees[key].signature])
        return template, python_signature, arguments, {}

    def get_overload(self, arguments: Any) -> Any:
        return self._callees[_caller_counts_references(), *arguments].fndesc

    def _compile_callee(self, arguments: tuple[types.Type, ...]) -> compiler.CompileResult:
        flags = compiler.Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.nrt = _caller_counts_references()
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Unoptimised(self.targetctx.codegen(), self.py_func.__name__)
        with global_compiler_lock, self._compiling_counter:
            callee = compiler.compile_extra(
                self.typingctx, self.targetctx, self.py_func, arguments, None, flags, {}, library
            )
        self.targetctx.insert_user_function(callee.fndesc, callee.fndesc, [library])
        return callee

    def call_compiled(self, *arguments: Any) -> Any:
        try:
            return CPUDispatcher.__call__(self, *arguments)
        except StopIteration:
            error, callbacks.error = callbacks.error, None
            if error is None:
                raise
        raise error

    __call__ = call_compiled


def _caller_counts_references() -> bool:
    flags = ConfigStack.top_or_none()
    return flags is not None and bool(flags.nrt)


class Portable(Kernel):
    """Compiled where a kernel calls it, interpreted where Python does."""

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


def kernel(function: Function, *, cached: bool = True) -> Function:
    """Compile a function of states, arrays and numbers. It may not create arrays.

    Args:
        function: The function, in the Python that numba compiles.
        cached: Whether its code is kept on disk.

    Returns:
        The kernel. Python and other kernels can both call it.
    """
    return cast(Function, Kernel(function, cached=cached))


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums and minima may be reordered, so that its loops vectorise.

    Args:
        function: The function to compile.

    Returns:
        The kernel.
    """
    return cast(Function, Kernel(function, reorder=True))


def portable(function: Function) -> Function:
    """Mark a function for both kinds of search: compiled in kernels, and plain Python elsewhere.

    Args:
        function: The function, in the Python that numba compiles.

    Returns:
        A function that serves both.
    """
    return cast(Function, Portable(function))


def is_compiled(function: object) -> bool:
    """Tell a kernel from plain Python.

    Args:
        function: Any function.

    Returns:
        Whether compiled code can call it directly.
    """
    return isinstance(function, CPUDispatcher)
