"""Holds what a run claims against the optimum that brute force found."""

import contextlib
import math
import warnings
from unittest import mock

import attrs

import tabuloc
from tabuloc_plugins.models.linearisation.translation import NoLinearFormError

#: The faults that no strategy may have. A heuristic may be `worse` or have `missed` a solution.
FALSEHOODS = ("refused", "infeasible", "objective", "bound", "optimal", "withdrawn")


@attrs.frozen(eq=False)
class Case:
    instance: tabuloc.Instance
    #: As a cost to minimise. Infinite if there is no solution.
    optimum: float
    plugins: list = attrs.field(factory=list)
    #: What rounding may leave of terms that cancel.
    noise: float = 0.0
    #: Constants to set by their dotted names, so that a search for large instances takes the case.
    constants: dict = attrs.field(factory=dict)
    iterations: int = 300
    parameters: dict = attrs.field(factory=dict)


def faults(case, strategy="tabu", **options):
    """What is wrong with a run, by kind."""
    registry = tabuloc.Registry(case.plugins)
    if case.parameters and strategy != "exact":
        options["parameters"] = case.parameters | options.get("parameters", {})
    try:
        with warnings.catch_warnings(record=True) as notes, contextlib.ExitStack() as patches:
            for name, value in case.constants.items():
                patches.enter_context(mock.patch(name, value))
            warnings.simplefilter("error")
            warnings.simplefilter("always", tabuloc.Notice)
            result = tabuloc.solve(
                case.instance, strategy, plugins=registry, iterations=case.iterations, **options
            )
    except tabuloc.InfeasibleError as error:
        return {"refused": str(error)} if case.optimum < math.inf else {}
    except NoLinearFormError as error:
        return {"nonlinear": str(error)}
    sign = -1 if result.maximise else 1
    cost = sign * result.objective if result.feasible else math.inf
    bound = -math.inf if result.bound is None else sign * result.bound
    size = abs(case.optimum) if case.optimum < math.inf else 0.0
    slack = (2e-6 if "exact" in strategy else 2e-8) * size + case.noise
    verdict = tabuloc.check(case.instance, result, plugins=registry)
    found = {
        "infeasible": result.stop_reason == "infeasible" and case.optimum < math.inf,
        "objective": cost < case.optimum - slack
        or verdict.feasible != result.feasible
        or (result.feasible and verdict.objective != result.objective),
        "bound": bound > case.optimum + slack,
        "optimal": result.stop_reason == "optimal"
        and (cost > case.optimum + slack or not result.feasible),
        # The last guard must not hide a false bound from these tests.
        "withdrawn": any("withdrawn" in str(note.message) for note in notes),
        "unproved": strategy == "exact" and result.stop_reason not in ("optimal", "infeasible"),
        "missed": case.optimum < cost == math.inf,
        "worse": case.optimum + slack < cost < math.inf,
    }
    told = f"optimum {case.optimum}, cost {cost}, bound {bound}, {result.stop_reason}"
    return {kind: told for kind, wrong in found.items() if wrong}
