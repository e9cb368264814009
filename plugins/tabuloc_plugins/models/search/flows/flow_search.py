"""Builds the space of a model with flows."""

import numpy as np

from tabuloc import Run, Solution
from tabuloc.search import (
    Integers,
    Neighbourhood,
    Space,
)
from tabuloc_plugins.models.linearisation.formulation import Formulation
from tabuloc_plugins.models.search.flows.moves import Network, apply, evaluate, load, screen, size
from tabuloc_plugins.models.search.flows.restarts import perturb, rebuild, repair, select

#: The first weight of a total shortfall, in multiples of the first solution's cost.
_PENALTY = 10.0
_SIZES = {"tenure": 5, "hold": 2, "kick": 3, "restart_after": 15, "max_stall": 300}


def flow_space(run: Run, formulation: Formulation) -> Space:
    network = Network(run, formulation)
    layout, recourse = network.layout, network.appraisal.recourse
    # From the fewest sites, the cuts say which are needed.
    repair(network, layout.preferred(network.random.random(recourse.sites), layout.least, 1))
    network.penalty = _PENALTY * abs(network.cost)

    def decode(solution: Integers) -> Solution:
        outcome = network.appraisal.outcome(states := solution[recourse.sites :])
        return formulation.decode(recourse.values(states, outcome.used, outcome.amounts))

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
        select=select,
        perturb=perturb,
        sizes=_SIZES,
    )
