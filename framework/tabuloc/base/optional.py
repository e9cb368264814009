"""Libraries that tabuloc works with, but does not need."""

import importlib
import sys
from typing import Any

from tabuloc.base.errors import InputError


def is_a(value: object, module: str, *classes: str) -> bool:
    """Whether the value has one of a library's classes, without importing the library."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, c) for c in classes))


def require(module: str, purpose: str, extra: str) -> Any:
    """Import a library, or say which extra of tabuloc brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the {extra} extra; in tabuloc's folder, pip install '.[{extra}]'"
        ) from None


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")
