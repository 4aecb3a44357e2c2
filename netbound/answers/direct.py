"""Samples a network as it stands, changing its costs in place.

With many prices, this is far quicker than their links.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from netbound.expectation.engine import Engine, evaluating, plain_network
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.monte_carlo import (
    NOISE,
    WELL_SEEN,
    BatchMoments,
    Draws,
    Sampled,
    Sums,
    batch_sampler,
    chunk_rows,
    chunks_of,
    link_swings,
    surprise_from,
)
from netbound.factors.product import stretch_of
from netbound.network.distribution import highest
from netbound.network.fixing import decision_cost
from netbound.network.model import Network
from netbound.periods.hindsight import Hindsight
from netbound.periods.timeline import Timeline
from netbound.problem.prices import with_bounded_cycles

MANY_PRICES = 500  # values of all the random costs together: with fewer, their links are as quick
MOST_NUMBERS = 2**16  # of data in one chunk, so that it stays in the processor's cache


def has_many_prices(network: Network) -> bool:
    return sum(len(link.random_cost.values) for link in network.links if link.random_cost) > MANY_PRICES


@dataclass(frozen=True, eq=False)
class Direct:
    """`evaluator` is for the same network at its highest prices. It has shown that every scenario is feasible."""

    evaluator: Evaluator
    hindsight: Hindsight
    constant: float

    @property
    def rows(self) -> int:
        return max(1, min(chunk_rows(self.evaluator) // 4, MOST_NUMBERS // len(self.hindsight.timeline.stages[0].base)))

    @property
    def scenarios(self) -> int:
        return self.hindsight.timeline.stages[0].outcome_count

    def exact_mean(self) -> float:
        total, tasks = (
            0.0,
            ((first, min(self.rows, self.scenarios - first)) for first in range(0, self.scenarios, self.rows)),
        )
        for count, part in self.evaluator.pool.map(_weighted_sum, self.hindsight, tasks):
            total += part
            self.evaluator.count(count)
        return total + self.constant

    def sample_mean(self, samples: int, seed: int, confidence: float) -> Sampled:
        evaluator, (stage,), moments = self.evaluator, self.hindsight.timeline.stages, BatchMoments()
        centre = float(self.hindsight.costs(stage.draw(seed, 0, 0, 1))[0])
        for part in evaluator.pool.map(
            _chunk, self.hindsight, ((centre, seed, one) for one in chunks_of(samples, self.rows))
        ):
            evaluator.count(moments.add(part))
        noise, centre = NOISE * evaluator.turnover * float(evaluator.problem.unit), centre + self.constant
        found = moments.interval(confidence, noise, lambda _, peak: self.surprise(centre + peak, samples))
        return Sampled(found.mean + centre, found.low + centre, found.high + centre, found.warnings)

    @property
    def dearest(self) -> float:
        """No scenario costs more."""
        problem = self.evaluator.problem
        amounts = float(problem.weight @ (problem.high - problem.centre)) * float(problem.unit)
        return problem.in_user_units(self.evaluator.at_low.value) + amounts + self.constant

    def surprise(self, peak: float, samples: int) -> float:
        """Return how far above the samples' highest cost a scenario that they missed could be."""
        problem, links, (own, chances) = (
            self.evaluator.problem,
            self.hindsight.timeline.network.links,
            link_swings(self.evaluator),
        )
        if (
            samples * math.prod(float(one.probabilities.min()) for one in self.hindsight.timeline.stages[0].factors)
            >= WELL_SEEN
        ):
            return 0.0
        rises = np.array([float(highest(link.price) - link.cost) for link in links]) * float(problem.flow_unit)
        swings = np.append(own * float(problem.unit), rises * problem.flow_bound[: len(links)])
        return surprise_from(self.dearest - peak, swings, np.append(chances, np.ones(len(links))), samples)


@contextmanager
def solving_directly(network: Network, engine: Engine | None) -> Iterator[Direct]:
    """Raises NoOptimumError if a scenario has no optimum."""
    plain = with_bounded_cycles(plain_network(network))
    dearest = replace(
        plain, links=tuple(link.priced(highest(link.price)) if link.random_cost else link for link in plain.links)
    )
    with evaluating(dearest, engine) as evaluator:
        yield Direct(
            evaluator, Hindsight.of(Timeline.at_once(plain), (engine or Engine()).solver), float(decision_cost(network))
        )


def _weighted_sum(hindsight: Hindsight, task: tuple[int, int]) -> tuple[int, float]:
    (stage,) = hindsight.timeline.stages
    weights, outcomes = stretch_of(np.zeros(len(stage.targets), np.int64), stage.factors, *task)
    return task[1], float((weights * hindsight.costs(outcomes)).sum())


def _chunk(hindsight: Hindsight, task: tuple[float, int, Sequence[Draws]]) -> list[Sums]:
    (centre, seed, chunk), sampler = task, hindsight.timeline.stages[0].sampler
    costs = (hindsight.costs(batch_sampler(sampler, seed, draws).draw(seed, *draws[2:])) for draws in chunk)
    return [Sums.of(draws[0], some - centre, np.zeros(len(some))) for draws, some in zip(chunk, costs, strict=True)]
