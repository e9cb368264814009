"""Libraries that tabuloc works with, but does not need."""

import importlib
import sys
from typing import Any

from tabuloc.base.errors import InputError


def is_a(value: object, module: str, *classes: str) -> bool:
    """Test for an optional library's classes, without importing the library.

    Args:
        value: Any object.
        module: The library's module.
        *classes: The names of classes in it.

    Returns:
        Whether the value has one of those classes.
    """
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, c) for c in classes))


def require(module: str, purpose: str, extra: str) -> Any:
    """Import a library, or say which extra of tabuloc brings it.

    Args:
        module: The module to import.
        purpose: What needs it, in words for the message.
        extra: The extra of tabuloc that installs it.

    Returns:
        The module.
    """
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the {extra} extra; in tabuloc's folder, pip install '.[{extra}]'"
        ) from None


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")
