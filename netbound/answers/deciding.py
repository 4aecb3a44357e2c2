"""The decisions with the least expected total cost, and how near to the best they are proved to be."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from time import monotonic
from typing import TYPE_CHECKING, Literal

from netbound.answers.decided import Choice, Decided
from netbound.answers.estimating import DEFAULT_SAMPLES, Estimate, enumerated, sampled
from netbound.answers.results import DEFAULT_SECONDS, Listener, Progress, check_limits, is_narrow
from netbound.bounds import check_order
from netbound.errors import InputError, NoOptimumError
from netbound.expectation.engine import Engine, evaluator_for, pool_for
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.expectation.pools import Pool
from netbound.expectation.watch import Watch
from netbound.factors.product import scenario_count
from netbound.network.fixing import breach, decision_cost, held
from netbound.network.model import Network
from netbound.planning.budget import Budget
from netbound.planning.field import contenders
from netbound.planning.race import Race
from netbound.planning.standing import NarrowEnough, Standing

if TYPE_CHECKING:
    from netbound.choosing.limits import Values

CLOSED = 1e-8  # of the total, or of the flow's costs: a narrower gap is the master problem's tolerance
AVERAGES_SHARE, SEARCH_SHARE, JUDGING_SHARE = 0.1, 0.72, 0.06  # of the time left; the last for each of three choices
ROUNDS = (1 / 64, 1 / 8, 1)  # of the time left, when a gap may end the run early
MOST_SAMPLES = 10 * DEFAULT_SAMPLES


def decide(
    network: Network,
    *,
    time: float | None = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Decided:
    """Search until the bracket closes, a gap is met, or the `time` is up, 10 seconds by default. Needs highspy.

    Where the scenarios are too many, `samples` of them choose, and as many others judge. Raises NoChoiceError.
    """
    check_limits(time, gap, relative_gap)
    if (samples is not None and samples < 2) or seed < 0:
        raise ValueError("samples must be at least 2, and seed at least 0")
    if not network.decisions:
        raise InputError.at(network.source, None, "there is nothing to decide: it has no `decisions`")
    if importlib.util.find_spec("highspy") is None:
        raise InputError.at(
            network.source, None, "deciding needs HiGHS: install netbound's `decide` extra, or highspy itself"
        )
    engine = engine or Engine()
    with closing(pool_for(engine)) as pool:
        run = _Run(network, engine, pool, samples, seed, (gap, relative_gap))
        watch = Watch(time or DEFAULT_SECONDS)

        def report() -> None:
            if progress:
                bracket = run.schedule.lower, run.judged.upper
                task = run.task or run.schedule.task
                progress(Progress(network.name, task, watch.used, bracket if math.isfinite(bracket[0]) else None))

        run.check = lambda: watch.check(progress and report)
        pool.on_wait = run.check
        ending = watch.run(lambda: run.work(watch.seconds))
        result = run.result(ending == "interrupted")
    watch.deliver(result)
    return result


@dataclass
class _Judged:
    """What is known of one choice."""

    values: Values
    evaluator: Evaluator
    upper: float
    estimate: Estimate | None = None


class _Run:
    """`judged` is the choice to report. It is whole at every moment, so that the run can end at any."""

    def __init__(
        self,
        network: Network,
        engine: Engine,
        pool: Pool,
        samples: int | None,
        seed: int,
        gaps: tuple[float | None, float | None],
    ) -> None:
        from netbound.choosing.recourse import Setting
        from netbound.choosing.schedule import Schedule
        from netbound.choosing.search import Search

        self.network, self.engine, self.samples, self.seed, self.gaps = network, engine, samples, seed, gaps
        self.check: Callable[[], None] = lambda: None
        self.task = ""
        self.setting = Setting(network, engine.solver, pool, lambda: self.check())
        self.schedule = Schedule(Search(self.setting))
        self._seen: dict[Values, _Judged] = {}
        self.judged = self._open(self.schedule.choice)
        self.rivals: dict[str, _Judged] = {}
        self.notes: dict[str, str] = dict.fromkeys(("today", "mean_value"), "was not reached in the time")
        self._fresh = samples

    def work(self, seconds: float) -> None:
        budget = Budget(self.judged.evaluator, math.inf, seconds)
        rivals = {
            "today": tuple(one.value for one in self.network.decisions),
            "mean_value": self._on_averages(budget.share(AVERAGES_SHARE)),
        }
        for share in ROUNDS if self.gaps != (None, None) else ROUNDS[-1:]:
            part, self.task = budget.share(share), ""
            self.schedule.run(part.share(SEARCH_SHARE), self.samples, self.seed)
            chosen = self.judged = self._open(self.schedule.choice)
            self._judge(chosen, JUDGING_SHARE * seconds * share)
            for name, values in rivals.items():
                self._compare(name, values, JUDGING_SHARE * seconds * share)
            if not (chosen.estimate and chosen.estimate.exact):
                self._tighten(chosen, part.seconds_left)
            if self._status():
                return
        while budget.seconds_left > JUDGING_SHARE * seconds and self.judged.estimate and self.judged.estimate.exact:
            self.task = ""  # the upper bound needed none of its time
            self.schedule.run(budget.share(SEARCH_SHARE), self.samples, self.seed)
            self._judge(other := self._open(self.schedule.choice), math.inf)
            self.judged = min(self.judged, other, key=lambda one: one.upper)
            if self._status() or self.schedule.closed:
                return

    def _on_averages(self, budget: Budget) -> Values | None:
        from netbound.choosing.schedule import Schedule
        from netbound.choosing.search import Search

        self.task = "choosing on averages"
        with suppress(NoOptimumError):
            schedule = Schedule(Search(replace(self.setting, network=held(self.network, "mean"))), self.schedule.choice)
            schedule.run(budget)
            if self.schedule.search.allows(schedule.choice):
                self.schedule.choice = schedule.choice
            return schedule.choice
        return None

    def _open(self, values: Values) -> _Judged:
        """The exact data decides whether the choice is feasible. Raises NoOptimumError or InputError if it is not."""
        if values not in self._seen:
            evaluator = evaluator_for(self.setting.chosen(values), self.engine, self.setting.pool)
            evaluator.on_solves = self.setting.on_solves
            self._seen[values] = _Judged(values, evaluator, evaluator.problem.in_user_units(evaluator.at_low.value, 1))
        return self._seen[values]

    def _judge(self, one: _Judged, seconds: float) -> None:
        """All choices meet the same samples, so that their differences are far surer than their means."""
        evaluator, self.task = one.evaluator, "judging"
        if one.estimate and one.estimate.exact:
            return
        affordable = max(FEW_SAMPLES, 2 * seconds / evaluator.solver.seconds_per_solve)
        if self.schedule.closed or scenario_count(evaluator.problem) <= affordable:
            one.estimate = enumerated(evaluator, self.network.name)
            one.upper = min(one.upper, one.estimate.interval[1])
            return
        if one is self.judged and not self.samples:
            start, one.estimate = monotonic(), sampled(evaluator, self.network.name, FEW_SAMPLES, self.seed)
            self._fresh = int(min(MOST_SAMPLES, FEW_SAMPLES * max(1, seconds / (monotonic() - start))))
        one.estimate = sampled(evaluator, self.network.name, self._fresh or FEW_SAMPLES, self.seed)

    def _compare(self, name: str, values: Values | None, seconds: float) -> None:
        if values is None:
            self.notes[name] = "does not exist"
        elif cause := breach(self.setting.chosen(values)):
            self.notes[name] = f"is not allowed: {cause}"
        else:
            try:
                rival = self._open(values)
            except (NoOptimumError, InputError):
                self.notes[name] = "is infeasible in some scenario"
            else:
                if rival is not self.judged:
                    self._judge(rival, seconds)
                self.rivals[name] = rival

    def _tighten(self, one: _Judged, seconds: float) -> None:
        def is_enough(_: float, upper: float) -> bool:
            one.upper = min(one.upper, upper)
            return bool(self._status())

        self.task, standing = "upper bound", Standing(one.evaluator, is_enough)
        with suppress(NarrowEnough):
            Race(contenders(one.evaluator), Budget(one.evaluator, math.inf, seconds), standing, ["upper"]).run()
        one.upper = min(one.upper, standing.bracket[1])

    def _status(self) -> Literal["exact", "gap"] | None:
        lower, upper = self.schedule.lower, self.judged.upper
        if upper - lower <= CLOSED * self._scale():
            return "exact"
        return "gap" if math.isfinite(lower) and is_narrow(*self.gaps, lower, upper) else None

    def _scale(self) -> float:
        evaluator = self.judged.evaluator
        return max(
            abs(self.judged.upper),
            min(evaluator.turnover * float(evaluator.problem.unit), 1e3 * abs(self.judged.upper) or math.inf),
            CLOSED,
        )

    def result(self, interrupted: bool) -> Decided:
        judged, lower, rivals = self.judged, self.schedule.lower, dict(self.rivals)
        chosen, estimate = self.setting.chosen(judged.values), judged.estimate
        check_order(
            lower - CLOSED * self._scale(),
            judged.upper,
            judged.evaluator.turnover * float(judged.evaluator.problem.unit),
        )
        titles = {"today": "today's choice", "mean_value": "the choice made on averages"}
        notes = [f"{title} {self.notes[name]}" for name, title in titles.items() if name not in rivals]
        notes += ["no lower bound was found in the time"] * (lower == -math.inf)
        return Decided(
            self.network.name,
            "interrupted" if interrupted else self._status() or "time",
            {one.id: one.value for one in chosen.decisions},
            float(decision_cost(chosen)),
            min(lower, judged.upper),
            judged.upper,
            estimate.mean if estimate else None,
            estimate.interval if estimate else None,
            bool(estimate and estimate.exact),
            estimate.samples if estimate else 0,
            self._choice(rivals.get("today")),
            self._choice(rivals.get("mean_value")),
            chosen,
            (*notes, *(f"{warning}; give more --time" for warning in (estimate.warnings if estimate else ()))),
        )

    def _choice(self, one: _Judged | None) -> Choice | None:
        if one is None or (estimate := one.estimate) is None:
            return None
        values = {decision.id: value for decision, value in zip(self.network.decisions, one.values, strict=True)}
        return Choice(values, estimate.mean, estimate.interval, estimate.exact, estimate.samples)
