"""A policy: a planned flow, and for each source of chance and each of its points, a circulation to add to it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from netbound.factors.coarse import spread
from netbound.problem.integer import NOTHING, Floats, Ints, Problem

MOST_POINTS = 12  # of one link; more are spread over as many
MOST_ROWS = 40  # of a joint table that reroutes


@dataclass(frozen=True, eq=False)
class Sources:
    """The factors that a policy answers to. Their points lie end to end, and so do the random links' capacities.

    The columns of a long joint table are passive sources: they reroute nothing. So no link's flow depends on two of
    them, and it does not matter that they are not independent.
    """

    first_point: Ints  # of each source, and the end of the last
    probabilities: Floats
    active: Ints
    owner: Ints  # of each random link
    first_capacity: Ints  # of each random link
    capacities: Ints

    @classmethod
    def of(cls, problem: Problem) -> Sources:
        short = [joint for joint in problem.joints if len(joint) <= MOST_ROWS]
        singles = np.setdiff1d(np.arange(len(problem.laws)), np.concatenate([NOTHING, *(one.links for one in short)]))
        coarse = cache(lambda law: spread(law, MOST_POINTS))
        laws = [coarse(problem.laws[link]) for link in singles.tolist()]
        chances = [*(law.probabilities for law in laws), *(joint.probabilities for joint in short)]
        columns = [law.values for law in laws] + [column for joint in short for column in joint.capacities.T]
        links = np.concatenate([singles, *(joint.links for joint in short)])
        owners = np.repeat(np.arange(len(chances)), [1] * len(laws) + [len(joint.links) for joint in short])
        back = np.argsort(links)
        return cls(
            np.cumsum([0, *map(len, chances)]),
            np.concatenate(chances),
            np.append(np.isin(singles, problem.alone), np.ones(len(short), bool)).astype(np.int64),
            owners[back],
            np.cumsum([0, *map(len, columns)])[back],
            np.concatenate(columns).astype(np.int64),
        )

    def __len__(self) -> int:
        return len(self.active)

    @cached_property
    def points(self) -> Ints:
        return np.diff(self.first_point)

    @cached_property
    def likeliest(self) -> Ints:
        """The point of each source, counted from its first."""
        order = np.lexsort((-self.probabilities, np.repeat(np.arange(len(self)), self.points)))
        likeliest: Ints = order[self.first_point[:-1]] - self.first_point[:-1]
        return likeliest


@dataclass(frozen=True, eq=False)
class Policy:
    """An entry is one source's change to one link, with an amount for each of the source's points.

    Every random link has an entry for its own source, if only of zeros.
    """

    sources: Sources
    planned: Ints
    source: Ints  # of each entry
    link: Ints
    amounts: Ints  # end to end

    @cached_property
    def entry(self) -> Ints:
        """Of each amount."""
        return np.repeat(np.arange(len(self.source)), self.sources.points[self.source])

    @cached_property
    def point(self) -> Ints:
        """Of each amount, counted from its source's first."""
        return runs(0, self.sources.points[self.source])

    @cached_property
    def probabilities(self) -> Floats:
        points: Ints = self.sources.first_point[self.source][self.entry] + self.point
        return self.sources.probabilities[points]


def runs(starts: Ints | int, lengths: Ints) -> Ints:
    """Runs of consecutive numbers, end to end: each from its start, and of its length."""
    shifts: Ints = starts - (np.cumsum(lengths) - lengths)
    return np.arange(lengths.sum()) + np.repeat(shifts, lengths)
