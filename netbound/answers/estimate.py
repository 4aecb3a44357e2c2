"""The expected cost itself: estimated by sampling, certified at a risk, or exact by enumeration. A solve is one
deterministic min-cost flow, and an `Evaluator` makes the solves of one network. Its problem's `marginals` are the
distributions of what is random. To reprice is to solve each scenario with its own costs put on the links.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Literal

from netbound import wording
from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.remarks import all_remarks, remarks_on
from netbound.bounds.certifying import Certifying
from netbound.display import Shown
from netbound.errors import OverBudgetError
from netbound.expectation.chain_feasibility import require_feasible_chain
from netbound.expectation.deadline import Deadline, Ending, Listener
from netbound.expectation.defaults import EXACT_SECONDS, SAMPLING_SECONDS, default_budget, default_samples
from netbound.expectation.engine import Engine, evaluating, evaluating_within, pool_for
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import DEFAULT_SECONDS, GapTarget, Mean, check_limits
from netbound.expectation.means import DEFAULT_SAMPLES, enumerated_mean, sampled_mean
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.expectation.progress import report_solves
from netbound.network.fixing import decision_cost
from netbound.network.model import Network
from netbound.periods.dispatch_problem import timeline_of
from netbound.periods.hindsight import Hindsight
from netbound.periods.hindsight_paths import HindsightPaths
from netbound.periods.repricing import RepricingSampler, has_many_prices, solving_directly
from netbound.problem.factors.product import scenario_count
from netbound.problem.scales import out_of_range
from netbound.remarks import Kind, Level, Remark, as_remarks, warning

MORE_SAMPLES = "take more --samples"
ADVICE = f"{MORE_SAMPLES}, or use --risk for a certified interval, or `netbound tighten` for a guarantee"

Status = Literal["exact", "gap", "time", "samples", "interrupted"]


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
    status: Status | None = None
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return all_remarks(self.input_remarks, warnings=self.warnings)

    @property
    def as_mean(self) -> Mean:
        return Mean(self.mean, self.interval, self.exact)

    @property
    def kind(self) -> Kind:
        if self.exact:
            return Kind.EXACT
        return Kind.ESTIMATE if self.risk is None else Kind.CERTIFIED


def estimate(
    network: NetworkOrPath,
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
        network: an instance, from `load` or `from_graph`, or its path.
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
    network = as_network(network)
    if (samples is not None and samples < 2) or seed < 0 or not 0 < confidence < 1:
        raise ValueError("samples must be at least 2, seed at least 0, and confidence between 0 and 1")
    check_limits(time, gap, relative_gap)
    if risk is None and (time, gap, relative_gap) != (None, None, None):
        raise ValueError("time and gap go with risk")
    if risk is not None and (exact or not 0 < risk < 1):
        raise ValueError("risk must be between 0 and 1, and does not go with exact")

    request = _Request(
        network, samples=samples, seed=seed, confidence=confidence, max_solves=max_solves, progress=progress
    )
    if risk is not None:
        seconds = time or (math.inf if samples else DEFAULT_SECONDS)
        deadline = Deadline(seconds, progress, most_seconds=time or math.inf)
        with evaluating_within(deadline, network, engine) as evaluator:
            if not evaluator.problem.marginals:  # nothing is left to draw, so there is no risk to take
                return replace(request.enumerate(evaluator), risk=risk, status="exact")
            target = GapTarget(gap, relative_gap)
            work = CertifiedEstimate(
                evaluator, network, risk=risk, samples=samples, seed=seed, target=target, seconds=deadline.seconds
            )
            return deadline.run(work)
    if network.chain:
        return request.follow_the_chain(engine or Engine(), exact)
    # A random cost is usually modelled by a link for each of its values. With many, it is quicker to reprice: to change
    # the costs in place for each scenario. That is enumerated only if its solves are exact.
    if has_many_prices(network):
        with solving_directly(network, engine) as repricing:
            if repricing.hindsight.is_exact and (exact or request.has_few_scenarios(repricing)):
                return request.enumerate_by_repricing(repricing)
            if not exact:
                return request.sample_by_repricing(repricing)
    with evaluating(network, engine) as evaluator:
        if exact or not evaluator.problem.marginals:  # without marginals nothing is left to draw
            return request.enumerate(evaluator)
        return request.sample(evaluator)


@dataclass(frozen=True)
class _Request:
    """The arguments of `estimate`, and each way to answer them that needs no deadline.

    `report_solves` arranges for `progress` to be told of the solves as they are made.
    """

    network: Network
    samples: int | None
    seed: int
    confidence: float
    max_solves: int | None
    progress: Listener | None

    def enumerate(self, evaluator: Evaluator) -> Estimate:
        """Return the exact expected cost, by solving every scenario. Raises OverBudgetError if they are too many."""
        scenarios = scenario_count(evaluator.problem)
        self._begin_enumeration(evaluator, scenarios, seconds=EXACT_SECONDS)
        return _exact_estimate(self.network, enumerated_mean(evaluator), scenarios)

    def sample(self, evaluator: Evaluator) -> Estimate:
        count = self._begin_sampling(evaluator)
        found = sampled_mean(evaluator, count, self.seed, self.confidence)
        return self._statistical_estimate(found.mean, count, found.warnings)

    def has_few_scenarios(self, repricing: RepricingSampler) -> bool:
        """Return whether the default number of samples applies, and is enough to solve each scenario once."""
        return not self.samples and repricing.scenarios <= default_samples(repricing.evaluator)

    def enumerate_by_repricing(self, repricing: RepricingSampler) -> Estimate:
        """Return the exact expected cost, by solving every scenario with its own costs put on the links."""
        evaluator = repricing.evaluator
        # Each scenario is solved afresh, which costs as much as a sample.
        self._begin_enumeration(evaluator, repricing.scenarios, seconds=EXACT_SECONDS / evaluator.sample_cost)
        mean = repricing.exact_mean()
        return _exact_estimate(self.network, Mean(mean, (mean, mean)), repricing.scenarios)

    def sample_by_repricing(self, repricing: RepricingSampler) -> Estimate:
        """Estimate the expected cost from sampled scenarios, each solved with its own costs put on the links."""
        count = self._begin_sampling(repricing.evaluator)
        found = repricing.sample_mean(count, self.seed, self.confidence)
        return self._statistical_estimate(Mean(found.mean, (found.low, found.high)), count, found.warnings)

    def follow_the_chain(self, engine: Engine, exact: bool) -> Estimate:
        """Return the expected cost over paths through a Markov chain's states, each solved with its whole future known.

        If `exact`, every path is solved, and otherwise a sample.
        """
        network = self.network
        require_feasible_chain(network, engine)
        # The timeline is the network split into its periods. `paths.affordable` counts the paths that fit in some
        # seconds.
        timeline, _ = timeline_of(network)
        paths = HindsightPaths(Hindsight.of(timeline, engine.solver), float(decision_cost(network)))
        if exact:
            if not paths.solver.is_exact:  # its flows are optimal only for rounded data
                raise out_of_range(network.source, network.links)
            self._require_affordable(paths.count, paths.count, self.max_solves or paths.affordable(EXACT_SECONDS))
            return _exact_estimate(network, paths.enumerated(check=lambda: None), paths.count)
        samples = self.samples or max(FEW_SAMPLES, min(DEFAULT_SAMPLES, paths.affordable(SAMPLING_SECONDS)))
        with closing(pool_for(engine)) as pool:
            found = paths.sampled(pool, samples, self.seed, self.confidence, check=lambda: None)
        return self._statistical_estimate(found.mean, samples, found.warnings)

    def _begin_enumeration(self, evaluator: Evaluator, solves: int, seconds: float) -> None:
        """Raise OverBudgetError if the solves exceed `max_solves`, which by default is what fits in the seconds."""
        self._require_affordable(self.network.scenarios, solves, self.max_solves or default_budget(evaluator, seconds))
        report_solves(evaluator, solves, self.progress, name=self.network.name, task="enumeration")

    def _require_affordable(self, scenarios: int, solves: int, limit: int) -> None:
        """Raise OverBudgetError if enumerating the scenarios takes more solves than the limit."""
        if solves > limit:
            guaranteeing = "dispatch" if self.network.chain else "tighten"
            raise OverBudgetError(
                f"{self.network.source}: its {wording.count(scenarios)} scenarios need "
                f"{wording.count(solves)} solves, over --max-solves {wording.count(limit)}; "
                f"leave out --exact to sample, or use `netbound {guaranteeing}`"
            )

    def _begin_sampling(self, evaluator: Evaluator) -> int:
        """Return the number of samples to take, whose progress will be reported."""
        count = self.samples or default_samples(evaluator)
        report_solves(evaluator, count, self.progress, name=self.network.name, task="sampling")
        return count

    def _statistical_estimate(self, mean: Mean, samples: int, doubts: Iterable[str]) -> Estimate:
        """Return the result of sampling. Each of the `doubts` about its interval becomes a warning, with advice."""
        advice = MORE_SAMPLES if self.network.chain else ADVICE
        return Estimate(
            name=self.network.name,
            mean=mean.mean,
            interval=mean.interval,
            confidence=self.confidence,
            samples=samples,
            exact=False,
            seed=self.seed,
            warnings=tuple(warning(doubt.text, advice=advice) for doubt in as_remarks(doubts, Level.WARNING)),
            input_remarks=remarks_on(self.network),
        )


class CertifiedEstimate(Certifying):
    """The work of certifying, and how its result is made when it stops."""

    def result(self, ending: Ending) -> Estimate:
        """Return the latest interval, with why the work stopped. If it is done, it met its gap or its samples."""
        latest = self.latest
        if latest.mean.exact:
            return replace(_exact_estimate(self.network, latest.mean, latest.samples), risk=self.risk, status="exact")
        limit_reached: Status = "samples" if latest.samples == self.samples else "gap"
        return Estimate(
            name=self.network.name,
            mean=latest.mean.mean,
            interval=latest.mean.interval,
            confidence=1 - self.risk,
            samples=latest.samples,
            exact=False,
            seed=self.seed,
            risk=self.risk,
            status=limit_reached if ending == "done" else ending,
            input_remarks=remarks_on(self.network),
        )


def _exact_estimate(network: Network, mean: Mean, scenarios: int) -> Estimate:
    """Return the result for a mean that was found by solving all the scenarios."""
    return Estimate(
        name=network.name,
        mean=mean.mean,
        interval=mean.interval,
        confidence=1.0,
        samples=scenarios,
        exact=True,
        input_remarks=remarks_on(network),
    )
