"""Each part of the loop, on a problem small enough to follow by hand.

A solution is a row of switches, a move flips one, and costs come from a table over all settings.
"""

import math

import attrs
import numpy as np
import pytest

import tabuloc
from tabuloc.search import Floats, Neighbourhood, SearchState, Space, kernel
from tabuloc.search.trace import LENGTH

PLAIN = {"tenure_rule": "fixed", "tenure": 2, "hold": 2, "restart": "none"}


@attrs.frozen
class Table:
    costs: list
    violations: list


class Switches(SearchState):
    costs: Floats
    violations: Floats
    code: int


def load(state):
    state.code = 0
    for switch in range(len(state.solution)):
        state.code += state.solution[switch] << switch
    state.cost, state.violation = state.costs[state.code], state.violations[state.code]


def size(state):
    return len(state.solution)


def evaluate(state, index, move):
    move.drops = index
    move.cost = state.costs[state.code ^ 1 << index] - state.cost
    move.violation = state.violations[state.code ^ 1 << index] - state.violation
    return True


def apply(state, index):
    state.solution[index] ^= 1
    state.code ^= 1 << index


KERNELS = [kernel(function) for function in (load, size, evaluate, apply)]


class Harness:
    """A plugin that records what the loop does."""

    def __init__(self, compiled=False, bound=-math.inf, valid=True):
        self.compiled, self.bound, self.valid = compiled, bound, valid
        self.flips, self.looked_at, self.tenures, self.penalties, self.rebuilt = [], [], [], [], []

    def build(self, run):
        switches = len(run.instance.costs).bit_length() - 1
        state = Switches(
            solution=np.zeros(switches), bound=self.bound, penalty=1.0, **attrs.asdict(run.instance)
        )
        loader, *moves = KERNELS if self.compiled else (load, size, self.evaluate, self.apply)
        loader(state)
        return Space(
            state,
            loader,
            [Neighbourhood("flip", *moves)],
            attributes=switches,
            elements=switches,
            rebuild=self.rebuild,
            decode=lambda flags: {"code": int(flags @ (1 << np.arange(switches)))},
            encode=lambda solution: solution["code"] >> np.arange(switches) & 1,
        )

    def evaluate(self, state, index, move):
        self.looked_at.append(index)
        self.move = move
        return evaluate(state, index, move) and self.valid

    def apply(self, state, index):
        if self.flips:
            self.tenures.append(
                int(self.move.tabu.free_at[self.flips[-1]]) - self.move.tabu.clock + 1
            )
        self.flips.append(index)
        self.penalties.append(self.move.penalty)
        apply(state, index)

    def rebuild(self, state, priority, count):
        self.rebuilt.append(priority.copy())
        state.solution[:] = np.isin(np.arange(len(priority)), np.argsort(-priority)[:count])
        load(state)

    @tabuloc.hookimpl
    def tabuloc_problems(self):
        def check(table, solution):
            code = solution["code"]
            return tabuloc.Evaluation(
                {"cost": table.costs[code]}, ["broken"] * bool(table.violations[code])
            )

        return [tabuloc.Problem("switches", Table, check)]

    @tabuloc.hookimpl
    def tabuloc_methods(self):
        return [tabuloc.Method("switches", self.build, defaults=PLAIN)]

    def solve(self, costs, violations=None, *, observers=(), parameters=None, **options):
        table = Table(list(costs), list([0] * len(costs) if violations is None else violations))
        return tabuloc.solve(table, parameters=parameters, plugins=[self, *observers], **options)


def additive(*weights):
    return [
        100 + sum(w for switch, w in enumerate(weights) if code >> switch & 1)
        for code in range(1 << len(weights))
    ]


def rugged(seed=0, switches=8):
    return np.random.default_rng(seed).random(1 << switches) + 1


def test_a_move_stays_tabu_for_exactly_its_tenure():
    harness = Harness()
    harness.solve(additive(1, 2, 3, 50), iterations=7)
    assert harness.flips == [0, 1, 2, 0, 1, 2, 0]


def test_without_tenure_the_search_cycles():
    harness = Harness()
    harness.solve(additive(1, 2, 3), iterations=4, parameters={"tenure": 0})
    assert harness.flips == [0, 0, 0, 0]


@pytest.mark.parametrize(("aspiration", "fourth"), [("best", 0), ("none", 3)])
def test_aspiration_allows_a_tabu_move_to_a_new_best(aspiration, fourth):
    costs = additive(1, 20, 30, 50)
    costs[0b0110] = 7
    harness = Harness()
    harness.solve(costs, iterations=4, parameters={"tenure": 9, "aspiration": aspiration})
    assert harness.flips == [0, 1, 2, fourth]


def test_when_all_moves_are_tabu_the_best_is_taken_or_the_search_ends():
    harness = Harness()
    harness.solve(additive(1, 2), iterations=3, parameters={"tenure": 9})
    assert harness.flips == [0, 1, 1]
    result = Harness().solve(
        additive(1, 2), iterations=9, parameters={"tenure": 9, "all_tabu": "restart"}
    )
    assert (result.stop_reason, result.iterations) == ("no_moves", 3)


@pytest.mark.parametrize("restart", ["none", "random", "elite"])
def test_with_no_move_at_all_the_start_comes_back(restart):
    result = Harness(valid=False).solve(
        additive(1, 2), time_limit=60, parameters={"restart": restart}
    )
    assert (result.stop_reason, result.objective) == ("no_moves", 100)


@pytest.mark.parametrize(("scan", "looked_at"), [("best", 6), ("first", 1), ("sample", 3)])
def test_a_scan_evaluates_only_the_moves_it_looks_at(scan, looked_at):
    harness = Harness()
    harness.solve(
        additive(-1, -2, -3, -4, -5, -6), iterations=1, parameters={"scan": scan, "neighbours": 3}
    )
    assert len(harness.looked_at) == looked_at
    assert harness.flips == [max(harness.looked_at)]


def test_random_tenure_fills_its_range():
    harness = Harness()
    harness.solve(
        rugged(),
        iterations=200,
        parameters={"tenure_rule": "random", "tenure": 4, "aspiration": None},
    )
    assert set(harness.tenures) == {2, 3, 4, 5, 6}


def test_dynamic_tenure_falls_on_improvement_and_rises_on_worsening():
    harness = Harness()
    rule = {"tenure_rule": "dynamic", "tenure": 8, "tenure_min": 6, "tenure_max": 9}
    harness.solve(additive(-3, -2, -1, 1, 2, 3, 4, 5), iterations=8, parameters=rule)
    assert harness.tenures == [7, 6, 6, 7, 8, 9, 9]


def test_reactive_tenure_grows_until_the_cycle_breaks():
    weights = additive(1, 2, 3, 4, 5, 6)
    fixed, reactive = Harness(), Harness()
    fixed.solve(weights, iterations=60, parameters={"tenure": 1})
    reactive.solve(weights, iterations=60, parameters={"tenure": 1, "tenure_rule": "reactive"})
    assert set(fixed.flips) == {0, 1}
    assert max(reactive.tenures) > 2
    assert len(set(reactive.flips)) > 3


def test_a_frequency_penalty_brings_in_unused_moves():
    harness = Harness()
    harness.solve(
        additive(1, 2, 3, 4), iterations=60, parameters={"tenure": 1, "frequency_penalty": 5}
    )
    assert set(harness.flips) == {0, 1, 2, 3}


def test_a_restart_prefers_the_least_used_elements():
    harness = Harness()
    harness.solve(
        additive(-9, 1, 2, 50),
        iterations=12,
        parameters={"tenure": 1, "restart": "least-used", "restart_after": 8},
    )
    assert harness.rebuilt[0].argmax() == 3
    assert harness.rebuilt[0].argmin() == 0


def test_an_elite_restart_returns_to_the_best_of_the_phase():
    harness, visited = Harness(), []
    build = harness.build
    harness.build = lambda run: attrs.evolve(
        build(run), perturb=lambda state, *_: visited.append(state.code)
    )
    harness.solve(
        additive(-9, -5, 1, 2, 3),
        iterations=7,
        parameters={"restart": "elite", "recombine": 0, "restart_after": 3},
    )
    assert visited == [0b11]


def test_recombination_ranks_shared_elements_first():
    harness = Harness()
    rule = {"restart": "elite", "recombine": 1, "elites": 2, "restart_after": 1, "tenure": 0}
    harness.solve(rugged(3), iterations=100, start={"code": 85}, parameters=rule)
    assert max(priority.max() for priority in harness.rebuilt) > 2


WALL = [10, 11, 12, 1], [0, 1, 1, 0]


@pytest.mark.parametrize(("rule", "best"), [("none", 10), ("adaptive", 1), ("fixed", 1)])
def test_oscillation_crosses_an_infeasible_wall(rule, best):
    assert Harness().solve(*WALL, iterations=10, parameters={"oscillation": rule}).objective == best


def test_crossing_waits_for_a_stall():
    costs, violations = additive(1, -20), [0, 0, 1, 1]
    harness = Harness()
    result = harness.solve(
        costs,
        violations,
        iterations=5,
        parameters={"oscillation": "stall", "cross_after": 4, "tenure": 0},
    )
    assert harness.flips == [0, 0, 0, 0, 1]
    assert (result.feasible, result.objective) == (True, 100)


def test_the_adaptive_penalty_rises_outside_and_falls_inside():
    harness = Harness()
    harness.solve([10, 1], [0, 1], iterations=4, parameters={"penalty_step": 1.0})
    assert harness.penalties == [0.5, 1.0, 0.5, 1.0]


def test_with_nothing_feasible_the_least_violation_is_reported():
    result = Harness().solve([1, 2, 3, 4], [3, 2, 1, 5], iterations=10)
    assert (result.feasible, result.solution, result.violations) == (False, {"code": 2}, ["broken"])


@pytest.mark.parametrize(
    ("options", "reason", "iterations"),
    [
        ({"iterations": 5}, "iterations", 5),
        ({"iterations": 0}, "iterations", 0),
        ({"target": 95}, "target", 2),
        ({"evaluations": 8}, "evaluations", 2),
        ({"iterations": 99, "parameters": {"max_stall": 4}}, "stall", 7),
    ],
)
def test_the_first_limit_reached_stops_the_run(options, reason, iterations):
    result = Harness().solve(additive(-3, -2, -1), **options)
    assert (result.stop_reason, result.iterations) == (reason, iterations)


def test_a_met_bound_stops_the_run():
    result = Harness(bound=94).solve(additive(-3, -2, -1), time_limit=60)
    assert (result.stop_reason, result.iterations, result.gap) == ("optimal", 3, 0)


def test_a_time_limit_alone_is_used_up_and_no_limit_ends_by_itself():
    timed = Harness(compiled=True).solve(rugged(), time_limit=0.1)
    assert timed.stop_reason == "time_limit"
    assert timed.seconds >= 0.1
    assert Harness(compiled=True).solve(rugged()).stop_reason == "stall"


def test_a_start_is_searched_from_and_never_lost():
    harness = Harness()
    result = harness.solve(additive(-3, -2, 1), start={"code": 3}, iterations=1)
    assert (harness.flips, result.objective) == ([2], 95)
    with pytest.raises(tabuloc.InputError, match="start solution: it is not feasible"):
        harness.solve(*WALL, start={"code": 1})


@pytest.mark.parametrize("scan", ["best", "first", "sample"])
@pytest.mark.parametrize("rule", ["random", "dynamic", "reactive"])
def test_compiled_and_interpreted_take_the_same_path(scan, rule):
    parameters = {"scan": scan, "tenure_rule": rule, "restart": "elite", "frequency_penalty": 0.3}
    violations = np.random.default_rng(1).integers(3, size=256) // 2
    one, other = (
        Harness(compiled).solve(rugged(), violations, iterations=200, seed=4, parameters=parameters)
        for compiled in (False, True)
    )
    assert one.trace["cost"] == other.trace["cost"]
    assert one.trace["restarts"][-1] > 0


def test_seeds_repeat_whatever_the_timer_does_and_the_trace_is_bounded():
    def path(seed, **limit):
        options = {"iterations": 200_000, "parameters": {"tenure_rule": "random"}, "seed": seed}
        return Harness(compiled=True).solve(rugged(), **options, **limit).trace["cost"]

    assert path(1) == path(1, time_limit=500) != path(2)
    assert LENGTH // 2 <= len(path(1)) < LENGTH


def test_observers_see_the_run_and_can_stop_it():
    events = []

    class Observer:
        @tabuloc.hookimpl
        def tabuloc_run_started(self):
            events.append("started")

        @tabuloc.hookimpl
        def tabuloc_new_best(self, run):
            events.append(run.best_objective)

        @tabuloc.hookimpl
        def tabuloc_progress(self, run):
            if run.best_objective == 94:
                run.stop("enough")

        @tabuloc.hookimpl
        def tabuloc_run_finished(self, result):
            events.append(result.stop_reason)

    Harness(compiled=True).solve(additive(-3, -2, -1), time_limit=60, observers=[Observer()])
    assert events == ["started", 100, 97, 95, 94, "enough"]
