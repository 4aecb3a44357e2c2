"""The recourse oracle: it solves the network at one choice, and returns a cut that is valid in exact arithmetic.
A choice is a value for each first-stage decision. It acts by shifting some capacities, the moved ones. Networks are
solved on a grid: in integer multiples of a unit of flow and a unit of cost. The standard form is the network with each
random or moved supply and demand turned into a link's capacity; its `amount_prices` are charged on each unit of those.
A scenario's mass is an integer in proportion to its probability. `problem.allowance` is the most that rounding to the
grid has moved a cost.

Whatever a decision moves is a capacity of the standard form, so a choice shifts every scenario. A scenario's optimal
potentials stay dual feasible under any other shift, so its cost and shadow prices give a cut. All are whole numbers,
and are summed without rounding. The form has a margin, so a link that was cut off at its flow bound has no price, and a
cut holds beyond the leeway for which the form was made. Where probabilities or data had to be rounded, the cut is
lowered by the most that this can matter.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.decomposition.context import SearchContext
from netbound.decomposition.first_stage import Effects, box_of, capacity_effects, effects_of, feasibility_cut
from netbound.decomposition.weighted_scenarios import FINE_MASS, Batch, WeightedScenarios
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.feasibility import Corners
from netbound.network.exact import Number, magnitude
from netbound.network.fixing import at_values
from netbound.problem.grid import on_grid
from netbound.problem.integer import Marginal
from netbound.problem.standard import standard_form
from netbound.problem.wide import as_floats, weighted_sums, wide_sum
from netbound.solvers.flow.choice import solver_for
from netbound.solvers.flow.solver import Solver
from netbound.solvers.lp.linear import LinearConstraint, OptimalityCut, Point, dot

PROBABILITY_ERROR = 1e-13  # relative: more than floating point can have moved a scenario's probability
TASKS_PER_WORKER = 2  # so that a worker that finishes early finds another task
LEAST_TASK_SECONDS = 1e-3  # a shorter task is not worth handing over


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One choice over one set of scenarios. Its objective there lies between `cut.at(point)` and `upper`."""

    point: Point
    cut: OptimalityCut
    upper: Number
    rounding: float  # the width that rounded probabilities and data leave between the two
    masses: Ints
    costs: Floats  # of each scenario, with the decisions' own
    exact_costs: Ints  # on the grid, and without them
    slopes: Ints  # of each scenario's cost, by moved capacity


class _Solved(NamedTuple):
    """The optima of some scenarios on the grid, one to a row."""

    masses: Ints
    exact_costs: Ints
    costs: Floats  # the same, in floating point
    slopes: Ints  # by moved capacity


class _Errors(NamedTuple):
    """The most that rounding has moved an objective, and its slope along each moved capacity, in the user's units."""

    value: Number
    slopes: list[Number]


class Recourse:
    """Serves the choices that move no capacity by more than `leeway`. Multiples of `grain` are on its grid.

    `moved` lists the capacities that decisions move, by their positions in a scenario. For each of them, `moves` says
    what a unit of each decision adds.
    """

    def __init__(self, setting: SearchContext, leeway: int, grain: Number = 1) -> None:
        """Put the network on a grid, with room for every supply, demand and capacity that a decision moves."""
        network = setting.network
        effects = effects_of(network)
        self.setting = setting
        self.leeway = leeway
        self.form = standard_form(network, dict.fromkeys(effects, leeway), margin=1)
        self.problem = on_grid(self.form, network.source, grain=grain)
        self.evaluator = Evaluator(solver_for(self.problem, setting.solver), setting.pool, self.form)
        self.evaluator.on_solves = setting.check

        moved_links = sorted(self.form.leeway)
        self.moved = np.searchsorted(self.problem.random, moved_links).astype(np.int64)
        self.moves = self._moves_of(moved_links, effects)

        self._decision_costs = [decision.cost for decision in network.decisions]
        self._least_values = box_of(network).low
        self._cost_step = self.problem.unit / self.problem.flow_unit
        # A cost that is no multiple of the grid's step of cost was rounded when it was put on the grid.
        self._has_rounded_costs = any(link.cost % self._cost_step for link in self.form.links)
        self._last_point: Point | None = None
        self._last_shifts: list[Number] = []

    def shifts(self, point: Point) -> list[Number]:
        """Return how far a choice moves each moved capacity, in the user's units."""
        if self._last_point is not point:
            self._last_shifts = [dot(row.values(), [point[j] for j in row]) for row in self.moves]
            self._last_point = point
        return self._last_shifts

    def covers(self, point: Point) -> bool:
        """Return whether a choice is within this oracle's leeway."""
        return all(magnitude(shift) <= self.leeway for shift in self.shifts(point))

    def grid_shift(self, point: Point) -> Ints:
        """Return the shift of a whole scenario, rounded down to the grid. It takes no capacity below 0."""
        shift = np.zeros_like(self.problem.low)
        shift[self.moved] = [amount // self.problem.flow_unit for amount in self.shifts(point)]
        return np.maximum(shift, -self.problem.low)

    def evaluate(self, point: Point, weighted: WeightedScenarios) -> Evaluation:
        """Solve each scenario at a feasible choice, and bound its objective by a cut below and a number above."""
        unit = self.problem.unit
        shift = self.grid_shift(point)
        solved = self._solve(shift, weighted)
        mean, mean_slopes = self._risk_weighted_means(solved)
        errors = self._rounding_errors(weighted, solved)

        # The cut passes through the mean cost at this shift, less what rounding the scenarios may have added to it.
        intercept = mean - weighted.excess - dot(mean_slopes, shift[self.moved].tolist())
        cut, lowered_by = self._lowered(self.cut_of(intercept, mean_slopes), point, errors)
        own_cost = self.own_cost(point)
        return Evaluation(
            point=point,
            cut=cut,
            upper=own_cost + unit * mean + self._off_grid_cost(point, shift) + errors.value,
            rounding=float(lowered_by + errors.value),
            masses=solved.masses,
            costs=solved.costs * float(unit) + float(own_cost),
            exact_costs=solved.exact_costs,
            slopes=solved.slopes,
        )

    def cut_of(self, constant: Number, slopes: Sequence[Number]) -> OptimalityCut:
        """Return, in terms of the decisions, the cut that is constant + slopes @ shift on the grid."""
        subgradient = list(self._decision_costs)
        for row, slope in zip(self.moves, slopes, strict=True):
            for j, amount in row.items():
                subgradient[j] += slope * (self._cost_step * amount)
        return OptimalityCut(self.problem.unit * constant, tuple(subgradient))

    def own_cost(self, point: Point) -> Number:
        """Return what the decisions themselves cost."""
        return dot(self._decision_costs, point)

    def greatest(self, point: Point) -> Number:
        """Return a total cost that no scenario exceeds at this choice.

        The optimal flow with every capacity at its lowest fits every scenario. A random supply or demand also adds a
        linear term to the cost, which is taken at its lowest or its highest value, whichever costs more.
        """
        problem = self.problem
        shift = self.grid_shift(point)
        dearest_amounts = np.where(problem.amount_prices > 0, problem.high, problem.low) + shift
        charges = zip(problem.amount_prices.tolist(), dearest_amounts.tolist(), strict=True)
        charged = sum(price * amount for price, amount in charges)
        all_low, _ = self.evaluator.solver.solve(problem.low + shift)
        value = all_low.value + charged + Fraction(problem.allowance)
        return self.own_cost(point) + problem.unit * value + self._off_grid_cost(point, shift)

    def feasibility_cut(self, point: Point) -> LinearConstraint | None:
        """Return a feasibility cut, or None if every scenario is feasible at this choice."""
        # Only a network with some flow that must be carried, and that a scenario might block, can be infeasible.
        if not (self.form.relief or self.form.must_fill):
            return None
        blocked = self._corners.blocked(self.grid_shift(point))
        if not blocked:
            return None
        blocking_cut = self._corners.cut(at_values(self.setting.chosen(point)), *blocked)
        return feasibility_cut(blocking_cut, self.setting.network, point) if blocking_cut else None

    def evaluator_at(self, point: Point) -> Evaluator:
        """Return an evaluator for the problem with this choice's shift in it.

        Every distribution, joint table and summary of the random capacities is moved by the shift.
        """
        problem = self.problem
        shift = self.grid_shift(point)
        marginals = tuple(
            Marginal(marginal.values + by, marginal.probabilities) if by else marginal
            for marginal, by in zip(problem.marginals, shift, strict=True)
        )
        joints = tuple(replace(joint, capacities=joint.capacities + shift[joint.links]) for joint in problem.joints)
        low = problem.low + shift
        shifted = replace(
            problem,
            marginals=marginals,
            joints=joints,
            capacity=problem.capacities(low),
            low=low,
            mean=problem.mean + shift,
            high=problem.high + shift,
        )
        return self.evaluator.nested(shifted)

    def _moves_of(self, links: Sequence[int], effects: Effects) -> list[Mapping[int, Number]]:
        """Return what a unit of each decision adds to these links of the form. Some stand for a supply or a demand."""
        amount_of = {link: target for target, link in self.form.amounts.items()}
        moves = []
        for link in links:
            if link in amount_of:
                moves.append(effects[amount_of[link]])
            else:
                moves.append(capacity_effects(effects, self.setting.network.links[link]))
        return moves

    def _solve(self, shift: Ints, weighted: WeightedScenarios) -> _Solved:
        """Solve each scenario with a shift added, on the workers."""
        evaluator = self.evaluator
        _, evaluator.solver = evaluator.solver.solve(self.problem.mean + shift)  # the other solves start from here
        tasks = ((batch, shift, self.moved) for batch in weighted.batches(self._rows_per_task(weighted)))
        parts = []
        for part in evaluator.map(_solve_batch, tasks):
            parts.append(part)
            evaluator.check_deadline()
        masses, exact_costs, shadow_prices = map(np.concatenate, zip(*parts, strict=True))
        # A unit more of a capacity saves its shadow price. If it stands for a supply or a demand, it has a price too.
        slopes = self.problem.amount_prices[self.moved] - shadow_prices
        return _Solved(masses, exact_costs, as_floats(exact_costs), slopes)

    def _rows_per_task(self, weighted: WeightedScenarios) -> int:
        """Return how many scenarios to give a worker at once: an even share, but not too few to pay or too many to
        hold.
        """
        evaluator = self.evaluator
        even_share = weighted.scenarios.count // (TASKS_PER_WORKER * evaluator.pool.workers) + 1
        worth_handing_over = int(LEAST_TASK_SECONDS / evaluator.seconds_per_sample)
        return min(evaluator.rows_at_once, max(even_share, worth_handing_over))

    def _risk_weighted_means(self, solved: _Solved) -> tuple[Number, list[Number]]:
        """Return the exact means of the costs and of the slopes, under the risk measure's worst reweighting.

        The reweighting comes in parts. Each gives some `rows` of the scenarios the weights `factor` times `masses`.
        """
        mean: Number = 0
        mean_slopes: list[Number] = [0] * len(self.moved)
        for part in self.setting.risk.reweigh(solved.masses, solved.costs):
            mean += part.factor * wide_sum(part.masses, solved.exact_costs[part.rows])
            slope_sums = weighted_sums(part.masses, solved.slopes[part.rows])
            mean_slopes = [so_far + part.factor * more for so_far, more in zip(mean_slopes, slope_sums, strict=True)]
        return mean, mean_slopes

    def _rounding_errors(self, weighted: WeightedScenarios, solved: _Solved) -> _Errors:
        """Bound the effects of rounding the data to the grid, and the probabilities to whole masses.

        The masses are exact if the probabilities have a common `denominator`. Otherwise each is a probability times
        FINE_MASS, rounded.
        """
        problem = self.problem
        value_error = problem.allowance
        # A shadow price is a sum of costs along a path, and each of those is off by less than a step.
        slope_error = float(problem.links) if self._has_rounded_costs else 0.0
        slope_errors = np.full(len(self.moved), slope_error)
        if weighted.denominator is None:
            probability_errors = (PROBABILITY_ERROR * solved.masses + 1) / FINE_MASS
            # The factor of 4 covers the error in the total mass too, by which each weight is divided.
            weight_errors = probability_errors * 4 * float(self.setting.risk.greatest_ratio)
            value_error += float(np.einsum("s,s->", weight_errors, np.abs(solved.costs)))
            slope_errors += np.einsum("s,sj->j", weight_errors, np.abs(solved.slopes))
        return _Errors(
            value=_power_of_two_above(value_error * float(problem.unit)),
            slopes=[_power_of_two_above(error * float(self._cost_step)) for error in slope_errors.tolist()],
        )

    def _lowered(self, cut: OptimalityCut, point: Point, errors: _Errors) -> tuple[OptimalityCut, Number]:
        """Return a cut that is valid at every choice despite the errors, and how far below `cut` it is at `point`.

        An error in a slope matters more the further a choice is from `point`, so the cut is tilted as well as lowered.
        """
        constant = cut.constant
        subgradient = list(cut.subgradient)
        lowered_by = errors.value
        for row, slope_error in zip(self.moves, errors.slopes, strict=True):
            if not slope_error:
                continue
            for j, amount in row.items():
                # At a choice x, the error is at most tilt * |x - point|. Since x is at least its least value,
                # |x - point| <= (x - point) + 2 * (point - least), which is linear in x.
                tilt = slope_error * magnitude(amount)
                subgradient[j] -= tilt
                constant += tilt * point[j]
                lowered_by += 2 * tilt * (point[j] - self._least_values[j])
        return OptimalityCut(constant - lowered_by, tuple(subgradient)), lowered_by

    def _off_grid_cost(self, point: Point, shift: Ints) -> Number:
        """Return the most that the part of each shift between two grid points can add to the cost.

        `shift` was rounded down. More capacity never adds to the flow's cost, so only the price on a supply or a demand
        counts.
        """
        problem = self.problem
        prices = problem.amount_prices[self.moved].tolist()
        total: Number = 0
        for exact, steps, price in zip(self.shifts(point), shift[self.moved].tolist(), prices, strict=True):
            if price:
                total += price * (exact - steps * problem.flow_unit)
        return self._cost_step * total

    @cached_property
    def _corners(self) -> Corners:
        """The search for a scenario that has no feasible flow."""
        corners = Corners(self.form, self.evaluator.solver, self.setting.network.source)
        corners.rounding += 2 * len(self.moved)  # the shift is rounded too
        return corners


def _power_of_two_above(error: float) -> Number:
    """Round an error up to a power of two, which keeps the numbers in a cut short."""
    if not error:
        return 0
    _, exponent = math.frexp(error)
    return Fraction(2) ** exponent


def _solve_batch(solver: Solver, task: tuple[Batch, Ints, Ints]) -> tuple[Ints, Ints, Ints]:
    """Return the masses of some shifted scenarios, their costs, and the shadow prices of their moved capacities."""
    batch, shift, moved = task
    duals = solver.duals(batch.scenarios + shift, moved)
    return batch.masses, duals.costs, duals.prices
