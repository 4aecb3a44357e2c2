"""A rule for each period's flows that does not know the future, what it costs, and how much better any could do."""

from __future__ import annotations

import logging
import math
from contextlib import closing, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from time import monotonic

from netbound.answers.estimate import DEFAULT_SAMPLES, enumerated, sampled
from netbound.answers.results.dispatch import Dispatched, moves_of, periods_of, worths_of
from netbound.answers.results.remarks import remarks_on
from netbound.bounds import check_order
from netbound.bounds.best import BestBounds, NarrowEnough
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.registry import bounding_methods
from netbound.bounds.planning.scheduler import Scheduler
from netbound.errors import InputError, NoOptimumError
from netbound.expectation.deadline import Deadline, Ending, Listener, Progress
from netbound.expectation.engine import Engine, evaluating_within, evaluator_for, plain_network
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import DEFAULT_SECONDS, Mean, check_limits, is_narrow
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.network.exact import rounded
from netbound.network.fixing import at_values, decision_cost
from netbound.network.model import Network
from netbound.periods.effort import Effort
from netbound.periods.evaluation import Judged
from netbound.periods.fixed_plan import fixed_plan
from netbound.periods.hindsight import Hindsight
from netbound.periods.nested import NestedDecomposition
from netbound.periods.rule import Rule
from netbound.periods.separable import SeparableLearner
from netbound.periods.simulation import Paths, Simulation
from netbound.periods.timeline import Timeline
from netbound.periods.tree import closing_passes
from netbound.problem.factors.product import scenario_count
from netbound.problem.factors.streams import Stream
from netbound.problem.prices import with_bounded_cycles
from netbound.solvers.flow.library import why_unavailable
from netbound.solvers.lp import highs

METHODS = ("auto", "sddp", "separable")
CLOSED = 1e-9  # of the cost: a narrower bracket counts as closed
SMALL_TREE = 5_000  # paths: such a tree is closed before anything else is tried
SOLVE_SECONDS, SOLVE_SECONDS_PER_ARC = 2e-4, 3e-6  # of one stage on HiGHS
FEWEST_PASSES, USUAL_PASSES = 12, 250  # that must fit: with every outcome listed, and with a sample of them
FEWEST_OUTCOMES, MOST_OUTCOMES, MOST_LISTED, UNTIMED_LISTED = 8, 120, 2_000, 100
FEWEST_PATHS, COMPARED_PATHS, STRESS_PATHS, MOST_KEPT = 2, 400, 200, 2 * 10**7
WEIGHTS = (0, 0.5, 0.75, 1)
FIRST_PASSES, FIRST_SHARE = 16, 0.6  # of separable learning, which come before all else unless they take this share
PENALISED_COST = 20  # plain paths: about what the fewest penalised ones take
SURE = 3  # standard errors, by which a method must trail to be dropped
# Each of these is a share of the time that is left when its step begins.
HINDSIGHT_SHARE, PILOT_SHARE, COMPARING_SHARE = 0.015, 0.05, 0.02
LEARNING_SHARE, WEIGHING_SHARE, TREE_SHARE = 0.72, 0.15, 0.5
SEPARABLE_SHARE = 0.5  # of the time for learning, which is all that this method can use
UNPROVED = "the rule met no dead end, also on extreme paths, but that none exists is not proved"
LOG = logging.getLogger(__name__)


def better_of(earlier: Judged | None, later: Judged) -> Judged:
    """Return the later rule, which has learnt more, unless the earlier one is seen to cost less."""
    if earlier is None or earlier.cost is None:
        return later
    if later.cost is None:
        return earlier if earlier.samples >= FEW_SAMPLES or earlier.cost.exact else later
    if earlier.cost.exact:
        return later if later.cost.interval[1] < earlier.cost.mean else earlier
    is_cheaper = earlier.samples >= FEW_SAMPLES and earlier.cost.interval[1] < later.cost.interval[0]
    return earlier if is_cheaper else later


def dispatch(
    network: Network,
    *,
    time: float | None = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    method: str = "auto",
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Dispatched:
    """Find a rule that chooses each period's flows from what is known by then, and say how good it is.

    Parameters:
        network: an instance with periods, from `load` or `from_graph`.
        time: the most seconds to take; 10 unless `samples` is given.
        gap, relative_gap: stop when the optimality gap is this small, in units of cost or as a share.
        samples, seed: the paths on which the rule's cost is estimated. Without `time`, every run gives the same result.
        method: "sddp", which needs the `decide` extra; "separable"; or "auto", which tries both.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        A `Dispatched`, with guaranteed bounds, the rule's cost, what to do `now`, and the `rule` itself.

    Raises:
        NoRuleError: every scenario is feasible with hindsight, but no rule is.
        InfeasibleError, UnboundedError: the cost is not finite even with hindsight.
        InputError: there are no periods, or a joint table has columns in two of them.
        OverBudgetError: the time is too short for a first rule.

    Example:
        >>> import netbound
        >>> result = netbound.dispatch(netbound.load("demo/reservoir.yaml"))
        >>> result.status, round(result.mean, 2), round(result.hindsight.mean, 2)
        ('exact', 3750.0, 2872.5)
    """
    check_limits(time, gap, relative_gap)
    if (samples is not None and samples < 2) or seed < 0 or method not in METHODS:
        raise ValueError(f"samples must be at least 2, seed at least 0, and method one of {', '.join(METHODS)}")
    if not network.period:
        raise InputError.at(
            network.source, None, "there is nothing to dispatch: it has no `periods`, and no `period` for its nodes"
        )
    engine = engine or Engine()
    deadline = Deadline(time or (math.inf if samples else DEFAULT_SECONDS), progress, most_seconds=time or math.inf)
    lacks = {
        "sddp": None if highs.is_installed() else highs.MISSING,
        "separable": "needs the compiled kernel" if engine.solver != "auto" or why_unavailable() else None,
    }
    wanted = list(lacks) if method == "auto" else [method]
    if not (methods := [name for name in wanted if not lacks[name]]):
        raise InputError.at(network.source, None, "; ".join(f"the {name} method {lacks[name]}" for name in wanted))
    with evaluating_within(deadline, network, engine) as evaluator:
        job = _Dispatching(network, evaluator, engine, deadline, methods, samples, seed, (gap, relative_gap))
        job.notes += [f"the {name} method was not tried: it {lacks[name]}" for name in wanted if lacks[name]]
        job.can_price = not lacks["separable"]
        return deadline.run(job)


@dataclass(eq=False)
class _Dispatching:
    """Once there is a `judged` rule it is always valid, so the run can be interrupted."""

    network: Network
    evaluator: Evaluator
    engine: Engine
    deadline: Deadline
    methods: list[str]
    samples: int | None
    seed: int
    gaps: tuple[float | None, float | None]
    can_price: bool = True
    task: str = "hindsight"
    judged: Judged | None = None
    nested: NestedDecomposition | None = None
    separable: SeparableLearner | None = None
    upper: float = math.inf
    path_seconds: float = 0  # for one path, with hindsight and no penalty
    streams: int = Stream.FRESH
    notes: list[str] = field(default_factory=list)
    compared: dict[str, float | None] = field(default_factory=dict)

    @property
    def missing(self) -> str | None:
        return None if self.judged else f"{self.network.source}: no rule was found yet; give more --time"

    def work(self) -> None:
        effort = Effort(self.deadline.seconds_left, math.inf, self.deadline.check)
        effort.passes = math.inf if effort.timed else max(100, (self.samples or 0) / 5)
        self._prepare(effort)
        self._first_rule(effort)
        if (
            self.nested
            and self.nested.is_listed
            and math.prod(len(one.chances) for one in self.nested.outcomes) <= SMALL_TREE
        ):
            self.nested.improve(effort.share(PILOT_SHARE), until_stalled=True)
            self._close(self.nested, effort.share(TREE_SHARE))
        if not self._status():
            self._pilot(effort)
        for share in (1 / 16, 1 / 4, 1) if self.gaps != (None, None) else (1,):
            if not self._status():
                self._round(effort.share(share))

    def progress(self) -> Progress:
        return Progress(self.network.name, self.task, 0)

    def result(self, ending: Ending) -> Dispatched:
        judged = self.judged
        assert judged
        lower, (gap, kind), cost, rule = self._lower(), self._optimality_gap(), judged.cost, judged.rule
        check_order(lower, self.upper, max(abs(lower), self.timeline.usual_cost * self.amount))
        return Dispatched(
            name=self.network.name,
            status="interrupted" if ending == "interrupted" else self._status() or "time",  # type: ignore[arg-type]
            method=rule.method,
            lower=min(lower, self.upper),
            upper=self.upper if self.upper < math.inf else None,
            mean=cost.mean if cost else None,
            interval=cost.interval if cost else None,
            exact=bool(cost and cost.exact),
            samples=judged.samples,
            optimality_gap=gap,
            optimality_gap_kind=kind,
            hindsight=self.foresight,
            now=moves_of(rule, judged.visits[0]),
            periods=periods_of(rule, judged.visits) if cost else (),
            worths=worths_of(rule, judged.visits) if cost else (),
            rule=rule,
            compared=dict(self.compared) if len(self.compared) > 1 else {},
            notes=tuple(self.notes),
            input_remarks=remarks_on(self.network),
            warnings=(*judged.warnings, *([UNPROVED] if self.timeline.may_stick and cost and not cost.exact else [])),
        )

    def _prepare(self, effort: Effort) -> None:
        evaluator, plain = self.evaluator, plain_network(self.network)
        bounded, self.constant = with_bounded_cycles(plain), decision_cost(self.network)
        self.trusts_cuts = bounded is plain  # a capacity that hindsight never needs may still bind a rule
        self.timeline = Timeline.of(at_values(self.network), bounded)
        self.bounds = BestBounds(evaluator, lambda *_: False)
        with suppress(NarrowEnough):
            self.bounds.offer("jensen", lower=evaluator.at_mean.value)
        self._value_hindsight(effort.share(HINDSIGHT_SHARE))
        self.hindsight = Hindsight.of(self.timeline, self.engine.solver)
        self.amount, self.tops = self.hindsight.sizes(self.seed)
        if "sddp" in self.methods:
            solved = [stage for stage in self.timeline.stages if stage.factors] or self.timeline.stages[:1]
            each = sum(SOLVE_SECONDS + SOLVE_SECONDS_PER_ARC * stage.arcs for stage in solved)
            affordable = effort.seconds_left / each if effort.timed else UNTIMED_LISTED * FEWEST_PASSES
            outcomes = int(min(max(affordable / USUAL_PASSES, FEWEST_OUTCOMES), MOST_OUTCOMES))
            listed = int(min(max(affordable / FEWEST_PASSES, outcomes), MOST_LISTED))
            if (
                self.methods == ["sddp"]
                or affordable > FEWEST_OUTCOMES * FEWEST_PASSES * (1 if self.timeline.may_stick else 8)
                or not effort.timed
            ):
                self.nested = NestedDecomposition(self.timeline, self.amount, listed, outcomes, self.seed, effort.check)
            else:
                self.methods.remove("sddp")

    def _value_hindsight(self, effort: Effort) -> None:
        evaluator = self.evaluator
        seconds = effort.seconds_left * evaluator.pool.workers if effort.timed else 1
        if scenario_count(evaluator.problem) <= max(SMALL_TREE, seconds / evaluator.solver.seconds_per_solve):
            found = enumerated(evaluator, "")
        else:
            count = int(min(10 * DEFAULT_SAMPLES, max(FEW_SAMPLES, seconds / evaluator.seconds_per_sample)))
            found = sampled(evaluator, "", count, self.seed)
        self.foresight, self.is_rare = Mean(found.mean, found.interval, found.exact), bool(found.warnings)

    def _bound(self, effort: Effort) -> None:
        """Bound the best rule from below by hindsight, and from above by a fixed plan."""
        self.task = "bounds"
        if not self.foresight.exact and not (self.nested and self.nested.is_listed):
            budget = Budget(self.evaluator, math.inf if effort.timed else DEFAULT_SAMPLES, effort.seconds_left)
            with suppress(NarrowEnough):
                Scheduler(bounding_methods(self.evaluator), budget, self.bounds, ["lower"]).run()
        if plan := fixed_plan(self.timeline.network):
            with suppress(NoOptimumError, InputError):
                solved = evaluator_for(plan[0], self.engine, self.evaluator.pool)
                cost = Fraction(math.nextafter(solved.problem.in_user_units(solved.at_low.value, 1), math.inf))
                self.upper = min(self.upper, rounded(cost + plan[1] + self.constant, 1))

    def _first_rule(self, effort: Effort) -> None:
        """Judge a rule after one pass, on the fewest paths, so that an interrupted run has a result."""
        if self.can_price:
            self.separable = SeparableLearner(self.timeline, self.tops, self.seed)
        learner = self.separable if "separable" in self.methods else self.nested
        assert learner
        learner.improve(Effort(math.inf, 1, effort.check))
        self._judge(learner.rule(), (0,), effort.share(0) if effort.timed else effort, FEWEST_PATHS)

    def _pilot(self, effort: Effort) -> None:
        """Make a fair rule of each kind, and judge one."""
        if self.separable:
            self.task = "learning (separable)"
            self.separable.improve(Effort(effort.seconds_left * FIRST_SHARE, FIRST_PASSES, effort.check))
        for name, learner in (("separable", self.separable), ("sddp", self.nested)):
            if learner:
                self.task = f"learning ({name})"
                learner.improve(effort.share(PILOT_SHARE))
                if name in self.methods and not self.path_seconds:
                    start = monotonic()
                    self._judge(learner.rule(), (0,), effort.share(COMPARING_SHARE / 4), FEW_SAMPLES)
                    self.path_seconds = (monotonic() - start) / max(1, self.judged.samples if self.judged else 1)
        self._bound(effort.share(HINDSIGHT_SHARE))

    def _round(self, effort: Effort) -> None:
        """Learn in two steps, dropping a method that is sure to lose; and then judge the better rule on fresh paths."""
        learning = effort.share(LEARNING_SHARE)
        for share in (0.15, 1):
            learners = self._learners()
            step = learning.share(share if "sddp" in learners else share * SEPARABLE_SHARE)
            for done, (name, learner) in enumerate(learners.items()):
                self.task = f"learning ({name})"
                learner.improve(step.share(1 / (len(learners) - done)), until_stalled=share < 1)
                LOG.info(
                    "%s: %s has made %d passes; no rule costs less than %.10g",
                    self.network.name,
                    name,
                    learner.passes,
                    self._lower(),
                )
            if self.nested and self.nested.is_listed and (self.nested.is_stalled or share == 1):
                self._close(self.nested, effort.share(TREE_SHARE if self.nested.is_stalled else WEIGHING_SHARE))
            if self._status():
                return
            rule = self._better_rule(effort.share(COMPARING_SHARE / share**0.25))
        self._judge(rule, self._weights(rule, effort.share(WEIGHING_SHARE)), effort.share(0.97), self.samples)

    def _learners(self) -> dict[str, SeparableLearner | NestedDecomposition]:
        """Nested decomposition goes on after it has lost, where it alone gives the bound or can prove a dead end."""
        learners: dict[str, SeparableLearner | NestedDecomposition] = {}
        if self.separable and "separable" in self.methods:
            learners["separable"] = self.separable
        if self.nested and ("sddp" in self.methods or self.nested.is_listed):
            learners["sddp"] = self.nested
        return learners

    def _better_rule(self, effort: Effort) -> Rule:
        rules = {name: learner.rule() for name, learner in self._learners().items() if name in self.methods}
        if len(rules) == 1:
            return rules.popitem()[1]
        self.task, stream, count, costs = "comparing", self._stream(), COMPARED_PATHS, {}
        for name in ("sddp", "separable"):  # the slower sets the number of paths
            paths = self._paths(
                Simulation(rules[name], self.hindsight), stream, count, effort if name == "sddp" else None
            )
            count, stuck = len(paths.costs), paths.stuck or self._dead_end(rules[name], effort)
            costs[name] = None if stuck else paths.costs
        self.compared = {
            name: None if own is None else float(own.mean() + self.constant) for name, own in costs.items()
        }
        if costs["sddp"] is None or costs["separable"] is None:
            return rules["sddp" if costs["separable"] is None else "separable"]
        lead = costs["separable"] - costs["sddp"]
        winner, loser = ("sddp", "separable") if lead.mean() >= 0 else ("separable", "sddp")
        if abs(lead.mean()) > SURE * lead.std() / math.sqrt(count):
            self.methods.remove(loser)
        return rules[winner]

    def _weights(self, rule: Rule, effort: Effort) -> tuple[float, ...]:
        """Return the weight of the penalty that does best on paths of its own, after 0 for plain hindsight."""
        if not self.separable or effort.seconds_left < PENALISED_COST * self.path_seconds:
            return (0,)
        self.task = "weighing the penalty"
        paths = self._paths(
            Simulation(rule, self.hindsight, self.separable.rule(), WEIGHTS), self._stream(), FEW_SAMPLES, effort
        )
        return tuple(dict.fromkeys((0, WEIGHTS[int(paths.gaps.mean(axis=0).argmin())])))

    def _close(self, nested: NestedDecomposition, effort: Effort) -> None:
        self.task = "closing the tree"
        for rule, cost, visits in closing_passes(nested, effort):
            mean = float(cost + self.constant)
            self.upper = min(self.upper, rounded(cost + self.constant, 1))
            walked = Judged(rule, visits, Mean(mean, (mean, mean), exact=True))
            self.judged = walked if self._is_closed(mean) else better_of(self.judged, walked)
            if self._status():
                return

    def _judge(self, rule: Rule, weights: tuple[float, ...], effort: Effort, samples: int | None) -> None:
        self.task, stuck = "simulating", self._dead_end(rule, effort.share(0.1))
        pricing = self.separable.rule() if self.separable and any(weights) else None
        most = samples or min(
            10 * DEFAULT_SAMPLES, MOST_KEPT // sum(4 + len(stage.arriving) for stage in self.timeline.stages)
        )
        parts, shown = [], 0
        earlier = self.judged
        with closing(
            Simulation(rule, self.hindsight, pricing, weights).chunks(
                self.evaluator.pool, self.seed, self._stream(), most
            )
        ) as chunks:
            for part in chunks:
                parts.append(part)
                count, stuck = sum(len(one.gaps) for one in parts), stuck or part.stuck
                over = bool(stuck) or count == most or (effort.seconds_left <= 0 and count >= FEWEST_PATHS)
                if over or count >= max(FEW_SAMPLES, 1.5 * shown):
                    parts, shown = [Paths.joined(parts)], count
                    self.judged = better_of(earlier, self._judged(rule, parts[0], stuck))
                if over:
                    return
                effort.check()

    def _judged(self, rule: Rule, paths: Paths, stuck: tuple[int, str] | None) -> Judged:
        if stuck:
            return Judged.at_dead_end(rule, paths, stuck, tried_sddp=self.nested is not None)
        return Judged.on_paths(rule, paths, float(self.constant), self.foresight, self.is_rare)

    def _dead_end(self, rule: Rule, effort: Effort) -> tuple[int, str] | None:
        return (
            self._paths(Simulation(rule, self.hindsight), Stream.STRESS, STRESS_PATHS, effort).stuck
            if self.timeline.may_stick
            else None
        )

    def _paths(self, simulation: Simulation, stream: int, count: int, effort: Effort | None) -> Paths:
        parts = []
        with closing(simulation.chunks(self.evaluator.pool, self.seed, stream, count)) as chunks:
            for part in chunks:
                parts.append(part)
                self.deadline.check()
                if effort and effort.seconds_left <= 0 and sum(len(one.gaps) for one in parts) >= FEWEST_PATHS:
                    break
        return Paths.joined(parts)

    def _stream(self) -> int:
        self.streams += 1
        return self.streams

    def _lower(self) -> float:
        proved = self.nested.lower if self.nested and self.trusts_cuts else None
        known = (
            math.nextafter(self.foresight.interval[0] - 1e-13 * abs(self.foresight.mean), -math.inf)
            if self.foresight.exact
            else -math.inf
        )
        return max(self.bounds.bracket[0], known, -math.inf if proved is None else rounded(proved + self.constant, -1))

    def _optimality_gap(self) -> tuple[float | None, str | None]:
        if not (self.judged and (cost := self.judged.cost)):
            return None, None
        gap = max(0.0, cost.interval[1] - self._lower())
        if not cost.exact:
            return min(gap, self.judged.gap), "statistical estimate"
        return (0.0, "exact") if self._is_closed(cost.mean) else (gap, "guaranteed bound")

    def _is_closed(self, cost: float) -> bool:
        """Whether a rule with this exact cost is proved to be the best."""
        return cost - self._lower() <= CLOSED * max(abs(cost), 1e-3 * self.timeline.usual_cost * self.amount)

    def _status(self) -> str | None:
        (gap, kind), judged = self._optimality_gap(), self.judged
        if gap is None or not judged or not judged.cost or judged.warnings:
            return None
        if kind == "exact":
            return "exact"
        return "gap" if is_narrow(*self.gaps, judged.cost.mean - gap, judged.cost.mean) else None
