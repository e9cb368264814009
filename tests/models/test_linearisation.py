"""Random expressions: with the decisions fixed, the integer program gives what NumPy gives."""

import highspy
import numpy as np
import pytest

import tabuloc
from tabuloc_plugins.models.linearisation.formulation import formulate
from tabuloc_plugins.models.linearisation.translation import NoLinearFormError
from tabuloc_problems.mip.highs import quiet_highs
from tabuloc_problems.mip.worker import load
from tests.models.expressions import DECISIONS, SITES, UNARY, Data, data, draw, expression

PIECEWISE = [
    lambda x: -x,
    lambda x: abs(x - 3),
    lambda x: np.clip(x, 1, 4),
    lambda x: np.floor(x / 4),
    lambda x: np.ceil(x / 4),
    lambda x: 1.0 * (x <= 2),
    lambda x: 1.0 * (x == 2) - 2.0 * (x != 3),
    lambda x: 1.0 * ((x > 1) & (x < 5)),
    lambda x: np.where(x > 2, x, -1),
    lambda x: np.where(x, 3, x + 1),
    lambda x: np.stack([x, 2 - x]).max(axis=0),
]


def barred(i):
    return np.where(i.other == 0, np.inf, i.cost)


WITH_GAPS = [
    lambda i, s: s.nearest(barred(i)),
    lambda i, s: s.nearest(barred(i), 2),
    lambda i, s: s.nearest(barred(i)) - s.nearest(i.other),
    lambda i, s: (s.nearest(i.other) <= 1) * s.nearest(i.cost),
    lambda i, s: np.where(s.open[:, None], i.cost, np.inf).min(axis=0),
    lambda i, s: np.where(s.open, s.open @ i.apart, -np.inf).max(),
]
NESTED = [
    lambda i, s: s.level @ [1, 4],
    lambda i, s: s.level.cumsum(axis=1),
    lambda i, s: s.nearest(i.cost / (1 + s.level[:, :1])),
    lambda i, s: s.nearest(np.where(s.level[:, :1], i.cost, np.inf), 2),
    lambda i, s: s.nearest(i.cost + s.nearest(i.apart, 2)[1][:, None]),
    lambda i, s: s.nearest(i.cost + s.load(i.weight)[:, None]),
    lambda i, s: s.nearest(i.cost + s.load(i.weight)[:, None], 2),
    lambda i, s: s.assigned(i.cost + s.load(i.weight)[:, None]),
    lambda i, s: s.assigned(barred(i)) * s.load(1)[s.assignment],
    lambda i, s: s.farthest(i.cost - 4) ** 2,
    lambda i, s: s.farthest(i.cost - s.load(1)[:, None]),
    lambda i, s: s.load(s.assigned(i.cost)),
    lambda i, s: s.load(s.nearest(i.other)),
    lambda i, s: s.load(np.stack([i.weight, 3 - i.weight])),
    lambda i, s: i.apart[s.assignment][:, s.assignment],
    lambda i, s: 1.0 * (s.assignment[:-1] == s.assignment[1:]),
    lambda i, s: np.stack([s.nearest(i.cost), s.assigned(i.other), s.nearest(i.other)]) ** 2,
]
KINDS = {name: (decide, views + WITH_GAPS) for name, (decide, views) in DECISIONS.items()} | {
    "nested": (
        lambda i, size: tabuloc.Allocation(SITES, i.size("customer"), size, levels=2),
        NESTED,
    ),
    "nested closest": (lambda i, size: tabuloc.Sites(SITES, size, i.cost, levels=2), NESTED),
}


def some_solution(random, part):
    decision = part.decision
    opened = random.permutation(SITES)[: part.p or random.integers(part.least, SITES + 1)]
    assignment = random.choice(opened, decision.assignment_shape)
    if isinstance(decision, tabuloc.Hubs):
        assignment[opened] = opened
    some = {"open": opened, "level": random.integers(2, size=len(opened)), "assignment": assignment}
    return decision.decode(decision.encode(some))


def objective_at(program, solution):
    """The program's optimum with these decisions, or None if it has no solution with them."""
    arrays, (columns, values) = program.model.arrays(), program.encode(solution)
    arrays["columns"][1:3, columns] = values
    highs = quiet_highs(mip_rel_gap=0, mip_feasibility_tolerance=1e-8)
    assert load(highs, arrays)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    return highs.getObjectiveValue() * (-1 if program.maximise else 1)


def compare(kind, seed):
    """Returns how many feasible solutions were compared."""
    random, (decide, views) = np.random.default_rng([seed, *kind.encode()]), KINDS[kind]
    instance = data(random, SITES if kind == "hubs" else int(random.integers(3, 6)))
    unaries = PIECEWISE + UNARY[2:7] * (seed % 2)
    term, limited = (expression(random, views, int(random.integers(4)), unaries) for _ in range(2))
    size, weights = draw(random, [None, 3, 4]), draw(random, [[1], [1], [2, -1, 3]])

    def objective(i, s):
        # An allocation that no view reads would be taken for a mistake.
        values = term(i, s) + (0 * s.load(1).sum() if kind == "nested" else 0)
        return (values * np.resize(weights, values.shape)).sum()

    model = tabuloc.Model(
        "random",
        Data,
        lambda i: decide(i, size),
        **{draw(random, ["minimise", "maximise"]): objective},
        excess=draw(random, [None, lambda i, s: {"limit": limited(i, s) - 6.0123}]),
    )
    statement = model.state(instance)
    try:
        program = formulate(statement).program
    except NoLinearFormError as error:
        assert "has no linear form" in str(error)  # noqa: PT017
        return 0
    solutions = [some_solution(random, statement.parts[0]) for _ in range(4)]
    verdicts = [statement.check(each) for each in solutions]
    wanted = [pytest.approx(e.objective, abs=1e-5) if e.feasible else None for e in verdicts]
    assert [objective_at(program, each) for each in solutions] == wanted, seed
    return sum(each.feasible for each in verdicts)


@pytest.mark.parametrize("kind", KINDS)
def test_the_program_costs_a_solution_as_numpy_does(kind, monkeypatch):
    monkeypatch.setattr("tabuloc_plugins.models.linearisation.ladders._LONG", 2)
    monkeypatch.setattr("tabuloc_plugins.models.linearisation.piecewise._MOST_COPIED", 100)
    assert sum(compare(kind, seed) for seed in range(30)) >= 45
