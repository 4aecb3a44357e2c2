"""The recourse oracle: it solves the network at one choice, and returns a cut that is valid in exact arithmetic.

Whatever a decision moves is a capacity of the standard form, so a choice shifts every scenario. A scenario's optimal
potentials stay dual feasible under any other shift, so its cost and shadow prices give a cut. All are whole numbers,
and are summed without rounding. The form has a margin, so a link that was cut off at its flow bound has no price, and a
cut holds beyond the leeway for which the form was made. Where probabilities or data had to be rounded, the cut is
lowered by the most that this can matter.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.decomposition.first_stage import box_of, capacity_effects, effects_of, feasibility_cut
from netbound.decomposition.risk import RiskMeasure
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.feasibility import Corners
from netbound.expectation.pools import Pool
from netbound.network.exact import Number, magnitude
from netbound.network.fixing import at_values, with_values
from netbound.network.model import Network
from netbound.problem.factors.batches import Scenarios
from netbound.problem.grid import on_grid
from netbound.problem.integer import Marginal
from netbound.problem.standard import standard_form
from netbound.problem.wide import as_floats, weighted_sums, wide_sum
from netbound.solvers.flow.choice import solver_for
from netbound.solvers.flow.solver import Duals, Solver
from netbound.solvers.lp.linear import LinearConstraint, OptimalityCut, Point, dot

FINE_MASS = 2**60  # probabilities with no small common denominator are rounded to multiples of its inverse
PROBABILITY_ERROR = 1e-13  # relative: more than floating point can have moved a scenario's probability
MOST_KEPT = 2**22  # capacities of a scenario set that are kept between evaluations
TASKS_PER_WORKER, LEAST_TASK_SECONDS = 2, 1e-3


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same while the choice changes. `check` is called often, and may raise to end the run."""

    network: Network
    risk: RiskMeasure
    solver: str
    pool: Pool
    check: Callable[[], None]
    stated: Network | None = None  # as the user wrote it, before `with_fixed_effects`

    def chosen(self, point: Point) -> Network:
        return with_values(self.network, {one.id: x for one, x in zip(self.network.decisions, point, strict=True)})

    def as_stated(self, point: Point) -> Network:
        return replace(self, network=self.stated or self.network).chosen(point)


@dataclass(frozen=True, eq=False)
class Weighted:
    """Scenarios on a recourse's grid. `denominator` is that of their probabilities, or None if it is too large.

    `excess` is the most, in grid units, by which rounding the scenarios has raised a cost.
    """

    scenarios: Scenarios
    denominator: int | None
    excess: int = 0

    def batches(self, rows: int) -> Iterator[tuple[Ints, Ints]]:
        """Yield the whole-number masses of some scenarios, and the scenarios."""
        count = self.scenarios.count
        for first in range(0, count, rows):
            if (kept := self._kept) is None:
                yield self._take(first, min(rows, count - first))
            else:
                yield kept[0][first : first + rows], kept[1][first : first + rows]

    @cached_property
    def _kept(self) -> tuple[Ints, Ints] | None:
        count = self.scenarios.count
        return self._take(0, count) if count * self._take(0, 1)[1].size <= MOST_KEPT else None

    def _take(self, first: int, rows: int) -> tuple[Ints, Ints]:
        weights, scenarios = self.scenarios.take(first, rows)
        return np.rint(weights * (self.denominator or FINE_MASS)).astype(np.int64), scenarios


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


class Recourse:
    """Serves the choices that move no capacity by more than `leeway`. Multiples of `grain` are on its grid."""

    def __init__(self, setting: Setting, leeway: int, grain: Number = 1) -> None:
        self.setting, self.leeway, self.grain, network = setting, leeway, grain, setting.network
        effects = effects_of(network)
        form = self.form = standard_form(network, dict.fromkeys(effects, leeway), margin=1)
        problem = self.problem = on_grid(form, network.source, grain=grain)
        self.evaluator = Evaluator(solver_for(problem, setting.solver), setting.pool, form)
        self.evaluator.on_solves = setting.check
        links, amounts = sorted(form.leeway), {i: target for target, i in form.amounts.items()}
        self.moved = np.searchsorted(problem.random, links).astype(np.int64)
        self.moves = [
            effects[amounts[i]] if i in amounts else capacity_effects(effects, network.links[i]) for i in links
        ]
        self._costs, self._least = [one.cost for one in network.decisions], box_of(network).low
        self._last: tuple[Point | None, list[Number]] = None, []
        self._cost_step = problem.unit / problem.flow_unit
        self._rounded_costs = any(link.cost % self._cost_step for link in form.links)

    def shifts(self, point: Point) -> list[Number]:
        """Return how far a choice moves each moved capacity, in the user's units."""
        if self._last[0] is not point:
            self._last = point, [dot(row.values(), [point[j] for j in row]) for row in self.moves]
        return self._last[1]

    def covers(self, point: Point) -> bool:
        return all(magnitude(shift) <= self.leeway for shift in self.shifts(point))

    def grid_shift(self, point: Point) -> Ints:
        """Return the shift of a whole scenario, rounded down to the grid."""
        shift = np.zeros_like(self.problem.low)
        shift[self.moved] = [amount // self.problem.flow_unit for amount in self.shifts(point)]
        return np.maximum(shift, -self.problem.low)

    def evaluate(self, point: Point, weighted: Weighted) -> Evaluation:
        problem, shift = self.problem, self.grid_shift(point)
        masses, duals = self._solve(shift, weighted)
        costs, prices = as_floats(duals.costs), problem.amount_prices[self.moved]
        slopes = prices - duals.prices
        mean: Number = 0
        mean_slopes: list[Number] = [0] * len(self.moved)
        for factor, rows, part in self.setting.risk.reweigh(masses, costs):
            mean += factor * wide_sum(part, duals.costs[rows])
            mean_slopes = [a + factor * b for a, b in zip(mean_slopes, weighted_sums(part, slopes[rows]), strict=True)]
        value_error, slope_errors = self._errors(weighted, masses, costs, slopes)
        cut = self.cut_of(mean - weighted.excess - dot(mean_slopes, shift[self.moved].tolist()), mean_slopes)
        constant, subgradient, lowered = cut.constant, list(cut.subgradient), value_error
        for row, error in zip(self.moves, slope_errors, strict=True):
            for j, amount in row.items() if error else ():
                # Since x is at least its least value, |x - point| <= (x - least) + (point - least).
                subgradient[j] -= (tilt := error * magnitude(amount))
                constant += tilt * point[j]
                lowered += 2 * tilt * (point[j] - self._least[j])
        own_cost = self.own_cost(point)
        upper = own_cost + problem.unit * mean + self._left_off(point, shift) + value_error
        cut = OptimalityCut(constant - lowered, tuple(subgradient))
        totals = costs * float(problem.unit) + float(own_cost)
        return Evaluation(point, cut, upper, float(lowered + value_error), masses, totals, duals.costs, slopes)

    def cut_of(self, constant: Number, slopes: Sequence[Number]) -> OptimalityCut:
        """Return, in terms of the decisions, the cut that is constant + slopes @ shift on the grid."""
        subgradient = list(self._costs)
        for row, slope in zip(self.moves, slopes, strict=True):
            for j, amount in row.items():
                subgradient[j] += slope * (self._cost_step * amount)
        return OptimalityCut(self.problem.unit * constant, tuple(subgradient))

    def own_cost(self, point: Point) -> Number:
        return dot(self._costs, point)

    def greatest(self, point: Point) -> Number:
        """Return a total that no scenario exceeds. The all-low flow fits them all, if the rest is paid for."""
        problem, shift = self.problem, self.grid_shift(point)
        dearest = (np.where(problem.amount_prices > 0, problem.high, problem.low) + shift).tolist()
        owed = sum(price * amount for price, amount in zip(problem.amount_prices.tolist(), dearest, strict=True))
        value = self.evaluator.solver.solve(problem.low + shift)[0].value + owed + Fraction(problem.allowance)
        return self.own_cost(point) + problem.unit * value + self._left_off(point, shift)

    def feasibility_cut(self, point: Point) -> LinearConstraint | None:
        """Return a feasibility cut, or None if every scenario is feasible at this choice."""
        if not (self.form.relief or self.form.must_fill):
            return None
        scenario = self._corners.blocked(self.grid_shift(point))
        cut = scenario and self._corners.cut(at_values(self.setting.chosen(point)), *scenario)
        return feasibility_cut(cut, self.setting.network, point) if cut else None

    def evaluator_at(self, point: Point) -> Evaluator:
        """Return an evaluator for the problem with this choice's shift in it."""
        problem, shift = self.problem, self.grid_shift(point)
        marginals = tuple(
            Marginal(marginal.values + by, marginal.probabilities) if by else marginal
            for marginal, by in zip(problem.marginals, shift, strict=True)
        )
        joints = tuple(replace(joint, capacities=joint.capacities + shift[joint.links]) for joint in problem.joints)
        ends = {name: getattr(problem, name) + shift for name in ("low", "mean", "high")}
        shifted = replace(problem, marginals=marginals, joints=joints, capacity=problem.capacities(ends["low"]), **ends)
        return self.evaluator.nested(shifted)

    def _solve(self, shift: Ints, weighted: Weighted) -> tuple[Ints, Duals]:
        evaluator = self.evaluator
        evaluator.solver = evaluator.solver.solve(self.problem.mean + shift)[1]
        shared = weighted.scenarios.count // (TASKS_PER_WORKER * evaluator.pool.workers) + 1
        rows = min(evaluator.rows_at_once, max(shared, int(LEAST_TASK_SECONDS / evaluator.seconds_per_sample)))
        parts = []
        for part in evaluator.map(_duals, ((*batch, shift, self.moved) for batch in weighted.batches(rows))):
            parts.append(part)
            evaluator.count(0)
        masses, costs, prices = map(np.concatenate, zip(*parts, strict=True))
        return masses, Duals(costs, prices)

    def _left_off(self, point: Point, shift: Ints) -> Number:
        """Return the most that the part of each shift between two grid points can add to the cost."""
        problem = self.problem
        rests = zip(
            self.shifts(point), shift[self.moved].tolist(), problem.amount_prices[self.moved].tolist(), strict=True
        )
        return self._cost_step * sum(price * (exact - at * problem.flow_unit) for exact, at, price in rests if price)

    def _errors(self, weighted: Weighted, masses: Ints, costs: Floats, slopes: Ints) -> tuple[Number, list[Number]]:
        """Return the most that rounding has moved the value, and each moved capacity's slope, in the user's units."""
        problem, risk = self.problem, self.setting.risk
        value, each = problem.allowance, np.full(len(self.moved), float(self._rounded_costs * problem.links))
        if weighted.denominator is None:
            doubt = (PROBABILITY_ERROR * masses + 1) / FINE_MASS * 4 * float(risk.greatest_ratio)
            value += float(np.einsum("s,s->", doubt, np.abs(costs)))
            each += np.einsum("s,sj->j", doubt, np.abs(slopes))
        return _above(value * float(problem.unit)), [_above(error * float(self._cost_step)) for error in each.tolist()]

    @cached_property
    def _corners(self) -> Corners:
        corners = Corners(self.form, self.evaluator.solver, self.setting.network.source)
        corners.rounding += 2 * len(self.moved)  # of the shift
        return corners


def _above(error: float) -> Number:
    """Return a power of two above an error, which keeps the numbers in a cut short."""
    return Fraction(2) ** math.frexp(error)[1] if error else 0


def _duals(solver: Solver, task: tuple[Ints, Ints, Ints, Ints]) -> tuple[Ints, Ints, Ints]:
    masses, scenarios, shift, moved = task
    return masses, *solver.duals(scenarios + shift, moved)
