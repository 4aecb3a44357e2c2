"""The backward sweep, for a long horizon of like periods. It goes from the last period to the first, and makes cuts on
the cost of the future at one pool of trial states, which the periods share. A state is the flow on its way to later
periods.

Ordinary passes stall here, since each period must be explored apart. But like periods need cuts at like states. At
each period a few walkers move on by the newest cuts, and their states join the pool. Every state in the pool gets a
cut, and those whose cuts add least leave.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from netbound.arrays import Floats
from netbound.periods.effort import Effort
from netbound.periods.regimes import Arrivals
from netbound.periods.sddp.cut_set import heights
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.sddp.settings import LearningSettings
from netbound.periods.timeline import Timeline

ALIKE = 0.9  # of the periods must have the same outcomes as the next
SAFETY = 0.85  # of the time that is left, which a sweep is planned to take: one that is cut short is lost
LEAST_GROWTH = 1.3  # a sweep is only repeated with a pool so many times as large


class Learner(Protocol):
    def trial_states(self, paths: int) -> list[Arrivals]: ...

    def advance(self, at: int, arrivals: Arrivals) -> Arrivals: ...

    def cut_at(self, at: int, states: Floats) -> Floats: ...


class Sweeper:
    """Makes sweeps for a learner of nested decomposition. Where `pool` is a number, it is the size of the pool."""

    def __init__(
        self,
        learner: Learner,
        timeline: Timeline,
        outcomes: Sequence[Sequence[StageOutcomes]],
        settings: LearningSettings,
    ) -> None:
        """`outcomes` go by period, and by state of the Markov chain. Only the first state's are compared."""
        self.learner = learner
        self.stages = timeline.stages
        self.settings = settings
        self.is_useful = len(self.stages) >= settings.long_horizon and _are_alike([own[0] for own in outcomes])
        self._last_pool = 0
        self.last_seconds = 0.0

    def sweep_within(self, effort: Effort) -> bool:
        """Make sweeps with ever larger pools, for as long as one fits. Return whether any was made."""
        made = False
        while self.is_useful and (pool := self._next_pool(effort)) >= LEAST_GROWTH * self._last_pool:
            start = time.monotonic()
            self._sweep(pool)
            self._last_pool = pool
            self.last_seconds = time.monotonic() - start
            made = True
        return made

    def _next_pool(self, effort: Effort) -> int:
        """Return the size of the next sweep's pool. A sweep is taken to need time in proportion to that size."""
        if not self._last_pool:
            return self.settings.first_pool
        if not effort.timed:
            return self.settings.largest_untimed_pool
        fitting = self._last_pool * SAFETY * effort.seconds_left / self.last_seconds
        return int(min(fitting, self.settings.largest_pool))

    def _sweep(self, most: int) -> None:
        """Go from the last period to the first, and cut at a pool of trial states, keeping the `most` best.

        The walkers are a few paths. In each period they take one step by the newest cuts, and add their states to the
        pool.
        """
        walker_count = max(4, most // self.settings.pool_per_walker)
        visited = self.learner.trial_states(walker_count)
        walkers = visited[-1]
        pool = walkers.states
        for at in range(len(visited) - 1, 0, -1):
            stage = self.stages[at]
            if pool.shape[1] != len(stage.arriving) or not len(pool):  # near either end, less is on its way
                walkers = visited[at]
                pool = walkers.states
            if stage.states == len(stage.arriving):  # what leaves this period could also arrive in it
                walkers = self.learner.advance(at, walkers if len(walkers.states) else visited[at])
                pool = np.vstack([pool, walkers.states])
            if at < most:  # early periods are still on their way from the starting state
                pool = np.vstack([pool, visited[at].states])
            pool = _most_telling(pool, self.learner.cut_at(at, pool), most)


def _are_alike(outcomes: Sequence[StageOutcomes]) -> bool:
    """Whether nearly every period has the same outcomes as the next."""
    same = [
        len(one) == len(other) and np.array_equal(one.draws, other.draws) and np.allclose(one.values, other.values)
        for one, other in itertools.pairwise(outcomes)
    ]
    return bool(np.mean(same) >= ALIKE)


def _most_telling(states: Floats, cuts: Floats, most: int) -> Floats:
    """Drop states one by one, each time that whose cut rises least above all the others there.

    At most `most` are returned. `cuts` has a column for each state, with NaN where no cut could be made.
    """
    has_cut = ~np.isnan(cuts[0])
    states = states[has_cut]
    others = heights(cuts[:, has_cut], states)
    own = others.diagonal().copy()
    np.fill_diagonal(others, -np.inf)
    for _ in range(len(states) - most):
        least = np.argmin(own - others.max(axis=1))
        # An own height of inf marks a state as dropped, and its cut no longer counts against the others.
        own[least] = np.inf
        others[:, least] = -np.inf
    kept: Floats = states[own < np.inf]
    return kept
