"""The strong formulation of uncapacitated facility location."""

import numpy as np

from tabuloc_problems.definitions.uflp.instance import UflpInstance, cheapest_assignment
from tabuloc_problems.mip.model import Model, Program, check_model_size


def program(instance: UflpInstance) -> Program:
    check_model_size(instance.size("site") * (1 + instance.size("customer")))
    model = Model()
    is_open = model.open_sites(instance, instance.fixed_cost)
    serves = model.variables(instance.cost, name="serves")
    model.add(model.rows(instance.size("customer"), 1, 1, name="served"), serves)
    model.at_most(serves, is_open[:, None])
    return Program(
        model, lambda values: cheapest_assignment(instance, np.flatnonzero(values[is_open] > 0.5))
    )
