"""The strong formulation of capacitated facility location."""

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.cflp.instance import CflpInstance
from tabuloc_problems.definitions.cflp.shares import cleaned_shares
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.mip.model import Model, Program


def program(instance: CflpInstance) -> Program:
    model, total = Model(), instance.demand.sum()
    is_open = model.open_sites(instance, instance.fixed_cost)
    serves = model.variables(instance.usable_cost(), integer=not instance.split, name="serves")
    model.add(model.rows(instance.size("customer"), 1, 1, name="served"), serves)
    model.at_most(serves, is_open[:, None])
    capacity = np.minimum(instance.capacity, total)
    load = model.rows(len(capacity), upper=0, name="capacity")
    model.add(load[:, None], serves, instance.demand)
    model.add(load, is_open, -capacity)
    # This follows from the other rows, but gives the solver a knapsack to cut on.
    model.add(model.rows((), lower=total, name="total_capacity"), is_open, capacity)

    def decode(values: Array) -> Solution:
        opened = np.flatnonzero(values[is_open] > 0.5)
        if not instance.split:
            return {"open": opened, "assignment": values[serves].argmax(axis=0)}
        return {"open": opened, "shares": cleaned_shares(instance, opened, values[serves[opened]])}

    return Program(model, decode)
