"""The views of a real solution, in plain NumPy. They define what a model means."""

import math
import numbers
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tabuloc.base.errors import InputError
from tabuloc.base.values import Solution
from tabuloc.declarations.compact import is_sparse
from tabuloc.declarations.matrices import SparseMatrix, Unexpanded
from tabuloc.modelling.decisions import Decision, Hubs, Positions

Array = NDArray[np.float64]
_NAMES = "open, level, nearest, separation, assignment, assigned, farthest, load and trunk"


class TooFewSitesError(InputError):
    """A view needs more open sites than the solution has."""

    def __init__(self, view: str, needed: int, views: "Views") -> None:
        super().__init__(f"{view} needs {needed} open sites")
        self.needed, self.views = needed, views


class Views:
    """What a model's functions get as `s`. Matrices are `[site, customer]`."""

    def __init__(self, decision: Decision, solution: Solution) -> None:
        self._decision = decision
        self._opened: Positions = solution["open"]
        self._assignment: Positions | None = solution.get("assignment")
        self._levels: Positions | None = solution.get("level")

    @property
    def open(self) -> Array:
        """1.0 for each open site and 0.0 for the others."""
        flags = np.zeros(self._decision.sites)
        flags[self._opened] = 1.0
        return self._show(flags, "site")

    @property
    def level(self) -> Array:
        """By site and level: 1.0 at an open site's level, and 0.0 elsewhere."""
        if not self._decision.levels:
            raise InputError("s.level needs a decision with levels=, as in Sites(sites, levels=3)")
        chosen = np.zeros((self._decision.sites, self._decision.levels))
        chosen[self._opened, self._levels] = 1.0
        return self._show(chosen, "site")

    @property
    def assignment(self) -> Positions:
        """Each customer's site, as a position that can index an array."""
        return self._assigning("assignment").copy()

    def nearest(self, cost: ArrayLike, k: int | None = None) -> Array:
        """Each customer's least cost at an open site; or its `k` least, a row for each."""
        matrix = self._matrix("nearest", cost, None)
        if k is not None and (not isinstance(k, numbers.Integral) or k < 1):
            raise InputError(f"s.nearest needs a whole number from 1 as k, not {k!r}")
        if k is not None and k > len(self._opened):
            raise TooFewSitesError(f"s.nearest(..., {k})", k, self)
        if isinstance(matrix, Unexpanded):
            least = matrix.costs.nearest(k or 1, self._opened)[1].T
            return self._show(least[0] if k is None else least, "customer")
        rows = matrix[self._opened].astype(float, copy=False)
        return self._show(rows.min(axis=0) if k is None else np.sort(rows, axis=0)[:k], "customer")

    def separation(self, distance: ArrayLike) -> Array:
        """The least distance between two different open sites."""
        matrix = self._matrix("separation", distance, self._decision.sites)
        if len(self._opened) < 2:
            raise TooFewSitesError("s.separation", 2, self)
        between = matrix[np.ix_(self._opened, self._opened)].astype(float)
        np.fill_diagonal(between, np.inf)
        return self._show(between.min(), "")

    def assigned(self, cost: ArrayLike) -> Array:
        """Each customer's cost at its own site."""
        return self._show(self._own_costs("assigned", cost), "customer")

    def farthest(self, cost: ArrayLike) -> Array:
        """For each site, the greatest cost of its customers, or 0 if it has none."""
        costs = self._own_costs("farthest", cost)
        cells, shape = self._cells(costs.shape)
        greatest = np.full(math.prod(shape), -np.inf)
        np.maximum.at(greatest, cells, costs.ravel())
        greatest[np.bincount(cells, None, len(greatest)) == 0] = 0.0
        return self._show(greatest.reshape(shape), "site")

    def load(self, weight: ArrayLike) -> Array:
        """The total weight of each site's customers. Leading axes of the weights are kept."""
        assignment = self._assigning("load")
        weights = np.asarray(weight, dtype=float)
        last = weights.shape[-assignment.ndim :]
        if last != assignment.shape[assignment.ndim - len(last) :]:
            each = f" in each of the {len(assignment)} scenarios" * (assignment.ndim > 1)
            raise InputError(
                f"s.load needs a value for each of the {assignment.shape[-1]} customers{each}, "
                f"not shape {weights.shape}"
            )
        weights = np.broadcast_to(weights, np.broadcast_shapes(weights.shape, assignment.shape))
        cells, shape = self._cells(weights.shape)
        loads = np.bincount(cells, weights.ravel(), math.prod(shape))
        return self._show(loads.astype(float, copy=False).reshape(shape), "site")

    def trunk(self, flow: ArrayLike) -> Array:
        """At `[k, l]`, the flow from the nodes of hub k to those of hub l."""
        if not isinstance(self._decision, Hubs):
            raise InputError("s.trunk needs the decision Hubs")
        nodes, hub = self._decision.sites, self._assigning("trunk")
        flows = self._matrix("trunk", flow, nodes).astype(float).ravel()
        totals = np.bincount((hub[:, None] * nodes + hub).ravel(), flows, nodes**2)
        return self._show(totals.reshape(nodes, nodes).astype(float, copy=False), "site")

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise InputError(f"there is no s.{name}; the views are {_NAMES}")

    def _show(self, values: Array, axis: str) -> Array:
        """The view as the model sees it. `axis` is what its last axis runs over."""
        return values

    def _own_costs(self, view: str, cost: ArrayLike) -> Array:
        assignment = self._assigning(view)
        customers = np.arange(assignment.shape[-1])
        if assignment.ndim == 1 or np.ndim(cost) != 3:
            return np.array(self._matrix(view, cost, len(customers))[assignment, customers], float)
        cost = np.asarray(cost)
        if len(cost) != len(assignment):
            raise InputError(
                f"s.{view} needs a matrix for each of the {len(assignment)} scenarios, on its "
                f"first axis, not shape {cost.shape}"
            )
        each = zip(cost, assignment, strict=True)
        rows = [self._matrix(view, matrix, len(row))[row, customers] for matrix, row in each]
        return np.array(rows, dtype=float)

    def _cells(self, shape: tuple[int, ...]) -> tuple[Positions, tuple[int, ...]]:
        """Where each customer's value goes among values by site, and the shape of those."""
        sites, rows = self._decision.sites, np.arange(math.prod(shape[:-1]))
        cells = rows.reshape(*shape[:-1], 1) * sites + self._assigning("")
        return cells.ravel(), (*shape[:-1], sites)

    def _assigning(self, view: str) -> Positions:
        if self._assignment is None:
            raise InputError(
                f"s.{view} needs an assignment: decide on Sites(..., assign=distance), "
                "Allocation or Hubs"
            )
        return self._assignment

    def _matrix(self, view: str, value: Any, columns: int | None) -> Any:
        if view == "nearest" and (is_sparse(value) or isinstance(value, SparseMatrix)):
            if getattr(value, "matrix", value).dtype != bool:
                raise InputError(
                    "s.nearest would take the pairs that a sparse matrix lacks as distances of "
                    "zero; hold it in a field with gaps=True, where they cannot be used"
                )
        lazy = view == "nearest" and isinstance(value, Unexpanded)
        matrix, sites = value if lazy else np.asarray(value), self._decision.sites
        if matrix.shape[:1] != (sites,) or (columns and matrix.shape[1:] != (columns,)):
            raise InputError(
                f"s.{view} needs a matrix of shape ({sites}, {columns or 'customers'}), with a row "
                f"for each site, not {matrix.shape if matrix.ndim else repr(value)}"
            )
        return matrix


class NamedViews:
    """What the functions of a model with several decisions get as `s`."""

    def __init__(self, views: Mapping[str, object]) -> None:
        vars(self).update(views)

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        first, names = next(iter(vars(self))), " and ".join(vars(self))
        raise InputError(
            f"there is no s.{name}; the decisions are {names}, "
            f"each with views such as s.{first}.open"
        )


class WatchedViews(Views):
    """Views that keep the first matrix by which the model rates sites for customers."""

    first_matrix: Any = None
    reads_assignment = False

    def _assigning(self, view: str) -> Positions:
        self.reads_assignment = True
        return super()._assigning(view)

    def _matrix(self, view: str, value: Any, columns: int | None) -> Any:
        matrix, first = super()._matrix(view, value, columns), self.first_matrix
        rates = matrix.ndim == 2 and view in ("nearest", "assigned", "farthest")
        # One that bars an open site altogether, as an early period does, gives way to the next.
        barring = isinstance(first, np.ndarray) and np.isinf(first[self._opened]).all(axis=1).any()
        if rates and (first is None or barring):
            lazy = isinstance(matrix, Unexpanded)
            self.first_matrix = matrix if lazy else matrix.astype(float, copy=False)
        return matrix


class ZeroViews(Views):
    """With every view zero, what is left of an excess is the limit that it is measured against."""

    def _show(self, values: Array, axis: str) -> Array:
        return np.zeros(values.shape)
