"""The neighbourhoods and starts that plugins add to another's method."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tabuloc.base.errors import InputError, PluginError
from tabuloc.base.mistakes import at_definition, at_users_line
from tabuloc.compiled.arrays import Flags, Integers
from tabuloc.running.run import ActiveRun
from tabuloc.running.sites import SiteFlags
from tabuloc.search.move import NONE, Move
from tabuloc.search.scan import BEST, consider, consider_all
from tabuloc.search.space import Neighbourhood, SearchState, Space
from tabuloc.search.structure import PRECISION, Search, halted

Proposer = Callable[[Integers, Integers, np.random.Generator], Iterable[tuple[Any, Any]]]


def with_added_moves(run: ActiveRun, space: Space) -> Space:
    offers = run.hooks.tabuloc_neighbourhoods(run=run, space=space)
    added = [
        each if isinstance(each, Neighbourhood) else _Proposals(run, space, each).neighbourhood
        for offer in reversed(offers)
        for each in (offer if isinstance(offer, Iterable) else [offer])
    ]
    return attrs.evolve(space, neighbourhoods=[*space.neighbourhoods, *added]) if added else space


def offered_start(run: ActiveRun, space: Space, offered: Any) -> ArrayLike:
    """A whole solution must be feasible, since an encoding may rely on its rules."""
    if not isinstance(offered, dict):
        sites = SiteFlags(space, run.problem.name)
        sites.require("a list of sites", "elements", "rebuild")
        sites.open_only(sites.marks(offered))
        return space.state.solution.copy()
    run.report_start(offered)
    if space.encode is None:
        raise InputError(f"a whole solution needs `encode` in the Space of {run.problem.name}")
    return space.encode(offered)


class _Proposals:
    """Moves that a function proposes. Each is loaded in full, so only local optima get them."""

    def __init__(self, run: ActiveRun, space: Space, propose: Proposer) -> None:
        self._space, self._propose = space, propose
        self._sites = SiteFlags(space, run.problem.name)
        name = getattr(propose, "__name__", "moves")
        self._sites.require(f"the neighbourhood {name}", "elements", "rebuild")
        self._random = np.random.default_rng([run.seed, *name.encode()])
        #: The solution that the latest proposal leads to, and its changes.
        self._found, self._changes = space.state.solution.copy(), (0.0, 0.0)
        self.neighbourhood = Neighbourhood(
            name, lambda _: 0, self._evaluate, self._apply, self._screen, shakes=False
        )

    def _screen(self, state: SearchState, search: Search) -> None:
        """Take the first that improves, if no other move does."""
        improving = -PRECISION * abs(state.cost)
        has_better = search.chosen_index != NONE and search.move.bar < improving
        if has_better or search.scan != BEST or min(search.stall, search.phase_stall) > 0:
            return
        tried = False
        for wanted in self._proposals(state.solution[: self._sites.count] == 1):
            tried = True
            self._try(wanted)
            if self._changes[0] + search.move.penalty * self._changes[1] < improving:
                consider(search, 0)
                if search.chosen_index != NONE and search.chosen_moves is search.moves:
                    return
            if halted(search):
                break
        if tried and search.chosen_index != NONE:
            _choose_again(search)

    def _proposals(self, is_open: Flags) -> Iterator[Flags]:
        sites = self._sites
        lists = np.flatnonzero(is_open & sites.free), np.flatnonzero(~is_open & sites.free)
        try:
            for drops, adds in self._propose(*lists, self._random):
                closing, opening = sites.marks(drops), sites.marks(adds)
                if (closing & ~is_open | opening & is_open).any():
                    raise InputError("it closes a closed site, or opens an open one")
                yield is_open ^ closing ^ opening
        except Exception as error:
            message = (
                f"{error}; a neighbourhood takes (opened, closed, random), and yields pairs: "
                "the sites to close, and the sites to open"
            )
            placed = at_users_line(message, error)
            raise PluginError(
                at_definition(message, self._propose) if placed == message else placed
            ) from None

    def _try(self, wanted: Flags) -> None:
        state = self._space.state
        kept, before = state.solution.copy(), (state.cost, state.violation)
        self._sites.open_only(wanted)
        self._found = state.solution.copy()
        self._changes = state.cost - before[0], state.violation - before[1]
        state.solution[:] = kept
        self._space.load(state)

    def _evaluate(self, state: SearchState, _: int, move: Move) -> bool:
        change = (self._found - state.solution)[: self._sites.count]
        move.drops, move.also_drops = [*np.flatnonzero(change < 0), NONE, NONE][:2]
        move.adds, move.also_adds = [*np.flatnonzero(change > 0), NONE, NONE][:2]
        move.cost, move.violation = self._changes
        return True

    def _apply(self, state: SearchState, _: int) -> None:
        state.solution[:] = self._found
        self._space.load(state)


def _choose_again(search: Search) -> None:
    """Loading other solutions may have renumbered the move that was chosen."""
    own, search.moves = search.moves, search.chosen_moves
    search.chosen_index, search.move.bar = NONE, np.inf
    if search.moves.screened:
        search.moves.screen(search.state, search)
    else:
        consider_all(search)
    search.moves = own
