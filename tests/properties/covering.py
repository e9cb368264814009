"""Awkward covering, center and dispersion models, in each way that people write them."""

import attrs
import numpy as np
from scipy.sparse import csr_array

import tabuloc
from tests.properties.models import case, signed, site_rules

_ENGINE = "tabuloc_plugins.engines.covering"


def _coverage(draw):
    sites, customers = draw.count(1, 8), draw.count(1, 9)
    d = draw.barred(signed(draw, sites, customers))
    radius = draw.pick(draw.random.choice(d.ravel()), draw.random.choice(d.ravel(), customers))
    radius = np.minimum(radius, 1e70)
    return sites, d, radius, 1.0 * (d <= radius)


def maximal_covering(draw):
    sites, d, radius, covers = _coverage(draw)
    w, sparse = draw.costs(d.shape[1]), csr_array(covers)
    cost = draw.pick(
        lambda s: -((s.nearest(d) <= radius) @ w),
        lambda s: w @ (s.nearest(d) >= radius) + 3 * draw.unit * s.open.sum(),
        lambda s: np.where(s.nearest(d) > radius, w, w / 3).mean(),
        lambda s: -(2 * (s.nearest(d) <= radius / 2) @ w + (s.nearest(d) <= radius) @ w),
        lambda s: -np.minimum(s.open @ covers, 1) @ w,
        lambda s: (s.open @ sparse == 0) @ w,
        lambda s: -((sparse.T @ s.open > 0) @ w),
        # These only look like it.
        lambda s: -np.minimum(s.open @ covers, 2) @ w,
        lambda s: (s.nearest(d) <= radius) @ w,
    )
    rules = draw.rules(sites, fixed=True)
    found = case(draw, tabuloc.Sites(sites, rules.pop("p"), **rules), cost)
    constants = {"_REGION": draw.pick(2, 128), "_LONGEST_LIST": draw.pick(2, 150)}
    named = {f"{_ENGINE}.maximal_covering.{name}": value for name, value in constants.items()}
    return attrs.evolve(found, constants=named, iterations=1500)


def set_covering(draw):
    sites, d, radius, covers = _coverage(draw)
    f = draw.pick(draw.costs(sites), np.full(sites, draw.unit))
    if draw.chance(0.8):
        radius = np.minimum(np.maximum(radius, d.min(axis=0)), 1e70)
        covers = 1.0 * (d <= radius)
    excess = draw.pick(
        lambda s: {"far": s.nearest(d) > radius},
        lambda s: {"far": s.nearest(d) - radius},
        lambda s: {"far": s.nearest(d).max() - np.max(radius)},
        lambda s: {"bare": 1 - s.open @ covers},
        lambda s: {"bare": csr_array(covers.T) @ s.open < 1, "far": s.nearest(d)[:1] > 1e70},
        lambda s: {"twice": 2 - s.open @ covers},
    )
    rules = site_rules(draw, sites) | {"size": None}
    return case(draw, tabuloc.Sites(sites, **rules), lambda s: s.open @ f - draw.unit, excess)


def bottleneck(draw):
    sites, d, _, _ = _coverage(draw)
    w, between = 1 + draw.numbers(d.shape[1]), draw.distances(sites)
    cost = draw.pick(
        lambda s: s.nearest(d).max(),
        lambda s: s.nearest(d).max(),
        lambda s: 2 * (w * s.nearest(d) + w * draw.unit).max() - draw.unit,
        lambda s: -s.separation(between),
    )
    rules = draw.rules(sites, fixed=True)
    found = case(draw, tabuloc.Sites(sites, rules.pop("p"), **rules), cost)
    constants = {"_FEW_PAIRS": draw.pick(0, 1000), "_MANY_ACTIVE": draw.pick(0.1, 1)}
    named = {f"{_ENGINE}.center_rows.{name}": value for name, value in constants.items()}
    return attrs.evolve(found, constants=named, iterations=1500)


KINDS = (maximal_covering, set_covering, bottleneck)
