"""What an instance class needs to hold a matrix in any of its forms."""

import functools
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from tabuloc.reading import build, naming
from tabuloc_problems.definitions.costs.base import Costs
from tabuloc_problems.definitions.costs.pairs import PairCosts
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.definitions.sites import Facilities


def parser(field: str) -> Callable[[Any], Costs]:
    """For `fields.compactly`. The pairs that a sparse matrix lacks cannot be used."""
    return functools.partial(_parse, field)


def _parse(field: str, given: Any) -> Costs:
    with naming(field):
        if not isinstance(given, Mapping) or hasattr(given, "tocoo"):
            pairs = given.tocoo()
            return PairCosts(shape=pairs.shape, site=pairs.row, customer=pairs.col, cost=pairs.data)
        listed = not given.keys().isdisjoint(attrs.fields_dict(PairCosts))
        prefix = f"{field}."
        return build(PairCosts, given, prefix) if listed else build(PointCosts, given, prefix)


@attrs.frozen(eq=False, repr=False)
class CompactFacilities(Facilities):
    def __attrs_post_init__(self) -> None:
        for value in attrs.astuple(self, recurse=False):
            if self.coordinates is None and isinstance(value, PointCosts):
                object.__setattr__(self, "geographic", self.geographic or value.geographic)
        super().__attrs_post_init__()

    def __repr__(self) -> str:
        given = attrs.asdict(
            self, recurse=False, filter=lambda e, _: "background" not in e.metadata
        )
        shown = (
            f"{name}={reprlib.repr(value) if isinstance(value, tuple) else repr(value)}"
            for name, value in given.items()
        )
        return f"{type(self).__name__}({', '.join(shown)})"
