"""The integer program of Calık, Alumur, Kara and Karasan."""

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.hub_cover.instance import HubCoverInstance
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.mip.model import Model, Program, check_model_size
from tabuloc_problems.mip.names import along


def program(instance: HubCoverInstance) -> Program:
    """Times are symmetric, so each pair of hubs needs a path in one direction only."""
    sites = np.flatnonzero(instance.allowed)
    count = len(sites)
    check_model_size(count**4 / 2)
    one, other = np.triu_indices(count, 1)
    access = instance.time[:, sites] / instance.time_bound
    times = instance.link_times()[np.ix_(sites, sites)] / instance.time_bound
    pair_names = (0, sites[one]), (0, sites[other])
    model = Model()
    is_hub = model.open_sites(instance, instance.hub_cost)[sites]
    allocated = model.single_allocation(np.where(2 * access <= 1 + 1e-9, 0, np.inf), is_hub, sites)
    linked = model.variables(
        instance.link_cost[sites[one], sites[other]],
        integer=True,
        name=along("linked", *pair_names),
    )
    model.at_most(linked, is_hub[one])
    model.at_most(linked, is_hub[other])

    radius = model.variables(np.zeros(count), name=along("radius", (0, sites)))
    covers = model.rows(access.shape, lower=0, name=along("covers", (0, None), (1, sites)))
    model.add(covers, radius)
    model.add(covers, allocated, -np.minimum(access, 1))

    # One unit travels between each pair of hubs, over arcs that lie on built links.
    ends = np.array([[one, other], [other, one]])
    arc_time = times[one, other]
    on_path = model.variables(
        np.broadcast_to(np.where(arc_time <= 1 + 1e-9, 0, np.inf), (len(one), 2, len(one))),
        name=along("on_path", *pair_names, (1, None), (2, sites[one]), (2, sites[other])),
    )
    within_link = model.rows((len(one), len(one)), upper=0, name="within_link")
    model.add(within_link[:, None], on_path)
    model.add(within_link, linked, -1.0)
    both = model.variables(np.zeros(len(one)), name=along("both", *pair_names))
    needed = model.rows(len(one), lower=-1, name=along("needed", *pair_names))
    model.add(needed, both)
    model.add(needed, is_hub[[one, other]], -1.0)
    balance, pair = model.rows((len(one), count), 0, 0, name="balance"), np.arange(len(one))
    model.add(balance[:, ends[:, 0]], on_path)
    model.add(balance[:, ends[:, 1]], on_path, -1.0)
    model.add(balance[pair, one], both, -1.0)
    model.add(balance[pair, other], both)
    in_time = model.rows(len(one), upper=1 + 1e-9, name=along("in_time", *pair_names))
    model.add(in_time[:, None, None], on_path, np.minimum(arc_time, 2))
    model.add(in_time, radius[[one, other]])

    def decode(values: Array) -> Solution:
        built = values[linked] > 0.5
        return {
            "hubs": sites[values[is_hub] > 0.5],
            "allocation": sites[values[allocated].argmax(axis=1)],
            "links": np.column_stack([sites[one[built]], sites[other[built]]]),
        }

    return Program(model, decode)
