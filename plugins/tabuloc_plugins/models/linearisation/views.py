"""The two views whose general recording would make a poor integer program."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording.expression import (
    Expression,
    as_expression,
    unsupported,
    where,
    whole,
)
from tabuloc_plugins.models.recording.general import GeneralViews
from tabuloc_plugins.models.recording.terms import Array, Reduction


@attrs.frozen(eq=False)
class Trunk(Reduction):
    """The term is the assignment of the nodes."""

    flow: Array


class LinearViews(GeneralViews):
    def separation(self, distance: ArrayLike) -> Expression:
        """By pairs of open sites, as in Sayah and Irnich (EJOR 256, 2017)."""
        one, other = np.triu_indices(len(self.open), 1)
        matrix = as_expression(distance)
        apart = np.minimum(matrix[one, other], matrix[other, one])
        return where(self.open[one] * self.open[other], apart, np.inf).min()

    def trunk(self, flow: ArrayLike) -> Expression:
        if isinstance(flow, Expression):
            unsupported("s.trunk of what depends on the solution itself")
        hub = self.assignment
        trunk = Trunk(op.TRUNK, hub.term, hub.shape, 1, np.asarray(flow, dtype=float))
        return whole(trunk, hub.shape * 2)
