"""Names for a program's variables and rows, which every solver's file reader accepts."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tabuloc_problems.definitions.sites import Positions

#: A reader would take these beginnings for numbers, or these words for its own.
_RESERVED = re.compile(
    r"\d|inf|nan|e(\d|$)|(min|max)(imi[sz]e|imum)?$|"
    r"(st|subject|such|bounds?|bin(ary|aries)?|gen(erals?)?|integers?|semis?|sos|free|end|obj)$",
    re.IGNORECASE,
)
_LONGEST = 60


class Label(NamedTuple):
    """That of an array. Each entry's name ends in its positions, as in `serves_3_17`."""

    name: str
    shape: tuple[int, ...] | None = None
    #: The flat positions of the entries that exist, if not all do.
    kept: Positions | None = None
    #: For each part of the name, the axis that it follows and what that axis's entries stand for.
    axes: tuple[tuple[int, Positions | None], ...] | None = None

    @classmethod
    def of(cls, name: "str | Label", shape: tuple[int, ...]) -> "Label":
        label = name if isinstance(name, Label) else cls(name)
        return label._replace(shape=shape) if label.shape is None else label


def along(name: str, *axes: tuple[int, Positions | None]) -> Label:
    return Label(name, axes=axes)


def names(labels: Iterable[Label]) -> list[str]:
    found: list[str] = []
    taken = set()
    for name, shape, kept, axes in labels:
        assert shape is not None
        flat = np.arange(math.prod(shape)) if kept is None else kept
        if not len(flat):
            continue
        stem = word = _plain(name)
        copy = 1
        while word in taken:
            copy += 1
            word = f"{stem}{copy}"
        taken.add(word)
        places = list(np.unravel_index(flat, shape)) if shape else []
        if axes:
            places = [places[a] if real is None else real[places[a]] for a, real in axes]
        pattern = word + "_%d" * len(places)
        entries = zip(*(each.tolist() for each in places), strict=True) if places else [()]
        found += [pattern % entry for entry in entries]
    return found


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = "_".join(re.findall("[A-Za-z0-9]+", letters))[:_LONGEST] or "row"
    # Digits after an underscore are left to the positions, so that no two names are the same.
    word = re.sub(r"_(?=\d)", "", word)
    return f"_{word}" if _RESERVED.match(word) else word
