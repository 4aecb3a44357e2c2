"""Samples a network as it stands, changing its costs in place.

With many prices, this is far quicker than their links.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netbound.arrays import Floats
from netbound.expectation.engine import Engine, evaluating, plain_network
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.monte_carlo import (
    NOISE,
    BatchMoments,
    Draws,
    Sampled,
    Sums,
    batch_sampler,
    chunk_rows,
    chunks_of,
)
from netbound.expectation.unseen import FEWEST_SURPRISING, is_well_seen, link_swings, surprise_from
from netbound.network.distribution import highest
from netbound.network.fixing import decision_cost
from netbound.network.model import Network
from netbound.periods.hindsight import Hindsight
from netbound.periods.timeline import Timeline
from netbound.problem.factors.probes import Probes, distance_beyond, probe_count
from netbound.problem.factors.product import stretch_of
from netbound.problem.factors.sampling import Sampler, Words, key_of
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
        return max(
            1, min(chunk_rows(self.evaluator) // 4, MOST_NUMBERS // len(self.hindsight.timeline.stages[0].base.values))
        )

    @property
    def scenarios(self) -> int:
        return self.hindsight.timeline.stages[0].outcome_count

    @property
    def sampler(self) -> Sampler:
        return self.hindsight.timeline.stages[0].sampler

    @cached_property
    def keys(self) -> Words:
        """For each factor, a key that is the same in every network that has its link, node or table."""
        (stage,) = self.hindsight.timeline.stages
        links = self.hindsight.timeline.network.links
        seen = Counter[str]()
        keys = []
        for kind, subject in stage.subjects:
            name = f"{kind} {links[stage.links[subject]].id if isinstance(subject, int) else subject}"
            seen[name] += 1
            keys.append(key_of(f"{name} {seen[name]}"))
        return np.array(keys, np.uint64)

    def costs_at(self, numbers: Iterable[Words]) -> Floats:
        """Return the optimal costs for chunks of rows of uniform numbers, which have a column for each factor."""
        parts = self.evaluator.pool.map(_costs_at, self.hindsight, numbers)
        return np.concatenate([part + self.constant for part in parts])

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
        least, greatest = (centre + excess for excess in moments.excess_range)
        surprise = max(self.surprise(greatest, samples), distance_beyond(self._probed(samples, seed), least, greatest))
        found = moments.interval(confidence, noise, lambda *_: surprise)
        return Sampled(found.mean + centre, found.low + centre, found.high + centre, found.warnings)

    @property
    def dearest(self) -> float:
        """No scenario costs more."""
        problem = self.evaluator.problem
        amounts = float(problem.weight @ (problem.high - problem.centre)) * float(problem.unit)
        return problem.in_user_units(self.evaluator.at_low.value) + amounts + self.constant

    def surprise(self, peak: float, samples: int) -> float:
        """Return how far above the samples' highest cost a scenario that they missed could be."""
        if is_well_seen(self.hindsight.timeline.stages[0].factors, samples):
            return 0.0
        return float(np.clip(self.dearest - peak, 0, self.reach(samples)))

    def reach(self, samples: int) -> float:
        """Return about the most that a rare event, which involves only a few links, can add to the cost."""
        problem = self.evaluator.problem
        links = self.hindsight.timeline.network.links
        own, chances = link_swings(self.evaluator)
        rises = np.array([float(highest(link.price) - link.cost) for link in links]) * float(problem.flow_unit)
        swings = np.append(own * float(problem.unit), rises * problem.flow_bound[: len(links)])
        return surprise_from(math.inf, swings, np.append(chances, np.ones(len(links))), samples)

    def _probed(self, samples: int, seed: int) -> Floats:
        """Return the costs of some probes. Unlike `dearest`, they also show rare scenarios that are cheap."""
        probes = Probes.over([(self.keys, self.sampler)])
        chunks = stretches(probe_count(samples), self.rows)
        return self.costs_at(probes.numbers(self.keys, seed, *chunk, FEWEST_SURPRISING) for chunk in chunks)


def stretches(count: int, rows: int) -> list[tuple[int, int]]:
    """Return the first row and the length of each chunk."""
    return [(first, min(rows, count - first)) for first in range(0, count, rows)]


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


def _costs_at(hindsight: Hindsight, numbers: Words) -> Floats:
    sampler = hindsight.timeline.stages[0].sampler
    return hindsight.costs(sampler.scenarios(sampler.points_of(numbers)))


def _weighted_sum(hindsight: Hindsight, task: tuple[int, int]) -> tuple[int, float]:
    (stage,) = hindsight.timeline.stages
    weights, outcomes = stretch_of(np.zeros(len(stage.targets), np.int64), stage.factors, *task)
    return task[1], float((weights * hindsight.costs(outcomes)).sum())


def _chunk(hindsight: Hindsight, task: tuple[float, int, Sequence[Draws]]) -> list[Sums]:
    (centre, seed, chunk), sampler = task, hindsight.timeline.stages[0].sampler
    costs = (hindsight.costs(batch_sampler(sampler, seed, draws).draw(seed, *draws[2:])) for draws in chunk)
    return [Sums.of(draws[0], some - centre, np.zeros(len(some))) for draws, some in zip(chunk, costs, strict=True)]
