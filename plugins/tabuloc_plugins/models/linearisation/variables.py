"""The variables and rows that stand for a model's decisions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tabuloc import Hubs, Part
from tabuloc_plugins.models.linearisation.choices import (
    Choices,
    Indicators,
    Table,
    check_table_size,
)
from tabuloc_plugins.models.linearisation.linear import Linear, join
from tabuloc_plugins.models.linearisation.views import Trunk
from tabuloc_plugins.models.recording.terms import Array, Positions, Read

#: What an entry of the encoded solution is.
_FLAG, _LEVEL, _SITE = range(3)


class Columns(NamedTuple):
    """Those of one decision."""

    is_open: Positions
    #: By site and level, and by customer of any scenario and site. They may be empty.
    level: Positions
    serves: Positions

    def read(self, values: Array) -> Positions:
        """The decision's own encoding, from the values of the program's variables."""
        choices = [values[each].argmax(axis=1) for each in self[1:] if each.size]
        return np.concatenate([values[self.is_open] > 0.5, *choices]).astype(np.int64)

    def chosen(self, encoded: Positions) -> Positions:
        """The variables that are 1 under the decision's own encoding."""
        sites, (customers, _) = len(self.is_open), self.serves.shape
        opened = encoded[:sites].nonzero()[0]
        levels = self.level[opened, encoded[sites + opened]] if self.level.size else opened[:0]
        serves = self.serves[np.arange(customers), encoded[len(encoded) - customers :]]
        return np.concatenate([self.is_open[opened], levels, serves])


class Variables:
    def __init__(self, parts: Sequence[Part], choices: Choices) -> None:
        self._choices, self._builder = choices, choices.builder
        # For each entry of the encoded solution.
        length = sum(part.length for part in parts)
        self._choice, self._kind, self._options, self._fewest = np.zeros((4, length), np.int64)
        self.columns = [self._declare(part) for part in parts]

    def take(self, positions: Positions) -> Table:
        """These entries of the encoded solution."""
        option, kind = np.arange(self._options[positions].max()), self._kind[positions]
        values = np.array([option > 0, (option - 1).clip(min=0), option], dtype=float)
        kinds = np.unique(kind)
        return Table(
            np.asarray(self._choice[positions]), values[kind if len(kinds) > 1 else kinds[0]]
        )

    def fewest_open(self, flags: Positions) -> int:
        return int(self._fewest[flags].min())

    def trunk(self, trunk: Trunk) -> Linear:
        """By each origin's shares on the links, after Ernst and Krishnamoorthy (Loc. Sci. 4, 1996).

        A share leaves only from its origin's own hub, so no triangle inequality is needed.
        """
        assert isinstance(trunk.term, Read)
        hub, nodes = self._choices.indicators(self.take(trunk.term.position)), len(trunk.flow)
        flow = np.vstack([trunk.flow.clip(min=0), trunk.flow.clip(max=0)])
        senders = np.flatnonzero(flow.any(axis=1))
        flow, sent = flow[senders], flow[senders].sum(axis=1)
        columns = self._builder.columns("carried", (len(senders), nodes, nodes), whole=False)
        leaves, arrives = (Linear.variables(e).sum() for e in (columns, columns.swapaxes(1, 2)))
        check_table_size(*columns.shape)
        by_hub = hub.take(np.arange(hub.size).reshape(hub.shape).T)
        shares = (by_hub * (flow / sent[:, None])[:, None, :]).sum()
        self._builder.require("leaves", leaves - hub[senders % nodes], equal=True)
        self._builder.require("arrives", arrives - shares, equal=True)
        return (Linear.variables(columns.transpose(1, 2, 0)) * np.asarray(sent)).sum()

    def _declare(self, part: Part) -> Columns:
        builder, decision, sites = self._builder, part.decision, part.decision.sites
        prefix = f"{part.name}_" if part.name else ""
        gate = builder.next_column + np.arange(sites)
        flags = builder.columns(
            f"{prefix}open",
            (sites,),
            lower=part.required,
            upper=part.allowed,
            integer=True,
            gate=gate,
        )
        is_open, fewest = Linear.variables(flags), part.p or part.least
        builder.require(f"{prefix}count", fewest - is_open.sum(), equal=part.p is not None)
        level, states = np.zeros((sites, 0), np.int64), is_open[:, None]
        if decision.levels:
            shape: tuple[int, ...] = sites, decision.levels
            level = builder.columns(f"{prefix}level", shape, integer=True, gate=flags[:, None])
            states = Linear.variables(level)
            builder.require(f"{prefix}one_level", states.sum() - is_open, equal=True)
        options = np.column_stack(
            [np.arange(sites), sites + np.arange(states.size).reshape(sites, -1)]
        )
        choice = self._choices.add(Indicators(join([1 - is_open, states]).take(options)))
        self._fewest[part.entries] = fewest
        self._note(part.entries[:sites], choice, _FLAG, options.shape[1])
        if decision.levels:
            self._note(part.entries[sites : 2 * sites], choice, _LEVEL, options.shape[1])
        if not decision.allocates:
            return Columns(flags, level, np.zeros((0, sites), np.int64))
        *scenarios, customers = decision.assignment_shape
        shape = *scenarios, sites, customers
        by_site = builder.columns(f"{prefix}serves", shape, integer=True, gate=flags[:, None])
        if isinstance(decision, Hubs):
            np.fill_diagonal(by_site, flags)
        serves = by_site.swapaxes(-1, -2)
        builder.require(f"{prefix}served", Linear.variables(serves).sum() - 1, equal=True)
        builder.require(f"{prefix}if_open", Linear.variables(by_site) - is_open[:, None])
        serves = serves.reshape(-1, sites)
        choice = self._choices.add(Indicators(Linear.variables(serves)))
        self._note(part.entries[-len(serves) :], choice, _SITE, sites)
        return Columns(flags, level, serves)

    def _note(self, entries: Positions, choice: Positions, kind: int, options: int) -> None:
        self._choice[entries], self._kind[entries], self._options[entries] = choice, kind, options
