"""What is solved: instances, readers, generators, checkers, exact models and drawings.

The instance classes, and two forms of costs, are the public surface of this package.
"""

from tabuloc_problems.definitions.cflp import CflpInstance
from tabuloc_problems.definitions.classic.instances import (
    MaxCoveringInstance,
    PCenterInstance,
    PDispersionInstance,
    PMedianInstance,
    SetCoveringInstance,
)
from tabuloc_problems.definitions.costs.pairs import PairCosts
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.definitions.dclp import DclpInstance
from tabuloc_problems.definitions.hub_cover import HubCoverInstance
from tabuloc_problems.definitions.hub_multi import HubMultiInstance
from tabuloc_problems.definitions.uflp import UflpInstance
from tabuloc_problems.hub_single import HubSingleInstance

__all__ = [
    "CflpInstance",
    "DclpInstance",
    "HubCoverInstance",
    "HubMultiInstance",
    "HubSingleInstance",
    "MaxCoveringInstance",
    "PCenterInstance",
    "PDispersionInstance",
    "PMedianInstance",
    "PairCosts",
    "PointCosts",
    "SetCoveringInstance",
    "UflpInstance",
]
