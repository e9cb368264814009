"""Which changes to take back in the runs of a block, so as to measure each one's effect."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard


class Design:
    """A run without each of `singly`, and a two-level orthogonal array over `jointly`.

    In the array each change is absent from half the runs, so all runs measure all changes. That
    takes a half to a quarter of the runs for the same precision, but hides exact ties.
    """

    def __init__(
        self, singly: Sequence[str], jointly: Sequence[str], random: np.random.Generator
    ) -> None:
        #: For each run, the changes that it goes without.
        self.runs: list[list[str]] = [[], *([name] for name in singly)] if singly else []
        order = 2 ** len(jointly).bit_length() if jointly else 0
        size = len(self.runs) + order
        #: For each change, the weights of the runs' gaps in its gain.
        self.weights: dict[str, NDArray[np.float64]] = {
            name: np.eye(size)[place] - np.eye(size)[0] for place, name in enumerate(singly, 1)
        }
        if jointly:
            # Drawn for each block, so that an interaction of two changes favours no third.
            columns = random.permutation(hadamard(order)[1:])[: len(jointly)]
            absent = columns * random.choice((-1, 1), (len(jointly), 1))
            for name, signs in zip(jointly, absent, strict=True):
                self.weights[name] = np.pad(2 * signs / order, (len(self.runs), 0))
            self.runs += [
                [name for name, sign in zip(jointly, signs, strict=True) if sign > 0]
                for signs in absent.T
            ]
