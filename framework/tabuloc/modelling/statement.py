"""A model for one instance: its rules on sites, its checker, and its value by plain NumPy."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from tabuloc.base import clock
from tabuloc.base.errors import InfeasibleError, InputError, PluginError, notify
from tabuloc.base.mistakes import at_definition, pointing_at_mistakes, users_line
from tabuloc.base.values import TOLERANCE, Solution
from tabuloc.declarations.matrices import with_lazy_matrices
from tabuloc.declarations.problem import Evaluation
from tabuloc.files.storage import naming
from tabuloc.modelling.decisions import Decision, Positions
from tabuloc.modelling.flows import Flows, some_amounts, widened
from tabuloc.modelling.parts import Part
from tabuloc.modelling.returns import Function, as_components, as_excesses, wrong_return
from tabuloc.modelling.views import (
    Array,
    NamedViews,
    TooFewSitesError,
    Views,
    WatchedViews,
    ZeroViews,
)
from tabuloc.modelling.violations import LabelledViews, axis_labels, violations

if TYPE_CHECKING:
    from tabuloc.search import Space

#: The violation of a value that is not finite, and the least of any broken constraint.
_UNDEFINED, _LEAST_VIOLATION = 1e3, 1e-6


class Statement:
    """A model for one instance, as a plugin that derives a search gets it from `Model.state`.

    Making one tries the model's functions out, so that mistakes show at once.

    Args:
        instance: The instance.
        decide: The model's function that returns its decisions.
        objective: Its `minimise` or `maximise`.
        excess: Its constraints, if it has any.
        sign: 1 to minimise, and -1 to maximise.
    """

    def __init__(
        self,
        instance: object,
        decide: Function,
        objective: Function,
        excess: Function | None,
        sign: float,
    ) -> None:
        self.instance, self.objective, self.excess = instance, objective, excess
        #: Turns the objective into a cost to minimise.
        self.sign = sign
        with pointing_at_mistakes():
            decided = decide(instance)
        named = _decisions(decided, decide)
        #: One for each decision on sites; and those on flows, by name.
        self.parts = [Part(instance, name, e) for name, e in named if isinstance(e, Decision)]
        self.flows = {name: each for name, each in named if isinstance(each, Flows)}
        self._lay_out()
        #: The names of the objective's components.
        self.components: list[str] = []
        #: The instance as the functions get it, with no large matrix made that they do not need.
        self.lazy_instance = with_lazy_matrices(instance)
        try:
            solution = self._try_out(decide)
        except PluginError:
            if self.lazy_instance is instance:
                raise
            # Some code takes nothing but a real array.
            self.lazy_instance = instance
            solution = self._try_out(decide)
        # These describe the first decision, which is mostly the only one.
        first = self.parts[0]
        self.decision, self.p, self.names = first.decision, first.p, first.names
        self.required, self.allowed = first.required, first.allowed
        self.least = first.least
        self._limits: dict[str, Array] = {}
        # A function that selects by a view may not run on zeros. Its tolerance is then absolute.
        with contextlib.suppress(PluginError):
            self._limits = self._excesses(self._views(ZeroViews, solution))
        self._samples = self._excesses(self._views(Views, solution))

    @property
    def matrix(self) -> Array | None:
        return self.parts[0].matrix

    @property
    def is_plain(self) -> bool:
        """Whether there is one decision, without a name, levels or scenarios."""
        decision = self.decision
        return not (self.parts[0].name or decision.levels or len(decision.assignment_shape) > 1)

    def gather(self, views: Sequence[object], flows: Mapping[str, object] | None = None) -> Any:
        """What the model's functions get as `s`, from each part's views. Flows default to zero."""
        if not self.parts[0].name:
            return views[0]
        flows = flows or {name: np.zeros(each.shape) for name, each in self.flows.items()}
        named = {part.name: each for part, each in zip(self.parts, views, strict=True)}
        return NamedViews(named | dict(flows))

    def views(self, encoded: Positions, flows: Mapping[str, object] | None = None) -> Any:
        """The same for an encoded solution, in plain NumPy."""
        return self._views(Views, self._decode(encoded), flows)

    def amounts(self, solution: Solution) -> dict[str, Array]:
        """A solution's flows, as arrays."""
        found = {}
        for name, flows in self.flows.items():
            with naming(name):
                found[name] = flows.encode(solution.get(name))
        return found

    def split(self, solution: Solution) -> list[Solution]:
        """Each part's own solution."""
        for part in self.parts:
            if part.name and not isinstance(solution.get(part.name), dict):
                raise InputError(f'the solution needs {part.name}, as in {{"open": [...]}}')
        return [solution[part.name] if part.name else solution for part in self.parts]

    def encode(self, solution: Solution) -> Positions:
        """A solution as a search holds it: all parts' flags, and then the rest of each."""
        encoded = np.zeros(sum(part.length for part in self.parts), np.int64)
        for part, own in zip(self.parts, self.split(solution), strict=True):
            encoded[part.entries] = part.decision.encode(own)
        return encoded

    def decode(self, encoded: Positions) -> Solution:
        named = dict(zip((part.name for part in self.parts), self._decode(encoded), strict=True))
        return named.get("", named)

    def customer_names(self, count: int) -> list[str]:
        return axis_labels(self.instance, count, "customer", "site")[1]

    def tolerance(self, key: str, shape: tuple[int, ...]) -> Array:
        """How far above zero rounding may leave each entry of an excess: a share of its limit."""
        limit = self._limits.get(key)
        if limit is None or limit.shape != shape:
            return np.full(shape, TOLERANCE)
        # Without a limit it is absolute, unless all of the excess is in smaller units than one.
        sizes = np.abs(np.append(limit, self._samples.get(key, 0.0)))
        unit = min(sizes.max(where=np.isfinite(sizes), initial=0) or 1.0, 1.0)
        return TOLERANCE * np.where(np.isfinite(limit) & (limit != 0), np.abs(limit), unit)

    def check(self, solution: Solution) -> Evaluation:
        read, broken = [], []
        for part, stored in zip(self.parts, self.split(solution), strict=True):
            with naming(part.name) if part.name else contextlib.nullcontext():
                own, faults = part.read(stored)
            read.append(own)
            broken += [f"{part.name}: {fault}" if part.name else fault for fault in faults]
        flows = self.amounts(solution)
        broken += [
            f"{name} is negative at {place.tolist()}"
            for name, each in flows.items()
            for place in np.argwhere(each < 0)
        ]
        views = self._views(Views, read, flows)
        try:
            costs, amounts = self._components(views), self._broken(views, read)
        except TooFewSitesError as error:
            return Evaluation({"objective": math.nan}, [*broken, str(error)])
        if any(each.any() for each in amounts.values()):
            labelled: dict[str, Array] = {}
            # Not every library takes an array subclass, and lengths mostly tell the axis anyway.
            with contextlib.suppress(PluginError):
                labelled = self._excesses(self._views(LabelledViews, read, flows))
            axes = [part.axis for part in self.parts if part.name]
            for key, each in amounts.items():
                broken += violations(
                    self.instance, key, each, getattr(labelled.get(key), "axis", ""), axes
                )
        if not math.isfinite(total := sum(costs.values())):
            broken.append(f"the objective is {total}")
        return Evaluation(costs, broken)

    def measure(
        self, encoded: Positions, flows: Mapping[str, Array] | None = None
    ) -> tuple[float, float]:
        """The cost and violation of an encoded solution, by calling the model's functions."""
        views = self._views(Views, solutions := self._decode(encoded), flows)
        cost, violation = self.sign * sum(self._components(views).values()), 0.0
        for key, amounts in self._broken(views, solutions).items():
            shares = TOLERANCE * amounts / self.tolerance(key, amounts.shape)
            violation += np.fmin(shares + _LEAST_VIOLATION * (amounts != 0), _UNDEFINED).sum()
        return (cost, violation) if math.isfinite(cost) else (0.0, violation + _UNDEFINED)

    def matrices(self, solution: Solution) -> list[Any]:
        """For each part, the first matrix by which the model rates its sites at this solution.

        A large one may be a `LazyMatrix`.
        """
        each = zip(self.parts, self.split(solution), strict=True)
        watched = [WatchedViews(part.decision, part.read(own)[0]) for part, own in each]
        with contextlib.suppress(TooFewSitesError):
            self._components(self.gather(watched))
            self._excesses(self.gather(watched))
        return [views.first_matrix for views in watched]

    @staticmethod
    def users_line(error: BaseException | None = None) -> Callable[[str], str]:
        """Puts a message at the model's line: the one that raised the error, or is running now."""
        return users_line(error)

    def note_slowness(self, reason: Exception) -> None:
        """Tell the user, at the line of `reason`, that every move will call `measure`."""
        message = f"{reason}, so the model is evaluated whole for each move, which is slow"
        placed = users_line(reason)(message)
        notify(at_definition(message, self.objective) if placed == message else placed)

    def plain_space(self, seed: int, reason: Exception) -> "Space":
        """A search of a plain model that calls `measure` for every move, with a note why."""
        with clock.paused():
            from tabuloc.modelling.allocations import allocation_space
            from tabuloc.modelling.subsets import subset_space
            from tabuloc.search.selection import Selection

        self.note_slowness(reason)
        decision, required = self.decision, self.required
        if decision.allocates:
            selection = Selection(self.allowed, required, self.p, self.least)
            space = allocation_space(decision, selection, required, self.matrix, self.measure, seed)
        else:
            space = subset_space(self.allowed, required, self.p, self.measure, seed, self.least)
        return attrs.evolve(space, decode=decision.decode, encode=decision.encode)

    def _call(self, function: Function, views: Views) -> object:
        # A model may well divide by the load of a closed site, and then leave that entry out.
        with pointing_at_mistakes(TooFewSitesError), np.errstate(all="ignore"):
            return function(self.lazy_instance, views)

    def _components(self, views: Views) -> dict[str, float]:
        return as_components(self._call(self.objective, views), self.objective)

    def _excesses(self, views: Views) -> dict[str, Array]:
        return as_excesses(self._call(self.excess, views), self.excess) if self.excess else {}

    def _broken(self, views: Views, solutions: Sequence[Solution]) -> dict[str, Array]:
        excesses = self._excesses(views)
        allowed = {key: self.tolerance(key, each.shape) for key, each in excesses.items()}
        if self.flows:
            without = self._excesses(self._views(Views, solutions))
            other = self._excesses(self._views(Views, solutions, some_amounts(self.flows)))
            allowed = {
                key: widened(allowed[key], excesses[key], without[key], other[key])
                for key in allowed
            }
        return {key: np.where(each <= allowed[key], 0.0, each) for key, each in excesses.items()}

    def _decode(self, encoded: Positions) -> list[Solution]:
        if len(self.parts) == 1:
            return [self.decision.decode(encoded)]
        return [part.decision.decode(encoded[part.entries]) for part in self.parts]

    def _views(
        self,
        kind: type[Views],
        solutions: Sequence[Solution],
        flows: Mapping[str, object] | None = None,
    ) -> Any:
        each = zip(self.parts, solutions, strict=True)
        return self.gather([kind(part.decision, solution) for part, solution in each], flows)

    def _lay_out(self) -> None:
        """The flags go first, since long-term memory counts the leading entries."""
        flag, rest = 0, sum(part.decision.sites for part in self.parts)
        for part in self.parts:
            sites, others = part.decision.sites, part.length - part.decision.sites
            part.entries = np.r_[flag : flag + sites, rest : rest + others]
            flag, rest = flag + sites, rest + others

    def _try_out(self, decide: Function) -> list[Solution]:
        """Call both functions on some solution, opening more sites while a view lacks them."""
        while True:
            solutions = [part.some_solution() for part in self.parts]
            each = zip(self.parts, solutions, strict=True)
            watched = {WatchedViews(part.decision, solution): part for part, solution in each}
            try:
                self.components = [*self._components(self.gather([*watched]))]
                self._excesses(self.gather([*watched]))
                break
            except TooFewSitesError as error:
                part = next(watched[views] for views in watched if views is error.views)
                if error.needed > (most := part.p or part.allowed.sum()):
                    raise InfeasibleError(f"{error}, but at most {most} can be") from None
                part.least = error.needed
        for views, part in watched.items():
            part.first_matrix, assigned = views.first_matrix, part.decision.assigned
            rated = assigned if part.first_matrix is None else part.first_matrix.shape[1]
            if part.decision.allocates and not views.reads_assignment and rated != assigned:
                message = (
                    f"the decision assigns {assigned} customers, but the model has {rated}; "
                    "the arguments are Allocation(sites, customers, size)"
                )
                raise PluginError(at_definition(message, decide))
        return solutions


def _decisions(decided: object, decide: Function) -> list[tuple[str, Decision | Flows]]:
    named = decided.values() if isinstance(decided, Mapping) else [decided]
    if named and all(isinstance(each, Flows) for each in named):
        message = 'Flows needs sites beside it, as in {"depots": Sites(n), "sent": Flows(n, m)}'
        raise PluginError(at_definition(message, decide))
    if not isinstance(decided, Mapping) or not decided:
        if not isinstance(decided, Decision):
            wanted = "Sites, Allocation or Hubs, or a dict of them"
            raise wrong_return(decide, "the decision", wanted, decided)
        return [("", decided)]
    for name, decision in decided.items():
        if not (isinstance(name, str) and name.isidentifier()) or name.startswith("_"):
            message = f"a decision's name must be a word that can follow `s.`, not {name!r}"
            raise PluginError(at_definition(message, decide))
        if not isinstance(decision, Decision | Flows):
            wanted = "Sites, Allocation, Hubs or Flows"
            raise wrong_return(decide, f"the decision {name}", wanted, decision)
    return list(decided.items())
