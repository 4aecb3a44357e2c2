"""One search over one scenario set: the L-shaped method in a trust region, and then branch and cut."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from fractions import Fraction
from itertools import islice, product
from time import monotonic

from netbound.bounds.planning.budget import Budget
from netbound.decomposition.branching import Tree
from netbound.decomposition.master import FEW_VARIABLES, MasterSolution
from netbound.decomposition.multicut import Multicut
from netbound.decomposition.recession import refuse_if_unbounded
from netbound.decomposition.recourse import Evaluation
from netbound.decomposition.scenario_sets import ScenarioSet
from netbound.decomposition.two_stage import CLOSED, FIRST_RADIUS, TwoStage
from netbound.network.exact import Number, simplest
from netbound.solvers.lp.linear import Bound, Box, Point
from netbound.solvers.lp.rounding import exact_point

log = logging.getLogger(__name__)

LEAST_RADIUS, WIDENING = 1e-6, 8  # of a decision's size; and the growth of a region beyond which no cut is known
MULTICUT_RADIUS = 0.005
MOST_RADIUS = 2.0**50  # a search that gets here without a bound or a proof of unboundedness gives up
RELAXED_SHARE = 0.6  # of a search, before whole decisions must be whole
LONG_DENOMINATOR = 10**6  # a point with a longer one is replaced by a shorter one near it, if that is new
SHORT_DENOMINATOR = 100
MOST_NEIGHBOURS = 16  # on the grid, among which to choose for a point between grid points
PATIENCE = 30  # boxes, after which HiGHS is asked for a whole point near the relaxed optimum


class Search:
    """The incumbent is always feasible and `lower` always proved for the set, so the search can be interrupted.

    It is finished when no choice can be better over the set by more than `tolerance`.
    """

    def __init__(
        self,
        problem: TwoStage,
        scenarios: ScenarioSet,
        start: Point,
        tolerance: float = 0,
        on_gain: Callable[[Search], None] = lambda _: None,
    ) -> None:
        self.problem, self.scenarios, self.tolerance, self.on_gain = problem, scenarios, tolerance, on_gain
        self.master = problem.master(scenarios.cuts)
        self.lower: Bound = -math.inf
        self.seconds_per_step = 0.0
        self.incumbent: Evaluation = problem.evaluate(start, scenarios)
        self.first, self.centre = self.incumbent, start
        self.values: dict[Point, Number] = {start: self._value(self.incumbent)}
        self._best = self.values[start]
        scenarios.cuts.append(self.incumbent.cut)
        plain = not (scenarios.cuts_are_valid or problem.setting.risk.tail_weight or self.first.rounding)
        self.multicut = Multicut(problem, self.first) if plain and len(start) > FEW_VARIABLES else None
        on_gain(self)

    @property
    def finished(self) -> bool:
        return self._is_near(self._best, self.lower, 50)

    def run(self, budget: Budget, relaxed_share: float = RELAXED_SHARE) -> Search:
        """Raises NoChoiceError if the true problem proves to be unbounded."""
        whole, start = any(self.problem.whole), monotonic()
        self.problem.radius = max(self._least_radius, min(self.problem.radius, FIRST_RADIUS / 4))
        self._descend(budget.share(relaxed_share) if whole else budget)
        self.seconds_per_step = (took := monotonic() - start) / len(self.values)
        if whole and not self.finished:
            # With many decisions, a sample's last branches gain less than more samples would.
            self._branch_and_cut(
                budget.share(min(1, took / budget.seconds)) if self.multicut and took < budget.seconds else budget
            )
            if self.multicut and relaxed_share < 1 and not self.finished:
                self._round_off(budget)  # the short branching may have reached no whole point
        if self.scenarios.is_truth and budget.seconds_left > 0:
            self._tidy()
        return self

    @property
    def _least_radius(self) -> float:
        """Cuts from a tiny region say little about the rest, and a multicut master needs no tiny steps."""
        return MULTICUT_RADIUS if self.multicut else LEAST_RADIUS

    def _tidy(self) -> None:
        """Among equally good choices, prefer the master's own vertex to one that a trust region happened on."""
        point, before = self.incumbent.point, self.incumbent
        if max(x.denominator for x in point) > SHORT_DENOMINATOR:
            fixed = [
                (x, x) if whole else ends
                for x, whole, *ends in zip(point, self.problem.whole, *self.problem.box, strict=True)
            ]
            box = Box(*zip(*fixed, strict=True))
            vertex = self.master.solve(box).point
            if vertex is not None and self.problem.is_feasible(vertex):
                found = self.problem.evaluate(vertex, self.scenarios)
                if found.upper <= before.upper:
                    self.incumbent, self._best = found, found.upper
                    self.on_gain(self)

    def _descend(self, budget: Budget) -> None:
        """Minimise the relaxation. A solve with no trust region gives the bound, and shows when to stop."""
        problem, exactly = self.problem, False
        while budget.seconds_left > 0 and not self.finished:
            problem.setting.check()
            radii = [
                Fraction(round(16 * top), 16) * Fraction(2) ** power
                for top, power in map(math.frexp, problem.radius * problem.sizes)
            ]
            value, region = self.values[self.centre], problem.box.around(self.centre, radii)
            bound, point = self._propose(region, exactly)
            if point is None or point in self.values or self._is_near(value, bound):
                bound, point = self._propose(problem.box, exactly)
                self._raise_lower(bound)
                if bound == -math.inf:
                    refuse_if_unbounded(problem, self.scenarios.cuts)
                    problem.radius *= WIDENING
                    if problem.radius > MOST_RADIUS:
                        break
                    radii = [WIDENING * radius for radius in radii]
                    bound, point = self._propose(problem.box.around(self.centre, radii), exactly)
                    if point is None or point in self.values:
                        continue
                elif self._is_near(value, bound) or (exactly and (point is None or point in self.values)):
                    return
                elif point is None or point in self.values:
                    exactly = True
                    continue
            self._step(point, value - bound, radii)
            if problem.radius > WIDENING and self.lower == -math.inf:
                refuse_if_unbounded(problem, self.scenarios.cuts)
            if problem.radius > MOST_RADIUS:
                break
        problem.radius = FIRST_RADIUS if problem.radius > MOST_RADIUS else problem.radius
        self._raise_lower(self.master.solve(problem.box).bound)

    def _step(self, point: Point, promised: Bound, radii: list[Fraction]) -> None:
        """Visit a point, move the centre there if it is better, and resize the region by how well it predicted."""
        problem, value = self.problem, self.values[self.centre]
        if (found := self._visit(point)) is not None:
            gain = float(value - found) / float(promised) if promised > 0 else 0
            at_edge = any(
                abs(float(x) - float(c)) > 0.99 * float(r) for x, c, r in zip(point, self.centre, radii, strict=True)
            )
            problem.radius = max(
                self._least_radius, problem.radius * (2 if gain > 0.5 and at_edge else 0.7 if gain < -1 else 1)
            )
            self.centre = point if found < value else self.centre

    def _branch_and_cut(self, budget: Budget) -> None:
        problem, tree, boxes = self.problem, Tree(self.problem.box, self.problem.whole, self.lower), 0
        if self.lower == -math.inf or (len(problem.whole) > FEW_VARIABLES and not self.multicut):
            self._round_off(budget)
        if self.lower == -math.inf:
            return
        while tree and budget.seconds_left > 0 and not self.finished:
            problem.setting.check()
            if (boxes := boxes + 1) == PATIENCE:
                self._round_off(budget)
            bound, point = self._propose(tree.box, exactly=False)
            if point in self.values and problem.is_whole(point or ()) and not self._is_near(self._best, bound):
                bound, point = self._propose(tree.box, exactly=True)
            if point is None or self._is_near(self._best, bound):
                tree.close(bound)
            elif not tree.branch(bound, point):
                if point in self.values:
                    tree.close(bound)
                else:
                    self._visit(point)
                    tree.raise_to(bound)
            self._raise_lower(tree.bound)

    def _round_off(self, budget: Budget) -> None:
        """Visit the best whole point that the cuts know of next to the relaxed optimum."""
        problem = self.problem
        radii = [1 if whole else math.ceil(size) for whole, size in zip(problem.whole, problem.sizes, strict=True)]
        near = problem.box.around(self.centre, radii)
        while budget.seconds_left > 0:
            point = self.master.whole_point(near, budget.seconds_left / 3)
            if point is None or not problem.is_whole(point) or point in self.values or self._visit(point) is not None:
                return

    def _propose(self, box: Box, exactly: bool) -> MasterSolution:
        if self.multicut and not exactly and (proposed := self.multicut.solve(box)):
            self.scenarios.cuts.append(proposed[1])
            return MasterSolution(self.master.solve(box).bound, proposed[0])
        bound, point = self.master.solve(box, exactly)
        if (
            point is not None
            and (exactly or len(point) <= FEW_VARIABLES)
            and any(x.denominator > LONG_DENOMINATOR for x in point)
        ):
            relaxed = [False] * len(point)
            short = exact_point(list(map(float, point)), relaxed, box, self.problem.constraints)
            if (
                short is not None
                and short not in self.values
                and self.problem.is_whole(short) == self.problem.is_whole(point)
            ):
                point = short
        return MasterSolution(bound, point)

    def _visit(self, point: Point) -> Number | None:
        """Add the point's optimality cut and return its value, or add a feasibility cut and return None."""
        problem = self.problem
        if not problem.is_feasible(point):
            log.info("%s: a feasibility cut, for %s", self.scenarios.title, problem.constraints[-1].name)
            return None
        whole = problem.is_whole(point)
        found = problem.evaluate(point, self.scenarios, float(self._best) if whole else -math.inf)
        self.scenarios.cuts.append(found.cut)
        if self.multicut and self.multicut.recourse is not problem.recourse:
            self.multicut = None if found.rounding else Multicut(problem, found)
        elif self.multicut:
            self.multicut.add(found)
        value = self.values[point] = found.cut.at(point)
        if whole and self._value(found) < self._best:
            self.incumbent, self._best = found, self._value(found)
            self.on_gain(self)
        log.info(
            "%s, iteration %d: value %.10g, incumbent %.10g, bound %.10g",
            *(self.scenarios.title, len(self.values), value, self._best, self.lower),
        )
        if whole and self.scenarios.is_truth and not self._is_near(self._best, value):
            self._visit_neighbour(point)
        return value

    def _visit_neighbour(self, point: Point) -> None:
        """A point between grid points has only a loose upper bound. Visit the best simple point next to it."""
        problem, step = self.problem, self.problem.grid_step
        sides = ({simplest(x // step * step), simplest(-(-x // step) * step)} for x in point)
        simple = tuple(simplest(Fraction(x).limit_denominator(SHORT_DENOMINATOR**2)) for x in point)
        near = [
            one for one in (simple, *islice(product(*map(sorted, sides)), MOST_NEIGHBOURS)) if one not in self.values
        ]
        allowed = [one for one in near if problem.box.holds(one) and all(row.holds(one) for row in problem.constraints)]
        if allowed:
            self._visit(min(allowed, key=lambda one: max(cut.at(one) for cut in self.scenarios.cuts)))

    def _value(self, found: Evaluation) -> Number:
        return found.upper if self.scenarios.is_truth else found.cut.at(found.point)

    def _raise_lower(self, bound: Bound) -> None:
        if self.lower < bound < math.inf:
            self.lower = bound
            self.on_gain(self)

    def _is_near(self, value: Number, bound: Bound, slack: float = 1) -> bool:
        closed = slack * CLOSED * abs(float(value)) + 2 * self.incumbent.rounding
        return value - bound <= max(self.tolerance, closed)
