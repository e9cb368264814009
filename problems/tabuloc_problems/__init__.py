"""What is solved: instances, readers, generators, checkers, exact models and drawings.

The six instance classes, and two forms of costs, are the public surface of this package.
"""

from tabuloc_problems.cflp import CflpInstance
from tabuloc_problems.costs.pairs import PairCosts
from tabuloc_problems.costs.points import PointCosts
from tabuloc_problems.dclp import DclpInstance
from tabuloc_problems.hub_cover import HubCoverInstance
from tabuloc_problems.hub_multi import HubMultiInstance
from tabuloc_problems.hub_single import HubSingleInstance
from tabuloc_problems.uflp import UflpInstance

__all__ = [
    "CflpInstance",
    "DclpInstance",
    "HubCoverInstance",
    "HubMultiInstance",
    "HubSingleInstance",
    "PairCosts",
    "PointCosts",
    "UflpInstance",
]
