"""Neighbourhoods and starts that a plugin adds to another's method."""

import itertools

import numpy as np
import pytest

import tabuloc
from tabuloc.search import Neighbourhood
from tests.support import Toy

TOWNS = Toy(distance=np.random.default_rng(1).integers(1, 100, (60, 60)), p=8)
SPREAD = tabuloc.Model(
    "spread",
    Toy,
    lambda i: tabuloc.Sites(i.size("site"), i.p),
    lambda i, s: s.nearest(i.distance).mean() + s.nearest(i.distance).std(),
)


def adding(make):
    class Plugin:
        @tabuloc.hookimpl
        def tabuloc_neighbourhoods(self, run, space):
            return [make(space)]

    return Plugin()


def starting(start):
    class Plugin:
        @tabuloc.hookimpl
        def tabuloc_start(self, run):
            return start

    return Plugin()


def path(instance, strategy, *plugins):
    result = tabuloc.solve(instance, strategy, iterations=150, plugins=[SPREAD, *plugins])
    return result.trace.get("cost"), result.solution, result.evaluations


@pytest.mark.parametrize("strategy", ["tabu", "annealing", "vns"])
@pytest.mark.parametrize("instance", [TOWNS, tabuloc.generate("hub-single", nodes=15)], ids=type)
def test_a_neighbourhood_without_moves_changes_nothing(instance, strategy):
    empty = Neighbourhood("none", lambda _: 0, lambda *_: False, lambda *_: None)
    plain = path(instance, strategy)
    assert path(instance, strategy, adding(lambda _: empty)) == plain
    assert path(instance, strategy, adding(lambda _: lambda *_: [])) == plain


@pytest.mark.parametrize("screened", [False, True])
def test_trying_a_swap_by_loading_it_leaves_the_chosen_move_as_it_was(screened):
    random, claims = np.random.default_rng(0), []

    def make(space):
        def look(state, *_):
            kept = state.solution.copy()
            for value in 0, 1:
                state.solution[random.choice(np.flatnonzero(kept == value))] = 1 - value
            space.load(state)
            state.solution[:] = kept
            space.load(state)
            return False

        return Neighbourhood("look", lambda _: 3, look, None, look if screened else None)

    def note(_, search):
        chosen, flags = search.chosen, search.state.solution
        claims.append(flags[chosen.drops] == 0 and flags[chosen.adds] == 1)
        return 5

    class Rules:
        @tabuloc.hookimpl
        def tabuloc_rules(self):
            return [tabuloc.Rule("tenure", "noting", note)]

    plugins = [SPREAD, adding(make), Rules()]
    tabuloc.solve(TOWNS, iterations=100, parameters={"tenure_rule": "noting"}, plugins=plugins)
    assert claims == [True] * 100


def double_swaps(opened, closed, random):
    return itertools.product(itertools.combinations(opened, 2), itertools.combinations(closed, 2))


def test_double_swaps_leave_a_local_optimum_of_single_ones():
    def descend(instance, *plugins):
        strategy = tabuloc.Strategy("once", run=lambda run: (s := run.searcher()).descend(s.start))
        return tabuloc.solve(
            instance, "once", time_limit=60, plugins=[strategy, *plugins]
        ).objective

    # The two sites of each pair are good only together.
    together = np.kron(np.diag([1.0, 2, 3]), [[0, 1], [1, 0]])
    model = tabuloc.Model(
        "pairs", Toy, SPREAD.decide, maximise=lambda i, s: s.open @ i.distance @ s.open
    )
    instance, plugins = Toy(distance=together, p=2), [model, starting([0, 1])]
    assert descend(instance, *plugins) == 2
    assert descend(instance, *plugins, adding(lambda _: double_swaps)) == 6


@pytest.mark.parametrize("problem", ["uflp", "hub-single", "cflp"])
def test_added_moves_keep_the_costs_true(problem):
    def some(opened, closed, random):
        yield from (
            (random.permutation(opened)[:2], random.permutation(closed)[:n]) for n in (1, 2)
        )

    instance = tabuloc.generate(problem)
    result = tabuloc.solve(instance, iterations=60, plugins=[adding(lambda _: some)])
    assert result.trace["best"][-1] == pytest.approx(result.objective)


@pytest.mark.parametrize("strategy", ["tabu", "vns"])
@pytest.mark.parametrize("start", [range(8), {"open": list(range(8))}], ids=["sites", "whole"])
def test_a_start_is_the_first_solution_unless_the_run_has_one(strategy, start):
    def first(**options):
        plugins = [SPREAD, starting(start)]
        result = tabuloc.solve(TOWNS, strategy, iterations=1, plugins=plugins, **options)
        return result.trace["improvements"][0][1]

    for sites, options in [(range(8), {}), (range(1, 9), {"start": {"open": [*range(1, 9)]}})]:
        cost = tabuloc.check(TOWNS, {"open": list(sites)}, plugins=[SPREAD]).objective
        assert first(**options) == pytest.approx(cost)


@pytest.mark.parametrize(("start", "told"), [([70], "positions from"), ({"open": [1]}, "1 sites")])
def test_a_wrong_start_is_named(start, told):
    with pytest.raises(tabuloc.InputError, match=f"from tabuloc_start: .*{told}"):
        tabuloc.solve(TOWNS, plugins=[SPREAD, starting(start)])


@pytest.mark.parametrize(
    ("propose", "told"),
    [
        (lambda opened, closed, random: [(closed[0], opened[0])], "closes a closed site"),
        (lambda opened, closed, random: (opened[0], closed[0]), "cannot unpack"),
        (lambda opened, closed: [], "takes 2 positional"),
        (lambda opened, closed, random: [(opened[99], [])], "out of bounds"),
    ],
)
def test_a_wrong_proposal_is_named_at_its_line(propose, told):
    with pytest.raises(tabuloc.InputError, match=rf"test_additions.py, line \d+: .*{told}.*yields"):
        path(TOWNS, "tabu", adding(lambda _: propose))
