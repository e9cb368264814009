"""A model's integer program: its decisions, its objective and its constraints."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from tabuloc import Part, Solution, Statement
from tabuloc_plugins.models.linearisation.algebra import Algebra, Form
from tabuloc_plugins.models.linearisation.builder import Builder
from tabuloc_plugins.models.linearisation.choices import Table
from tabuloc_plugins.models.linearisation.fixed_sites import check_linearity
from tabuloc_plugins.models.linearisation.flow_limits import LIMITLESS, tightened
from tabuloc_plugins.models.linearisation.linear import Linear
from tabuloc_plugins.models.linearisation.translation import NoLinearFormError, Translation
from tabuloc_plugins.models.linearisation.variables import Columns, Variables
from tabuloc_plugins.models.linearisation.views import LinearViews
from tabuloc_plugins.models.recording.expression import UnsupportedError
from tabuloc_plugins.models.recording.general import record_generally
from tabuloc_plugins.models.recording.recorder import Constraint, Recording
from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_problems.mip.model import Model, Program


@attrs.frozen(eq=False)
class Formulation:
    statement: Statement
    model: Model
    #: The variables of each part, and of each decision on flows.
    columns: list[Columns]
    flows: dict[str, Positions]

    @property
    def program(self) -> Program:
        return Program(self.model, self.decode, self._fixed, self.statement.sign < 0)

    def encoded(self, values: Array) -> Positions:
        """The decisions on sites, as a search holds them."""
        encoded = np.zeros(sum(part.length for part in self.statement.parts), np.int64)
        for part, own in zip(self.statement.parts, self.columns, strict=True):
            encoded[part.entries] = own.read(values)
        return encoded

    def decode(self, values: Array) -> Solution:
        return self.statement.decode(self.encoded(values)) | self.decode_flows(values)

    def decode_flows(self, values: Array) -> Solution:
        flows = self.statement.flows
        return {name: flows[name].decode(values[self.flows[name]].clip(min=0)) for name in flows}

    def _fixed(self, solution: Solution) -> tuple[Positions, Array]:
        encoded, each = self.statement.encode(solution), self.columns
        parts = zip(self.statement.parts, each, strict=True)
        chosen = np.concatenate([own.chosen(encoded[part.entries]) for part, own in parts])
        every = np.unique(np.concatenate([columns for own in each for columns in own], axis=None))
        return every, np.isin(every, chosen).astype(float)


def formulate(statement: Statement, should_stop: Callable[[], bool] = bool) -> Formulation:
    """Raises NoLinearFormError, at the model's own line, where there is none or it is too large."""
    if statement.flows:
        check_linearity(statement)
    try:
        recording = record_generally(statement, LinearViews)
    except UnsupportedError as reason:
        message = f"{reason}, so the model has no integer program"
        raise NoLinearFormError(statement.users_line(reason)(message)) from None
    formulation = linearise(statement, recording, statement.parts, Builder(should_stop))
    if not statement.flows:
        return formulation
    with np.errstate(all="ignore"):
        upper = tightened(formulation.model.arrays())
    limits = {name: upper[columns] for name, columns in formulation.flows.items()}
    formulation = linearise(statement, recording, statement.parts, Builder(should_stop), limits)
    if abs(formulation.model.arrays()["values"]).max(initial=0) > LIMITLESS**0.5:
        raise NoLinearFormError(
            "the model has no integer program: it switches flows on or off, and its constraints "
            "set no limit on them; add one"
        )
    return formulation


def linearise(
    statement: Statement,
    recording: Recording,
    parts: Sequence[Part],
    builder: Builder,
    limits: Mapping[str, Array] | None = None,
) -> Formulation:
    """With variables for these parts, and these bounds on the flows."""
    algebra = Algebra(builder)
    with np.errstate(all="ignore"):
        variables, flows, amounts = Variables(parts, algebra.choices), {}, {}
        for name, each in statement.flows.items():
            limit = limits[name] if limits else np.array(LIMITLESS)
            upper = np.where(limit > LIMITLESS**0.5, np.inf, limit)
            flows[name] = builder.columns(name, each.shape, upper=upper, whole=False)
            amounts[name] = Linear.variables(flows[name], 0, limit)
        translation = Translation(algebra, variables, amounts)
        cost = algebra.as_sum(translation.form(recording.cost.term))
        builder.require("finite", cost.above + cost.below)
        for constraint in recording.constraints:
            _require(algebra, constraint, translation.form(constraint.excess.term))
        decided = [*(each for own in variables.columns for each in own), *flows.values()]
        model, used = builder.finish(cost.finite, np.concatenate(decided, axis=None))
    columns = [Columns(*map(used.searchsorted, own)) for own in variables.columns]
    return Formulation(statement, model, columns, {n: used.searchsorted(flows[n]) for n in flows})


def _require(algebra: Algebra, constraint: Constraint, form: Form) -> None:
    builder, shape, tolerance = algebra.builder, constraint.excess.shape, constraint.tolerance
    if isinstance(form, Table):
        form = Table(form.choice, np.where(form.values <= tolerance[..., None], 0.0, 1.0))
        builder.require(constraint.name, algebra.choices.linear(form.spread(shape)))
        return
    values = algebra.as_sum(form).spread(shape)
    builder.require(f"{constraint.name} finite", values.above)
    excess = values.finite - values.below * values.finite.high.clip(min=0)
    # A constant is judged here, since a solver has no unit to measure it in.
    excess = excess * (excess.varies & (excess.high > tolerance)) + (
        ~excess.varies & (excess.constant > tolerance)
    )
    builder.require(constraint.name, _lifted(builder, excess))


def _lifted(builder: Builder, excess: Linear) -> Linear:
    """A limit on what only an open site can have counts only as far as the site is open."""
    matrix, gate = excess.matrix, np.full(excess.size, -1)
    if matrix.nnz:
        gates, starts = builder.gates(matrix.indices), matrix.indptr[:-1][excess.varies.ravel()]
        first, last = np.minimum.reduceat(gates, starts), np.maximum.reduceat(gates, starts)
        gate[excess.varies.ravel()] = np.where(first == last, first, -1)
    gate = gate.reshape(excess.shape)
    limit = np.where(gate < 0, 0, excess.constant.clip(max=0))
    return excess + (Linear.variables(gate.clip(min=0)) - 1) * limit
