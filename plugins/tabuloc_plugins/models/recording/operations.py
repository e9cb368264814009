"""The elementwise operations that a recorded model is made of."""

from collections.abc import Callable

import numpy as np

Function = Callable[..., np.ndarray]

ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MINIMUM, MAXIMUM = range(7)
LESS, AT_MOST, EQUAL, UNEQUAL = range(7, 11)
ABSOLUTE, ROOT, EXPONENTIAL, LOGARITHM, FLOOR, CEILING, WHERE = range(11, 18)

#: What each operation is in NumPy.
FUNCTIONS: dict[int, Function] = {
    ADD: np.add,
    SUBTRACT: np.subtract,
    MULTIPLY: np.multiply,
    DIVIDE: np.divide,
    POWER: np.power,
    MINIMUM: np.minimum,
    MAXIMUM: np.maximum,
    LESS: np.less,
    AT_MOST: np.less_equal,
    EQUAL: np.equal,
    UNEQUAL: np.not_equal,
    ABSOLUTE: np.absolute,
    ROOT: np.sqrt,
    EXPONENTIAL: np.exp,
    LOGARITHM: np.log,
    FLOOR: np.floor,
    CEILING: np.ceil,
    WHERE: np.where,
}
COMPARISONS = (LESS, AT_MOST, EQUAL, UNEQUAL)

#: The views. A product is a constant matrix times `s.open`.
OPEN, PRODUCT, NEAREST, ASSIGNED, LOAD, TRUNK = range(6)
#: The reductions, each over groups of equally many entries. A penalty is a sum with two results:
#: of the entries, and of the entries under weights that the search changes.
SUM, MAXIMUM_OF, SORT, PENALTY = range(6, 10)

CONSTANT = 10
#: What only the sampling search has. The one view is the encoded solution itself. The nodes are the
#: least over open sites, a look-up in another node, sums and maxima by site, and a call of Python.
VARIABLES, LEAST, GATHER, SUM_BY, MAXIMUM_BY, CALL = range(11, 17)
#: The amounts of a decision on flows.
FLOWS = 17
#: The least distance between open sites, where it is not stated by other views.
SEPARATION = 18
#: The last operation of a penalty's chain.
PENALISE = WHERE + 1
TAKE = PENALISE + 1


def described(operation: int) -> str:
    """For a message about an operation on values that depend on the solution."""
    phrases = {
        MULTIPLY: "this product or square",
        DIVIDE: "this division",
        POWER: "this power",
        TAKE: "this indexing",
        WHERE: "np.where",
        **dict.fromkeys(COMPARISONS, "this comparison"),
    }
    return phrases.get(operation) or f"np.{FUNCTIONS[operation].__name__}"


class Take(int):
    """The operation that looks its operand up in a flat table. Outside the table it gives zero."""

    table: np.ndarray

    def __new__(cls, table: np.ndarray) -> "Take":
        self = super().__new__(cls, TAKE)
        self.table = table
        return self

    def __call__(self, index: np.ndarray) -> np.ndarray:
        inside = (index >= 0) & (index < len(self.table))
        return np.where(inside, self.table[np.where(inside, index, 0).astype(int)], 0.0)
