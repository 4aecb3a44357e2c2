"""Shares the time of `dispatch` between learning, comparing and evaluating. It bears on no guarantee. A rule picks each
period's flows from what is known by then. Two methods learn one: nested decomposition, or SDDP, makes cuts on the cost
of the future, and the separable method prices each later node by a broken line. Hindsight knows every outcome, and
gives a floor, or lower bound. A fixed plan settles the flows beforehand. A dead end is a period in which a rule finds
no flow.

The method that suits the network's shape goes first. Unless its rule is already near the best, the other gets a few
turns for as long as it is catching up. The winner then has the rest of the time.
"""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import GapTarget, Mean
from netbound.expectation.means import DEFAULT_SAMPLES, SampledMean, enumerated_mean, sampled_mean
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.expectation.pools import Threads
from netbound.expectation.student import CONFIDENCE
from netbound.periods.dispatch_problem import SDDP, SEPARABLE, DispatchProblem, Learner, has_kernel
from netbound.periods.effort import Effort
from netbound.periods.evaluation import Evaluation, better_of
from netbound.periods.guarantees import Guarantees
from netbound.periods.penalised import PenalisedHindsight
from netbound.periods.rule import Rule
from netbound.periods.sddp.learner import NestedDecomposition
from netbound.periods.sddp.planned import planned_rule
from netbound.periods.sddp.rule import NestedRule
from netbound.periods.sddp.settings import LearningSettings
from netbound.periods.sddp.shortfall import Shortfalls
from netbound.periods.sddp.solver import slots_for
from netbound.periods.sddp.tree import closing_passes
from netbound.periods.separable import SeparableLearner
from netbound.periods.simulation import Simulation
from netbound.periods.trials import Trials
from netbound.problem.factors.product import scenario_count
from netbound.remarks import Kind
from netbound.solvers.lp.linear import Bound

LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class ScheduleSettings:
    """Each share is of the time that is left when its step begins."""

    small_tree: int = 5_000  # paths: such a tree is closed before anything else is tried
    few_parts: int = 16  # of the state: up to here nested decomposition goes first, if it can list the outcomes
    very_few_parts: int = 4  # and up to here even if it cannot
    hopeless_passes: int = 100  # it is not tried as the second method unless so many passes would fit in the time
    steering_passes: int = 12  # or so many, where only its cuts could steer a rule round a dead end

    hindsight_share: float = 0.015  # for its mean, and again for its guaranteed bound
    tree_share: float = 0.6
    tree_learning_share: float = 0.4  # of that, for ordinary passes, which are far cheaper than walks of the tree
    sddp_first_share: float = 0.6  # it can start far behind and still win, so it is not challenged early
    separable_first_share: float = 0.15
    early_shares: tuple[float, ...] = (0.01, 0.05)  # rounds before that, when the run may stop at a gap
    late_shares: tuple[float, ...] = (0.25, 1)  # and after the methods have been compared
    challenge_shares: tuple[float, ...] = (0.02, 0.05, 0.12)
    comparing_share: float = 0.02
    evaluating_share: float = 0.93  # the rest is for the chunks of paths that are still under way
    plan_share: float = 0.8  # for trying the fixed plan, where the rule seems no better
    plan_comparing_share: float = 0.3  # of that
    weighing_share: float = 0.15  # for choosing the weight of hindsight's penalty
    sddp_learning_share: float = 0.55  # of a round. Its shortfalls need few paths,
    separable_learning_share: float = 0.3  # but this method gains little after its first seconds, and needs many
    first_learning_share: float = 0.96  # the first turn's evaluation need only be rough

    near_best: float = 0.03  # relative: with a smaller optimality gap, the second method is not tried
    catching_up: float = 0.6  # a challenger goes on if its deficit has fallen to this share of the one before
    sure: float = 2  # standard errors, by which a challenger must lead to take over
    first_passes: int = 16  # of separable learning, before which its rule is not worth comparing
    separable_step_seconds: float = 0.001  # that one stage of such a pass takes, at the least
    last_look_seconds: float = 0.2  # for evaluating the latest rule when a run is cut short


SCHEDULE = ScheduleSettings()
LEARNING = LearningSettings()


class Search:
    """The search for the best dispatch rule, by one or both methods of learning.

    The leader is the method whose rule is being improved and evaluated. There is a rule from the start, and `best` and
    `guarantees` are valid at every moment, so the search can be cut short. With a Markov chain, `evaluator` is for the
    network at its means.

    `_plan` says whether nested decomposition lists every outcome, which it must to prove a floor. `task` names the step
    under way, and `status` is set once the run may stop.
    """

    def __init__(
        self,
        problem: DispatchProblem,
        evaluator: Evaluator,
        methods: list[str],
        *,
        target: GapTarget,
        samples: int | None,
        floor_of_every_choice: Bound | None,
        threads: Threads,
        seconds: float,
        check: Callable[[], None],
        settings: ScheduleSettings = SCHEDULE,
        learning: LearningSettings = LEARNING,
    ) -> None:
        """Find the first bounds, put the `methods` in order, and set up the one that is likelier to win.

        The search may stop at the `target` gap, and evaluates a rule on `samples` paths if that is given. `seconds` is
        the time to plan for, and `check` may raise to end the run. If the decisions were chosen,
        `floor_of_every_choice` is the lower bound that holds whatever their values.
        """
        self.problem = problem
        self.evaluator = evaluator
        self.target = target
        self.samples = samples
        self.settings = settings
        self.task = "hindsight"
        self.best: Evaluation | None = None
        self.compared: dict[str, float | None] = {}  # each method's mean cost when last compared; None at a dead end
        usual_cost = problem.typical_flow * problem.timeline.usual_cost
        self.guarantees = Guarantees(
            evaluator, problem.constant, usual_cost, problem.trusts_cuts, floor_of_every_choice
        )
        self._has_chain = problem.timeline.stated.chain is not None
        if not self._has_chain:  # the bound from a fixed plan takes prices to be independent of amounts
            self.guarantees.find_fixed_plan(problem.timeline.network, problem.engine)
        # Whether each period's outcomes are all listed, or sampled.
        self._plan = problem.outcome_plan(seconds * threads.workers, learning)
        self._order = self._in_order(methods, seconds * threads.workers)
        # Each learner is made only when it is first needed.
        self._make_nested = partial(
            problem.nested_learner, self._plan, threads, seconds, check, learning, NestedDecomposition
        )
        self._nested: NestedDecomposition | None = None
        self._separable: SeparableLearner | None = None
        self._leader = self._learner(self._order[0])
        self._has_learnt_more = True  # since the last evaluation
        self._evaluation_seconds = 0.0  # that the last one took to give its first result
        self.trials = Trials(
            hindsight_solver=problem.hindsight_solver,
            hindsight_cost=problem.rough_hindsight(),
            constant=float(problem.constant),
            pool=evaluator.pool,
            seed=problem.seed,
            tries_sddp=SDDP in self._order,
        )

    @property
    def status(self) -> Literal["exact", "gap"] | None:
        """Why the run may stop, if it may."""
        return self.status_of(self.best) if self.best else None

    def status_of(self, best: Evaluation) -> Literal["exact", "gap"] | None:
        """Whether this rule is proved to be the best, or meets the target for the gap. One in doubt does neither."""
        found = self.guarantees.optimality_gap(best)
        if found is None or best.cost is None or best.warnings:
            return None
        gap, kind = found
        if kind is Kind.EXACT:
            return "exact"
        cost = best.cost.mean
        return "gap" if self.target.is_met(cost - gap, cost) else None

    def run(self, effort: Effort) -> None:
        """Estimate the cost with hindsight, learn a rule, try the other method, and spend the rest on the winner.

        On a small scenario tree, it first tries to prove a rule optimal. Once the run may stop, the remaining steps are
        skipped. Raises NoRuleError.
        """
        settings = self.settings
        self._value_hindsight(effort.share(settings.hindsight_share))
        paths = math.prod(layer.outcome_count for layer in self.problem.timeline.layers)
        if SDDP in self._order and self._plan.lists_all and paths <= settings.small_tree:
            self._close_tree(effort.share(settings.tree_share))
        if not self.status:
            self._bound(effort.share(settings.hindsight_share))
        if self.target.is_set:  # a short round may already meet it
            for share in settings.early_shares:
                self._full_round(effort.share(share))
        self._first_turn(effort)
        if len(self._order) > 1:
            self._challenge(effort)
        for share in settings.late_shares if self.target.is_set else (1,):
            self._full_round(effort.share(share))

    def last_look(self, is_interrupted: bool) -> Evaluation:
        """Return the best rule so far. After a run that was cut short, take a quick look at the latest first.

        Unless the user interrupted, the look is skipped where evaluations are slow and a rule has one already.
        """
        self._take_floor()
        can_wait = is_interrupted or self._evaluation_seconds <= 2 * self.settings.last_look_seconds
        if self.best is None or (self._has_learnt_more and can_wait and not self.status):
            local = replace(self.trials, pool=Threads(1))
            effort = Effort(self.settings.last_look_seconds, passes=0)
            *_, latest = local.evaluations(self._plain_simulation(self._leader.rule()), effort, FEW_SAMPLES)
            return self._no_worse_than_plan(better_of(self.best, latest), local, effort, FEW_SAMPLES)
        return self.best

    def _in_order(self, methods: list[str], seconds: float) -> list[str]:
        """Return the methods that are worth trying, the likelier winner first.

        Nested decomposition leads where the state, which is the flow on its way to later nodes, has few parts.
        `seconds` is the time of all the workers together.
        """
        if len(methods) == 1:
            return methods
        settings = self.settings
        timeline = self.problem.timeline
        parts = max(slots_for(stage) - 2 for stage in timeline.stages)  # of the state, that a period's flows can change
        if parts <= (settings.few_parts if self._plan.lists_all else settings.very_few_parts):
            return [SDDP, SEPARABLE]
        passes = seconds / self._plan.pass_seconds
        # Only nested decomposition can steer round a dead end, so it is tried more readily where one is possible.
        is_worth_trying = passes >= (
            settings.steering_passes if timeline.may_lack_recourse else settings.hopeless_passes
        )
        return [SEPARABLE, SDDP] if is_worth_trying else [SEPARABLE]

    def _learner(self, method: str) -> Learner:
        return self._nested_learner() if method == SDDP else self._separable_learner()

    def _nested_learner(self) -> NestedDecomposition:
        self._nested = self._nested or self._make_nested()
        return self._nested

    def _separable_learner(self) -> SeparableLearner:
        self._separable = self._separable or self.problem.separable_learner()
        return self._separable

    def _value_hindsight(self, effort: Effort) -> None:
        """Find the expected cost with every outcome known beforehand, exactly or by sampling, and record it."""
        found = self._hindsight_by_paths(effort) if self._has_chain else self._hindsight_by_scenarios(effort)
        self.trials.hindsight_cost = found
        self.guarantees.take_hindsight(found.mean)

    def _hindsight_by_paths(self, effort: Effort) -> SampledMean:
        """Return hindsight's mean under a Markov chain: over every path if they are few, or else over a sample."""
        paths = self.problem.hindsight_paths
        if paths.count <= self.settings.small_tree and paths.solver.is_exact:
            return SampledMean(paths.enumerated(effort.check), warnings=())
        pool = self.evaluator.pool
        seconds = effort.seconds_left * pool.workers if effort.timed else 1
        samples = min(10 * DEFAULT_SAMPLES, max(FEW_SAMPLES, paths.affordable(seconds)))
        return paths.sampled(pool, samples, self.problem.seed, CONFIDENCE, effort.check)

    def _hindsight_by_scenarios(self, effort: Effort) -> SampledMean:
        """Return hindsight's mean without a chain: over every scenario if there is time, or else over a sample."""
        evaluator = self.evaluator
        seconds = effort.seconds_left * evaluator.pool.workers if effort.timed else 1
        affordable = max(self.settings.small_tree, seconds / evaluator.solver.seconds_per_solve)
        if scenario_count(evaluator.problem) <= affordable:
            return SampledMean(enumerated_mean(evaluator), warnings=())
        samples = min(10 * DEFAULT_SAMPLES, max(FEW_SAMPLES, int(seconds / evaluator.seconds_per_sample)))
        return sampled_mean(evaluator, samples, self.problem.seed)

    def _bound(self, effort: Effort) -> None:
        """Bound the best rule from below by hindsight, if no cuts will do better."""
        self.task = "bounds"
        has_cuts = self._order[0] == SDDP and self._plan.lists_all and self.problem.trusts_cuts
        has_cuts |= self.guarantees.floor_of_every_choice is not None
        # An exact mean needs no bound, and with a chain the evaluator has only the network at its means.
        if not (has_cuts or self._has_chain or self.trials.hindsight_cost.mean.exact):
            self.guarantees.tighten_hindsight(effort)

    def _learn(self, learner: Learner, effort: Effort) -> None:
        """Let a method learn, take any floor that its cuts now prove, and log the progress."""
        method = SDDP if learner is self._nested else SEPARABLE
        self.task = f"learning ({method})"
        self._has_learnt_more |= learner is self._leader
        learner.improve(effort)
        self._take_floor()
        name = self.problem.timeline.network.name
        floor = self.guarantees.lower
        LOG.info("%s: %s has made %d passes; no rule costs less than %.10g", name, method, learner.passes, floor)

    def _take_floor(self) -> None:
        if self._nested:
            self.guarantees.take_proved_floor(self._nested.lower)

    def _close_tree(self, effort: Effort) -> None:
        """Try to prove a rule optimal, by following it through the whole scenario tree in exact arithmetic.

        Each pass gives an exact cost and adds cuts, until the lower bound meets that cost or the effort is spent.
        """
        nested = self._nested_learner()
        if not nested.passes:
            self._learn(nested, effort.share(self.settings.tree_learning_share))
        self.task = "closing the tree"
        if not nested.can_prove:  # its cuts give no lower bound for the cost to meet
            return
        for walked in closing_passes(nested, effort):
            self._take_floor()
            self.guarantees.take_proved_floor(walked.lower)
            self.guarantees.take_exact_cost(walked.cost)
            cost = float(walked.cost + self.problem.constant)
            exact = Evaluation(walked.rule, walked.visits, Mean(cost, (cost, cost), exact=True))
            self.best = exact if self.guarantees.is_closed(cost) else better_of(self.best, exact)
            if self.status:
                return

    def _first_turn(self, effort: Effort) -> None:
        """Let the likelier winner learn, before the other is tried."""
        settings = self.settings
        if self._leader is self._nested and self._plan.lists_all:  # its gap is cheap to measure
            self._round(effort.share(settings.sddp_first_share), settings.first_learning_share, FEW_SAMPLES)
        elif not self.status:
            self._learn(self._leader, effort.share(settings.separable_first_share))

    def _full_round(self, effort: Effort) -> None:
        """Make a round whose evaluation is good enough to end on."""
        # With every outcome listed, the cost is estimated from what the cuts fall short by, which needs few paths.
        has_shortfalls = self._leader is self._nested and self._plan.lists_all
        share = self.settings.sddp_learning_share if has_shortfalls else self.settings.separable_learning_share
        self._round(effort, share, self.samples)

    def _round(self, effort: Effort, learning_share: float, samples: int | None) -> None:
        """Let the leader learn, and evaluate its rule."""
        if self.status:
            return
        learning = effort.share(learning_share)
        # Leave time for the evaluation: twice what the last one took to give a first result.
        learning.seconds = min(learning.seconds, effort.seconds_left - 2 * self._evaluation_seconds)
        self._learn(self._leader, learning)
        # Passes no longer give new cuts, so the rule may be the best. Try to prove it.
        if self._leader is self._nested and self._nested_learner().is_stalled:
            self._close_tree(effort.share(self.settings.tree_share))
        if not self.status:
            self._evaluate(self._leader.rule(), effort, samples)

    def _challenge(self, effort: Effort) -> None:
        """Give the second method turns while it is catching up, and make it the leader if it does.

        After each turn both rules follow the same paths. The deficit is how much more the challenger's costs, and it
        must shrink by a set share each time.
        """
        if self.status or self._is_near_best():
            return
        first, second = self._order
        if second == SEPARABLE and not self._has_time_for_separable(effort):
            return
        challenger = self._learner(second)
        deficit = math.inf
        for share in self.settings.challenge_shares:
            self._learn(challenger, effort.share(share))
            self.task = "comparing"
            rules = {second: challenger.rule(), first: self._leader.rule()}
            comparison = self.trials.compare(rules, effort.share(self.settings.comparing_share))
            means = {name: None if costs is None else float(costs.mean()) for name, costs in comparison.costs.items()}
            self.compared = dict(sorted(means.items()))
            lead, error = comparison.lead(second, over=first)
            must_steer = means[first] is None and second == SDDP  # only its cuts can steer round a dead end
            if lead > self.settings.sure * error or must_steer:
                self._leader = challenger
                return
            if -lead > self.settings.catching_up * deficit:
                return
            deficit = -lead

    def _has_time_for_separable(self, effort: Effort) -> bool:
        """Whether a challenger's turns are long enough for the passes that make a separable rule worth comparing."""
        settings = self.settings
        steps = settings.first_passes * len(self.problem.timeline.every_stage)
        return steps * settings.separable_step_seconds <= sum(settings.challenge_shares) * effort.seconds_left

    def _is_near_best(self) -> bool:
        """Whether the best rule so far has so small an optimality gap that the second method is not worth trying."""
        found = self.best and self.guarantees.optimality_gap(self.best)
        if not (self.best and self.best.cost and found):
            return False
        gap, _ = found
        return gap <= self.settings.near_best * abs(self.best.cost.mean)

    def _evaluate(self, rule: Rule, effort: Effort, samples: int | None) -> None:
        """Keep the best of this rule, the best so far, and the fixed plan."""
        earlier = self.best
        simulation = self._simulation(rule, effort.share(self.settings.weighing_share))
        self.task = "simulating"
        start = time.monotonic()
        for number, evaluation in enumerate(
            self.trials.evaluations(simulation, effort.share(self.settings.evaluating_share), samples)
        ):
            if number == 0:
                self._evaluation_seconds = time.monotonic() - start
            self.best = better_of(earlier, evaluation)
            self._has_learnt_more = False
            if evaluation.cost and evaluation.cost.interval[0] > self.guarantees.plan_cost:
                break  # it is clearly worse than the fixed plan, so more paths would be wasted
        assert self.best
        self.best = self._no_worse_than_plan(self.best, self.trials, effort.share(self.settings.plan_share), samples)

    def _no_worse_than_plan(self, own: Evaluation, trials: Trials, effort: Effort, samples: int | None) -> Evaluation:
        """Return this evaluation, or the fixed plan's if that is the better rule."""
        if self.guarantees.plan is None or (own.cost and own.cost.mean <= self.guarantees.plan_cost):
            return own
        plan = planned_rule(self.guarantees.plan, self.problem.stage_solvers, self.problem.engine.solver)
        if own.cost:  # a sampled cost above the plan's may be noise
            comparison = trials.compare(
                {"plan": plan, "own": own.rule}, effort.share(self.settings.plan_comparing_share)
            )
            if comparison.lead("plan", over="own").mean <= 0:
                return own
        *_, planned = trials.evaluations(self._plain_simulation(plan), effort, samples)
        return planned if planned.cost else own

    def _simulation(self, rule: Rule, effort: Effort) -> Simulation:
        """Return the simulation that will measure a rule's cost and its distance from the best.

        Where the cuts are proved, it measures how far they fall short of the cost. Otherwise it compares each path with
        hindsight, which is charged a penalty for its foresight. The separable rule gives that penalty's prices.
        """
        simulation = self._plain_simulation(rule)
        if simulation.shortfalls or not has_kernel(self.problem.engine):
            return simulation
        self.task = "weighing the penalty"
        pricing = self._separable_learner()
        if pricing.passes < self.settings.first_passes:
            pricing.improve(Effort(effort.seconds_left / 2, self.settings.first_passes - pricing.passes, effort.check))
        return Simulation(rule, self.trials.best_penalty(rule, pricing.rule(), effort))

    def _plain_simulation(self, rule: Rule) -> Simulation:
        """Return a simulation that needs no tuning: by what proved cuts fall short, or else against plain hindsight."""
        nested = self._nested
        if isinstance(rule, NestedRule) and rule.method == SDDP and nested and nested.can_prove:
            return Simulation(rule, shortfalls=Shortfalls(rule, nested.outcomes))
        return Simulation(rule, PenalisedHindsight(self.problem.hindsight_solver))
