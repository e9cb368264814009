"""What reading knows beyond the problem's own data, and keeps for maps and tables."""

from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from tabuloc import InputError
from tabuloc.reading import as_array

Array = NDArray[np.float64]


@attrs.frozen(eq=False)
class CostBasis:
    """How costs came about: `rate * distance`, times the demand if they are `weighted`."""

    demand: Array | None
    #: None where the costs were given as such.
    rate: float | None
    weighted: bool
    _costs: object = attrs.field(default=None, repr=False)

    def of(self, costs: object) -> Self:
        return attrs.evolve(self, costs=_fingerprint(costs))

    def holds_for(self, costs: object) -> bool:
        """An instance that was made from another may have other costs."""
        return self._costs == _fingerprint(costs)


def _fingerprint(costs: Any) -> object:
    """The shape, and a sample of the entries."""
    costs = costs if hasattr(costs, "at") else np.asarray(costs, float)
    if len(costs.shape) != 2:
        return None
    pairs = tuple(np.random.default_rng(0).integers(costs.shape, size=(256, 2)).T)
    return tuple(costs.shape), (costs.at(*pairs) if hasattr(costs, "at") else costs[pairs]).tolist()


def _crs(value: object) -> str | None:
    if isinstance(value, bool) or not (
        isinstance(value, str | int | None) or hasattr(value, "to_wkt")
    ):
        raise InputError(
            f"crs must name a coordinate system, such as EPSG:32632, not {value!r:.60}"
        )
    return None if value is None else f"EPSG:{value}" if isinstance(value, int) else str(value)


def _lines(value: object) -> Array | None:
    lines = None if value is None else as_array(value, "network_lines", signed=True)
    if lines is not None and lines.shape[1:] != (2, 2):
        raise InputError("network_lines needs two points of two coordinates for each line")
    return lines


def _field(converter: Any, stored: bool = True) -> Any:
    metadata = {"background": True, "stored": stored}
    return attrs.field(
        default=None, converter=converter, kw_only=True, repr=False, metadata=metadata
    )


def crs() -> Any:
    return _field(_crs)


def network_lines() -> Any:
    return _field(_lines)


def cost_basis() -> Any:
    return _field(None, stored=False)
