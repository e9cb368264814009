"""The textbook problems: p-median, p-center, maximal covering, set covering and p-dispersion."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from tabuloc import Evaluation, Model, Problem, Solution
from tabuloc_problems.definitions.classic import formats, models, presentation, service
from tabuloc_problems.definitions.classic.generator import generator
from tabuloc_problems.definitions.classic.instances import Distances
from tabuloc_problems.definitions.sites import SAMPLES


def _problem(
    model: Model,
    other_names: str,
    suite: Sequence[Mapping[str, object]],
    precheck: Callable[[Any], None] | None = None,
) -> Problem:
    (stated,) = model.tabuloc_problems()

    def check(instance: Any, solution: Solution) -> Evaluation:
        verdict = stated.check(instance, solution)
        has_customers = isinstance(instance, Distances)
        return attrs.evolve(
            verdict, details=service.figures(instance, solution) if has_customers else {}
        )

    return attrs.evolve(
        stated,
        check=check,
        precheck=precheck,
        formats=formats.formats(model.instance),
        adopt=formats.adopter(model.instance),
        generate=generator(model.instance),
        suite=suite,
        describe=service.describe,
        draw=presentation.draw,
        rows=presentation.rows,
        features=presentation.features,
        tables=presentation.tables,
        sample=str(SAMPLES / f"{model.name}.json"),
        other_names=other_names.split(),
        gives_way=True,
    )


_SUITE = (
    {"sites": 1000, "p": 30},
    {"sites": 1500, "p": 60, "clusters": 12},
    {"sites": 2000, "p": 100},
    {"sites": 2000, "p": 50, "kind": "towns"},
)
_SMALL_SUITE = ({"sites": 400, "p": 20}, {"sites": 600, "p": 40, "clusters": 12})
PROBLEMS = (
    _problem(
        models.P_MEDIAN,
        "median pmp pmed k-median k-medoids minisum",
        _SUITE,
        functools.partial(service.check_reachable, needs_demand=True),
    ),
    _problem(
        models.P_CENTER,
        "center pcp p-centre k-center vertex-p-center minimax",
        _SUITE,
        functools.partial(service.check_reachable, needs_demand=False),
    ),
    _problem(
        models.MAX_COVERING,
        "mclp mcp maximal-covering maximum-covering maximum-coverage max-coverage covering",
        _SUITE,
    ),
    _problem(
        models.SET_COVERING,
        "scp lscp sclp uscp set-cover location-set-covering",
        _SUITE,
        service.check_coverable,
    ),
    _problem(models.P_DISPERSION, "dispersion pdp max-min-diversity maximin", _SMALL_SUITE),
)
