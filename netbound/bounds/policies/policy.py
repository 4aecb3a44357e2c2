"""A policy: a planned flow, and for each variable of chance and each of its points, a circulation to add to it.
A variable is one random link, or a joint table whose rows give the capacities of several. Its points are its outcomes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.bounds.policies.settings import POLICY_SETTINGS, PolicySettings
from netbound.problem.factors.coarse import spread
from netbound.problem.integer import Problem


@dataclass(frozen=True, eq=False)
class RandomVariables:
    """The factors that a policy answers to. Their points lie end to end, and so do the random links' capacities.

    The columns of a long joint table are passive variables: they reroute nothing. So no link's flow depends on two of
    them, and it does not matter that they are not independent.
    """

    first_point: Ints  # of each variable, and the end of the last
    probabilities: Floats  # of each point
    active: Ints  # for each variable, 1 if it may reroute, and 0 if it is passive
    owner: Ints  # the variable of each random link
    first_capacity: Ints  # of each random link
    capacities: Ints  # of each random link, at each of its variable's points

    @classmethod
    def of(cls, problem: Problem, settings: PolicySettings = POLICY_SETTINGS) -> RandomVariables:
        """Make a variable of each link that is in no short joint table, and then one of each such table.

        A link with many values is spread over fewer with the same mean, which can only raise the expected cost.
        """
        tables = [joint for joint in problem.joints if len(joint) <= settings.most_rows]
        table_links = np.concatenate([NOTHING, *(table.links for table in tables)])
        single_links = np.setdiff1d(np.arange(len(problem.marginals)), table_links)
        coarse = cache(lambda marginal: spread(marginal, settings.most_points))
        marginals = [coarse(problem.marginals[link]) for link in single_links.tolist()]

        # These have an entry for each variable,
        probabilities = [marginal.probabilities for marginal in marginals] + [table.probabilities for table in tables]
        link_counts = [1] * len(marginals) + [len(table.links) for table in tables]
        active = np.append(np.isin(single_links, problem.alone), np.ones(len(tables), bool))
        # and these for each link, in the order of their variables.
        owners = np.repeat(np.arange(len(probabilities)), link_counts)
        capacities = [marginal.values for marginal in marginals]
        for table in tables:
            capacities.extend(table.capacities.T)

        # This puts the links back in the order that they have in a scenario.
        by_position = np.argsort(np.concatenate([single_links, table_links]))
        return cls(
            first_point=np.cumsum([0, *map(len, probabilities)]),
            probabilities=np.concatenate(probabilities),
            active=active.astype(np.int64),
            owner=owners[by_position],
            first_capacity=np.cumsum([0, *map(len, capacities)])[by_position],
            capacities=np.concatenate(capacities).astype(np.int64),
        )

    def __len__(self) -> int:
        return len(self.active)

    @cached_property
    def points(self) -> Ints:
        """How many points each variable has."""
        return np.diff(self.first_point)

    @cached_property
    def likeliest(self) -> Ints:
        """The likeliest point of each variable, counted from its first."""
        variable_of_point = np.repeat(np.arange(len(self)), self.points)
        order = np.lexsort((-self.probabilities, variable_of_point))  # by variable, and then the likeliest first
        starts = self.first_point[:-1]
        likeliest: Ints = order[starts] - starts
        return likeliest


@dataclass(frozen=True, eq=False)
class Policy:
    """An entry is one variable's change to one link, with an amount for each of the variable's points.

    Every random link has an entry for its own variable, if only of zeros.
    """

    variables: RandomVariables
    planned: Ints  # the flow on each link
    variable: Ints  # of each entry
    link: Ints  # of each entry
    amounts: Ints  # of all the entries, end to end

    @cached_property
    def entry(self) -> Ints:
        """The entry that each amount belongs to."""
        return np.repeat(np.arange(len(self.variable)), self.variables.points[self.variable])

    @cached_property
    def point(self) -> Ints:
        """The point that each amount is for, counted from its variable's first."""
        return runs(0, self.variables.points[self.variable])

    @property
    def point_among_all(self) -> Ints:
        """The point that each amount is for, counted among all the variables' points."""
        points: Ints = self.variables.first_point[self.variable][self.entry] + self.point
        return points

    @cached_property
    def probabilities(self) -> Floats:
        """The probability that each amount is sent."""
        return self.variables.probabilities[self.point_among_all]


def runs(starts: Ints | int, lengths: Ints) -> Ints:
    """Return runs of consecutive numbers, end to end. Starts [5, 0] and lengths [2, 3] give [5, 6, 0, 1, 2]."""
    places = np.cumsum(lengths) - lengths  # where each run begins in the result
    shifts: Ints = starts - places
    return np.arange(lengths.sum()) + np.repeat(shifts, lengths)
