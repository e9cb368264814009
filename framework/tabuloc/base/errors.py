"""Errors and notices that are addressed to the user."""

import bisect
import difflib
import warnings
from collections.abc import Iterable, Mapping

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
    """Tell the user something that does not stop the work, as a warning of class `Notice`.

    Args:
        message: One sentence, without a full stop.
    """
    warnings.warn(message, Notice, stacklevel=3)


def unknown(
    kind: str, name: str, known: Iterable[str], synonyms: Mapping[str, str] | None = None
) -> InputError:
    """Make the error for a name that does not exist, pointing to the nearest one that does.

    Args:
        kind: What sort of name it is, such as `field`.
        name: The name that was given.
        known: The names that exist.
        synonyms: Other words that lead to those names.

    Returns:
        The error, for the caller to raise.
    """
    names, synonyms = sorted(set(known)), synonyms or {}
    if not names:
        return InputError(f"unknown {kind} {name!r}; there are none to choose from")
    # Among very many names, only those that sort near it are compared.
    at = bisect.bisect(names, name)
    near = names[max(0, at - _MOST_COMPARED) : at + _MOST_COMPARED]
    asked = name.lower().replace("_", "-").replace(" ", "-") if synonyms else name
    nearest = difflib.get_close_matches(asked, [*near, *synonyms], n=1, cutoff=0)[0]
    nearest = nearest if nearest in near else synonyms[nearest]
    listing = f" (known: {', '.join(names)})" if len(names) <= 12 else ""
    return InputError(f"unknown {kind} {name!r}; did you mean {nearest!r}?{listing}")
