"""The integer program of Choi and Lee."""

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.dclp.instance import DclpInstance, as_solution
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.mip.model import Model, Program, check_model_size


def program(instance: DclpInstance) -> Program:
    demand = instance.demand
    check_model_size(demand.size * instance.size("site"))
    model = Model()
    built = model.open_sites(instance, instance.build_cost)
    operates = model.variables(instance.operating_cost, integer=True, name="operates")
    serves = model.variables(instance.service_cost(), integer=True, name="serves")
    model.at_most(operates, built)
    if instance.static:
        model.at_most(built, operates, "static")
    model.add(model.rows(demand.shape, 1, 1, name="served")[:, None], serves)
    model.at_most(serves, operates[:, :, None], "if_operating")

    load = model.rows(operates.shape, upper=0, name="capacity")
    model.add(load[:, :, None], serves, demand[:, None])
    model.add(load, operates, -np.minimum(instance.capacity, demand.sum(axis=1)[:, None]))
    busy = model.rows(operates.shape, lower=0, name="busy")
    model.add(busy[:, :, None], serves, demand[:, None] > 0)
    model.add(busy, operates, -1.0)

    switches = model.variables(
        np.broadcast_to(instance.switch_cost, operates[1:].shape), name="switches"
    )
    for sign in (1.0, -1.0):
        change = model.rows(switches.shape, lower=0, name="change")
        model.add(change, switches)
        model.add(change, operates[1:], sign)
        model.add(change, operates[:-1], -sign)

    def decode(values: Array) -> Solution:
        return as_solution(
            values[built] > 0.5, values[operates] > 0.5, values[serves].argmax(axis=1)
        )

    return Program(model, decode)
