"""Arithmetic over a list of positions."""

from tabuloc.search import Floats, Indices, kernel, vector_kernel


@kernel
def spread(amount: float, positions: Indices, values: Floats) -> int:
    """Add the amount at each position. Returns how many there are, as a measure of work."""
    for position in positions:
        values[position] += amount
    return len(positions)


@vector_kernel
def total(values: Floats, positions: Indices) -> float:
    result = 0.0
    for index in range(len(positions)):
        result += values[positions[index]]
    return result
