"""What a `tabuloc.Model` takes from the bundled problems: readers, generator, names and map."""

from collections.abc import Callable
from typing import Any

import attrs

from tabuloc import Problem
from tabuloc_problems.definitions.classic.formats import formats
from tabuloc_problems.definitions.formats import formats_for
from tabuloc_problems.definitions.models import presentation


def complete(problem: Problem, others: list[Problem]) -> Problem:
    """Fill in what the model leaves out, from the problem whose instance class it extends."""
    parent = next(
        (each for cls in problem.instance.__mro__ for each in others if each.instance is cls), None
    )
    own = {each.name for each in problem.formats}
    is_classic = parent is not None and parent.model is not None
    offered = formats(problem.instance) if is_classic else formats_for(problem.instance, parent)
    inherited = [each for each in offered if each.name not in own]
    if own:
        # The model's own reader knows its files best.
        inherited = [attrs.evolve(each, fallback=True) for each in inherited]
    shown = presentation.Presentation(problem.model)
    ways = {
        name: getattr(shown, name) for name in ("describe", "draw", "rows", "features", "tables")
    }
    if is_classic:
        ways = {name: _for_sites_alone(getattr(parent, name), ways[name]) for name in ways}
    problem = attrs.evolve(problem, formats=(*problem.formats, *inherited), **ways)
    if parent is None:
        return problem
    if problem.generate is None:
        suite = parent.suite if list(problem.suite) == [{}] else problem.suite
        problem = attrs.evolve(problem, generate=parent.generate, suite=suite)
    return attrs.evolve(problem, parent=parent.name, adopt=parent.adopt, sample=parent.sample)


def _for_sites_alone(
    classic: Callable[..., Any], general: Callable[..., Any]
) -> Callable[..., Any]:
    """A classic problem can show a solution that has nothing but open sites."""

    def show(*arguments: Any) -> Any:
        solution = next(each for each in arguments if isinstance(each, dict))
        return (classic if solution.keys() == {"open"} else general)(*arguments)

    return show
