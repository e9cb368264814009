"""One decision of a model for one instance: its names, its rules, and its stored solution."""

import math
from typing import Any

import numpy as np

from tabuloc.base.errors import InfeasibleError, InputError
from tabuloc.base.values import Solution
from tabuloc.declarations.fields import find_positions
from tabuloc.declarations.problem import solution_positions
from tabuloc.modelling.decisions import Decision, Mask, Positions
from tabuloc.modelling.views import Array
from tabuloc.modelling.violations import axis_labels


class Part:
    """One decision of a `Statement`, with the rules on its sites worked out for the instance.

    Args:
        instance: The instance.
        name: The decision's key in the model's dict, or empty if it is the only one.
        decision: The decision.
    """

    def __init__(self, instance: Any, name: str, decision: Decision) -> None:
        self.instance, self.name, self.decision, self.p = instance, name, decision, decision.size
        #: The instance's axis of the sites, which may be named as the decision is: "plant".
        self.axis, self.names = axis_labels(instance, decision.sites, name, name[:-1], "site")
        self.required, self.allowed = self._rules()
        #: The fewest open sites for which every view is defined.
        self.least = 1
        #: The first matrix by which the model rates these sites for customers, if there is one.
        self.first_matrix: Any = None
        #: Where an encoded solution has the flags, levels and assignment. The statement sets it.
        self.entries: Positions = np.zeros(0, np.int64)

    @property
    def matrix(self) -> Array | None:
        """That matrix as an array."""
        return None if self.first_matrix is None else np.asarray(self.first_matrix)

    @property
    def length(self) -> int:
        """The length of the decision's own encoding."""
        decision = self.decision
        chosen = math.prod(decision.assignment_shape) if decision.allocates else 0
        return decision.sites * (2 if decision.levels else 1) + chosen

    def some_solution(self) -> Solution:
        """One that keeps the rules on sites, to try the model's functions on."""
        opened = np.lexsort((~self.allowed, ~self.required))[: self.p or self.least]
        assignment = np.full(self.decision.assignment_shape, opened[0])
        some = {"open": opened, "level": 0 * opened, "assignment": assignment}
        return self.decision.decode(self.decision.encode(some))

    def read(self, stored: Solution) -> tuple[Solution, list[str]]:
        """A stored solution as arrays, and the decision's rules that it breaks."""
        decision, names = self.decision, self.names
        listed = solution_positions(stored.get("open"), "open", decision.sites)
        if len(listed) == 0:
            raise InputError("no site is open")
        opened, is_open = np.sort(listed), np.isin(np.arange(decision.sites), listed)
        missing = np.flatnonzero(self.required & ~is_open)
        broken = [f"site {names[site]} must be open" for site in missing]
        broken += [f"site {names[site]} may not be open" for site in opened[~self.allowed[opened]]]
        if self.p not in (None, len(opened)):
            broken.append(f"{len(opened)} sites are open instead of {self.p}")
        solution = {"open": opened}
        if decision.levels:
            levels = solution_positions(stored.get("level"), "level", decision.levels, len(opened))
            solution["level"] = levels[listed.argsort()]
        if decision.assigned:
            solution["assignment"] = self._read_assignment(stored.get("assignment"))
            broken += self._misassigned(is_open, solution["assignment"])
        return solution, broken

    def _read_assignment(self, stored: Any) -> Positions:
        sites, (*scenarios, customers) = self.decision.sites, self.decision.assignment_shape
        if not scenarios:
            return solution_positions(stored, "assignment", sites, customers)
        if not isinstance(stored, list | tuple | np.ndarray) or len(stored) != scenarios[0]:
            raise InputError(f"assignment needs a list for each of the {scenarios[0]} scenarios")
        return np.array([solution_positions(row, "assignment", sites, customers) for row in stored])

    def _misassigned(self, is_open: Mask, assignment: Positions) -> list[str]:
        served = axis_labels(self.instance, self.decision.assigned, "customer", "site")[1]
        return [
            "".join(f"in scenario {scenario + 1} " for scenario in scenarios)
            + f"customer {served[each]} is assigned to site "
            f"{self.names[assignment[*scenarios, each]]}, {fault}"
            for faulty, fault in self.decision.faults(is_open, assignment)
            for *scenarios, each in np.argwhere(faulty)
        ]

    def _own_field(self, field: str) -> Any:
        """The instance's rules on sites hold for a named decision only if it is about those."""
        applies = not self.name or self.axis in ("site", "node")
        return getattr(self.instance, field, None) if applies else None

    def _members(self, field: str) -> Mask:
        members = getattr(self.decision, field, None)
        members = self._own_field(field) if members is None else members
        listed = [members] if np.isscalar(members) else () if members is None else members
        mask = np.zeros(self.decision.sites, dtype=bool)
        mask[list(find_positions(tuple(listed), self.names, field))] = True
        return mask

    def _rules(self) -> tuple[Mask, Mask]:
        required, allowed = self._members("must_open"), ~self._members("must_close")
        if isinstance(self._own_field("candidates"), tuple):
            allowed &= self._members("candidates")
        if (required & ~allowed).any():
            name = self.names[(required & ~allowed).argmax()]
            raise InputError(f"{name} must be open, but is in must_close or is no candidate")
        sites = self.name or "sites"
        if allowed.sum() < (self.p or 1):
            raise InfeasibleError(
                f"cannot open {self.p or 'any'} {sites}: only {allowed.sum()} may be"
            )
        if self.p is not None and self.p < required.sum():
            raise InfeasibleError(f"cannot open only {self.p} {sites}: {required.sum()} must be")
        return required, allowed
