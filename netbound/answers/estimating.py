"""The expected cost itself: estimated by sampling, or exact by enumeration."""

from __future__ import annotations

from dataclasses import dataclass

from netbound import wording
from netbound.answers.bounding import default_budget, follow
from netbound.answers.results import Listener
from netbound.errors import OverBudgetError
from netbound.expectation.engine import Engine, evaluating
from netbound.expectation.monte_carlo import FEW_SAMPLES, sample_mean
from netbound.factors.product import own_factors, scenario_count
from netbound.network.model import Network

DEFAULT_SAMPLES = 10_000
SAMPLING_SECONDS, EXACT_SECONDS = 20, 120  # on one core: these set the defaults on a large network
ADVICE = "take more --samples, or use `netbound tighten` for a guarantee"


@dataclass(frozen=True)
class Estimate:
    """Unless `exact`, a statistical estimate: `interval` holds the truth for a share `confidence` of seeds."""

    name: str
    mean: float
    interval: tuple[float, float]
    confidence: float
    samples: int
    exact: bool
    seed: int | None = None
    warnings: tuple[str, ...] = ()


def estimate(
    network: Network,
    *,
    samples: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    exact: bool = False,
    max_solves: int | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Estimate:
    """With `exact`, solve every scenario, or raise OverBudgetError at once if there are more than `max_solves`."""
    if (samples is not None and samples < 2) or seed < 0 or not 0 < confidence < 1:
        raise ValueError("samples must be at least 2, seed at least 0, and confidence between 0 and 1")
    with evaluating(network, engine) as evaluator:
        problem = evaluator.problem
        if exact or not problem.laws:
            count, limit = scenario_count(problem), max_solves or default_budget(evaluator, EXACT_SECONDS)
            if count > limit:
                raise OverBudgetError(
                    f"{network.source}: its {wording.count(network.scenarios)} scenarios need "
                    f"{wording.count(count)} solves, over --max-solves {wording.count(limit)}; "
                    "leave out --exact to sample, or use `netbound tighten`"
                )
            _ = evaluator.at_mean  # the walks start best from here
            follow(evaluator, count, network.name, "enumeration", progress)
            value = evaluator.expectation(own_factors(problem))
            ends = problem.in_user_units(value, -1), problem.in_user_units(value, 1)
            return Estimate(network.name, problem.in_user_units(value), ends, 1.0, count, True)
        affordable = default_budget(evaluator, SAMPLING_SECONDS / evaluator.sample_cost)
        samples = samples or max(FEW_SAMPLES, min(DEFAULT_SAMPLES, affordable))
        follow(evaluator, samples, network.name, "sampling", progress)
        sampled = sample_mean(evaluator, samples, seed, confidence)
    ends = problem.in_user_units(sampled.low, -1), problem.in_user_units(sampled.high, 1)
    warnings = tuple(f"{warning}; {ADVICE}" for warning in sampled.warnings)
    return Estimate(network.name, problem.in_user_units(sampled.mean), ends, confidence, samples, False, seed, warnings)
