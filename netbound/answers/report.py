"""Runs the commands that suit an instance, within one time limit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from functools import partial
from time import monotonic
from typing import Any, Literal

from netbound.answers.decide import decide
from netbound.answers.dispatch import dispatch
from netbound.answers.estimate import estimate
from netbound.answers.explain import explain_within
from netbound.answers.results.explain import Explanation
from netbound.answers.results.report import Reported
from netbound.answers.tighten import tighten
from netbound.errors import ClusterError, InputError, NoChoiceError, NoOptimumError, OverBudgetError
from netbound.expectation.deadline import Deadline, Listener, Progress
from netbound.expectation.engine import Engine
from netbound.expectation.intervals import check_limits
from netbound.network.model import Network
from netbound.periods.followed import Followed
from netbound.periods.following import follow_rule
from netbound.periods.rule import Rule
from netbound.remarks import Kind, Remark, note

DEFAULT_SECONDS = 30.0
RISK = 1e-6  # of the certified interval: small enough for a reader to take it as sure
NARROW = 1e-4  # of the cost: a page has no use for a narrower interval
LEAST_SHARE = 0.01  # of the whole time, for a step that must run although the time is over


class Step(Enum):
    """Each value is the field of `Reported` that holds the step's answer."""

    EXPLAIN = "explanation"
    DISPATCH = "dispatched"
    FOLLOW = "followed"
    DECIDE = "decided"
    ESTIMATE = "estimate"
    TIGHTEN = "bracket"


# The steps still to come share the time that is left in these proportions.
WEIGHTS = {Step.EXPLAIN: 4, Step.DISPATCH: 6, Step.FOLLOW: 1, Step.DECIDE: 4, Step.ESTIMATE: 2, Step.TIGHTEN: 2}


def report(
    network: Network,
    *,
    time: float | None = None,
    seed: int = 0,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Reported:
    """Answer what suits an instance, for a page that can be sent to someone who will not run netbound.

    Parameters:
        network: an instance, from `load` or `from_graph`.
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
    """Each step gets its share of the time that is left. Once the first is done there is a result."""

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

        self.to_come = {Step.EXPLAIN}
        self.to_come |= {Step.DISPATCH, Step.FOLLOW} if network.period else {Step.ESTIMATE, Step.TIGHTEN}
        if network.decisions:
            self.to_come.add(Step.DECIDE)

    @property
    def explained(self) -> bool:
        return Step.EXPLAIN in self.answers

    @property
    def elapsed(self) -> float:
        return monotonic() - self.start

    def run(self) -> None:
        """Explain the network, and then take each further step that suits it and has something to add."""
        try:
            self._take(Step.EXPLAIN, self._explain)
        except (NoOptimumError, InputError) as error:
            if not self.network.decisions:
                raise
            self._start_from_the_best_choice(error)

        if self.network.period:
            self._try(Step.DISPATCH, "the course over the periods", partial(dispatch, relative_gap=NARROW))
            dispatched = self.answers.get(Step.DISPATCH)
            if dispatched and dispatched.mean is not None:
                self._try(Step.FOLLOW, "the spread of the rule's cost", partial(_follow, dispatched.rule))
        elif self.answers[Step.EXPLAIN].kind == Kind.EXACT:
            self.to_come -= {Step.ESTIMATE, Step.TIGHTEN}

        self._try(Step.DECIDE, "the choice of decisions", partial(decide, relative_gap=NARROW))
        self._try(Step.ESTIMATE, "the certified interval", partial(estimate, risk=RISK, relative_gap=NARROW))
        estimated = self.answers.get(Step.ESTIMATE)
        if not (estimated and estimated.exact):
            self._try(Step.TIGHTEN, "the guaranteed bracket", _tighten)

    def result(self, status: Literal["done", "interrupted"]) -> Reported:
        answers = {step.value: answer for step, answer in self.answers.items()}
        notes = list(self.notes)
        if status == "interrupted":
            notes.append(note("the run was interrupted, so parts may be missing"))
        return Reported(self.network, **answers, is_today=self.is_today, status=status, notes=tuple(notes))

    def _explain(self, network: Network, time: float, seed: int, engine: Engine, progress: Listener) -> Explanation:
        """There is no page without this step, so its set-up may take the other steps' time."""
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
        """Take a step that the page can do without, if it is still to come. If it fails, a note says why."""
        if step not in self.to_come:
            return
        try:
            if self._seconds_for(step) <= self.set_up_seconds:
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

    def _take(self, step: Step, command: Callable[..., Any]) -> None:
        """Run a step's command in its share of the time, and keep its answer. Raises KeyboardInterrupt after Ctrl-C."""
        seconds = max(self._seconds_for(step), LEAST_SHARE * self.seconds)
        begun = monotonic()
        is_setting_up = True
        self.to_come.remove(step)

        def listen(progress: Progress) -> None:
            """Pass the progress on, as a share of the whole report. The first call shows that the set-up is over."""
            nonlocal is_setting_up
            if is_setting_up:
                self.set_up_seconds = monotonic() - begun
                is_setting_up = False
            if self.listener:
                self.listener(replace(progress, share=min(1.0, self.elapsed / self.seconds)))

        answer = command(self.network, time=seconds, seed=self.seed, engine=self.engine, progress=listen)
        self.answers[step] = answer
        if getattr(answer, "status", None) == "interrupted":
            raise KeyboardInterrupt


def _tighten(network: Network, time: float, seed: int, engine: Engine, progress: Listener) -> object:
    """Call `tighten` with the arguments of a step. It draws no samples, so it has no use for the seed."""
    return tighten(network, time=time, relative_gap=NARROW, engine=engine, progress=progress)


def _follow(rule: Rule, network: Network, time: float, seed: int, engine: Engine, progress: Listener) -> Followed:
    """Call `follow_rule` with the arguments of a step."""
    return follow_rule(rule, network, Deadline(time, progress), seed=seed, engine=engine)
