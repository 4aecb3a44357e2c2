"""A policy: a planned flow, and for each variable of chance and each of its points, a circulation to add to it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.problem.factors.coarse import spread
from netbound.problem.integer import Problem

MOST_POINTS = 12  # of one link; more are spread over as many
MOST_ROWS = 40  # of a joint table that reroutes


@dataclass(frozen=True, eq=False)
class RandomVariables:
    """The factors that a policy answers to. Their points lie end to end, and so do the random links' capacities.

    The columns of a long joint table are passive variables: they reroute nothing. So no link's flow depends on two of
    them, and it does not matter that they are not independent.
    """

    first_point: Ints  # of each variable, and the end of the last
    probabilities: Floats
    active: Ints
    owner: Ints  # of each random link
    first_capacity: Ints  # of each random link
    capacities: Ints

    @classmethod
    def of(cls, problem: Problem) -> RandomVariables:
        short = [joint for joint in problem.joints if len(joint) <= MOST_ROWS]
        singles = np.setdiff1d(
            np.arange(len(problem.marginals)), np.concatenate([NOTHING, *(one.links for one in short)])
        )
        coarse = cache(lambda marginal: spread(marginal, MOST_POINTS))
        marginals = [coarse(problem.marginals[link]) for link in singles.tolist()]
        chances = [*(marginal.probabilities for marginal in marginals), *(joint.probabilities for joint in short)]
        columns = [marginal.values for marginal in marginals] + [
            column for joint in short for column in joint.capacities.T
        ]
        links = np.concatenate([singles, *(joint.links for joint in short)])
        owners = np.repeat(np.arange(len(chances)), [1] * len(marginals) + [len(joint.links) for joint in short])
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
        """The point of each variable, counted from its first."""
        order = np.lexsort((-self.probabilities, np.repeat(np.arange(len(self)), self.points)))
        likeliest: Ints = order[self.first_point[:-1]] - self.first_point[:-1]
        return likeliest


@dataclass(frozen=True, eq=False)
class Policy:
    """An entry is one variable's change to one link, with an amount for each of the variable's points.

    Every random link has an entry for its own variable, if only of zeros.
    """

    variables: RandomVariables
    planned: Ints
    variable: Ints  # of each entry
    link: Ints
    amounts: Ints  # end to end

    @cached_property
    def entry(self) -> Ints:
        """Of each amount."""
        return np.repeat(np.arange(len(self.variable)), self.variables.points[self.variable])

    @cached_property
    def point(self) -> Ints:
        """Of each amount, counted from its variable's first."""
        return runs(0, self.variables.points[self.variable])

    @cached_property
    def probabilities(self) -> Floats:
        points: Ints = self.variables.first_point[self.variable][self.entry] + self.point
        return self.variables.probabilities[points]


def runs(starts: Ints | int, lengths: Ints) -> Ints:
    """Runs of consecutive numbers, end to end: each from its start, and of its length."""
    shifts: Ints = starts - (np.cumsum(lengths) - lengths)
    return np.arange(lengths.sum()) + np.repeat(shifts, lengths)
