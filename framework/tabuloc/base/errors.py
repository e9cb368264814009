"""Errors and notices that are addressed to the user."""

import bisect
import difflib
import warnings
from collections.abc import Iterable

_MOST_COMPARED = 5000


class InputError(ValueError):
    """Bad input or usage. The command line prints the message and exits with code 2."""


class InfeasibleError(InputError):
    """The instance is shown to have no solution before any search."""


class PluginError(InputError):
    """A mistake in a plugin's code, which the message locates."""


class Notice(UserWarning):
    """Something the user should know, which does not stop the work."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, pointing to the nearest one that does."""
    names = sorted(set(known))
    if not names:
        return InputError(f"unknown {kind} {name!r}; there are none to choose from")
    # Among very many names, only those that sort near it are compared.
    at = bisect.bisect(names, name)
    near = names[max(0, at - _MOST_COMPARED) : at + _MOST_COMPARED]
    nearest = difflib.get_close_matches(name, near, n=1, cutoff=0)[0]
    listing = f" (known: {', '.join(names)})" if len(names) <= 12 else ""
    return InputError(f"unknown {kind} {name!r}; did you mean {nearest!r}?{listing}")
