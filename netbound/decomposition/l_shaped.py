"""One search over one scenario set: the L-shaped method in a trust region, and then branch and cut.
A point, or choice, is a value for each first-stage decision, and a whole decision must be an integer. A set `is_truth`
if it holds all the scenarios. Networks are solved on a grid of integer units of flow. The incumbent is the best whole
point so far, and the centre is the best point of the relaxation. To visit a point is to solve the set's scenarios there
and add its cut. The master minimises over the cuts within a box of limits, in floating point or `exactly`. A `multicut`
is a second master, with separate cuts for groups of scenarios.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import islice, product
from time import monotonic

from netbound.bounds.planning.budget import Budget
from netbound.decomposition.branching import Tree
from netbound.decomposition.master import MasterSolution
from netbound.decomposition.multicut import Multicut
from netbound.decomposition.recession import refuse_if_unbounded
from netbound.decomposition.recourse import Evaluation
from netbound.decomposition.scenario_sets import ScenarioSet
from netbound.decomposition.trust_region import is_at_edge
from netbound.decomposition.two_stage import CLOSED, TwoStage
from netbound.network.exact import Number, simplest
from netbound.solvers.lp.linear import Bound, Box, Point
from netbound.solvers.lp.rounding import exact_point

log = logging.getLogger(__name__)

LONG_DENOMINATOR = 10**6  # a point with a longer one is replaced by a shorter one near it, if that is new
SHORT_DENOMINATOR = 100  # a choice with none longer is tidy enough to show
MOST_NEIGHBOURS = 16  # on the grid, among which to choose for a point between grid points


class Search:
    """The incumbent is always feasible and `lower` always proved for the set, so the search can be interrupted.

    It is finished when no choice can be better over the set by more than `tolerance`. It calls `on_gain` whenever the
    incumbent or the bound improves.
    """

    def __init__(
        self,
        problem: TwoStage,
        scenarios: ScenarioSet,
        start: Point,
        tolerance: float = 0,
        on_gain: Callable[[Search], None] = lambda _: None,
    ) -> None:
        """Evaluate `start`, which must be feasible and whole, and make it the first incumbent and centre."""
        self.problem = problem
        self.scenarios = scenarios
        self.tolerance = tolerance
        self.on_gain = on_gain
        self.tuning = problem.setting.tuning.search
        self.master = problem.master(scenarios.cuts)
        self.lower: Bound = -math.inf
        self.seconds_per_step = 0.0

        self.first = problem.evaluate(start, scenarios)
        self.incumbent = self.first
        self._incumbent_value = self._value(self.first)
        self.centre = start  # of the trust region; unlike the incumbent, it may be fractional
        self.values: dict[Point, Number] = {start: self._incumbent_value}  # of the points visited
        scenarios.cuts.append(self.first.cut)
        self.multicut = Multicut(problem, self.first) if self._suits_multicut() else None
        on_gain(self)

    @property
    def finished(self) -> bool:
        return self._is_near(self._incumbent_value, self.lower, slack=self.tuning.finishing_slack)

    def run(self, budget: Budget, relaxed_share: float | None = None) -> Search:
        """Minimise the relaxation in a share of the time, and then make the whole decisions whole.

        Raises NoChoiceError if the true problem proves to be unbounded.
        """
        if relaxed_share is None:
            relaxed_share = self.tuning.relaxed_share
        has_whole_decisions = any(self.problem.whole)
        start = monotonic()
        self.problem.trust_region.begin_search(self._least_radius)
        self._minimise_relaxation(budget.share(relaxed_share) if has_whole_decisions else budget)
        seconds = monotonic() - start
        self.seconds_per_step = seconds / len(self.values)

        if has_whole_decisions and not self.finished:
            if self.multicut and seconds < budget.seconds:
                # With many decisions, a sample's last branches gain less than more samples would.
                self._branch_and_cut(budget.share(seconds / budget.seconds))
            else:
                self._branch_and_cut(budget)
            if self.multicut and relaxed_share < 1 and not self.finished:
                self._round_off(budget)  # the short branching may have reached no whole point
        if self.scenarios.is_truth and budget.seconds_left > 0:
            self._tidy()
        return self

    def _suits_multicut(self) -> bool:
        """Return whether to keep separate cuts for groups of scenarios, which pays when the decisions are many.

        That master is built only for the mean cost (with no risk term) over a sample, on data that needed no rounding.
        """
        is_sample = not self.scenarios.cuts_are_valid
        is_plain_mean = not self.problem.setting.risk.tail_weight
        has_many_decisions = len(self.centre) > self.tuning.few_decisions
        return is_sample and is_plain_mean and not self.first.rounding and has_many_decisions

    @property
    def _least_radius(self) -> float:
        tuning = self.problem.trust_region.tuning
        return tuning.least_multicut_radius if self.multicut else tuning.least_radius

    # The relaxation, in which whole decisions may take any value

    def _minimise_relaxation(self, budget: Budget) -> None:
        """Step within the trust region while that promises a gain.

        When it does not, the master is solved over the whole box. That gives the bound, and shows whether to stop.
        """
        problem = self.problem
        region = problem.trust_region
        exactly = False
        while budget.seconds_left > 0 and not self.finished:
            problem.setting.check()
            radii = region.radii()
            proposal = self._propose(problem.box.around(self.centre, radii), exactly=exactly)
            if self._promises_gain(proposal):
                self._step(proposal, radii)
            else:
                proposal = self._propose(problem.box, exactly=exactly)
                self._raise_lower(proposal.bound)
                if proposal.bound == -math.inf:
                    self._step_further_out(radii, exactly=exactly)
                elif self._promises_gain(proposal):
                    self._step(proposal, radii)
                elif exactly or self._is_near(self.values[self.centre], proposal.bound):
                    return
                else:
                    exactly = True  # a gap remains, but floating point finds no new point in it
            if region.is_too_wide:  # no bound was found however far out, so give up
                region.reset()
                break
        self._raise_lower(self.master.solve(problem.box).bound)

    def _promises_gain(self, proposal: MasterSolution) -> bool:
        """Return whether a proposed point is new, and may be better than the centre."""
        return self._is_new(proposal.point) and not self._is_near(self.values[self.centre], proposal.bound)

    def _step_further_out(self, radii: Sequence[Fraction], *, exactly: bool) -> None:
        """The cuts fall without end. Unless the true objective does too, step in a wider region to find more cuts."""
        problem = self.problem
        region = problem.trust_region
        refuse_if_unbounded(problem, self.scenarios.cuts)
        region.widen()
        if region.is_too_wide:
            return
        wider = [region.tuning.widening * radius for radius in radii]
        proposal = self._propose(problem.box.around(self.centre, wider), exactly=exactly)
        if self._is_new(proposal.point):
            self._step(proposal, wider)

    def _step(self, proposal: MasterSolution, radii: Sequence[Fraction]) -> None:
        """Visit a point, move the centre there if it is better, and resize the region by how well it predicted.

        `radii` are the half-widths of the region in which the point was proposed.
        """
        point = proposal.point
        assert point is not None
        region = self.problem.trust_region
        at_centre = self.values[self.centre]
        promised = at_centre - proposal.bound
        at_point = self._visit(point)
        if at_point is not None:
            gain = float(at_centre - at_point) / float(promised) if promised > 0 else 0
            region.resize(gain=gain, at_edge=is_at_edge(point, self.centre, radii), least_radius=self._least_radius)
            if at_point < at_centre:
                self.centre = point
        if region.is_wide and self.lower == -math.inf:
            refuse_if_unbounded(self.problem, self.scenarios.cuts)

    # Whole decisions

    def _branch_and_cut(self, budget: Budget) -> None:
        """Split the box until the best whole point is proved. Rounding supplies good incumbents along the way."""
        problem = self.problem
        tree = Tree(problem.box, problem.whole, self.lower)
        is_slow_to_branch = len(problem.whole) > self.tuning.few_decisions and not self.multicut
        # Round first if branching will be slow, or is impossible since there is no finite bound to prune by.
        if self.lower == -math.inf or is_slow_to_branch:
            self._round_off(budget)
        if self.lower == -math.inf:
            return
        boxes = 0
        while tree and budget.seconds_left > 0 and not self.finished:
            problem.setting.check()
            boxes += 1
            if boxes == self.tuning.patience:
                self._round_off(budget)
            self._explore_box(tree)
            self._raise_lower(tree.bound)

    def _explore_box(self, tree: Tree) -> None:
        """Solve the master in the tree's most promising box. Then close the box, split it, or add a cut in it.

        A box is closed if it holds no point, if its bound shows that it cannot beat the incumbent, or if its best point
        is whole and was visited before.
        """
        bound, point = self._propose(tree.box, exactly=False)
        is_known_and_whole = point is not None and point in self.values and self.problem.is_whole(point)
        if is_known_and_whole and not self._is_near(self._incumbent_value, bound):
            # This box is about to be closed with its bound, so floating point must not leave that loose.
            bound, point = self._propose(tree.box, exactly=True)

        if point is None or self._is_near(self._incumbent_value, bound):
            tree.close(bound)
            return
        was_split = tree.branch(bound, point)
        if was_split:
            return
        if point in self.values:
            tree.close(bound)
        else:
            self._visit(point)
            tree.raise_to(bound)

    def _round_off(self, budget: Budget) -> None:
        """Look for an integer incumbent: visit the whole point near the relaxed optimum that the cuts rate best.

        An infeasible point adds a feasibility cut, and then the master is asked again.
        """
        problem = self.problem
        radii = [1 if whole else math.ceil(size) for whole, size in zip(problem.whole, problem.sizes, strict=True)]
        near = problem.box.around(self.centre, radii)
        while budget.seconds_left > 0:
            point = self.master.whole_point(near, budget.seconds_left / 3)
            # Stop if the master has no new whole point to give.
            if point is None or not problem.is_whole(point) or point in self.values:
                return
            is_feasible = self._visit(point) is not None
            if is_feasible:
                return

    def _tidy(self) -> None:
        """Replace an incumbent with long fractions by the master's own vertex, if that is feasible and no worse.

        The edge of a trust region can leave arbitrary digits in an optimal choice, and a vertex is usually simpler to
        read.
        """
        problem = self.problem
        point = self.incumbent.point
        if max(value.denominator for value in point) <= SHORT_DENOMINATOR:
            return
        vertex = self.master.solve(_with_whole_fixed(problem.box, problem.whole, point)).point
        if vertex is None or not problem.is_feasible(vertex):
            return
        found = problem.evaluate(vertex, self.scenarios)
        if found.upper <= self.incumbent.upper:
            self._take_incumbent(found)

    # Proposing and visiting points

    def _propose(self, box: Box, *, exactly: bool) -> MasterSolution:
        """Return the point in a box that the cuts take to be best, and a proved bound on the box.

        The multicut master only proposes. Its cuts are mixed into one for the plain master, which proves the bound.
        """
        if self.multicut and not exactly:
            proposal = self.multicut.solve(box)
            if proposal:
                self.scenarios.cuts.append(proposal.cut)
                return MasterSolution(self.master.solve(box).bound, proposal.point)
        bound, point = self.master.solve(box, exactly)
        if point is not None and (exactly or len(point) <= self.tuning.few_decisions):
            point = self._shortened(point, box)
        return MasterSolution(bound, point)

    def _shortened(self, point: Point, box: Box) -> Point:
        """Replace an exact vertex whose digits are slow to work with by a shorter point beside it, if that is new."""
        if all(value.denominator <= LONG_DENOMINATOR for value in point):
            return point
        problem = self.problem
        none_whole = [False] * len(point)
        short = exact_point([float(value) for value in point], none_whole, box, problem.constraints)
        # The short point must keep the constraints, be new, and not change whether the integer decisions are integers.
        if short is None or short in self.values or problem.is_whole(short) != problem.is_whole(point):
            return point
        return short

    def _visit(self, point: Point) -> Number | None:
        """Add the point's optimality cut and return its value, or add a feasibility cut and return None."""
        problem = self.problem
        title = self.scenarios.title
        is_feasible = problem.is_feasible(point)  # if not, this may add a feasibility cut to the constraints
        if not is_feasible:
            log.info("%s: a feasibility cut, for %s", title, problem.constraints[-1].name)
            return None

        # Only a point whose integer decisions are whole can be the incumbent, and so be worth a finer evaluation.
        is_whole = problem.is_whole(point)
        refine_below = float(self._incumbent_value) if is_whole else -math.inf
        found = problem.evaluate(point, self.scenarios, to_beat=refine_below)
        self._add_cuts(found)

        # The cut bounds the point's cost from below. Incumbents are compared by `_value`, which may be higher.
        value = found.cut.at(point)
        self.values[point] = value
        if is_whole and self._value(found) < self._incumbent_value:
            self._take_incumbent(found)
        log.info(
            "%s, iteration %d: value %.10g, incumbent %.10g, bound %.10g",
            title,
            len(self.values),
            value,
            self._incumbent_value,
            self.lower,
        )

        # If the cut is still well below the incumbent, rounding has left the point's upper bound loose.
        if is_whole and self.scenarios.is_truth and not self._is_near(self._incumbent_value, value):
            self._visit_neighbour(point)
        return value

    def _add_cuts(self, found: Evaluation) -> None:
        """Give an evaluation's cuts to the masters. The multicut master starts afresh if the grid has changed.

        A new grid comes with a new `recourse`, the solver of the scenarios. If that had to round the data, the multicut
        master is given up.
        """
        self.scenarios.cuts.append(found.cut)
        if self.multicut is None:
            return
        if self.multicut.recourse is self.problem.recourse:
            self.multicut.add(found)
        else:
            self.multicut = None if found.rounding else Multicut(self.problem, found)

    def _visit_neighbour(self, point: Point) -> None:
        """A point between grid points has only a loose upper bound. Visit the best simple point next to it."""

        def highest_cut(neighbour: Point) -> Number:
            return max(cut.at(neighbour) for cut in self.scenarios.cuts)

        allowed = [
            neighbour
            for neighbour in _simple_neighbours(point, self.problem.grid_step)
            if neighbour not in self.values and self.problem.keeps_constraints(neighbour)
        ]
        if allowed:
            self._visit(min(allowed, key=highest_cut))

    # The two ends of the bracket

    def _value(self, found: Evaluation) -> Number:
        """Return the objective by which incumbents are compared.

        Over all the scenarios it is the guaranteed upper bound, since it will be reported. Over any other set the cut's
        height at the point is enough.
        """
        return found.upper if self.scenarios.is_truth else found.cut.at(found.point)

    def _take_incumbent(self, found: Evaluation) -> None:
        self._incumbent_value = self._value(found)
        self.incumbent = found
        self.on_gain(self)

    def _raise_lower(self, bound: Bound) -> None:
        """Keep a better lower bound. An infinite one, which says that a box holds no point, is ignored."""
        if self.lower < bound < math.inf:
            self.lower = bound
            self.on_gain(self)

    def _is_new(self, point: Point | None) -> bool:
        return point is not None and point not in self.values

    def _is_near(self, value: Number, bound: Bound, slack: float = 1) -> bool:
        """Return whether a value is above a bound by no more than the tolerance, or than rounding explains.

        `slack` multiplies the relative difference, CLOSED, that counts as none.
        """
        rounding = slack * CLOSED * abs(float(value)) + 2 * self.incumbent.rounding
        return value - bound <= max(self.tolerance, rounding)


def _with_whole_fixed(box: Box, whole: Sequence[bool], point: Point) -> Box:
    """Return the part of a box in which the whole decisions have a point's values."""
    low = list(box.low)
    high = list(box.high)
    for j, value in enumerate(point):
        if whole[j]:
            low[j] = high[j] = value
    return Box(tuple(low), tuple(high))


def _simple_neighbours(point: Point, step: Fraction) -> list[Point]:
    """Return the nearest point made of short fractions, and then some corners of the grid's cell around a point."""
    short = tuple(simplest(Fraction(value).limit_denominator(SHORT_DENOMINATOR**2)) for value in point)
    sides = []
    for value in point:
        below = simplest(math.floor(value / step) * step)
        above = simplest(math.ceil(value / step) * step)
        sides.append(sorted({below, above}))
    return [short, *islice(product(*sides), MOST_NEIGHBOURS)]
