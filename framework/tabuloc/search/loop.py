"""The one search loop. Every strategy and every nested level runs this."""

import math

from tabuloc.compiled.arrays import copy_into
from tabuloc.compiled.kernel import portable
from tabuloc.search.move import NONE, forbid, release_all
from tabuloc.search.scan import apply_move, select_move
from tabuloc.search.structure import NO_VIOLATION, PRECISION, Search, halted, remember
from tabuloc.search.trace import sample

STOP_REASONS = ("", "target", "optimal", "iterations", "stall", "no_moves", "halted")
RUNNING, TARGET, OPTIMAL, ITERATIONS, STALL, NO_MOVES, HALTED = range(len(STOP_REASONS))
#: Restarts in a row that may find no move before the search gives up.
DEAD_ENDS = 16
#: A cost within this share of the bound has met it: both carry the rounding of many sums.
_BOUND_MARGIN = 1e3 * PRECISION
_REFUTED = 1e-6
#: The latest move's weight in `typical_change`, which so follows the last twenty or so.
_SMOOTHING = 0.05


@portable
def run_search(search: Search) -> None:
    """Search from the loaded state until a stop rule fires. The outcome is `search.best`."""
    _begin(search)
    dead_ends = 0
    while _running(search):
        search.oscillation_rule(search.oscillation_settings, search)
        level = search.aspiration_rule(search.aspiration_settings, search)
        search.move.aspiration = level - search.state.cost
        ceiling = search.acceptance_rule(search.acceptance_settings, search)
        if _is_last_chance(search):
            ceiling = min(ceiling, -PRECISION * abs(search.state.cost))
        moved = select_move(search, ceiling)
        _tick(search)
        if moved:
            _make_chosen_move(search)
            _settle(search)
        stuck = not moved and ceiling == math.inf and not halted(search)
        dead_ends = dead_ends + 1 if stuck else 0
        if stuck and (not search.restarts or (dead_ends > DEAD_ENDS and not search.can_improve)):
            search.stop_reason = NO_MOVES
        elif (stuck or _phase_is_over(search)) and _running(search):
            _restart(search)
        if search.outermost:
            sample(search)


@portable
def run_nested(search: Search) -> None:
    """Run an inner search from its loaded state, and leave its best solution loaded there.

    Args:
        search: The inner search, from `Run.nested`.
    """
    search.run(search)
    copy_into(search.state.solution, search.best.solution)
    search.load(search.state)


@portable
def _begin(search: Search) -> None:
    state = search.state
    search.iteration = search.stall = 0
    search.stop_reason = RUNNING
    search.last_change = search.typical_change = search.noise = 0.0
    search.first_penalty = state.penalty if state.penalty > 0 else abs(state.cost) or 1.0
    search.move.penalty = search.first_penalty
    search.residence[:] = 0.0
    if search.frequency_penalty > 0:
        search.transitions[:] = 0.0
    if not search.outermost:
        search.best.cost = search.best.violation = math.inf
    release_all(search.move.tabu)
    _begin_phase(search)


@portable
def _running(search: Search) -> bool:
    best = search.best
    if search.stop_reason != RUNNING:
        return False
    if best.violation == 0 and _meets_bound(search):
        search.stop_reason = OPTIMAL
    elif best.violation == 0 and best.cost <= search.target:
        search.stop_reason = TARGET
    elif search.iteration >= search.max_iterations:
        search.stop_reason = ITERATIONS
    elif search.stall >= search.max_stall:
        search.stop_reason = STALL
    elif halted(search):
        search.stop_reason = HALTED
    return search.stop_reason == RUNNING


@portable
def _meets_bound(search: Search) -> bool:
    """A bound that the best solution clearly beats is false, and must not end the run."""
    cost, bound = search.best.cost, search.state.bound
    refuted = search.outermost and bound - cost > _REFUTED * (abs(bound) + abs(cost))
    return cost - _BOUND_MARGIN * abs(cost) <= bound and not refuted


@portable
def _is_last_chance(search: Search) -> bool:
    """Whether a nested search ends unless this move improves, so that no other is worth a look."""
    last = search.stall + 1 >= search.max_stall and not search.restarts
    return last and not search.outermost and search.state.violation == 0


@portable
def _tick(search: Search) -> None:
    search.iteration += 1
    search.stall += 1
    search.phase_stall += 1
    search.phase_length += 1
    search.move.tabu.clock += 1
    # Even an iteration with no move to evaluate uses up a budget of evaluations.
    search.monitor.evaluations += 1


@portable
def _make_chosen_move(search: Search) -> None:
    chosen = search.chosen
    tabu = search.move.tabu
    search.moves = search.chosen_moves
    apply_move(search, search.chosen_index, chosen.cost, chosen.violation)
    search.last_change = chosen.cost + search.move.penalty * chosen.violation + chosen.bias
    search.noise = max(search.noise, PRECISION * abs(chosen.cost))
    tenure = search.tenure_rule(search.tenure_settings, search)
    # The hold varies in step with the tenure, rounded to the nearest iteration.
    hold = (2 * search.hold * tenure // search.tenure + 1) // 2 if search.tenure else search.hold
    forbid(tabu, chosen.drops, tenure)
    forbid(tabu, chosen.also_drops, tenure)
    forbid(tabu, chosen.adds, hold)
    forbid(tabu, chosen.also_adds, hold)
    _count_frequencies(search)


@portable
def _count_frequencies(search: Search) -> None:
    residence = search.residence
    solution = search.state.solution
    if search.census == 1 or search.iteration % search.census == 0:
        for element in range(len(residence)):
            residence[element] += search.census * solution[element]
    if search.frequency_penalty > 0:
        search.typical_change += _SMOOTHING * (abs(search.chosen.cost) - search.typical_change)
        for attribute in (search.chosen.adds, search.chosen.drops):
            if attribute != NONE:
                search.transitions[attribute] += 1.0


@portable
def _settle(search: Search) -> None:
    """Take note of a new current solution, before and after the space improves it."""
    _record(search)
    reached = search.best.violation == 0 and search.best.cost <= search.target
    if search.can_improve and not reached:
        search.improve(search.state, search)
        _record(search)


@portable
def _record(search: Search) -> None:
    state = search.state
    if search.restarts and remember(search.phase_best, state):
        search.phase_stall = 0
    cost, violation = search.best.cost, search.best.violation
    if not remember(search.best, state):
        return
    # Around a cost of zero, a cycle of moves can gain a rounding error for ever.
    drift = cost - state.cost <= search.noise and violation * (1 - NO_VIOLATION) <= state.violation
    if search.outermost or not drift:
        search.stall = 0
    if search.outermost and state.violation == 0:
        search.monitor.improved(state.cost)


@portable
def _phase_is_over(search: Search) -> bool:
    stalled = search.phase_stall >= search.restart_after
    return search.restarts and (stalled or search.phase_length >= search.restart_every)


@portable
def _restart(search: Search) -> None:
    release_all(search.move.tabu)
    if search.can_tighten:
        search.tighten(search.state, search)
    search.restart_rule(search.restart_settings, search)
    search.trace.restarts += 1
    _begin_phase(search)


@portable
def _begin_phase(search: Search) -> None:
    search.phase_best.cost = search.phase_best.violation = math.inf
    search.phase_stall = search.phase_length = 0
    _settle(search)
