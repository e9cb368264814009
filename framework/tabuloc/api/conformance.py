"""Walks random moves and compares each predicted change with a full evaluation."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from tabuloc.api.instances import generate_instance
from tabuloc.base.errors import InputError
from tabuloc.declarations.instance import Instance
from tabuloc.declarations.parameters import Parameters
from tabuloc.declarations.run import Limits
from tabuloc.files.storage import plain
from tabuloc.running.plan import make_plan
from tabuloc.running.registry import Plugins, as_registry
from tabuloc.running.run import ActiveRun

if TYPE_CHECKING:
    from tabuloc.search.space import Space
    from tabuloc.search.structure import Search

#: Moves between reloads. A reload would mend a stale table before it shows, so it waits.
_STRETCH = 25


@attrs.frozen
class Mismatch:
    level: str
    move: str
    step: int
    seed: int
    quantity: str
    predicted: float | bool
    true: float | bool

    def __str__(self) -> str:
        level = f" of level {self.level}" if self.level else ""
        return (
            f"{self.move}{level}, step {self.step} with seed {self.seed}: "
            f"{self.quantity} predicted {self.predicted!r}, true {self.true!r}"
        )


@attrs.frozen
class Conformance:
    #: Moves made in each neighbourhood.
    moves: dict[str, int]
    #: The first mismatch of each level.
    mismatches: list[Mismatch]


@attrs.frozen
class _Step:
    number: int
    move: str
    solution: NDArray[np.int64]
    cost_change: float
    violation_change: float
    #: What the state itself held after the move.
    cost: float
    violation: float


def check_conformance(
    problem: str,
    instance: Instance | None = None,
    *,
    strategy: str = "tabu",
    parameters: Mapping[str, object] | None = None,
    moves: int = 200,
    seed: int = 0,
    plugins: Plugins = (),
) -> Conformance:
    """Walk random moves on every level of a search, and compare each change with a full evaluation.

    Args:
        problem: The problem's name.
        instance: The instance to walk on; a generated one by default.
        strategy: The strategy whose moves are checked.
        parameters: Search parameters by name.
        moves: How many moves to make on each level.
        seed: Makes the random choices repeatable.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.

    Returns:
        The `moves` made in each neighbourhood, and the first of each level's `mismatches`.
    """
    from tabuloc.running.assembly import Assembly

    registry = as_registry(plugins)
    plan = make_plan(registry, registry.problem(problem), strategy)
    plan = plan.loop() if plan.loop and plan.strategy.searches else plan
    if plan.method is None:
        raise InputError(f"strategy {strategy} makes no moves to check")
    instance = generate_instance(plan.problem, seed, {}) if instance is None else instance
    if plan.problem.precheck:
        plan.problem.precheck(instance)
    values = Parameters(plan.declared, parameters or {})
    run = ActiveRun(plan, instance, values, seed, Limits(), registry.manager.hook)
    assembly = Assembly(run)
    assembly.outermost()
    report = Conformance({}, [])
    # Outer levels go first: their moves set up the data of the inner ones.
    for level, (space, search) in reversed(assembly.levels.items()):
        walk = _Walk(run, level, space, search, report.moves)
        if level:
            for number in range(_STRETCH):
                if not any(each.size(space.state) for each in space.neighbourhoods):
                    list(_Walk(run, "", *assembly.levels[""], {}).move(moves + number))
        report.mismatches.extend(
            mismatch for mismatch in [next(walk.mismatches(moves), None)] if mismatch
        )
    assembly.release()
    return report


def assert_conformance(problem: str, instance: Instance | None = None, **options: Any) -> None:
    """For pytest: fail on any mismatch, or if there was no move to check.

    Args:
        problem: The problem's name.
        instance: The instance to walk on; a generated one by default.
        **options: Further arguments of `check_conformance`.
    """
    __tracebackhide__ = True
    report = check_conformance(problem, instance, **options)
    if report.mismatches:
        raise AssertionError("\n".join(map(str, report.mismatches)))
    if not any(report.moves.values()):
        raise AssertionError("no neighbourhood had a move to check")


@attrs.frozen
class _Walk:
    run: ActiveRun
    level: str
    space: "Space"
    search: "Search"
    counts: dict[str, int]

    def mismatches(self, moves: int) -> Iterator[Mismatch]:
        state = self.space.state
        self.space.load(state)
        for first in range(0, moves + 1, _STRETCH):
            start = _Step(
                first, "the start", state.solution.copy(), 0, 0, state.cost, state.violation
            )
            numbers = range(first + 1, min(first + _STRETCH, moves) + 1)
            steps = [step for number in numbers for step in self.move(number)]
            yield from self._compare([start, *steps])

    def move(self, number: int) -> Iterator[_Step]:
        from tabuloc.search.move import NONE
        from tabuloc.search.scan import DRAWS, apply_move, evaluate_move
        from tabuloc.search.structure import Moves

        search, state, move = self.search, self.space.state, self.search.move
        random = np.random.default_rng([self.run.seed, number])
        ring: Moves = search.first_moves
        for _ in range(number % len(self.space.neighbourhoods)):
            ring = ring.following
        name = vars(ring)["name"]
        key = f"{self.level}: {name}" if self.level else name
        self.counts.setdefault(key, 0)
        search.moves, size = ring, ring.size(state)
        move.bar = move.aspiration = math.inf
        for index in random.choice(size, min(size, 8 * DRAWS), replace=False).tolist():
            if evaluate_move(search, index):
                for attribute in (move.adds, move.drops, move.also_adds, move.also_drops):
                    if not NONE <= attribute < self.space.attributes:
                        raise AssertionError(
                            f"{name} move {index} with seed {self.run.seed} names attribute "
                            f"{attribute}, but the space has {self.space.attributes}"
                        )
                label = f"{name} move {index} (drops {move.drops}, adds {move.adds})"
                changes = move.cost, move.violation
                apply_move(search, index, *changes)
                self.counts[key] += 1
                yield _Step(
                    number, label, state.solution.copy(), *changes, state.cost, state.violation
                )
                return

    def _compare(self, steps: list[_Step]) -> Iterator[Mismatch]:
        state = self.space.state
        before = None
        for step in steps:
            state.solution[:], state.violation = step.solution, 0.0
            self.space.load(state)
            cost, violation = state.cost, state.violation
            checks: list[tuple[str, float, float, float]] = []
            if before is not None:
                checks += [
                    (
                        "change in cost",
                        step.cost_change,
                        cost - before[0],
                        max(cost, before[0], key=abs),
                    ),
                    (
                        "change in violation",
                        step.violation_change,
                        violation - before[1],
                        violation,
                    ),
                ]
            checks += [
                ("cost", step.cost, cost, cost),
                ("violation", step.violation, violation, violation),
            ]
            if self.space.decode is not None:
                solution = plain(self.space.decode(step.solution))
                verdict = self.run.problem.check(self.run.instance, solution)
                checks.append(("feasibility by the checker", violation == 0, verdict.feasible, 0))
                if verdict.feasible:
                    objective = self.run.problem.sign * cost
                    checks.append(("objective by the checker", objective, verdict.objective, cost))
            for quantity, predicted, true, scale in checks:
                if not abs(predicted - true) <= 1e-9 * max(1.0, abs(scale)):
                    yield Mismatch(
                        self.level, step.move, step.number, self.run.seed, quantity, predicted, true
                    )
            before = cost, violation
