"""The decisions with the least expected total cost, and how near to the best they are proved to be."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace
from functools import partial

from netbound.answers.candidates import Candidate
from netbound.answers.results.decide import Decided, Status
from netbound.answers.results.remarks import remarks_on
from netbound.bounds import check_order
from netbound.bounds.planning.budget import Budget
from netbound.decomposition.first_choice import first_choice
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.master import FEW_VARIABLES
from netbound.decomposition.optimality_gap import optimality_gap
from netbound.decomposition.perfect_information import FEWEST_SAMPLES, exact_wait_and_see, sampled_regrets
from netbound.decomposition.recourse import Setting
from netbound.decomposition.risk import ConditionalValueAtRisk, Expectation, RiskMeasure
from netbound.decomposition.scenario_program import ScenarioProgram
from netbound.decomposition.scenario_sets import all_scenarios
from netbound.decomposition.schedule import Schedule
from netbound.decomposition.two_stage import TwoStage
from netbound.decomposition.yields import with_fixed_effects
from netbound.errors import InputError, NoOptimumError
from netbound.expectation.deadline import Deadline, Ending, Listener, Progress
from netbound.expectation.engine import Engine, pool_for
from netbound.expectation.intervals import DEFAULT_SECONDS, Mean, check_limits, is_narrow
from netbound.expectation.pools import Pool
from netbound.expectation.student import half_width
from netbound.network.exact import exact, rounded
from netbound.network.fixing import breach, decision_cost, held
from netbound.network.model import Network
from netbound.problem.prices import with_bounded_cycles
from netbound.solvers.lp import highs
from netbound.solvers.lp.linear import Point

CLOSED = 1e-9  # of the objective: a narrower bracket counts as closed
ROUNDS = (1 / 64, 1 / 8, 1)  # of the time left, when a gap may end the run early
# Each of these is a share of the time that is left when its step begins.
AVERAGES_SHARE, SEARCH_SHARE, ENUMERATION_SHARE = 0.15, 0.4, 0.85
GAP_SHARE, SAMPLING_SHARE, FORESIGHT_SHARE = 0.95, 0.025, 0.25
FEW_SCENARIOS = 32  # up to here, perfect information is worked out exactly
USED_UP = 0.05  # of the time: with less than this left, a run is out of time
TITLES = {"today": "today's choice", "mean_value": "the choice made on averages"}


def decide(
    network: Network,
    *,
    time: float | None = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    worst: float | None = None,
    weight: float | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Decided:
    """Find the values of a network's decisions with the least expected total cost. It needs the `decide` extra.

    Parameters:
        network: an instance with decisions, from `load` or `from_graph`.
        time: the most seconds to take; 10 by default.
        gap, relative_gap: stop when the guaranteed bracket is this narrow, in units of cost or as a share.
        samples: how many to optimise over, where the scenarios are too many. As many again test the result.
        seed: of the samples.
        worst: minimise the mean of this worst share of the totals (CVaR), such as 0.05.
        weight: with `worst`, the weight on that mean; the rest is on the plain mean. The default is 1.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        A `Decided`, with the choice, its cost, a guaranteed bracket on the best objective, and an optimality gap.

    Raises:
        NoChoiceError: no choice is feasible in every scenario, or the total falls without end.
        OverBudgetError: no feasible choice was found in the time.
        InputError: there is nothing to decide, or HiGHS is not installed.

    Example:
        >>> import netbound
        >>> netbound.decide(netbound.load("demo/routes-contracts.yaml")).decisions
        {'Gent trucks': 3, 'Lyon trucks': 0, 'rail wagons': 2}
    """
    check_limits(time, gap, relative_gap)
    if (samples is not None and samples < 2) or seed < 0:
        raise ValueError("samples must be at least 2, and seed at least 0")
    risk = _risk_measure(worst, weight)
    if not network.decisions:
        raise InputError.at(network.source, None, "there is nothing to decide: it has no `decisions`")
    if not highs.is_installed():
        raise InputError.at(network.source, None, f"deciding {highs.MISSING}")
    engine = engine or Engine()
    deadline = Deadline(time or DEFAULT_SECONDS, progress, most_seconds=time or math.inf)
    with closing(pool_for(engine)) as pool:
        pool.on_wait = deadline.check
        problem = deadline.prepare(partial(_two_stage, network, risk, engine, pool, deadline), network.source)
        result = deadline.run(_Deciding(problem, engine, deadline.seconds, samples, seed, (gap, relative_gap)))
    return replace(result, input_remarks=remarks_on(network))


def _two_stage(network: Network, risk: RiskMeasure, engine: Engine, pool: Pool, deadline: Deadline) -> TwoStage:
    if with_bounded_cycles(network) is not network:
        cause = "unlimited links with prices from a joint table form a cycle that is negative at their lowest prices"
        raise InputError.at(network.source, None, f"{cause}; to decide, give one of them a capacity")
    return TwoStage(Setting(with_fixed_effects(network), risk, engine.solver, pool, deadline.check, network))


def _risk_measure(worst: float | None, weight: float | None) -> RiskMeasure:
    if worst is None:
        if weight is not None:
            raise ValueError("weight goes with worst")
        return Expectation()
    if not 0 < worst <= 1 or not 0 <= (1 if weight is None else weight) <= 1:
        raise ValueError("worst must be above 0 and at most 1, and weight between 0 and 1")
    return ConditionalValueAtRisk(exact(worst), exact(1 if weight is None else weight))


class _Deciding:
    """Once there is a `best` choice it is always valid, so the run can be interrupted."""

    def __init__(
        self,
        problem: TwoStage,
        engine: Engine,
        seconds: float,
        samples: int | None,
        seed: int,
        gaps: tuple[float | None, float | None],
    ) -> None:
        self.problem, self.network, self.engine, self.seconds = problem, problem.setting.network, engine, seconds
        self.samples, self.seed, self.gaps, self.task = samples, seed, gaps, "looking for a feasible choice"
        self.missing: str | None = (
            f"{self.network.source}: no choice that keeps the constraints was found yet; give more --time"
        )
        self.candidates: dict[Point, Candidate] = {}
        self.references: dict[str, Point] = {}
        self.notes = {name: f"{title} was not reached in the time" for name, title in TITLES.items()}
        self.statistical_gap: tuple[Point, float] | None = None
        self.foresight: Mean | None = None

    def work(self) -> None:
        budget = self.budget = Budget(self.problem.recourse.evaluator, math.inf, self.seconds)
        schedule = self.schedule = Schedule(self.problem, first_choice(self.problem))
        self.best, self.missing = self._candidate(schedule.choice), None
        self._refer("today", tuple(one.value for one in self.network.decisions))
        self._choose_on_averages(budget.share(AVERAGES_SHARE))
        for share in ROUNDS if self.gaps != (None, None) else ROUNDS[-1:]:
            self._round(budget.share(share))
            if self._status():
                return
        while budget.seconds_left > USED_UP * self.seconds and not self._status():
            before = budget.seconds_left
            self._improve_bracket(budget)
            if before - budget.seconds_left < USED_UP * before:
                return

    def progress(self) -> Progress:
        if self.missing:
            return Progress(self.network.name, self.task, 0)
        lower, upper = self._bracket()
        return Progress(
            self.network.name, self.task or self.schedule.task, 0, (lower, upper) if lower > -math.inf else None
        )

    def result(self, ending: Ending) -> Decided:
        best, found = self.best, self.schedule.exact
        if found and found.upper < best.upper:  # the run ended during the enumeration
            best = self.best = Candidate(self.schedule, found.point, self.engine, found.upper)
            best.take_exact(found)
        lower, upper = self._bracket()
        check_order(lower, upper, max(abs(upper), abs(best.greatest)))
        status: Status = self._status() or ("stalled" if self.budget.seconds_left > USED_UP * self.seconds else "time")
        gap = 0.0 if status == "exact" else upper - lower
        if self.statistical_gap and self.statistical_gap[0] == best.point:
            gap = min(gap, self.statistical_gap[1])
        others = {
            name: one.summary for name, point in dict(self.references).items() if (one := self.candidates.get(point))
        }
        notes = [note for name, note in dict(self.notes).items() if not others.get(name)]
        if lower == -math.inf:
            notes.append("no lower bound was found; give more --time, or give each decision a max")
        chosen, own, risk = self.problem.setting.as_stated(best.point), best.summary, self.problem.setting.risk
        return Decided(
            name=self.network.name,
            status="interrupted" if ending == "interrupted" else status,
            decisions={one.id: one.value for one in chosen.decisions},
            decision_cost=float(decision_cost(chosen)),
            lower=min(lower, upper),
            upper=upper,
            mean=own.mean if own else None,
            interval=own.interval if own else None,
            exact=best.is_exact,
            samples=own.samples if own else 0,
            today=others.get("today"),
            mean_value=others.get("mean_value"),
            network=chosen,
            notes=(
                *notes,
                *(f"{warning}, so the optimality gap is doubtful too; give more --time" for warning in best.warnings),
            ),
            objective=own.objective if own else None,
            optimality_gap=gap if math.isfinite(gap) else None,
            worst_5_percent_mean=own.worst_5_percent_mean if own else None,
            perfect_information=self.foresight,
            worst=float(risk.share) if isinstance(risk, ConditionalValueAtRisk) else None,
            weight=float(risk.tail_weight) if isinstance(risk, ConditionalValueAtRisk) else None,
            histogram=own.histogram if own else (),
        )

    def _round(self, budget: Budget) -> None:
        schedule, self.task = self.schedule, ""
        share = ENUMERATION_SHARE if schedule.is_enumerable(budget.share(ENUMERATION_SHARE)) else SEARCH_SHARE
        schedule.run(budget.share(share), self.samples, self.seed)
        self._evaluate(SAMPLING_SHARE * budget.seconds)
        if not self._status() and not schedule.exhausted:
            self.task, best = "optimality gap", self.best
            gap = optimality_gap(schedule, best.point, best.costs, self.seed, budget.share(GAP_SHARE))
            self.statistical_gap = self.statistical_gap if gap is None else (best.point, gap)
        if self.foresight is None:
            self._value_perfect_information(budget.share(FORESIGHT_SHARE))
        if not self._status():
            self._improve_bracket(budget)

    def _evaluate(self, seconds: float) -> None:
        """Evaluate the search's choice, and then the reference choices in the same way."""
        schedule, self.task = self.schedule, "evaluating"
        best, others = self._candidate(schedule.choice), list(map(self._candidate, self.references.values()))
        if schedule.exact:
            best.take_exact(schedule.exact)
        if schedule.exact or schedule.scenarios <= min(schedule.most_rows, seconds / schedule.seconds_per_sample):
            for one in (best, *others):
                one.enumerate()
                self.best = one if one is best or one.upper < self.best.upper else self.best
            return
        self.best = best
        count = self.samples or best.affordable_samples(seconds, self.seed)
        for one in dict.fromkeys((best, *others)):
            one.sample(count, self.seed)

    def _improve_bracket(self, budget: Budget) -> None:
        if not self.best.is_exact:
            self.task = "upper bound"
            self.best.tighten(budget.seconds_left, lambda: bool(self._status()))
        if not self._status():
            self.task = ""
            self.schedule.prove(budget)
            if self.schedule.exact:
                self._evaluate(0)

    def _choose_on_averages(self, budget: Budget) -> None:
        self.task = "choosing on averages"
        try:
            network = with_fixed_effects(held(self.problem.setting.as_stated(self.best.point), "mean"))
            averages = TwoStage(replace(self.problem.setting, network=network))
            point = None
            if len(self.best.point) > FEW_VARIABLES:  # it is only a reference, so HiGHS's word will do
                point = ScenarioProgram(averages).best_choice(averages.recourse.problem.low, budget.seconds_left)
            if point is None:
                search = Search(averages, all_scenarios(), first_choice(averages)).run(budget)
                point = search.incumbent.point if search.finished else None
        except (NoOptimumError, InputError):
            self.notes["mean_value"] = f"{TITLES['mean_value']} does not exist"
            return
        if point is not None:
            self._refer("mean_value", point)
            self.schedule.choice = self.references.get("mean_value", self.schedule.choice)

    def _refer(self, name: str, point: Point) -> None:
        if cause := breach(self.problem.setting.chosen(point)):
            self.notes[name] = f"{TITLES[name]} is not allowed: {cause}"
        elif not self.problem.is_feasible(point):
            self.notes[name] = f"{TITLES[name]} is infeasible in some scenario"
        else:
            self.references[name] = point

    def _value_perfect_information(self, budget: Budget) -> None:
        self.task, best, own = "perfect information", self.best, self.best.summary
        self.notes["foresight"] = (
            "the cost with perfect information was not found: it is unbounded, or needs more --time"
        )
        if self.network.scenarios <= FEW_SCENARIOS:
            try:
                value = exact_wait_and_see(self.problem, best.point, budget)
            except NoOptimumError:
                return
            self.foresight = None if value is None else Mean(value, (value, value), exact=True)
        elif own:
            spent = self.seconds - self.budget.seconds_left  # a quick run is not held up for this
            enough = Budget(budget.evaluator, math.inf, spent * FORESIGHT_SHARE / 2)
            regrets = sampled_regrets(self.problem, best.point, self.seed, budget, enough)
            if len(regrets) >= FEWEST_SAMPLES / 10:
                mean = own.mean - float(regrets.mean())
                half = math.hypot(half_width(regrets), (own.interval[1] - own.interval[0]) / 2)
                self.foresight = Mean(mean, (mean - half, mean + half))
        if self.foresight and (self.foresight.exact or not any(self.problem.whole)):
            del self.notes["foresight"]
        elif self.foresight:
            self.notes["foresight"] = "with perfect information, whole decisions were allowed to take fractions"

    def _candidate(self, point: Point) -> Candidate:
        if point not in self.candidates:
            self.candidates[point] = Candidate(self.schedule, point, self.engine, self.problem.greatest(point))
        return self.candidates[point]

    def _bracket(self) -> tuple[float, float]:
        return rounded(self.schedule.lower, -1), self.best.upper

    def _status(self) -> Status | None:
        (lower, upper), found = self._bracket(), self.schedule.exact
        if upper - lower <= CLOSED * abs(upper) + (2 * found.rounding if found else 0):
            return "exact"
        return "gap" if lower > -math.inf and is_narrow(*self.gaps, lower, upper) else None
