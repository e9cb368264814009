"""Short errors that point at a line of the researcher's own code."""

import contextlib
import inspect
import linecache
import site
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

from tabuloc.base.errors import InfeasibleError, PluginError

#: The line at fault lies in none of these packages.
_LIBRARIES = ("tabuloc", "tabuloc_plugins", "tabuloc_problems", "numpy", "attr", "contextlib")
_INSTALLED = (
    *{sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")},
    *site.getsitepackages(),
)


def located(message: str, path: str, line: int) -> str:
    code = linecache.getline(path, line).strip()
    return f"{Path(path).name}, line {line}: {message}" + (f"\n    {code}" if code else "")


def at_users_line(message: str, error: BaseException | None = None) -> str:
    return users_line(error)(message)


def users_line(error: BaseException | None = None) -> Callable[[str], str]:
    """Puts a message at the innermost line outside tabuloc: of the error, or of this call."""
    frames = [*traceback.walk_tb(error.__traceback__)][::-1] if error else []
    outside = []
    for frame, line in frames or traceback.walk_stack(inspect.currentframe()):
        path = frame.f_code.co_filename
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in _LIBRARIES and not path.startswith("<attrs"):
            outside.append((path, line))
            if not error:
                break
    if error:
        # A library such as SciPy may lie below the researcher's line, unless that is installed too.
        outside = [each for each in outside if not each[0].startswith(_INSTALLED)] or outside[-1:]
    return lambda message: located(message, *outside[0]) if outside else message


def at_definition(message: str, function: Callable[..., object]) -> str:
    code = getattr(function, "__code__", None)
    return located(message, code.co_filename, code.co_firstlineno) if code else message


def mistake(message: str) -> PluginError:
    return PluginError(at_users_line(message))


@contextlib.contextmanager
def pointing_at_mistakes(*passed: type[Exception]) -> Iterator[None]:
    """Turn what the researcher's code raises into one short error, but for those `passed`."""
    try:
        yield
    except Exception as error:
        if isinstance(error, (PluginError, InfeasibleError, MemoryError, *passed)):
            raise
        name = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
        raise PluginError(at_users_line(f"{name}{error}".strip(), error)) from None
