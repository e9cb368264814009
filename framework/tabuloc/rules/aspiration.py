"""Aspiration rules: a tabu move is allowed if it is feasible and costs less than their level."""

import math

from tabuloc.compiled.kernel import portable
from tabuloc.compiled.state import State
from tabuloc.declarations.strategy import Rule
from tabuloc.search.move import release_all
from tabuloc.search.structure import PRECISION, Record, Search

#: The share by which a move must beat a record. Without it, rounding would let the search
#: return to the record's own solution.
_MARGIN = 1e2 * PRECISION


@portable
def _just_below(record: Record) -> float:
    return record.cost - _MARGIN * abs(record.cost) if record.violation == 0 else math.inf


@portable
def best(_: State, search: Search) -> float:
    return _just_below(search.best)


@portable
def phase_best(_: State, search: Search) -> float:
    """Allow a tabu move that beats the best solution since the last restart."""
    return _just_below(search.phase_best if search.restarts else search.best)


@portable
def never(_: State, search: Search) -> float:
    return -math.inf


@portable
def always(_: State, search: Search) -> float:
    """Empty the tabu list before every scan, so that an infeasible move is free too."""
    release_all(search.move.tabu)
    return math.inf


RULES = (
    Rule("aspiration", "best", best),
    Rule("aspiration", "phase-best", phase_best),
    Rule("aspiration", "always", always, tunable=False),
)
