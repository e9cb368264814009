"""The space of a model with flows. Its moves are plain Python, since HiGHS takes the time."""

from collections.abc import Sequence
import os

import numpy as np

from tabuloc import Run, Solution
from tabuloc.search import (
    NONE,
    PRECISION,
    Floats,
    Integers,
    Move,
    Neighbourhood,
    Search,
    SearchState,
    Space,
    consider,
    forbid,
    halted,
)
from tabuloc_plugins.models.linearisation.formulation import Formulation
from tabuloc_plugins.models.search.flows.appraisal import Appraisal
from tabuloc_plugins.models.search.flows.candidates import priced, ranked
from tabuloc_plugins.models.search.flows.layout import NO_OPTION, Layout
from tabuloc_plugins.models.search.flows.recourse import Recourse


def E(n, d):
    return float(os.environ.get(n, d))


class Network(SearchState):
    """The solution holds each site's flag, and then its state."""

    def __init__(self, run: Run, formulation: Formulation) -> None:
        recourse = Recourse(formulation)
        self.appraisal, self.layout = Appraisal(recourse), Layout(formulation.statement, recourse)
        self.random, self.shortlist = np.random.default_rng(run.seed), run.parameters["shortlist"]
        self.solution = np.zeros(2 * recourse.sites, np.int64)
        self.states = self.solution[recourse.sites :]
        #: The moves that the latest scan listed, which are numbered after the simple ones.
        self.listed = np.zeros((0, 4), np.int64)
        #: By option, its change in cost when last estimated, at the prices of the cuts.
        self.worth = recourse.fixed


def adopt(network: Network, states: Integers) -> None:
    network.solution[:] = np.append(states > 0, states)
    load(network)


def repair(network: Network, states: Integers, barred: Sequence[int] = ()) -> None:
    """Adopt the states, after the changes that mend the cuts most cheaply."""
    layout, appraisal = network.layout, network.appraisal
    for _ in range(len(states)):
        steps, excess = appraisal.cuts(states)
        if (excess <= 0).all() and not appraisal.knows(states) and appraisal.value(states)[1]:
            continue
        options = np.concatenate(layout.changes(states))
        pairs = np.column_stack([options, 0 * options + NO_OPTION])
        valid = layout.keeps_counts(states, pairs, np.full((1, 2), NO_OPTION))[:, 0]
        options = options[valid & ~np.isin(layout.site[options], barred)]
        after = (excess[:, None] + steps[:, options]).clip(min=0).sum(axis=0)
        relief = excess.clip(min=0).sum() - after
        if not (relief > 0).any():
            break
        options, relief = options[relief > 0], relief[relief > 0]
        present = (layout.first[:-1] + states)[layout.site[options]]
        price = appraisal.recourse.fixed[options] - appraisal.recourse.fixed[present]
        states = layout.after(states, options[[(price / relief).argmin()]])
    adopt(network, states)


def load(network: Network) -> None:
    network.cost, network.violation = network.appraisal.value(network.states)
    drops, adds, levels = network.layout.changes(network.states)
    network.sides = np.r_[drops, levels, NO_OPTION], np.r_[adds, NO_OPTION]


def size(network: Network) -> int:
    return len(network.sides[0]) * len(network.sides[1])


def _options(network: Network, index: int) -> Integers | None:
    if index >= size(network):
        return network.listed[index - size(network)]
    one, other = divmod(index, len(network.sides[1]))
    pairs = np.array([[network.sides[0][one], NO_OPTION], [network.sides[1][other], NO_OPTION]])
    return pairs.ravel() if network.layout.keeps_counts(network.states, *pairs[:, None]) else None


def evaluate(network: Network, index: int, move: Move) -> bool:
    if (options := _options(network, index)) is None:
        return False
    layout, options = network.layout, options[options != NO_OPTION]
    closed = layout.state[options] == 0
    drops, adds = layout.site[options[closed]].tolist(), layout.site[options[~closed]].tolist()
    move.drops, move.also_drops = [*drops, *adds[2:], NONE, NONE][:2]
    move.adds, move.also_adds = [*adds, NONE, NONE][:2]
    cost, violation = network.appraisal.value(layout.after(network.states, options))
    move.cost, move.violation = cost - network.cost, violation - network.violation
    return True


def apply(network: Network, index: int) -> None:
    adopt(network, network.layout.after(network.states, _options(network, index)))


def screen(network: Network, search: Search) -> None:
    """Try the best estimates, until one improves or `shortlist` programs have been solved."""
    appraisal, layout, states, move = network.appraisal, network.layout, network.states, search.move
    estimates, left = appraisal.estimates(states), network.shortlist
    if search.phase_length % 8 == 0:
        options = np.concatenate(layout.changes(states))
        network.worth = priced(estimates.change, *appraisal.cuts(states), options)
    barred = (move.tabu.free_at > move.tabu.clock)[layout.site] & (not search.ignore_tabu)
    network.listed, scores = ranked(
        layout,
        states,
        estimates,
        appraisal.cuts(states),
        move.penalty,
        network.worth,
        barred,
        8 * left,
    )
    for number, options in enumerate(network.listed):
        if np.append(barred, False)[options].any() and scores[number] >= move.aspiration:
            continue
        left -= not appraisal.knows(layout.after(states, options))
        consider(search, size(network) + number)
        if left == 0 or move.bar < -PRECISION * abs(network.cost) or halted(search):
            return


def perturb(network: Network, search: Search, strength: int) -> None:
    """Close random sites and keep them shut a while, with promising ones in their place."""
    layout, states, random = network.layout, network.states, network.random
    closed = []
    for _ in range(strength):
        drops, adds, levels = layout.changes(states)
        if not len(some := np.concatenate([drops, levels] if len(drops) + len(levels) else [adds])):
            break
        option = random.choice(some)
        site = layout.site[option]
        adds = adds[layout.part[layout.site[adds]] == layout.part[site]]
        if option in drops and len(adds):
            rank = int(len(adds) * random.random() ** 3)
            states = layout.after(
                states, np.array([option, adds[network.worth[adds].argsort()[rank]]])
            )
            forbid(search.move.tabu, site, search.tenure)
            closed.append(site)
        elif layout.keeps_counts(
            states, np.array([[option, NO_OPTION]]), np.full((1, 2), NO_OPTION)
        ):
            states = layout.after(states, np.array([option]))
    repair(network, states, closed)


def rebuild(network: Network, priority: Floats, count: int) -> None:
    layout, counts = network.layout, network.layout.counts(network.states)
    levels = 1 + network.random.integers(np.diff(layout.first) - 1)
    levels = np.where(network.states > 0, network.states, levels)
    repair(network, layout.preferred(priority, (counts * count / counts.sum()).round(), levels))


def flow_space(run: Run, formulation: Formulation) -> Space:
    network = Network(run, formulation)
    layout, recourse = network.layout, network.appraisal.recourse
    sites = np.bincount(layout.part)
    repair(
        network,
        layout.preferred(network.random.random(sites.sum()), (sites**0.5*E("S",0)), np.diff(layout.first) - 1),
    )
    network.penalty = E("PEN", 10) * abs(network.cost)

    def decode(solution: Integers) -> Solution:
        states = solution[recourse.sites :]
        values, outcome = (
            recourse.variables @ recourse.chosen(states),
            network.appraisal.outcome(states),
        )
        values[recourse.columns[outcome.used]] = outcome.amounts
        if E("V", 0):
            print(
                "LPs",
                len(network.appraisal._values),
                "rounds",
                network.appraisal.program.rounds,
                "pivots",
                network.appraisal.program.pivots,
                "cuts",
                len(network.appraisal._cuts),
                "infeasible",
                sum(v[1] > 0 for v in network.appraisal._values.values()),
            )
        return formulation.decode(values)

    def encode(solution: Solution) -> Integers:
        states = layout.states(solution)
        return np.append(states > 0, states)

    return Space(
        network,
        load,
        [Neighbourhood("change sites", size, evaluate, apply, screen)],
        attributes=recourse.sites,
        decode=decode,
        encode=encode,
        elements=recourse.sites,
        rebuild=rebuild,
        perturb=perturb,
        sizes={"tenure": 5, "hold": 2, "kick": 3, "restart_after": E("RA",15), "max_stall": 300},
    )
