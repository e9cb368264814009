"""A model whose other decisions are fixed, so that only its flows are left."""

import numpy as np

from tabuloc import InputError, Statement
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording import terms
from tabuloc_plugins.models.recording.expression import UnsupportedError
from tabuloc_plugins.models.recording.general import symbolic_flows
from tabuloc_plugins.models.recording.recorder import Recording, run_on
from tabuloc_plugins.models.recording.terms import Apply, Constant, Positions, Term

_RULE = "the objective and the excesses must be linear in the flows"


def record_flows(statement: Statement, encoded: Positions) -> Recording:
    """Raises InputError, at the model's own line, unless it is linear in them."""
    views = statement.views(encoded, symbolic_flows(statement))
    try:
        return run_on(statement, views, statement.instance, statement.objective, statement.excess)
    except UnsupportedError as reason:
        raise InputError(statement.users_line(reason)(f"{_RULE}, and {reason}")) from None


def check_linearity(statement: Statement) -> None:
    some = [part.some_solution() for part in statement.parts]
    solution = {part.name: each for part, each in zip(statement.parts, some, strict=True)}
    recording = record_flows(statement, statement.encode(solution))
    roots = [recording.cost.term, *(each.excess.term for each in recording.constraints)]
    for reduction in terms.reductions(*roots):
        _check(reduction.term)
        if reduction.kind != op.SUM:
            what = "sorting" if reduction.kind == op.SORT else "a maximum or minimum"
            raise InputError(reduction.origin(f"{_RULE}, and {what} is not"))
    for root in roots:
        _check(root)


def _check(term: Term) -> None:
    for part in terms.parts(term):
        if not isinstance(part, Apply):
            continue
        if not terms.is_affine(part, lambda _: True):
            raise InputError(part.origin(f"{_RULE}, and {op.described(part.operation)} is not"))
        factors = (each.value for each in part.operands if isinstance(each, Constant))
        if part.operation == op.MULTIPLY and any(np.isinf(each).any() for each in factors):
            message = (
                "a flow is multiplied by infinity, which is no number even where the flow is zero; "
                "bar such pairs with an excess that is the flows times np.isinf(cost)"
            )
            raise InputError(part.origin(message))
