"""A scenario set of conditional means, whose cuts lie below the true objective by Jensen's inequality.
A choice is a value for each first-stage decision. A link's flow bound is a flow that it need never exceed, for the
range of choices (the leeway) that the recourse oracle serves. A conditional mean is the mean of a cell of scenarios. A
factor divides the values of some links into cells, and the set has every combination of the factors' cells. A joint
table lists values that are drawn together. The grid is the network scaled to integers.

A link in no factor stays at its mean.
"""

from __future__ import annotations

import math

import numpy as np

from netbound.bounds.conditional import require_means
from netbound.bounds.grouping import conditional_plan
from netbound.bounds.planning.budget import Budget
from netbound.decomposition.recourse import Recourse
from netbound.decomposition.scenario_sets import ScenarioSet
from netbound.decomposition.weighted_scenarios import WeightedScenarios
from netbound.network.distribution import size_of
from netbound.problem.factors.batches import Every
from netbound.problem.factors.coarse import merged, merged_rows
from netbound.problem.factors.product import own_factors
from netbound.problem.integer import Factor
from netbound.solvers.lp.linear import Point

MEAN_ERROR = 1e-12  # of a link's highest value: more than floating point can have moved a conditional mean


def conditional_means(size: float, near: Point, budget: Budget) -> ScenarioSet:
    """Return at most `size` conditional means, picked to matter near a choice."""

    def make(recourse: Recourse) -> WeightedScenarios:
        """Return the means on this oracle's grid. A link that is in no factor takes its `undivided` value."""
        problem = recourse.problem
        factors = _Division(recourse, size, near).factors(budget) if size >= 2 else []
        # A link that may be unlimited has no finite mean. Its highest value is safe, since capacity never adds cost.
        may_be_unlimited = np.array([recourse.form.width(link) is None for link in problem.random.tolist()], bool)
        undivided = np.where(may_be_unlimited, problem.high, problem.mean)
        # The means are rounded up to the grid, which can raise the price that is paid on a random amount.
        excess = math.ceil(float(np.abs(problem.weight) @ (2 + MEAN_ERROR * problem.high)))
        scenarios = Every(size_of(map(len, factors)), undivided, factors)
        return WeightedScenarios(scenarios, denominator=None if factors else 1, excess=excess)

    return ScenarioSet("conditional means", make, cuts_are_valid=True)


class _Division:
    """Chooses factors whose product has at most `size` cells. Links are known by their positions in a scenario.

    A link is cut off if its highest values were lowered to its flow bound. A mean of such values would depend on the
    leeway, so that link is either enumerated or not divided at all.
    """

    def __init__(self, recourse: Recourse, size: float, near: Point) -> None:
        """Note which links are cut off, and the distribution of each link that is drawn on its own and varies."""
        self.recourse = recourse
        self.problem = recourse.problem
        self.size = size
        self.near = near
        self.at_choice = recourse.evaluator_at(near)
        self.cut_off = np.array([self._is_cut_off(link) for link in self.problem.random.tolist()], bool)
        independent = own_factors(self.problem)[: len(self.problem.alone)]
        self.independent = {int(factor.links[0]): factor for factor in independent if len(factor) > 1}
        self._chosen: list[Factor] = []

    def factors(self, budget: Budget) -> list[Factor]:
        """Spend the cells on the links that are cut off, then on the joint tables, and then on the other links."""
        self._enumerate_cut_off_links()
        others = [at for at in self.independent if not self.cut_off[at]]
        self._divide_joint_tables(leave_a_share=bool(others))
        if len(others) <= self.recourse.setting.tuning.schedule.few_links:
            self._divide_each(others)
        else:
            self._divide_in_groups(budget)
        return self._chosen

    @property
    def _size_left(self) -> float:
        """The factor by which the number of cells may still grow."""
        return self.size / size_of(map(len, self._chosen))

    def _is_cut_off(self, link: int) -> bool:
        form = self.recourse.form
        width = form.width(link)
        return width is None or width > form.flow_bound[link]

    def _enumerate_cut_off_links(self) -> None:
        """Give cut-off links a cell for each of their values, as far as their share of the cells allows.

        Those go first that put most flow at risk: their flow at the means, times the probability of their lowest value.
        """
        flows = self.at_choice.at_mean.flows[self.problem.random]
        links = [at for at in self.independent if self.cut_off[at]]
        if not links:
            return
        links.sort(key=lambda at: -flows[at] * self.independent[at].probabilities[0])
        share_of_links = min(1, self.cut_off.sum() / len(self.independent))
        most_cells = self.size ** (share_of_links**0.5)  # the root gives them more than their even share
        for at in links:
            factor = self.independent[at]
            if size_of(map(len, [*self._chosen, factor])) <= most_cells:
                self._chosen.append(factor)

    def _divide_joint_tables(self, leave_a_share: bool) -> None:
        """Merge each table's rows down to an even share of the cells, perhaps leaving one share for other links.

        Rows go together if their capacities are worth about the same, at the shadow prices of the mean scenario.
        """
        problem = self.problem
        for done, joint in enumerate(problem.joints):
            shares = len(problem.joints) - done + int(leave_a_share)
            rows = max(1, int(self._size_left ** (1 / shares)))
            factor = merged_rows(joint, self.at_choice.mean_prices[joint.links], rows)
            # A cut-off link has no usable mean. Its highest value is safe, since capacity never adds cost.
            if factor is not joint:
                cut_off = self.cut_off[joint.links]
                factor.capacities[:, cut_off] = problem.high[joint.links][cut_off]
            self._chosen.append(factor)

    def _divide_each(self, links: list[int]) -> None:
        """Give each link an even share of the cells. Those with few values go first, and pass on what they leave."""
        fewest_values_first = sorted(links, key=lambda at: len(self.independent[at]))
        for done, at in enumerate(fewest_values_first):
            cells = max(1, int(self._size_left ** (1 / (len(links) - done))))
            marginal = merged(self.problem.marginals[at], cells)
            capacities = marginal.values.astype(np.int64)[:, None]
            self._chosen.append(Factor(self.independent[at].links, marginal.probabilities, capacities))

    def _divide_in_groups(self, budget: Budget) -> None:
        """Divide the links in groups, chosen as for the conditional-mean lower bound on the network at the choice.

        The choice's own additions to the capacities are then taken out again, and cut-off links are left undivided.
        """
        at_choice = self.at_choice
        shift = self.recourse.grid_shift(self.near)
        planned = conditional_plan(at_choice, self._size_left, budget.affordable(at_choice.sample_cost))
        require_means(at_choice.problem, planned)  # raises if the cells lose any of a link's mean
        for factor in planned:
            kept = ~self.cut_off[factor.links]
            capacities = factor.capacities - shift[factor.links]
            self._chosen.append(Factor(factor.links[kept], factor.probabilities, capacities[:, kept]))
