"""The forms that values take throughout, and how exactly they are compared."""

import json
from typing import Any

#: A solution as plain lists and numbers, as it is stored.
Solution = dict[str, Any]
#: Relative slack on capacities and bounds, since optima often sit exactly on one.
TOLERANCE = 1e-9


def parse_value(text: str) -> object:
    """A value as it is typed in KEY=VALUE: JSON, or else the text itself."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
