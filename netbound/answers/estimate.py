"""The expected cost itself: estimated by sampling, certified at a risk, or exact by enumeration."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Literal

from netbound import wording
from netbound.answers.bound import default_budget, follow
from netbound.answers.results.remarks import all_remarks, remarks_on
from netbound.bounds import detour
from netbound.bounds.policies.prices import prices_for
from netbound.display import Shown
from netbound.errors import OverBudgetError
from netbound.expectation.betting import freedman_margin
from netbound.expectation.certified import Certified, Lipschitz, Majorant, ceiling_of, intervals
from netbound.expectation.deadline import Deadline, Ending, Listener, Progress
from netbound.expectation.engine import Engine, evaluating, evaluating_within
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import DEFAULT_SECONDS, Mean, check_limits, is_narrow
from netbound.expectation.means import DEFAULT_SAMPLES as DEFAULT_SAMPLES
from netbound.expectation.means import enumerated_mean, sampled_mean
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.network.model import Network
from netbound.periods.repricing import Direct, has_many_prices, solving_directly
from netbound.problem.factors.product import scenario_count
from netbound.remarks import Remark

SAMPLING_SECONDS, EXACT_SECONDS = 20, 120  # on one core: these set the defaults on a large network
EXACT_SHARE = 0.25  # of the time: enumeration that should take less replaces a certified interval
MANY_SAMPLES, LONG_RUN = 500_000, 600  # with more samples the ceiling costs little; and seconds, for counting them
ADVICE = "take more --samples, or use --risk for a certified interval, or `netbound tighten` for a guarantee"


@dataclass(frozen=True)
class Estimate(Shown):
    """With a `risk`, `interval` is proved to miss the truth with at most that probability, and `status` says why the
    run stopped. Otherwise, unless `exact`, it holds the truth for about a share `confidence` of seeds."""

    name: str
    mean: float
    interval: tuple[float, float]
    confidence: float
    samples: int
    exact: bool
    seed: int | None = None
    warnings: tuple[str, ...] = ()
    risk: float | None = None
    status: Literal["exact", "gap", "time", "samples", "interrupted"] | None = None
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return all_remarks(self.input_remarks, warnings=self.warnings)

    @property
    def as_mean(self) -> Mean:
        return Mean(self.mean, self.interval, self.exact)

    @property
    def kind(self) -> str:
        return "exact" if self.exact else "statistical estimate" if self.risk is None else "certified"


def estimate(
    network: Network,
    *,
    samples: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    exact: bool = False,
    max_solves: int | None = None,
    risk: float | None = None,
    time: float | None = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Estimate:
    """Give the expected cost itself: as a statistical estimate, as an interval certified at a risk, or exactly.

    Parameters:
        network: an instance, from `load` or `from_graph`.
        samples, seed, confidence: how many scenarios to draw, from which seed, and the level of the interval.
        exact, max_solves: solve every scenario, unless there are more than this.
        risk: certify the interval, so that it misses with at most this probability however the run stops.
        time, gap, relative_gap: with `risk`, when to stop. The time is 10 seconds unless `samples` is given.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        An `Estimate`, whose `kind` says which of the three it is.

    Raises:
        InfeasibleError, UnboundedError: the expected cost is not finite.
        OverBudgetError: `exact` needs too many solves.

    Example:
        >>> import netbound
        >>> netbound.estimate(netbound.load("demo/tiny.yaml"), exact=True).mean
        16.75
    """
    if (samples is not None and samples < 2) or seed < 0 or not 0 < confidence < 1:
        raise ValueError("samples must be at least 2, seed at least 0, and confidence between 0 and 1")
    check_limits(time, gap, relative_gap)
    if risk is None and (time, gap, relative_gap) != (None, None, None):
        raise ValueError("time and gap go with risk")
    if risk is not None and (exact or not 0 < risk < 1):
        raise ValueError("risk must be between 0 and 1, and does not go with exact")
    if risk is None and has_many_prices(network):
        with solving_directly(network, engine) as direct:
            if direct.hindsight.is_exact or not exact:
                result = _directly(direct, network, exact, max_solves, samples, seed, confidence, progress)
                return replace(result, input_remarks=remarks_on(network))
    deadline = Deadline(time or (math.inf if samples else DEFAULT_SECONDS), progress, most_seconds=time or math.inf)
    with evaluating(network, engine) if risk is None else evaluating_within(deadline, network, engine) as evaluator:
        if exact or not evaluator.problem.marginals:
            _begin_enumeration(evaluator, network, scenario_count(evaluator.problem), max_solves, progress)
            return replace(
                enumerated(evaluator, network.name),
                risk=risk,
                status=None if risk is None else "exact",
                input_remarks=remarks_on(network),
            )
        if risk is not None:
            result = deadline.run(
                _Certifying(evaluator, network.name, risk, samples, seed, (gap, relative_gap), deadline.seconds)
            )
            return replace(result, input_remarks=remarks_on(network))
        follow(evaluator, samples := samples or sample_count(evaluator), network.name, "sampling", progress)
        result = sampled(evaluator, network.name, samples, seed, confidence)
        return replace(
            result,
            warnings=tuple(f"{warning}; {ADVICE}" for warning in result.warnings),
            input_remarks=remarks_on(network),
        )


def sample_count(evaluator: Evaluator) -> int:
    """Return the default number of samples."""
    return max(FEW_SAMPLES, min(DEFAULT_SAMPLES, default_budget(evaluator, SAMPLING_SECONDS / evaluator.sample_cost)))


def _begin_enumeration(
    evaluator: Evaluator,
    network: Network,
    count: int,
    max_solves: int | None,
    progress: Listener | None,
    cost: float = 1,
) -> None:
    if count > (limit := max_solves or default_budget(evaluator, EXACT_SECONDS / cost)):
        raise OverBudgetError(
            f"{network.source}: its {wording.count(network.scenarios)} scenarios need "
            f"{wording.count(count)} solves, over --max-solves {wording.count(limit)}; "
            "leave out --exact to sample, or use `netbound tighten`"
        )
    follow(evaluator, count, network.name, "enumeration", progress)


def _directly(
    direct: Direct,
    network: Network,
    exact: bool,
    max_solves: int | None,
    samples: int | None,
    seed: int,
    confidence: float,
    progress: Listener | None,
) -> Estimate:
    """With no more scenarios than it would draw by default, it solves each once."""
    count = samples or sample_count(direct.evaluator)
    if exact or (not samples and direct.scenarios <= count and direct.hindsight.is_exact):
        _begin_enumeration(
            direct.evaluator, network, direct.scenarios, max_solves, progress, direct.evaluator.sample_cost
        )
        mean = direct.exact_mean()
        return Estimate(network.name, mean, (mean, mean), 1.0, direct.scenarios, True)
    follow(direct.evaluator, count, network.name, "sampling", progress)
    found = direct.sample_mean(count, seed, confidence)
    warnings = tuple(f"{warning}; {ADVICE}" for warning in found.warnings)
    return Estimate(network.name, found.mean, (found.low, found.high), confidence, count, False, seed, warnings)


def enumerated(evaluator: Evaluator, name: str) -> Estimate:
    found = enumerated_mean(evaluator)
    return Estimate(name, found.mean, found.interval, 1.0, scenario_count(evaluator.problem), True)


def sampled(evaluator: Evaluator, name: str, samples: int, seed: int, confidence: float = 0.95) -> Estimate:
    found = sampled_mean(evaluator, samples, seed, confidence)
    return Estimate(name, found.mean.mean, found.mean.interval, confidence, samples, False, seed, found.warnings)


@dataclass
class _Certifying:
    evaluator: Evaluator
    name: str
    risk: float
    samples: int | None
    seed: int
    gaps: tuple[float | None, float | None]
    seconds: float
    missing = None  # the first solve already gives an interval

    def __post_init__(self) -> None:
        greatest = float(self.evaluator.at_low.value)
        tangent = greatest - self.evaluator.tangent_saving
        self._take(Certified(0, tangent, tangent, greatest))

    def work(self) -> None:
        evaluator, _ = self.evaluator, self.evaluator.at_mean
        if (
            not self.samples
            and scenario_count(evaluator.problem) <= EXACT_SHARE * self.seconds / evaluator.solver.seconds_per_solve
        ):
            self.latest = replace(enumerated(evaluator, self.name), risk=self.risk)
            return
        with closing(intervals(evaluator, self.risk, self.samples, self.seed, self._other_upper_ends())) as running:
            for found in running:
                self._take(found)
                if is_narrow(*self.gaps, *self.latest.interval) or found.samples == self.samples:
                    return
                self.evaluator.count(0)

    def progress(self) -> Progress:
        return Progress(self.name, "sampling", self.latest.samples / (self.samples or math.inf), self.latest.interval)

    def result(self, ending: Ending) -> Estimate:
        latest = self.latest
        if latest.exact:
            return replace(latest, status="exact")
        return replace(
            latest, status=ending if ending != "done" else "samples" if latest.samples == self.samples else "gap"
        )

    def _other_upper_ends(self) -> list[Majorant | Lipschitz]:
        """Return those that promise to gain more than their share of the risk costs. No sample has a say in this."""
        evaluator, problem, others = self.evaluator, self.evaluator.problem, list[Majorant | Lipschitz]()
        count = max(1, self.samples or int(min(self.seconds, LONG_RUN) / evaluator.seconds_per_sample))
        rate, ceiling = -math.log(self.risk / 100) / count, ceiling_of(evaluator)
        if count > MANY_SAMPLES:
            return others
        limited = Lipschitz.of(problem, prices_for(problem).over[problem.random])
        if (margin := freedman_margin(count, limited.variance, limited.step, self.risk)) < 2 * ceiling * rate:
            others.append(limited)
        if (
            margin > ceiling * rate / 20
            and (found := detour.majorant(evaluator)).mean - evaluator.at_mean.value < 0.9 * ceiling
        ):
            others.append(found)
        return others

    def _take(self, found: Certified) -> None:
        problem = self.evaluator.problem
        mean, ends = (
            problem.in_user_units(found.mean),
            (problem.in_user_units(found.low, -1), problem.in_user_units(found.high, 1)),
        )
        self.latest = Estimate(self.name, mean, ends, 1 - self.risk, found.samples, False, self.seed, (), self.risk)
