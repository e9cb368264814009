"""The five classic problems, each as a model. Copy one to begin a variant of your own."""

from typing import Any

from tabuloc import Model, Sites
from tabuloc_problems.definitions.classic.instances import (
    MaxCoveringInstance,
    PCenterInstance,
    PDispersionInstance,
    PMedianInstance,
    SetCoveringInstance,
)


def p_sites(i: Any) -> Sites:
    return Sites(i.size("site"), size=i.p)


def any_sites(i: Any) -> Sites:
    return Sites(i.size("site"))


def total_distance(i: Any, s: Any) -> Any:
    """Open p sites for the least total of demand times distance"""
    served = i.demand > 0
    return s.nearest(i.distance)[served] @ i.demand[served]


def greatest_distance(i: Any, s: Any) -> Any:
    """Open p sites so that the farthest customer is as near as can be"""
    return s.nearest(i.distance).max()


def is_covered(i: Any, s: Any) -> Any:
    return s.nearest(i.distance) <= i.reach if i.covers is None else s.open @ i.covers > 0


def covered_demand(i: Any, s: Any) -> Any:
    """Open p sites that cover the most demand"""
    return is_covered(i, s) @ i.demand


def opening_cost(i: Any, s: Any) -> Any:
    """Open the fewest or cheapest sites that cover everyone"""
    return s.open @ i.fixed_cost


def uncovered(i: Any, s: Any) -> Any:
    return {"coverage": ~is_covered(i, s)}


def separation(i: Any, s: Any) -> Any:
    """Open p sites that are as far apart as can be"""
    return s.separation(i.distance)


P_MEDIAN = Model("p-median", PMedianInstance, p_sites, total_distance)
P_CENTER = Model("p-center", PCenterInstance, p_sites, greatest_distance)
MAX_COVERING = Model("max-covering", MaxCoveringInstance, p_sites, maximise=covered_demand)
SET_COVERING = Model("set-covering", SetCoveringInstance, any_sites, opening_cost, excess=uncovered)
P_DISPERSION = Model("p-dispersion", PDispersionInstance, p_sites, maximise=separation)
