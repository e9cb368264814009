"""A published value of an instance."""

import attrs


@attrs.frozen
class Known:
    value: float
    #: How far an objective may lie from the value and still be the one that was printed.
    tolerance: float = 0.0
    #: Whether it is said to be optimal.
    proved: bool = False

    def is_met(self, objective: float) -> bool:
        return abs(objective - self.value) <= max(self.tolerance, 1e-9 * abs(self.value))
