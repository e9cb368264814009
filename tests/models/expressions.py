"""Draws random expressions over the views."""

import attrs
import numpy as np

import tabuloc
from tabuloc import fields

SITES = 7


@attrs.frozen(eq=False)
class Data(tabuloc.Instance):
    cost = fields.array("site", "customer")
    other = fields.array("site", "customer")
    apart = fields.array("site", "site")
    weight = fields.array("customer")


def data(random, customers):
    return Data(
        cost=random.integers(1, 9, (SITES, customers)),
        other=random.integers(0, 5, (SITES, customers)),
        apart=random.integers(0, 9, (SITES, SITES)),
        weight=random.integers(0, 4, customers),
    )


OF_SITES = [
    lambda i, s: s.open,
    lambda i, s: s.open @ i.other,
    lambda i, s: (i.other.T > 2) @ s.open,
    lambda i, s: s.open * (s.open @ i.apart),
    lambda i, s: s.open[:, None] * i.cost,
    lambda i, s: s.nearest(i.cost),
    lambda i, s: s.nearest(i.other > 1),
    lambda i, s: s.nearest(i.cost, 2),
    lambda i, s: s.nearest(i.other, 3)[1:],
    lambda i, s: s.separation(i.apart),
]
OF_ASSIGNMENTS = [
    lambda i, s: s.assigned(i.cost),
    lambda i, s: s.assigned(i.other) * s.assigned(i.cost),
    lambda i, s: s.assigned(i.other) - s.nearest(i.other),
    lambda i, s: s.load(i.weight),
    lambda i, s: s.load(1) - 2 * s.open,
]
OF_HUBS = [lambda i, s: s.trunk(i.apart), lambda i, s: s.trunk(i.other) * i.cost]
DECISIONS = {
    "sites": (lambda i, size: tabuloc.Sites(SITES, size), OF_SITES),
    "closest": (
        lambda i, size: tabuloc.Sites(SITES, size, assign=i.cost),
        OF_SITES + 2 * OF_ASSIGNMENTS,
    ),
    "allocation": (
        lambda i, size: tabuloc.Allocation(SITES, i.size("customer"), size),
        OF_SITES + 3 * OF_ASSIGNMENTS,
    ),
    "hubs": (
        lambda i, size: tabuloc.Hubs(SITES, size),
        OF_SITES + 2 * OF_ASSIGNMENTS + 5 * OF_HUBS,
    ),
}
# Steps round only away from whole numbers and halves, where the order of summing could tip them.
UNARY = [
    lambda x: -x,
    lambda x: abs(x - 3),
    lambda x: np.sqrt(np.abs(x)),
    lambda x: np.log(1 + x**2),
    lambda x: np.exp(-np.abs(x) / 4),
    lambda x: 0.9 ** np.clip(x, -5, 5),
    lambda x: np.abs(x) ** 1.5,
    lambda x: np.floor(x / 2.718 + 0.0123),
    lambda x: np.ceil(x * 0.31415 - 0.0123),
    lambda x: 1.0 * (x <= 2.0123),
    lambda x: 1.0 * ((x > 1.0123) + (x > 3.0123)) + 2 * (~(x > 0.0123) | (x >= 4.0123)),
    lambda x: np.where(x > 2.0123, x, -1),
    lambda x: 7 / (1 + np.abs(x)),
]
ON_ARRAYS = [
    lambda x: np.sort(x),
    lambda x: np.sort(x, axis=0),
    lambda x: np.sort(x, axis=None) @ np.arange(x.size),
    lambda x: x.sum(axis=0),
    lambda x: np.mean(x, axis=-1),
    lambda x: x.max(axis=0),
    lambda x: np.min(x, axis=-1),
    lambda x: x.max() - x.min(),
    lambda x: x[::-1],
    lambda x: x[[0, 0, -1]],
    lambda x: x[-1],
    lambda x: x.T,
    lambda x: x - x.mean(),
    lambda x: np.abs(x.ravel()[:9, None] - x.ravel()[:9]),
    lambda x: x @ (np.arange(3.0 * x.shape[-1]).reshape(-1, 3) % 4),
    lambda x: np.arange(len(x)) @ x,
    lambda x: x.T @ x,
]
BINARY = [np.add, np.subtract, np.multiply, np.minimum, np.maximum]


def draw(random, options):
    return options[random.integers(len(options))]


def expression(random, views, depth, unaries=UNARY):
    if depth == 0:
        return draw(random, views)
    inner, kind = expression(random, views, depth - 1, unaries), random.random()
    if kind < 0.35:
        unary = draw(random, unaries)
        return lambda i, s: unary(inner(i, s))
    if kind < 0.75:
        on_array = draw(random, ON_ARRAYS)
        return lambda i, s: on_array(x) if (x := inner(i, s)).ndim else x
    other = expression(random, views, int(random.integers(depth)), unaries)
    binary = draw(random, BINARY)

    def combined(i, s):
        one, two = inner(i, s), other(i, s)
        return binary(one, two if two.shape == one.shape else two.mean())

    return combined
