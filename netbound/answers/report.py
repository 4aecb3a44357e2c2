"""Runs the commands that suit an instance, within one time limit."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any, Literal

from netbound.answers.decide import decide
from netbound.answers.dispatch import dispatch
from netbound.answers.estimate import DEFAULT_SAMPLES, estimate
from netbound.answers.explain import explain_within
from netbound.answers.results.explain import Explanation
from netbound.answers.results.report import Reported
from netbound.answers.tighten import tighten
from netbound.errors import ClusterError, InputError, NoChoiceError, NoOptimumError, OverBudgetError
from netbound.expectation.deadline import Deadline, Ending, Listener, Progress
from netbound.expectation.engine import Engine, pool_for
from netbound.expectation.intervals import check_limits
from netbound.network.fixing import decision_cost
from netbound.network.model import Network
from netbound.periods.evaluation import Followed
from netbound.periods.hindsight import Hindsight
from netbound.periods.rule import Rule
from netbound.periods.simulation import Paths, Simulation
from netbound.problem.factors.streams import Stream

DEFAULT_SECONDS = 30.0
RISK = 1e-6
NARROW = 1e-4  # of the cost: a page has no use for a narrower interval
WEIGHTS = {"explain": 4, "dispatch": 6, "follow": 1, "decide": 4, "estimate": 2, "tighten": 2}  # in sharing the time
FIELDS = dict(zip(WEIGHTS, ("explanation", "dispatched", "followed", "decided", "estimate", "bracket"), strict=True))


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
        self.network, self.seed, self.engine, self.listener = network, seed, engine, listener
        self.seconds = time or DEFAULT_SECONDS
        self.most_seconds = time or math.inf
        self.start = monotonic()
        self.set_up = 0.0  # the seconds that the latest step took to get going
        self.found: dict[str, Any] = {}
        self.is_today, self.notes = True, list[str]()
        self.to_come = ["explain", *(["dispatch", "follow"] if network.period else ["estimate", "tighten"])]
        self.to_come += ["decide"] if network.decisions else []

    @property
    def explained(self) -> bool:
        return "explain" in self.found

    def run(self) -> None:
        try:
            self._step("explain", self._explain)
        except (NoOptimumError, InputError) as error:
            if not self.network.decisions:
                raise
            self._start_from_the_best_choice(error)
        if self.network.period:
            self._optional("dispatch", "the course over the periods", partial(dispatch, relative_gap=NARROW))
            if (dispatched := self.found.get("dispatch")) and dispatched.mean is not None:
                self._optional("follow", "the spread of the rule's cost", partial(_follow, dispatched.rule))
        elif self.found["explain"].kind == "exact":
            self.to_come = [name for name in self.to_come if name == "decide"]
        self._optional("decide", "the choice of decisions", partial(decide, relative_gap=NARROW))
        self._optional("estimate", "the certified interval", partial(estimate, risk=RISK, relative_gap=NARROW))
        if not ("estimate" in self.found and self.found["estimate"].exact):
            self._optional("tighten", "the guaranteed bracket", _tighten)

    def result(self, status: Literal["done", "interrupted"]) -> Reported:
        answers = {FIELDS[name]: answer for name, answer in self.found.items()}
        notes = [*self.notes, *(["the run was interrupted, so parts may be missing"] if status != "done" else [])]
        return Reported(self.network, **answers, is_today=self.is_today, status=status, notes=tuple(notes))

    def _explain(self, network: Network, time: float, seed: int, engine: Engine, progress: Listener) -> Explanation:
        """There is no page without this step, so its set-up may take the other steps' time."""
        deadline = Deadline(time, progress, most_seconds=self.most_seconds - (monotonic() - self.start))
        return explain_within(deadline, network, seed=seed, engine=engine)

    def _start_from_the_best_choice(self, error: Exception) -> None:
        self.to_come.append("explain")
        try:
            self._step("decide", decide)
        except InputError:
            raise error from None
        self.network, self.is_today = self.found["decide"].network, False
        self._step("explain", self._explain)

    def _optional(self, name: str, title: str, function: Callable[..., object]) -> None:
        if name not in self.to_come:
            return
        try:
            if self._seconds_for(name) <= self.set_up:
                raise OverBudgetError
            self._step(name, function)
        except OverBudgetError:
            self.notes.append(f"there was no time for {title}; give more --time")
        except (InputError, NoChoiceError) as error:
            self.notes.append(f"{title} is left out: {error}")
        self.to_come = [other for other in self.to_come if other != name]

    def _seconds_for(self, name: str) -> float:
        left = self.seconds - (monotonic() - self.start)
        return left * WEIGHTS[name] / sum(map(WEIGHTS.__getitem__, self.to_come))

    def _step(self, name: str, function: Callable[..., Any]) -> None:
        seconds = max(self._seconds_for(name), self.seconds / 100)
        begun, heard = monotonic(), False
        self.to_come.remove(name)

        def listen(now: Progress) -> None:
            nonlocal heard
            self.set_up, heard = self.set_up if heard else monotonic() - begun, True
            if self.listener:
                self.listener(replace(now, share=min(1.0, (monotonic() - self.start) / self.seconds)))

        self.found[name] = function(self.network, time=seconds, seed=self.seed, engine=self.engine, progress=listen)
        if getattr(self.found[name], "status", None) == "interrupted":
            raise KeyboardInterrupt


def _tighten(network: Network, seed: int, **settings: Any) -> object:
    return tighten(network, relative_gap=NARROW, **settings)


def _follow(rule: Rule, network: Network, time: float, seed: int, engine: Engine, progress: Listener) -> Followed:
    deadline = Deadline(time, progress)
    return deadline.run(_Following(rule, network, seed, engine, deadline))


class _Following:
    def __init__(self, rule: Rule, network: Network, seed: int, engine: Engine, deadline: Deadline) -> None:
        self.rule, self.network, self.seed, self.engine, self.deadline = rule, network, seed, engine, deadline
        self.parts: list[Paths] = []

    @property
    def missing(self) -> str | None:
        return None if sum(len(part.gaps) for part in self.parts[:2]) > 1 else "no two paths were followed"

    def work(self) -> None:
        simulation = Simulation(self.rule, Hindsight.of(self.rule.timeline, self.engine.solver))
        with closing(pool_for(self.engine)) as pool:
            pool.on_wait = self.deadline.check
            with closing(simulation.chunks(pool, self.seed, Stream.REPORT, DEFAULT_SAMPLES)) as chunks:
                for part in chunks:
                    if part.stuck:
                        raise InputError.at(self.network.source, None, "the rule met a dead end on a further path")
                    self.parts.append(part)
                    self.deadline.check()

    def progress(self) -> Progress:
        return Progress(self.network.name, "following the rule", 0)

    def result(self, ending: Ending) -> Followed:
        if ending == "interrupted":
            raise KeyboardInterrupt
        return Followed.of(self.rule, Paths.joined(list(self.parts)), float(decision_cost(self.network)))
