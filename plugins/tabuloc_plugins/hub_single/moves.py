"""Moving a node to another hub, and exchanging two nodes, each evaluated in O(p)."""

import numpy as np

from tabuloc.search import (
    NONE,
    Flags,
    FloatMatrix,
    Floats,
    Integers,
    Move,
    Neighbourhood,
    Search,
    Space,
    below,
    consider,
    is_tabu,
    kernel,
    vector_kernel,
)
from tabuloc_plugins.grouping import Grouping, add_member, clear_groups, sort_members
from tabuloc_plugins.hub_single.clusters import (
    Clusters,
    add_flows,
    cluster_cost,
    list_near_hubs,
    load,
    price_trunk,
    total,
)
from tabuloc_plugins.hub_single.tariff import link_cost
from tabuloc_problems.hub_single.instance import TRUNK, HubSingleInstance

#: Or a hub that has had room for long would take any load.
_LEAST_SEVERITY = 0.1


class Exchanging(Clusters):
    #: Whether exchanges are on offer; they pay where a capacity stops a single node.
    exchanges: bool
    #: The changes of each shift, from the last time it was evaluated, by node and near rank.
    shift_cost: FloatMatrix
    shift_violation: FloatMatrix
    #: By slot, whether its nodes have changed since the last scan.
    changed: Flags
    #: The shifts by old and new slot, and in that order their nodes, costs and flows.
    shifts: Grouping
    grouped_node: Integers
    grouped_cost: Floats
    grouped_flow: Floats
    #: A node that no move may take from its hub, or NONE.
    pinned: int
    #: By hub, the factor on the penalty for its overload, and the share by which that changes.
    severity: Floats
    severity_step: float
    rise: float

    def __init__(self, instance: HubSingleInstance) -> None:
        super().__init__(instance)
        self.shift_cost, self.shift_violation = np.zeros((2, *self.near.shape))
        self.changed = np.ones(len(self.hubs), bool)
        self.pinned = NONE
        self.severity = np.ones(len(self.slot))
        self.shifts = Grouping(self.near.size, len(self.hubs) ** 2)
        self.grouped_node = np.zeros(self.near.size, np.int64)
        self.grouped_cost, self.grouped_flow = np.zeros((2, self.near.size))


def allocation_space(clusters: Exchanging, many_hubs: bool = False, **sizes: float) -> Space:
    screen = screen_shifts if many_hubs else None
    moves = [Neighbourhood("reallocate a node", shift_count, evaluate_shift, apply_shift, screen)]
    if clusters.exchanges:
        moves.append(
            Neighbourhood("exchange two nodes", pair_count, evaluate_pair, apply_pair, screen_pairs)
        )
    improve = reweigh if clusters.severity_step else None
    return Space(
        clusters, prepare, moves, attributes=len(clusters.slot), improve=improve, sizes=sizes
    )


@kernel
def reweigh(clusters: Exchanging, search: Search) -> None:
    """Each hub's overload gets its own price: the penalty's rise is for those overloaded now."""
    hubs, severity, mean = clusters.hubs[: clusters.count], clusters.severity, 0.0
    if search.iteration == 0:
        # Some searches keep one price, since each way finds allocations that the other misses.
        clusters.rise = clusters.severity_step * below(search.random, 3)
    for slot in range(clusters.count):
        hub = hubs[slot]
        over = clusters.cluster_sent[slot] > clusters.tariff.capacity[hub]
        severity[hub] = 1.0 if search.iteration == 0 else severity[hub]
        severity[hub] *= 1 + clusters.rise * over
        mean += severity[hub] / clusters.count
    for hub in hubs:
        severity[hub] = max(severity[hub] / mean, _LEAST_SEVERITY)


@kernel
def prepare(clusters: Exchanging) -> None:
    load(clusters)
    clusters.changed[:] = True
    list_near_hubs(clusters)


@kernel
def _flows_with(clusters: Clusters, slot: int, node: int, partner: int) -> tuple[float, float]:
    """Return the flow to and from a cluster that `node` takes along, less that of `partner`."""
    if partner == NONE:
        return clusters.to_cluster[slot, node], clusters.from_cluster[slot, node]
    return (
        clusters.to_cluster[slot, node] - clusters.to_cluster[slot, partner],
        clusters.from_cluster[slot, node] - clusters.from_cluster[slot, partner],
    )


@kernel
def _inner_changes(
    clusters: Clusters, node: int, new: int, partner: int
) -> tuple[float, float, float, float]:
    """Return how the flows of the old and the new cluster change when `node` moves.

    They are those within the old one, from it to the new, back, and within the new one.
    """
    to_old, from_old = _flows_with(clusters, clusters.slot[node], node, partner)
    to_new, from_new = _flows_with(clusters, new, node, partner)
    own = clusters.own_flow[node] - (clusters.own_flow[partner] if partner != NONE else 0.0)
    # The flow between the two nodes stays between the clusters, but changes its direction.
    mutual = clusters.flow[node, partner] + clusters.flow[partner, node] if partner != NONE else 0.0
    return (
        -to_old - from_old - own - mutual,
        from_old - to_new + mutual,
        to_old - from_new + mutual,
        to_new + from_new + own - mutual,
    )


@kernel
def _add_trunk(clusters: Clusters, move: Move, one: int, other: int, change: float) -> None:
    flow = clusters.trunk_flow[one, other] + change
    distance = clusters.trunk_distance[one, other]
    cost, violation = link_cost(clusters.tariff, TRUNK, flow, distance)
    move.cost += cost - clusters.trunk_cost[one, other]
    move.violation += violation - clusters.trunk_violation[one, other]


@kernel
def _add_hub(
    clusters: Exchanging, move: Move, slot: int, sent: float, received: float, within: float
) -> None:
    after = cluster_cost(clusters, slot, sent, received, within)
    before = cluster_cost(clusters, slot, 0.0, 0.0, 0.0)
    move.cost += after[0] - before[0]
    move.violation += after[1] - before[1]
    if clusters.severity_step:
        move.bias += (
            (clusters.severity[clusters.hubs[slot]] - 1) * move.penalty * (after[1] - before[1])
        )


@kernel
def _add_spoke(clusters: Clusters, move: Move, node: int, old: int, new: int) -> None:
    before, after = clusters.hubs[old], clusters.hubs[new]
    move.cost += clusters.spoke_cost[node, after] - clusters.spoke_cost[node, before]
    move.violation += clusters.spoke_violation[node, after] - clusters.spoke_violation[node, before]


@kernel
def _transfer(clusters: Exchanging, move: Move, node: int, new: int, partner: int) -> None:
    """Add to `move` the changes from moving `node` to slot `new`, and any `partner` back.

    Only the trunks at the old and the new hub change, by the flows that the nodes take along.
    """
    old = clusters.slot[node]
    distance = clusters.trunk_distance
    sent, received = clusters.sent[node], clusters.received[node]
    _add_spoke(clusters, move, node, old, new)
    if partner != NONE:
        _add_spoke(clusters, move, partner, new, old)
        sent, received = sent - clusters.sent[partner], received - clusters.received[partner]
    within_old, onward, back, within_new = _inner_changes(clusters, node, new, partner)
    _add_hub(clusters, move, old, -sent, -received, within_old)
    _add_hub(clusters, move, new, sent, received, within_new)
    if clusters.linear:
        length = onward * distance[old, new] + back * distance[new, old]
        for slot in range(clusters.count):
            to_slot, from_slot = _flows_with(clusters, slot, node, partner)
            change = to_slot * (distance[new, slot] - distance[old, slot]) + from_slot * (
                distance[slot, new] - distance[slot, old]
            )
            length += change * ((slot != old) & (slot != new))
        move.cost += clusters.tariff.factor[TRUNK] * length
        return
    _add_trunk(clusters, move, old, new, onward)
    _add_trunk(clusters, move, new, old, back)
    for slot in range(clusters.count):
        if slot != old and slot != new:
            to_slot, from_slot = _flows_with(clusters, slot, node, partner)
            for end, sign in ((old, -1.0), (new, 1.0)):
                _add_trunk(clusters, move, end, slot, sign * to_slot)
                _add_trunk(clusters, move, slot, end, sign * from_slot)


@kernel
def _reallocate(clusters: Exchanging, node: int, new: int) -> None:
    old = clusters.slot[node]
    flow = clusters.trunk_flow
    for slot, sign in ((old, -1.0), (new, 1.0)):
        flow[slot, slot] += sign * clusters.own_flow[node]
        for other in range(clusters.count):
            flow[slot, other] += sign * clusters.to_cluster[other, node]
            flow[other, slot] += sign * clusters.from_cluster[other, node]
    for slot, sign in ((old, -1.0), (new, 1.0)):
        add_flows(clusters, node, slot, sign)
        for other in range(clusters.count):
            price_trunk(clusters, slot, other)
            price_trunk(clusters, other, slot)
    clusters.slot[node] = new
    clusters.changed[old] = clusters.changed[new] = True
    clusters.solution[len(clusters.slot) + node] = clusters.hubs[new]


@kernel
def _is_fixed(clusters: Exchanging, node: int) -> bool:
    return bool(clusters.solution[node]) or node == clusters.pinned


@kernel
def shift_count(clusters: Exchanging) -> int:
    return len(clusters.slot) * clusters.width


@kernel
def evaluate_shift(clusters: Exchanging, index: int, move: Move) -> bool:
    node, rank = divmod(index, clusters.width)
    new = clusters.near[node, rank]
    if new == clusters.slot[node] or _is_fixed(clusters, node):
        return False
    move.drops = node
    _transfer(clusters, move, node, new, NONE)
    clusters.shift_cost[node, rank] = move.cost
    clusters.shift_violation[node, rank] = move.violation
    return True


@kernel
def screen_shifts(clusters: Exchanging, search: Search) -> None:
    """Trust a shift's last evaluation until its two clusters change: others barely touch it."""
    move, changed = search.move, clusters.changed
    for node in range(len(clusters.slot)):
        stale = search.iteration == 0 or changed[clusters.slot[node]]
        for rank in range(clusters.width):
            new = clusters.near[node, rank]
            score = clusters.shift_cost[node, rank]
            score += move.penalty * clusters.shift_violation[node, rank]
            if new != clusters.slot[node] and (stale or changed[new] or score < move.bar):
                consider(search, node * clusters.width + rank)
    changed[:] = False


@kernel
def apply_shift(clusters: Exchanging, index: int) -> None:
    node, rank = divmod(index, clusters.width)
    _reallocate(clusters, node, clusters.near[node, rank])
    total(clusters)


@kernel
def pair_count(clusters: Exchanging) -> int:
    return len(clusters.slot) ** 2


@kernel
def evaluate_pair(clusters: Exchanging, index: int, move: Move) -> bool:
    node, partner = divmod(index, len(clusters.slot))
    if (
        clusters.slot[node] == clusters.slot[partner]
        or _is_fixed(clusters, node)
        or _is_fixed(clusters, partner)
    ):
        return False
    move.drops, move.also_drops = node, partner
    _transfer(clusters, move, node, clusters.slot[partner], partner)
    return True


@kernel
def apply_pair(clusters: Exchanging, index: int) -> None:
    node, partner = divmod(index, len(clusters.slot))
    old = clusters.slot[node]
    _reallocate(clusters, node, clusters.slot[partner])
    _reallocate(clusters, partner, old)
    total(clusters)


@kernel
def screen_pairs(clusters: Exchanging, search: Search) -> None:
    """Consider the exchanges whose two shifts, just evaluated, together promise to beat the bar."""
    move = search.move
    count = clusters.count
    _group_shifts(clusters, move)
    for old in range(count):
        for new in range(old):
            start = clusters.shifts.start
            for place in range(start[old * count + new], start[old * count + new + 1]):
                _screen_partners(clusters, search, place, old, new)


@kernel
def _group_shifts(clusters: Exchanging, move: Move) -> None:
    """Group the shifts that are not tabu by their old and new slot."""
    shifts = clusters.shifts
    clear_groups(shifts, clusters.count * clusters.count)
    for node in range(len(clusters.slot)):
        if not _is_fixed(clusters, node) and not is_tabu(move, node):
            for rank in range(clusters.width):
                group = clusters.slot[node] * clusters.count + clusters.near[node, rank]
                add_member(shifts, group, node * clusters.width + rank)
    sort_members(shifts)
    for place in range(shifts.size):
        node, rank = divmod(shifts.members[place], clusters.width)
        clusters.grouped_node[place] = node
        clusters.grouped_cost[place] = clusters.shift_cost[node, rank]
        clusters.grouped_flow[place] = clusters.sent[node]


@vector_kernel
def _screen_partners(clusters: Exchanging, search: Search, place: int, old: int, new: int) -> None:
    """Offer the partner that suits this shift best, by the two costs and the hubs' overload."""
    move = search.move
    tariff = clusters.tariff
    group = new * clusters.count + old
    first, stop = clusters.shifts.start[group], clusters.shifts.start[group + 1]
    costs = clusters.grouped_cost[first:stop]
    flows = clusters.grouped_flow[first:stop]
    sent = clusters.grouped_flow[place]
    old_price = move.penalty / tariff.mean_flow * clusters.severity[clusters.hubs[old]]
    new_price = move.penalty / tariff.mean_flow * clusters.severity[clusters.hubs[new]]
    over_old = clusters.cluster_sent[old] - tariff.capacity[clusters.hubs[old]]
    over_new = clusters.cluster_sent[new] - tariff.capacity[clusters.hubs[new]]
    bar = move.bar - clusters.grouped_cost[place]
    bar += old_price * max(0.0, over_old) + new_price * max(0.0, over_new)
    over_old, over_new = over_old - sent, over_new + sent
    promising = 0
    for other in range(len(costs)):
        score = costs[other] + old_price * max(0.0, over_old + flows[other])
        promising += score + new_price * max(0.0, over_new - flows[other]) < bar
    best = NONE
    for other in range(len(costs) if promising else 0):
        score = costs[other] + old_price * max(0.0, over_old + flows[other])
        score += new_price * max(0.0, over_new - flows[other])
        if score < bar:
            best = other
            bar = score
    if best != NONE:
        consider(
            search,
            clusters.grouped_node[place] * len(clusters.slot) + clusters.grouped_node[first + best],
        )
