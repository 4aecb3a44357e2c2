"""Runs the commands that suit an instance, within one time limit. Each command is a step. A bracket is a guaranteed
lower and upper bound on the expected cost.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from functools import partial
from time import monotonic
from typing import Any, Literal

from netbound.answers.decide import decide
from netbound.answers.dispatch import Detail, dispatch_in_detail
from netbound.answers.estimate import estimate
from netbound.answers.exact_worths import with_exact_worths
from netbound.answers.explain import explain_within
from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.explain import Explanation
from netbound.answers.results.from_rule import decided_from, explanation_from
from netbound.answers.results.orders import mean_orders
from netbound.answers.results.report import MORE_TIME, Reported
from netbound.answers.tighten import tighten
from netbound.errors import ClusterError, InputError, NetboundError, NoChoiceError, NoOptimumError, OverBudgetError
from netbound.expectation.deadline import Deadline, Listener, Progress
from netbound.expectation.engine import Engine
from netbound.expectation.intervals import check_limits
from netbound.network.fixing import with_values
from netbound.network.model import Network
from netbound.remarks import Kind, Remark, note

DEFAULT_SECONDS = 30.0
RISK = 1e-6  # of the certified interval: small enough for a reader to take it as sure
NARROW = 1e-4  # of the cost: a page has no use for a narrower interval
LEAST_SHARE = 0.01  # of the whole time, for a step that must run although the time is over
# A changed tree that has not closed in so many times what today's took, nor in so many seconds, is given up.
CLOSING_TIMES = 5
CLOSING_SECONDS = 3.0

IN_FULL = Detail(link_share=0.2, link_solves=2, fewest_link_solves=50_000, has_spread=True)
COST_ALONE = Detail(link_share=0, has_spread=True)
BARE = Detail(link_share=0)


class Step(Enum):
    """Each value is the field of `Reported` that holds the step's answer, but for CHOOSE, which goes into `decided`."""

    EXPLAIN = "explanation"
    DISPATCH = "dispatched"
    CHOOSE = "chosen"  # by `dispatch`
    DECIDE = "decided"
    ESTIMATE = "estimate"
    TIGHTEN = "bracket"


# The steps still to come share the time that is left in these proportions.
WEIGHTS = {Step.EXPLAIN: 4, Step.DISPATCH: 6, Step.CHOOSE: 5, Step.DECIDE: 4, Step.ESTIMATE: 2, Step.TIGHTEN: 2}


def report(
    network: NetworkOrPath,
    *,
    time: float | None = None,
    seed: int = 0,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Reported:
    """Answer what suits an instance, for a page that can be sent to someone who will not run netbound.

    Parameters:
        network: an instance, from `load` or `from_graph`, or its path.
        time: the most seconds to take; 30 by default.
        seed: of the samples.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        A `Reported`, with its opening `sentences` and its `tables`. Its `save` writes the page or a workbook.

    Raises:
        InfeasibleError, UnboundedError, NoChoiceError, NoRuleError: the expected cost is not finite.
        OverBudgetError: the time is too short for two samples.

    Example:
        >>> import netbound
        >>> result = netbound.report(netbound.load("demo/tiny.yaml"))
        >>> result.sentences[0]
        'The expected cost is 16.75 (exact).'
        >>> result.save("tiny.html")
    """
    network = as_network(network)
    check_limits(time, None, None)
    steps = _Steps(network, time, seed, engine or Engine(), progress)
    try:
        steps.run()
    except KeyboardInterrupt:
        if not steps.explained:
            raise
        return steps.result("interrupted")
    except ClusterError as error:
        error.result = steps.result("interrupted") if steps.explained else None
        raise
    return steps.result("done")


class _Steps:
    """Runs a report's commands in turn, each in its share of the time that is left, and keeps their answers.

    A rule is a policy for dispatching in each period. "Today" means with the decisions at their present values.

    `answers` has the result of each step taken, and `to_come` the steps that share the time left. `most_seconds` is the
    user's own limit, or infinite. A rule has no `mean` if it met a dead end: a period with no feasible flow.
    """

    def __init__(
        self, network: Network, time: float | None, seed: int, engine: Engine, listener: Listener | None
    ) -> None:
        self.network = network
        self.seed = seed
        self.engine = engine
        self.listener = listener
        self.seconds = time or DEFAULT_SECONDS
        self.most_seconds = time or math.inf
        self.start = monotonic()
        self.set_up_seconds = 0.0  # that the latest step took to get going
        self.answers: dict[Step, Any] = {}
        self.notes: list[Remark] = []
        self.is_today = True
        self.to_come: set[Step] = set()

    @property
    def explained(self) -> bool:
        """Whether there is enough for a report: an explanation of the cost, or a rule."""
        return Step.EXPLAIN in self.answers or self.rule is not None

    @property
    def rule(self) -> Dispatched | None:
        """The rule that the report is about: today's if there is one, and else that for the best decisions."""
        return next((self.answers[step] for step in (Step.DISPATCH, Step.CHOOSE) if self._has_rule(step)), None)

    def _has_rule(self, step: Step) -> bool:
        """Return whether a step has been taken and gave a rule with an expected cost."""
        return step in self.answers and self.answers[step].mean is not None

    @property
    def elapsed(self) -> float:
        return monotonic() - self.start

    def run(self) -> None:
        """Take each step that suits the network and has something to add."""
        if self.network.period:
            self._run_with_periods()
        else:
            self._run_without_periods()

    def _run_without_periods(self) -> None:
        """Explain the cost, choose any decisions, and then certify and bracket the cost unless it is known exactly."""
        self._plan(Step.EXPLAIN, Step.DECIDE, Step.ESTIMATE, Step.TIGHTEN)
        self._explain_and_decide()
        self._try(Step.ESTIMATE, "the certified interval", partial(estimate, risk=RISK, relative_gap=NARROW))
        estimated = self.answers.get(Step.ESTIMATE)
        if not (estimated and estimated.exact):
            self._try(Step.TIGHTEN, "the guaranteed bracket", _tighten)

    def _explain_and_decide(self) -> None:
        """Explain the cost and choose any decisions. If today's decisions have no finite cost, choose first."""
        try:
            self._take(Step.EXPLAIN, self._explain)
        except (NoOptimumError, InputError) as error:
            if not self.network.decisions:
                raise
            self._start_from_the_best_choice(error)
        if self.answers[Step.EXPLAIN].kind == Kind.EXACT:
            self.to_come -= {Step.ESTIMATE, Step.TIGHTEN}
        self._try(Step.DECIDE, "the choice of decisions", partial(decide, relative_gap=NARROW))

    def _run_with_periods(self) -> None:
        """Find a rule for today's network, and then one with the best decisions.

        If neither is found, report on the cost in hindsight, which is with each scenario known in advance.

        Only the rule that the report is about gets its further figures IN_FULL.
        """
        self._plan(Step.DISPATCH, Step.CHOOSE)
        failure: NetboundError | None = None
        try:
            self._take(Step.DISPATCH, partial(_dispatch, IN_FULL))
        except (NoOptimumError, InputError) as error:
            failure = error
        seconds_for_a_rule = self.elapsed

        if self.rule:
            self._try(Step.CHOOSE, "the choice of decisions", partial(_dispatch, COST_ALONE, decide=True))
        elif self.network.decisions:
            with suppress(InputError):
                self._take(Step.CHOOSE, partial(_dispatch, IN_FULL, decide=True))
        if not self.rule:
            self._fall_back_on_hindsight(failure)
        elif self.rule.status == "exact":
            self._make_worths_exact(seconds_for_a_rule)

    def _fall_back_on_hindsight(self, failure: NetboundError | None) -> None:
        """Report on the cost with each scenario known in advance, since no rule was found.

        `failure` is the error of `dispatch`, or None if its rule reached a period with no feasible flow. Raise instead
        if there is no optimum and no decision to change that, or if there is a Markov chain, which `explain` does not
        take.
        """
        if isinstance(failure, NoOptimumError) and not self.network.decisions:
            raise failure
        if self.network.chain:
            raise failure or OverBudgetError(f"{self.network.source}: {self.answers[Step.DISPATCH].warnings[0]}")
        if failure:
            self.notes.append(note(f"the course over the periods is left out: {failure}"))
        self._plan(Step.EXPLAIN, Step.DECIDE)
        self._explain_and_decide()

    def _make_worths_exact(self, seconds_for_a_rule: float) -> None:
        """Replace the estimated savings from improving each link by exact ones, for as long as the time allows.

        The rule is exactly optimal and took `seconds_for_a_rule`, so each changed network should take about as long.
        """
        # The rule is for today's decisions if they have one, and otherwise for the chosen ones.
        step = Step.DISPATCH if self._has_rule(Step.DISPATCH) else Step.CHOOSE
        rule = self.answers[step]

        def solve(network: Network) -> Dispatched | None:
            """Return a changed network's rule, or None if there is no time for it or no optimum."""
            # Allow several times as long as the rule took, since a run that ends before it is exact is wasted.
            seconds = min(self.seconds - self.elapsed, max(CLOSING_SECONDS, CLOSING_TIMES * seconds_for_a_rule))
            if seconds < seconds_for_a_rule:
                return None
            try:
                found = dispatch_in_detail(
                    network, BARE, time=seconds, seed=self.seed, engine=self.engine, progress=self._pass_on
                )
            except (NoOptimumError, InputError):  # more capacity can open a cycle that gains without end
                return None
            if found.status == "interrupted":
                raise KeyboardInterrupt
            return found

        network = with_values(self.network, rule.decisions) if rule.decisions else self.network
        for improved in with_exact_worths(network, rule, solve):
            self.answers[step] = improved

    def result(self, status: Literal["done", "interrupted"]) -> Reported:
        """Return the report from the answers so far."""
        notes = list(self.notes)
        if status == "interrupted":
            notes.append(note("the run was interrupted, so parts may be missing"))
        found = self._result_of_rule(self.rule) if self.rule else self._result_of_scenarios()
        return replace(found, status=status, notes=(*notes, *found.notes))

    def _result_of_rule(self, rule: Dispatched) -> Reported:
        """Return the report on a rule, with the best decisions if those have a rule too."""
        is_today = self._has_rule(Step.DISPATCH)
        decided = None
        notes = []
        if self._has_rule(Step.CHOOSE):
            best = self.answers[Step.CHOOSE]
            decided = decided_from(self.network, best, today=rule if is_today else None)
            if is_today:
                # The report shows the warnings of today's rule, so those of the other rule go with the decisions.
                decided = replace(decided, warnings=best.warnings)
        elif Step.CHOOSE in self.answers:
            notes.append(note("the choice of decisions is left out, as its rule met a dead end", advice=MORE_TIME))
        network = decided.network if decided and not is_today else self.network
        return Reported(
            network,
            explanation_from(network, rule, self.seed),
            decided=decided,
            dispatched=rule,
            followed=rule.followed,
            is_today=is_today,
            notes=tuple(notes),
            orders=rule.orders,
        )

    def _result_of_scenarios(self) -> Reported:
        """Return the report when there is no rule, from the answers of the steps that solve whole scenarios."""
        answers = {step.value: answer for step, answer in self.answers.items() if step is not Step.CHOOSE}
        orders = None if self.network.period else mean_orders(self.network, self.answers[Step.EXPLAIN].flows)
        return Reported(self.network, **answers, is_today=self.is_today, orders=orders)

    def _plan(self, *steps: Step) -> None:
        """Set the steps that are still to come, without those that choose decisions if there are none."""
        self.to_come = set(steps) if self.network.decisions else set(steps) - {Step.DECIDE, Step.CHOOSE}

    def _explain(self, network: Network, time: float, seed: int, engine: Engine, progress: Listener) -> Explanation:
        """Run `explain` for `time` seconds. There is no report without it, so its set-up may take all the time left."""
        deadline = Deadline(time, progress, most_seconds=self.most_seconds - self.elapsed)
        return explain_within(deadline, network, seed=seed, engine=engine)

    def _start_from_the_best_choice(self, error: Exception) -> None:
        """Today's decisions failed with this error. Decide first, and explain the network with the best ones."""
        self.to_come.add(Step.EXPLAIN)
        try:
            self._take(Step.DECIDE, decide)
        except InputError:
            raise error from None
        self.network = self.answers[Step.DECIDE].network
        self.is_today = False
        self._take(Step.EXPLAIN, self._explain)

    def _try(self, step: Step, title: str, command: Callable[..., object]) -> None:
        """Take a step that the page can do without, if it is still to come. If it fails, a note says why.

        `title` names the step in that note.
        """
        if step not in self.to_come:
            return
        try:
            if self._seconds_for(step) <= self.set_up_seconds:  # it would hardly get going
                raise OverBudgetError
            self._take(step, command)
        except OverBudgetError:
            self.notes.append(note(f"there was no time for {title}", advice="give more --time"))
        except (InputError, NoChoiceError) as error:
            self.notes.append(note(f"{title} is left out: {error}"))
        self.to_come.discard(step)

    def _seconds_for(self, step: Step) -> float:
        """Return a step's share of the time that is left."""
        seconds_left = self.seconds - self.elapsed
        return seconds_left * WEIGHTS[step] / sum(WEIGHTS[other] for other in self.to_come)

    def _pass_on(self, progress: Progress) -> None:
        """Tell the listener a step's progress, as a share of the whole report."""
        if self.listener:
            self.listener(replace(progress, share=min(1.0, self.elapsed / self.seconds)))

    def _take(self, step: Step, command: Callable[..., Any]) -> None:
        """Run a step's command in its share of the time, and keep its answer. Raises KeyboardInterrupt after Ctrl-C."""
        seconds = max(self._seconds_for(step), LEAST_SHARE * self.seconds)
        begun = monotonic()
        is_setting_up = True
        self.to_come.remove(step)

        def listen(progress: Progress) -> None:
            """The first call shows that the set-up is over."""
            nonlocal is_setting_up
            if is_setting_up:
                self.set_up_seconds = monotonic() - begun
                is_setting_up = False
            self._pass_on(progress)

        answer = command(self.network, time=seconds, seed=self.seed, engine=self.engine, progress=listen)
        self.answers[step] = answer
        if getattr(answer, "status", None) == "interrupted":
            raise KeyboardInterrupt


def _tighten(network: Network, time: float, seed: int, engine: Engine, progress: Listener) -> object:
    """Call `tighten` with the arguments of a step. It draws no samples, so it has no use for the seed."""
    return tighten(network, time=time, relative_gap=NARROW, engine=engine, progress=progress)


def _dispatch(detail: Detail, network: Network, **options: Any) -> Dispatched:
    return dispatch_in_detail(network, detail, relative_gap=NARROW, **options)
