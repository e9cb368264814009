"""The moves of a model with flows. They are plain Python, since HiGHS takes the time."""

import numpy as np

from tabuloc import Run
from tabuloc.search import (
    NONE,
    PRECISION,
    Flags,
    Floats,
    Integers,
    Move,
    Search,
    SearchState,
    consider,
    halted,
)
from tabuloc_plugins.models.linearisation.formulation import Formulation
from tabuloc_plugins.models.search.flows.appraisal import Appraisal
from tabuloc_plugins.models.search.flows.candidates import Ranking, priced
from tabuloc_plugins.models.search.flows.layout import NO_OPTION, Layout
from tabuloc_plugins.models.search.flows.recourse import Recourse

#: Moves listed for each linear program that a scan may solve, since some are known or tabu.
_LISTED = 32
#: Iterations between two pricings of the cuts.
_PRICING_INTERVAL = 8
#: The share of an estimate's error that is learnt, and of the errors that outlast an iteration.
_LEARNING, _RETENTION = 0.5, 0.9


class Network(SearchState):
    """The solution holds each site's flag, and then its state."""

    def __init__(self, run: Run, formulation: Formulation) -> None:
        recourse = Recourse(formulation)
        self.appraisal = Appraisal(recourse, run.should_stop)
        self.layout = Layout(formulation.statement, recourse)
        self.random, self.shortlist = np.random.default_rng(run.seed), run.parameters["shortlist"]
        self.solution = np.zeros(2 * recourse.sites, np.int64)
        self.states = self.solution[recourse.sites :]
        #: The options that give something up, and those that build something, each with none.
        self.sides: list[Integers] = []
        #: The moves that the latest scan listed, which are numbered after the simple ones.
        self.listed = np.zeros((0, 4), np.int64)
        #: By option, its change in cost when last estimated, at the prices of the cuts.
        self.worth = recourse.fixed
        #: By option, how far its estimates have lately been too low.
        self.errors = np.zeros(len(recourse.site))


def adopt(network: Network, states: Integers) -> None:
    network.errors[(states != network.states)[network.layout.site]] = 0.0
    network.solution[:] = np.append(states > 0, states)
    load(network)


def load(network: Network) -> None:
    network.cost, network.violation = network.appraisal.value(network.states)
    network.sides = [np.append(each, NO_OPTION) for each in network.layout.sides(network.states)]


def size(network: Network) -> int:
    return len(network.sides[0]) * len(network.sides[1])


def _options(network: Network, index: int) -> Integers | None:
    if index >= size(network):
        return np.asarray(network.listed[index - size(network)])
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
    if (options := _options(network, index)) is not None:
        adopt(network, network.layout.after(network.states, options))


def screen(network: Network, search: Search) -> None:
    """Try the best estimates, until one improves or `shortlist` programs have been solved."""
    appraisal, layout, states, move = network.appraisal, network.layout, network.states, search.move
    barred = (move.tabu.free_at > move.tabu.clock)[layout.site] & (not search.ignore_tabu)
    guesses, listed = _list_moves(network, search, barred), network.listed
    is_tabu = np.asarray(np.append(barred, False)[listed].any(axis=1))
    guesses[is_tabu & (guesses >= move.aspiration)] = np.inf
    (cost, violation), left, scores = appraisal.bound(states), network.shortlist, {}
    while left and (guesses < np.inf).any() and not halted(search):
        number = int(guesses.argmin())
        after = layout.after(states, listed[number])
        left -= not appraisal.knows(after)
        new_cost, new_violation = appraisal.bound(after)
        scores[number] = new_cost - cost + move.penalty * (new_violation - violation)
        if new_violation == violation == 0:
            # The estimate's error is shared among its options, for the moves yet to be tried.
            lesson, options = np.zeros(len(layout.site) + 1), listed[number][listed[number] >= 0]
            lesson[options] = _LEARNING * (scores[number] - guesses[number]) / len(options)
            network.errors += lesson[:-1]
            guesses += lesson[listed].sum(axis=1)
        guesses[number] = np.inf
        if scores[number] < -PRECISION * abs(cost) and not is_tabu[number]:
            break
    for number in sorted(scores, key=scores.__getitem__):
        consider(search, size(network) + number)
        # Whole variables take far longer than their relaxation, so its best allowed move will do.
        if search.chosen_index != NONE and appraisal.recourse.integer.any():
            return


def _list_moves(network: Network, search: Search, barred: Flags) -> Floats:
    """Returns their estimated scores."""
    layout, states = network.layout, network.states
    estimates, cuts = network.appraisal.estimates(states), network.appraisal.cuts(states)
    network.errors *= _RETENTION
    estimates = estimates._replace(change=estimates.change + network.errors)
    if search.phase_length % _PRICING_INTERVAL == 0:
        network.worth = priced(estimates.change, *cuts, np.concatenate(layout.changes(states)))
    ranking, count = Ranking(layout, states, estimates, cuts), _LISTED * network.shortlist
    network.listed, guesses = ranking.best(network.worth, search.move.penalty, barred, count)
    return guesses
