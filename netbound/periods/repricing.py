"""Samples a network as it stands, changing its costs in place. The other way is to give each price a link of its own.
Here the network is a single stage, which `hindsight` solves for any outcomes. A factor is an independent draw, and a
probe is a scenario in which a few factors are forced to unusual values.

With many prices, this is far quicker than their links.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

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
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.problem.factors.probes import Probes, distance_beyond, probe_count
from netbound.problem.factors.product import stretch_of
from netbound.problem.factors.sampling import Sampler, Words, key_of
from netbound.problem.prices import with_bounded_cycles

MANY_PRICES = 500  # values of all the random costs together: with fewer, their links are as quick
SLOWDOWN = 4  # a chunk has this many times fewer rows than usual, since a solve with new costs takes longer
MOST_NUMBERS = 2**16  # of data in one chunk, so that it stays in the processor's cache


def has_many_prices(network: Network) -> bool:
    """Whether changing the costs in place is quicker than a link for each price."""
    return sum(len(link.random_cost.values) for link in network.links if link.random_cost) > MANY_PRICES


@dataclass(frozen=True, eq=False)
class RepricingSampler:
    """A repricing sampler. `constant` is the cost of the decisions.

    `evaluator` is for the same network at its highest prices. It has shown that every scenario is feasible.
    """

    evaluator: Evaluator
    hindsight: Hindsight
    constant: float

    @property
    def stage(self) -> Stage:
        """The whole network, as a single stage."""
        (stage,) = self.hindsight.timeline.stages
        return stage

    @property
    def rows(self) -> int:
        """The scenarios in one chunk of work."""
        within_time = chunk_rows(self.evaluator) // SLOWDOWN
        within_cache = MOST_NUMBERS // len(self.stage.base.values)
        return max(1, min(within_time, within_cache))

    @property
    def scenarios(self) -> int:
        return self.stage.outcome_count

    @property
    def sampler(self) -> Sampler:
        return self.stage.sampler

    @cached_property
    def keys(self) -> Words:
        """For each factor, a key that is the same in every network that has its link, node or table.

        Equal keys draw the same random numbers. A name that comes again is numbered, to keep the keys distinct.
        """
        links = self.hindsight.timeline.network.links
        seen = Counter[str]()
        keys = []
        for kind, subject in self.stage.subjects:
            is_arc = isinstance(subject, int)
            owner = links[self.stage.links[int(subject)]].id if is_arc else subject
            name = f"{kind} {owner}"
            seen[name] += 1
            keys.append(key_of(f"{name} {seen[name]}"))
        return np.array(keys, np.uint64)

    def costs_at(self, numbers: Iterable[Words]) -> Floats:
        """Return the optimal costs for chunks of rows of uniform numbers, which have a column for each factor."""
        parts = self.evaluator.pool.map(_costs_at, self.hindsight, numbers)
        return np.concatenate([part + self.constant for part in parts])

    def exact_mean(self) -> float:
        """Solve every scenario, and return the expected cost."""
        total = 0.0
        chunks = _each_stretch(self.scenarios, self.rows)
        for count, part in self.evaluator.pool.map(_weighted_sum, self.hindsight, chunks):
            total += part
            self.evaluator.count(count)
        return total + self.constant

    def sample_mean(self, samples: int, seed: int, confidence: float) -> Sampled:
        """Return an estimate of the expected cost, whose interval allows for a tail that the samples missed."""
        evaluator = self.evaluator
        # Costs are summed as their excess over one sample's, which keeps the digits of their spread.
        centre = float(self.hindsight.costs(self.stage.draw(seed, stream=0, first=0, rows=1))[0])
        moments = BatchMoments()
        tasks = (_Chunk(centre, seed, draws) for draws in chunks_of(samples, self.rows))
        for sums in evaluator.pool.map(_sums_of, self.hindsight, tasks):
            evaluator.count(moments.add(sums))

        offset = centre + self.constant
        least, greatest = (offset + excess for excess in moments.excess_range)
        beyond_probed = distance_beyond(self._probed(samples, seed), least, greatest)
        unseen_tail = max(self.surprise(greatest, samples), beyond_probed)
        # A spread below this is only rounding.
        noise = NOISE * evaluator.turnover * float(evaluator.problem.unit)
        found = moments.interval(confidence, noise, lambda *_: unseen_tail)
        return Sampled(found.mean + offset, found.low + offset, found.high + offset, found.warnings)

    @property
    def dearest(self) -> float:
        """No scenario costs more than this: the highest prices and lowest capacities, with the most for amounts."""
        problem = self.evaluator.problem
        amounts = float(problem.weight @ (problem.high - problem.centre)) * float(problem.unit)
        return problem.in_user_units(self.evaluator.at_low.value) + amounts + self.constant

    def surprise(self, peak: float, samples: int) -> float:
        """Return how far above the samples' highest cost a scenario that they missed could be."""
        if is_well_seen(self.stage.factors, samples):
            return 0.0
        return float(np.clip(self.dearest - peak, 0, self.reach(samples)))

    def reach(self, samples: int) -> float:
        """Return about the most that a rare event, which involves only a few links, can add to the cost.

        A link's swing is how much it can add: by losing capacity, or by its highest price on the most flow that it
        carries. A price's swing is given the chance 1.
        """
        problem = self.evaluator.problem
        links = self.hindsight.timeline.network.links
        capacity_swings, chances = link_swings(self.evaluator)
        price_rises = np.array([float(highest(link.price) - link.cost) for link in links]) * float(problem.flow_unit)
        price_swings = price_rises * problem.flow_bound[: len(links)]
        swings = np.append(capacity_swings * float(problem.unit), price_swings)
        chances = np.append(chances, np.ones(len(links)))
        return surprise_from(math.inf, swings, chances, samples)

    def _probed(self, samples: int, seed: int) -> Floats:
        """Return the costs of some probes. Unlike `dearest`, they also show rare scenarios that are cheap."""
        probes = Probes.over([(self.keys, self.sampler)])
        chunks = stretches(probe_count(samples), self.rows)
        return self.costs_at(probes.numbers(self.keys, seed, first, rows, FEWEST_SURPRISING) for first, rows in chunks)


def stretches(count: int, rows: int) -> list[tuple[int, int]]:
    """Return the first row and the length of each chunk."""
    return list(_each_stretch(count, rows))


def _each_stretch(count: int, rows: int) -> Iterator[tuple[int, int]]:
    """Yield the first row and the length of each chunk, of which there may be too many to list."""
    for first in range(0, count, rows):
        yield first, min(rows, count - first)


@contextmanager
def solving_directly(network: Network, engine: Engine | None) -> Iterator[RepricingSampler]:
    """Yield a repricing sampler for the network. Raises NoOptimumError if a scenario has no optimum."""
    plain = with_bounded_cycles(plain_network(network))
    dearest_links = tuple(link.priced(highest(link.price)) if link.random_cost else link for link in plain.links)
    with evaluating(replace(plain, links=dearest_links), engine) as evaluator:
        solver = (engine or Engine()).solver
        hindsight = Hindsight.of(Timeline.at_once(plain), solver)
        yield RepricingSampler(evaluator, hindsight, constant=float(decision_cost(network)))


# The rest is what the workers run.


class _Chunk(NamedTuple):
    """Some samples to take. Their costs count from `centre`."""

    centre: float
    seed: int
    draws: Sequence[Draws]


def _costs_at(hindsight: Hindsight, numbers: Words) -> Floats:
    """Return the optimal cost for each row of uniform numbers."""
    (stage,) = hindsight.timeline.stages
    points = stage.sampler.points_of(numbers)
    return hindsight.costs(stage.sampler.scenarios(points))


def _weighted_sum(hindsight: Hindsight, stretch: tuple[int, int]) -> tuple[int, float]:
    """Return the length of a stretch of the list of all scenarios, and its part of the expected cost."""
    (stage,) = hindsight.timeline.stages
    first, count = stretch
    # An outcome has an entry for each random value. The factors fill them all in.
    blank = np.zeros(len(stage.targets), np.int64)
    chances, outcomes = stretch_of(blank, stage.factors, first, count)
    return count, float((chances * hindsight.costs(outcomes)).sum())


def _sums_of(hindsight: Hindsight, chunk: _Chunk) -> list[Sums]:
    """Solve a chunk's samples, and return the sums for each batch that it draws from. There is no control variate."""
    (stage,) = hindsight.timeline.stages
    sums = []
    for draws in chunk.draws:
        batch, _, first, count = draws
        outcomes = batch_sampler(stage.sampler, chunk.seed, draws).draw(chunk.seed, first, count)
        excess = hindsight.costs(outcomes) - chunk.centre
        sums.append(Sums.of(batch, excess, control=np.zeros(len(excess))))
    return sums
