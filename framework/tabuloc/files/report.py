"""How a reader says what it took for what."""

import warnings
from collections.abc import Mapping, Sequence

from tabuloc.base.errors import Notice


class Reading(Notice):
    """A notice whose parts `tabuloc inspect` lays out."""

    def __init__(self, sources: Mapping[str, str], left_out: Sequence[str]) -> None:
        self.sources, self.left_out = dict(sources), list(left_out)
        parts = [f"{name} from {source}" for name, source in sources.items()]
        rest = f"\n  left out: {'; '.join(left_out)}" if left_out else ""
        super().__init__("read " + "\n  ".join(parts) + rest)


def report(sources: Mapping[str, str], left_out: Sequence[str] = ()) -> None:
    """Tell the user where in the file each field came from, and what was not used.

    Args:
        sources: For each field, its column or sheet, in words.
        left_out: The parts of the file that were not used.
    """
    warnings.warn(Reading(sources, left_out), stacklevel=2)
