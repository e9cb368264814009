"""Random instances of the classic problems."""

from collections.abc import Callable

import attrs
import numpy as np

from tabuloc import InputError, Instance
from tabuloc.reading import build, choose
from tabuloc_problems.definitions.costs.base import check_shape
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.geography.geometry import scatter
from tabuloc_problems.geography.towns import random_towns

#: The side of the square; and that of one as large as the towns' area, in km.
_SIDES = {"euclidean": 1000.0, "towns": 1600.0}
#: With this share of the side, p discs could cover about four fifths of the area.
_RADIUS_SHARE = 0.5


def generator(instance_class: type[Instance]) -> Callable[..., Instance]:
    taken = attrs.fields_dict(instance_class)

    def generate(
        seed: int, kind: str = "euclidean", sites: int = 100, clusters: int = 0, p: int = 0
    ) -> Instance:
        """Points in a square, or towns. Each is a site and a customer."""
        side = choose("kind", kind, _SIDES)
        if sites < 2:
            raise InputError(f"sites must be at least 2, not {sites}")
        check_shape(sites, sites)
        random, p = np.random.default_rng(seed), p or max(2, round(sites**0.5))
        if kind == "towns":
            points, demand = random_towns(random, sites, clusters)
        else:
            points = scatter(random, sites, side, clusters).round(1)
            demand = random.integers(1, 100, sites).astype(float)
        metric = "great-circle" if kind == "towns" else "euclidean"
        found = PointCosts(sites=points, metric=metric).as_fields()
        radius = round(_RADIUS_SHARE * side / p**0.5, 1)
        found |= {"distance": found["cost"], "demand": demand, "p": p, "radius": radius}
        return build(instance_class, {name: found[name] for name in found if name in taken})

    return generate
