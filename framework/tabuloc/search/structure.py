"""The states that make up an assembled search."""

from collections.abc import Callable

from tabuloc.base.values import TOLERANCE
from tabuloc.compiled.arrays import FloatMatrix, Floats, Integers, copy_into
from tabuloc.compiled.kernel import portable
from tabuloc.compiled.random import Random
from tabuloc.compiled.state import State
from tabuloc.search.move import Move
from tabuloc.search.space import SearchState

#: A count that is never reached.
NEVER = 1 << 60
#: Changes below this share of the cost are rounding noise.
PRECISION = 1e-12
#: A predicted violation below this is none.
NO_VIOLATION = 1e-9
#: A factor on limits, a shade inside the checker's, so that rounding cannot carry a sum across it.
SLACK = 1 + 0.99 * TOLERANCE


class Monitor(State):
    """The link to Python, shared by all levels of a run."""

    #: Set by a timer thread: Python wants a turn for the clock, Ctrl-C and observers.
    due: bool
    stopped: bool
    evaluations: int
    max_evaluations: int
    poll: Callable[[], None]
    improved: Callable[[float], None]


class Record(State):
    """A remembered solution."""

    solution: Integers
    cost: float
    violation: float


class Trace(State):
    """Samples of the search; when the table is full, every other one goes."""

    samples: FloatMatrix
    count: int
    stride: int
    restarts: int
    infeasible: int


class Moves(State):
    """A neighbourhood's functions, in a ring with the others."""

    following: "Moves"
    screened: bool
    size: Callable[[SearchState], int]
    evaluate: Callable[[SearchState, int, Move], bool]
    apply: Callable[[SearchState, int], None]
    screen: "Callable[[SearchState, Search], None]"


class Search(State):
    """One level of search. Rules and screens may read all of it."""

    state: SearchState
    random: Random
    monitor: Monitor
    trace: Trace
    #: The outermost level, which reports to Python.
    outermost: bool

    iteration: int
    #: The best solution of the run, and of the phase since the last restart. Feasible ones win.
    best: Record
    phase_best: Record
    #: Iterations since each of them improved, and since the phase began.
    stall: int
    phase_stall: int
    phase_length: int
    #: The score of the last move made.
    last_change: float
    #: What rounding may have left in the cost, from adding up the moves' changes.
    noise: float
    #: Whether moves may raise the violation. Its weight is `move.penalty`.
    crossing: bool
    first_penalty: float

    #: The move being evaluated, and the best of the scan so far.
    move: Move
    moves: Moves
    chosen: Move
    chosen_moves: Moves
    chosen_index: int
    saw_tabu: bool
    ignore_tabu: bool
    first_moves: Moves
    neighbourhood_count: int

    #: Iterations that each element has spent in the solution, and moves on each attribute.
    residence: Floats
    transitions: Floats
    census: int
    typical_change: float
    priority: Floats

    scan: int
    neighbours: int
    resample: bool
    tenure: int
    hold: int
    take_best_tabu: bool
    frequency_penalty: float
    restarts: bool
    restart_after: int
    restart_every: int
    max_iterations: int
    max_stall: int
    target: float
    stop_reason: int

    load: Callable[[SearchState], None]
    can_rebuild: bool
    rebuild: Callable[[SearchState, Floats, int], None]
    perturb: "Callable[[SearchState, Search, int], None]"
    large_kicks: float
    can_tighten: bool
    tighten: "Callable[[SearchState, Search], None]"
    can_intensify: bool
    intensify: "Callable[[SearchState, Search], bool]"
    can_improve: bool
    improve: "Callable[[SearchState, Search], None]"

    tenure_settings: State
    tenure_rule: "Callable[[State, Search], int]"
    aspiration_settings: State
    aspiration_rule: "Callable[[State, Search], float]"
    oscillation_settings: State
    oscillation_rule: "Callable[[State, Search], None]"
    restart_settings: State
    restart_rule: "Callable[[State, Search], None]"
    acceptance_settings: State
    acceptance_rule: "Callable[[State, Search], float]"

    # Kernels reach these through pointers, so that they are compiled once and not into each.
    judge: "Callable[[Search, int], bool]"
    run: "Callable[[Search], None]"


@portable
def halted(search: Search) -> bool:
    """Ask whether the run must end. Call it in any loop that can take over a millisecond.

    Args:
        search: The level of search that called.

    Returns:
        True once it must.
    """
    monitor = search.monitor
    if monitor.due:
        monitor.poll()
    return monitor.stopped or monitor.evaluations >= monitor.max_evaluations


@portable
def is_better(cost: float, violation: float, other_cost: float, other_violation: float) -> bool:
    """Compare two solutions as the loop does: less violation wins, and then less cost.

    Args:
        cost: The first solution's cost.
        violation: Its violation.
        other_cost: The other solution's cost.
        other_violation: Its violation.

    Returns:
        Whether the first beats the other.
    """
    if (violation == 0) != (other_violation == 0) or abs(
        violation - other_violation
    ) > NO_VIOLATION:
        return violation < other_violation
    return cost + PRECISION * abs(cost) < other_cost


@portable
def remember(record: Record, state: SearchState) -> bool:
    """Keep the state's solution if it beats the record."""
    if not is_better(state.cost, state.violation, record.cost, record.violation):
        return False
    copy_into(record.solution, state.solution)
    record.cost, record.violation = state.cost, state.violation
    return True
