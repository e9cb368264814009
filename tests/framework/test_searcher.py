"""The steps of a searcher, on every problem and kind of model."""

import itertools
import runpy

import attrs
import numpy as np
import pytest

import tabuloc
from tests.support import EXAMPLES, PROBLEMS, toy

RULES = {"must_open": [1], "must_close": [2]}
OPTIONS = {
    "uflp": {"sites": 30, "p": 6},
    "cflp": {"sites": 12, "customers": 25},
    "hub-multi": {"nodes": 12, "p": 4},
    "hub-cover": {"nodes": 12},
    "hub-single": {"nodes": 12, "p": 4},
    "dclp": {"sites": 10, "customers": 15, "p": 5},
}
GALLERY = ["budget", "districts", "two_levels", "modular_sizes", "two_stage"]


def searching(instance, steps, plugins=(), **options):
    """Runs `steps(search)` as a strategy, and returns the result."""
    strategy = tabuloc.Strategy("steps", run=lambda run: steps(run.searcher()))
    options = {"time_limit": 600, **options}
    return tabuloc.solve(instance, "steps", plugins=[*plugins, strategy], **options)


def example(name):
    loaded = runpy.run_path(str(EXAMPLES / f"models/{name}.py"), run_name="__main__")
    return loaded["instance"], [loaded["model"]]


def case(name):
    if name in PROBLEMS:
        return tabuloc.generate(name, **OPTIONS[name], **RULES), []
    return (toy().generate(0, 20, 5), [toy()]) if name == "variant" else example(name)


@pytest.mark.parametrize("name", [*PROBLEMS, *GALLERY, "variant"])
def test_every_step_keeps_its_promise(name):
    (instance, plugins), made = case(name), []

    def steps(search):
        one, other, half = (search.construct(greed) for greed in (1, 0, 0.5))
        sites, others = set(one.open), set(other.open)
        assert search.distance(one, other) == len(sites ^ others) > 0
        for each in [one, *(search.construct(0) for _ in range(3)), other]:
            assert search.candidate(each.open).open.tolist() == each.open.tolist()
        assert search.shake(one, 0) == one
        shaken = search.shake(one, 2)
        assert search.distance(one, shaken) <= 8
        descended, searched = search.descend(other), search.tabu(half, 5)
        assert (descended <= other, searched <= half) == (True, True)
        child, between = search.cross(one, other), search.relink(other, one)
        for each in child, between:
            assert sites & others <= set(each.open) <= sites | others
        assert len(sites ^ others) <= 2 or set(between.open) not in (sites, others)
        removed = [site for site in one.open if site != 1][:2]
        rebuilt = search.rebuild(one, removed)
        assert sites - set(rebuilt.open) == set(removed)
        made.extend([one, other, half, shaken, descended, searched, child, between, rebuilt])
        made.append(search.best)
        assert search.best <= min(made)
        made[:] = [(each, each.solution) for each in made]

    result = searching(instance, steps, plugins)
    for candidate, solution in made:
        verdict = tabuloc.check(instance, solution, plugins=plugins)
        assert verdict.feasible == (candidate.violation == 0)
        assert not verdict.feasible or verdict.objective == pytest.approx(candidate.cost)
        if name in PROBLEMS:
            assert (1 in candidate.open, 2 in candidate.open) == (True, False)
            assert len(candidate.open) == OPTIONS[name].get("p", len(candidate.open))
    assert result.objective == pytest.approx(made[-1][0].cost)


@pytest.mark.parametrize("seed", range(3))
def test_steps_against_brute_force(seed):
    instance = tabuloc.generate("uflp", seed=seed, sites=14, p=5)

    def cost(sites):
        return instance.cost[list(sites)].min(axis=0).sum() + instance.fixed_cost[list(sites)].sum()

    def swaps(sites, out, into):
        return [set(sites) - {one} | {other} for one, other in itertools.product(out, into)]

    def steps(search):
        optimum = search.descend(search.construct(0))
        closed = set(range(14)) - set(optimum.open)
        assert min(map(cost, swaps(optimum.open, optimum.open, closed))) >= optimum.cost - 1e-9
        completed = search.rebuild(optimum, optimum.open[:1])
        assert completed.cost == pytest.approx(
            min(map(cost, swaps(optimum.open, optimum.open[:1], closed)))
        )
        here, goal, path = set(range(5)), set(range(9, 14)), []
        while len(here - goal) > 1:
            path.append(here := min(swaps(here, here - goal, goal - here), key=cost))
        ends = search.candidate(range(5)), search.candidate(goal)
        assert search.relink(*ends).cost == pytest.approx(min(map(cost, path)))
        beside = search.candidate([0, 1, 2, 3, 5])
        assert search.relink(ends[0], beside) == min(ends[0], beside)
        assert search.distance(optimum, search.shake(optimum, 1)) == 2
        assert len(search.candidate([3]).open) == len(search.candidate(range(9)).open) == 5

    assert searching(instance, steps).feasible


def test_greed_pays_and_a_maximum_is_a_negative_cost():
    instance, plugins = example("backup_covering")

    def steps(search):
        means = [np.mean([search.construct(g).cost for _ in range(20)]) for g in (1, 0.3, 0)]
        assert means[0] < means[1] < means[2] < 0
        with pytest.raises(AttributeError):
            search.best.cost = 0
        with pytest.raises(ValueError, match="read-only"):
            search.best.open[0] = 0

    assert searching(instance, steps, plugins).objective > 0


def vns(run):
    search = run.searcher()
    best, k = search.descend(search.construct()), 1
    while not run.should_stop():
        found = search.descend(search.shake(best, k))
        best, k = (found, 1) if found < best else (best, k % 10 + 1)


VNS = tabuloc.Strategy("my-vns", run=vns)


def test_every_limit_ends_a_strategy_and_a_seed_repeats_it():
    instance = tabuloc.generate("hub-single", nodes=20, p=4)

    def solve(**options):
        return tabuloc.solve(instance, "my-vns", plugins=[VNS], **options)

    one, again, other = (solve(evaluations=30_000, seed=seed) for seed in (1, 1, 2))
    assert one.stop_reason == "evaluations"
    assert (one.solution, one.iterations) == (again.solution, again.iterations)
    assert one.iterations != other.iterations
    counted = solve(iterations=25)
    assert (counted.stop_reason, counted.iterations) == ("iterations", 25)
    assert solve(target=one.objective * 1.01).stop_reason == "target"
    assert solve(time_limit=0.05).stop_reason == "time_limit"
    assert solve(iterations=1, start=one).objective == one.objective
    assert one.trace["improvements"][-1][1] == pytest.approx(one.objective)


def test_a_long_step_ends_with_the_run_and_reports_on_its_way():
    seen = []

    class Watcher:
        @tabuloc.hookimpl
        def tabuloc_new_best(self, run):
            seen.append(run.best_objective)

    def steps(search):
        found = search.tabu(search.candidate(range(20)), 10**12)
        assert len(seen) > 3
        assert search.descend(search.shake(found, 10**9)) == search.relink(found, search.start)

    instance = tabuloc.generate("uflp", kind="koerkel-ghosh", sites=200, p=20)
    assert searching(instance, steps, [Watcher()], time_limit=0.2).stop_reason == "time_limit"


def test_nested_levels_keep_their_parameters_and_only_the_strategys_are_tuned():
    instance, seen = tabuloc.generate("hub-multi", nodes=10), []
    strategy = attrs.evolve(VNS, parameters=[tabuloc.Parameter("depth", 3, low=1, high=9)])
    given = {"depth": 4, "routes.tenure": 2}
    result = tabuloc.solve(instance, "my-vns", iterations=5, parameters=given, plugins=[strategy])
    assert result.parameters.items() >= given.items()
    assert result.parameters.keys().isdisjoint(["restart", "elites", "kick_factor", "max_stall"])

    def hidden(run):
        vns(run)
        seen.append(run.parameters["routes.max_stall"])

    wrapped = tabuloc.Strategy("wrapped", run=hidden)
    assert tabuloc.solve(instance, "wrapped", iterations=5, plugins=[wrapped]).parameters == {}
    assert seen == [result.parameters["routes.max_stall"]]


def test_a_parameter_may_share_a_name_with_one_of_the_problems():
    seen = []

    def algorithm(run):
        run.searcher().tabu(run.searcher().start, 3)
        seen.append((run.parameters["start"], run.parameters["tenure"]))

    own = [tabuloc.Parameter("start", 3), tabuloc.Parameter("tenure", "long", choices=["long"])]
    strategy = tabuloc.Strategy("mine", run=algorithm, parameters=own)
    assert tabuloc.solve(tabuloc.generate("uflp"), "mine", plugins=[strategy]).feasible
    assert seen == [(3, "long")]


def test_whole_customers_do_not_pull_the_given_sites_elsewhere():
    def steps(search):
        for sites in itertools.islice(itertools.combinations(range(12), 5), 0, 700, 50):
            search.descend(search.candidate(sites))
            given = search.candidate(sites)
            assert tuple(given.open) == sites
            assert search.distance(given, search.shake(given, 1)) <= 2

    assert searching(tabuloc.read("cflp", "@sample"), steps).feasible


def test_a_space_says_which_part_it_lacks():
    plugins = [EXAMPLES / "capacitated_p_median.py"]
    instance = tabuloc.generate("capacitated-p-median", plugins=plugins)
    assert tabuloc.solve(instance, "my-vns", iterations=50, plugins=[*plugins, VNS]).feasible
    with pytest.raises(tabuloc.InputError, match="cross needs `elements` and `rebuild` in the Sp"):
        searching(instance, lambda search: search.cross(search.start, search.start), plugins)


@pytest.mark.parametrize(
    ("step", "told"),
    [
        (lambda search: search.construct(2), "greed must be from 0 to 1"),
        (lambda search: search.shake(search.start, 1.5), "k must be a whole number"),
        (lambda search: search.descend([1, 2]), r"takes a candidate, not \[1, 2"),
        (lambda search: search.candidate([0, 99]), "positions from 0 to 13"),
        (lambda search: search.candidate([1, 1, 0, 1]), "not as a mask"),
        (lambda search: tabuloc.Strategy("mine", vns), "give a function as run="),
    ],
)
def test_a_mistake_is_named(step, told):
    with pytest.raises(tabuloc.InputError, match=told):
        searching(toy().generate(0), step, [toy()])


def test_an_instance_without_a_matrix_gets_one(monkeypatch):
    monkeypatch.setattr("tabuloc_plugins.engines.decomposition.MOST_DENSE_PAIRS", 0)
    instance = tabuloc.generate("uflp", sites=1100, p=5)
    sizes = []
    searching(instance, lambda search: sizes.append(len(search.descend(search.start).open)))
    assert sizes == [5]


def test_a_strategy_in_a_file_is_a_plugin_and_may_take_a_bundled_name(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import tabuloc\n"
        "def once(run):\n"
        "    run.searcher().construct(0)\n"
        "    run.stop('mine')\n"
        "mine = tabuloc.Strategy('vns', run=once)\n"
    )
    done = cli("solve", "uflp", "@sample", "--strategy", "vns", "--plugin", "mine.py")
    assert ("stopped (mine)" in done.stdout, done.stderr) == (True, "")
