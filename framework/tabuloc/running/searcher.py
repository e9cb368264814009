"""The steps from which a metaheuristic is written, on any problem's compiled moves."""

import functools
import numbers

import numpy as np
from numpy.typing import ArrayLike

from tabuloc.base.mistakes import mistake
from tabuloc.compiled.arrays import Flags
from tabuloc.running.candidate import Candidate, encoded
from tabuloc.running.workbench import Workbench

#: The swaps compared in one step of a path, where the space's own scan offers none.
_SAMPLED_STEPS = 3
#: Beyond the length of a solution. Only a lower level whose costs vary could go on so long.
_LONGEST_DESCENT = 10_000


class Searcher:
    """A problem's compiled moves, as the steps of a metaheuristic. Get one from `run.searcher()`.

    Every candidate that a step returns keeps the rules on sites, and counts for the run. Once the
    run should stop, each step returns what it has.

    Attributes:
        start: The run's start, or else the solution that `tabu` would begin with.
        random: A NumPy generator, seeded by the run.
    """

    def __init__(self, bench: Workbench) -> None:
        self._bench, self._sites = bench, bench.sites
        self.random = np.random.default_rng(bench.run.seed)
        #: The solution that the run was given, or else the one that `tabu` would begin with.
        self.start = bench.start

    @property
    def best(self) -> Candidate:
        """The best that any step has returned."""
        return self._bench.best

    def construct(self, greed: float = 1.0) -> Candidate:
        """Build a new candidate.

        Args:
            greed: 1 is greedy and 0 is random. Between them, the choice is greedy among a sample of
                sites.

        Returns:
            The candidate.
        """
        if not (isinstance(greed, numbers.Real) and 0 <= greed <= 1):
            raise mistake(f"greed must be from 0 to 1, not {greed!r}")
        bench, count = self._bench, self._sites.count
        if bench.is_over:
            return self.best
        if greed == 1:
            return self._greedy
        if not (bench.space.elements and (bench.space.rebuild or bench.space.select)):
            return self.shake(self.start, round((1 - greed) * len(encoded(self.start))))
        priority, size = self.random.random(count), max(len(self.best.open), 1)
        bench.load(self.best)
        self._sites.prefer(priority, size)
        if greed == 0:
            return bench.take()
        sample = np.sort(priority)[-min(count, round(size * (count / size) ** greed))]
        return bench.search("completion", frozen=(priority < sample) & ~self._loaded)

    def candidate(self, sites: ArrayLike) -> Candidate:
        """Open the given sites, and others at random if the rules need more.

        Args:
            sites: The sites' positions.

        Returns:
            The candidate. The problem works out the rest, such as an assignment.
        """
        self._sites.require("candidate", "elements", "rebuild")
        self._sites.open_only(self._sites.marks(sites), 0.5 * self.random.random(self._sites.count))
        return self._bench.take()

    def shake(self, candidate: Candidate, k: int) -> Candidate:
        """Make random moves.

        Args:
            candidate: Where to begin.
            k: The number of moves.

        Returns:
            The candidate after them.
        """
        return self._bench.shake(_count("k", k)) if self._begin(candidate) else candidate

    def descend(self, candidate: Candidate) -> Candidate:
        """Make improving moves until there is none.

        Args:
            candidate: Where to begin.

        Returns:
            A local optimum, which is never worse.
        """
        if not self._begin(candidate):
            return candidate
        found = self._bench.search("descent", _LONGEST_DESCENT + len(encoded(candidate)))
        if not self._bench.holds(found) and self._begin(found):
            # It was left for a way through infeasible solutions, which led to nothing better.
            found = self._bench.search("strict descent")
        return found if found < candidate else candidate

    def tabu(self, candidate: Candidate, iterations: int) -> Candidate:
        """Run tabu search, without restarts.

        Args:
            candidate: Where to begin.
            iterations: The number of moves.

        Returns:
            The best candidate met, which is never worse.
        """
        if not self._begin(candidate):
            return candidate
        return min(candidate, self._bench.search("tabu", _count("iterations", iterations)))

    def cross(self, one: Candidate, other: Candidate) -> Candidate:
        """Combine two candidates.

        Args:
            one: A parent.
            other: The other parent.

        Returns:
            A child with the sites that both have, and a random half of those that one has.
        """
        self._sites.require("cross", "elements", "rebuild")
        if self._bench.is_over:
            return min(one, other)
        # Details such as a site's level come from the parent that is loaded.
        self._begin((one, other)[self.random.integers(2)])
        first, second = self._flags(one), self._flags(other)
        wanted = first & second
        for own, extra in zip(
            (first & ~second, second & ~first), self.random.permutation(2), strict=True
        ):
            sites = np.flatnonzero(own)
            wanted[self.random.permutation(sites)[: (len(sites) + extra) // 2]] = True
        self._sites.open_only(wanted, (self.random.random(len(wanted)) + (first | second)) / 2.5)
        return self._bench.take()

    def relink(self, one: Candidate, other: Candidate) -> Candidate:
        """Follow a greedy path between two candidates.

        Args:
            one: Where the path begins.
            other: Where it ends.

        Returns:
            The best candidate strictly between them, or the better of the two if there is none.
        """
        self._sites.require("relink", "elements", "rebuild")
        goal, here, between = self._flags(other), one, []
        while (differs := self._flags(here) != goal).any() and self._begin(here):
            self._bench.search("path", 1, ~differs)
            left = self._loaded != goal
            closer = not (left & ~differs).any() and left.sum() < differs.sum()
            step = self._bench.take() if closer else self._sampled_step(here, goal)
            if not 0 < self.distance(step, other) < differs.sum():
                break
            between.append(here := step)
        return min(between, default=min(one, other))

    def rebuild(self, candidate: Candidate, sites: ArrayLike) -> Candidate:
        """Remove sites, as far as the rules allow, and complete the solution greedily.

        Args:
            candidate: Where to begin.
            sites: The positions of the sites to remove.

        Returns:
            The completed candidate.
        """
        self._sites.require("rebuild", "elements", "rebuild")
        had, removed = self._flags(candidate), self._sites.marks(sites)
        if not self._begin(candidate) or self._sites.are_settled:
            return candidate
        # Random sites stand in for them, and each in turn gives way to the best.
        priority = np.where(removed, 0, 1 + had + self.random.random(len(had)))
        available = np.where(self._sites.free, ~removed, had).sum()
        # With several decisions, each must keep its share.
        exactly = self._bench.space.selection is not None
        self._sites.prefer(priority, min(len(candidate.open), int(available)), exactly)
        return self._bench.search("completion", frozen=had | removed)

    def distance(self, one: Candidate, other: Candidate) -> int:
        """Measure how far apart two candidates are.

        Args:
            one: A candidate.
            other: Another.

        Returns:
            The number of sites that are open in just one.
        """
        self._sites.require("distance", "elements")
        return int(np.count_nonzero(self._flags(one) != self._flags(other)))

    @functools.cached_property
    def _greedy(self) -> Candidate:
        """Each site of the start gives way, once, to the best there is."""
        self._bench.load(self.start)
        return self._bench.search("completion", frozen=np.zeros(self._sites.count, bool))

    @property
    def _loaded(self) -> Flags:
        return np.asarray(self._bench.space.state.solution[: self._sites.count] == 1)

    def _flags(self, candidate: Candidate) -> Flags:
        return np.asarray(encoded(candidate)[: self._sites.count] == 1)

    def _begin(self, candidate: Candidate) -> bool:
        """Load it, unless the run is over."""
        if not isinstance(candidate, Candidate):
            raise mistake(f"a step takes a candidate, not {candidate!r:.40}")
        if self._bench.is_over:
            return False
        self._bench.load(candidate)
        return True

    def _sampled_step(self, here: Candidate, goal: Flags) -> Candidate:
        flags, steps = self._flags(here), []
        drops, adds = np.flatnonzero(flags & ~goal), np.flatnonzero(goal & ~flags)
        for _ in range(min(_SAMPLED_STEPS, len(drops) + len(adds))):
            wanted = flags.copy()
            # Sites with the same rank in their lists belong to the same decision, if any do.
            share = self.random.random()
            for sites in filter(len, (drops, adds)):
                wanted[sites[int(share * len(sites))]] ^= True
            if self._begin(here):
                self._sites.open_only(wanted, 0.5 * (flags | goal))
                steps.append(self._bench.take())
        return min(steps, default=here)


def _count(name: str, value: int) -> int:
    if not isinstance(value, int | np.integer) or value < 0:
        raise mistake(f"{name} must be a whole number from 0, not {value!r}")
    return int(value)
