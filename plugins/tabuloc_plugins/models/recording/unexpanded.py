"""Symbolic views that leave a model's matrices as they are, sparse or without any array.

They know only what the classic problems use.
"""

from typing import Any

import numpy as np

from tabuloc import Statement, fields
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording.expression import Expression, unsupported, whole
from tabuloc_plugins.models.recording.recorder import Recording, run_on
from tabuloc_plugins.models.recording.terms import View


class _Flags(Expression):
    """`s.open`, whose product with a matrix keeps that matrix."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        other = inputs[inputs[0] is self] if ufunc is np.matmul else None
        other = fields.SparseMatrix(other) if hasattr(other, "tocsr") else other
        if not isinstance(other, np.ndarray | fields.SparseMatrix) or other.ndim != 2 or options:
            return super().__array_ufunc__(ufunc, method, *inputs, **options)
        by_entry: Any = other.T if inputs[0] is self else other
        entries = len(by_entry)
        return whole(View(op.PRODUCT, entries, by_entry, base=np.zeros(entries)), [entries])


class UnexpandedViews:
    def __init__(self, sites: int) -> None:
        self.open = _Flags(whole(View(op.OPEN, sites), [sites]).term, [sites])
        self._views: dict[int, View] = {}

    def nearest(self, cost: Any, k: int | None = None) -> Expression:
        if k is not None or not isinstance(cost, np.ndarray | fields.LazyMatrix) or cost.ndim != 2:
            unsupported("this use of s.nearest")
        matrix: Any = cost
        view = self._views.setdefault(id(cost), View(op.NEAREST, cost.shape[1], matrix, matrix))
        return whole(view, [view.size])

    def separation(self, distance: Any) -> Expression:
        if not isinstance(distance, np.ndarray | fields.LazyMatrix):
            unsupported("this use of s.separation")
        return whole(View(op.SEPARATION, 1, np.asarray(distance)), [])


def record_unexpanded(statement: Statement) -> Recording:
    """Raises UnsupportedError where the model uses more."""
    views = UnexpandedViews(statement.decision.sites)
    return run_on(statement, views, statement.lazy_instance, statement.objective, statement.excess)
