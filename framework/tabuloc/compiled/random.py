"""Random numbers that are the same compiled and interpreted."""

from numpy.random import SeedSequence

from tabuloc.compiled.kernel import portable
from tabuloc.compiled.state import State

_MASK = 0xFFFFFFFF


class Random(State):
    """Doty-Humphrey's small fast counting generator; 32-bit words never overflow an int64.

    Args:
        seed: Makes its numbers repeatable.
    """

    first: int
    second: int
    third: int
    counter: int

    def __init__(self, seed: int) -> None:
        self.first, self.second, self.third = SeedSequence(seed).generate_state(3)


@portable
def _next_word(random: Random) -> int:
    second, third = random.second, random.third
    word = (random.first + second + random.counter) & _MASK
    random.counter = (random.counter + 1) & _MASK
    random.first = second ^ (second >> 9)
    random.second = (third + (third << 3)) & _MASK
    random.third = (((third << 21) | (third >> 11)) + word) & _MASK
    return word


@portable
def uniform(random: Random) -> float:
    """Draw a real number.

    Args:
        random: The search's generator, `search.random`.

    Returns:
        A number strictly between 0 and 1.
    """
    return (_next_word(random) + 0.5) / 4294967296.0


@portable
def below(random: Random, limit: int) -> int:
    """Draw a whole number.

    Args:
        random: The search's generator, `search.random`.
        limit: How many numbers there are to draw from.

    Returns:
        A number from 0 to `limit - 1`.
    """
    return int(uniform(random) * limit)
