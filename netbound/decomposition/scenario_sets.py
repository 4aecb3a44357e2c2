"""The sets of scenarios over which cuts are taken.
The oracle, `recourse`, solves scenarios on a grid of integers. It may be replaced during a search, so a set holds a
function that makes its scenarios for a given oracle.

Cuts from a sample pick a candidate. Only cuts from all the scenarios, or from conditional means, give a lower bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from netbound.decomposition.recourse import Recourse
from netbound.decomposition.weighted_scenarios import WeightedScenarios
from netbound.network.distribution import Column, Distribution
from netbound.problem.factors.batches import Every, Listed, Sample
from netbound.problem.factors.sampling import Sampler
from netbound.problem.standard import StandardForm
from netbound.solvers.lp.linear import OptimalityCut

MOST_DENOMINATOR = 2**40  # up to here, a floating-point probability times the denominator rounds to its numerator


@dataclass(eq=False)
class ScenarioSet:
    """`cuts_are_valid` says that its cuts lie below the true objective, and `is_truth` that they also touch it."""

    title: str
    make: Callable[[Recourse], WeightedScenarios]
    cuts_are_valid: bool
    is_truth: bool = False
    cuts: list[OptimalityCut] = field(default_factory=list)
    _made: WeightedScenarios | None = None
    _made_for: Recourse | None = None

    def on(self, recourse: Recourse) -> WeightedScenarios:
        """Return the scenarios on an oracle's grid. They are made again only when the oracle changes."""
        if self._made is None or self._made_for is not recourse:
            self._made = self.make(recourse)
            self._made_for = recourse
        return self._made


def all_scenarios() -> ScenarioSet:
    """Return the set of every scenario, each weighted by its probability."""

    def make(recourse: Recourse) -> WeightedScenarios:
        return WeightedScenarios(Every.of(recourse.problem), denominator=_common_denominator(recourse.form))

    return ScenarioSet("all scenarios", make, cuts_are_valid=True, is_truth=True)


def sample_average(count: int, seed: int, stream: int) -> ScenarioSet:
    """Return a Latin hypercube sample. Different streams are independent, of each other and of plain samples."""

    def make(recourse: Recourse) -> WeightedScenarios:
        rows = Sampler.of(recourse.problem).stratified(seed, stream, count)
        return WeightedScenarios(Listed(rows), denominator=1)

    return ScenarioSet(f"{count:,} samples", make, cuts_are_valid=False)


def fresh_samples(count: int, seed: int) -> ScenarioSet:
    """Return plain samples, which no search uses. So a choice's mean cost on them is not biased in its favour."""

    def make(recourse: Recourse) -> WeightedScenarios:
        return WeightedScenarios(Sample(count, Sampler.of(recourse.problem), seed), denominator=1)

    return ScenarioSet("fresh samples", make, cuts_are_valid=False)


def _common_denominator(form: StandardForm) -> int | None:
    """Return a common denominator of all the scenarios' probabilities, or None if it would be too large."""
    independent = []
    by_table = {}  # the columns of a joint table are drawn together, so its probabilities count once
    for link in form.links:
        if isinstance(link.capacity, Column):
            by_table[id(link.capacity.table)] = link.capacity.table.probabilities
        elif isinstance(link.capacity, Distribution):
            independent.append(link.capacity.probabilities)
    denominator = 1
    for probabilities in (*independent, *by_table.values()):
        denominator *= math.lcm(*{probability.denominator for probability in probabilities})
        if denominator > MOST_DENOMINATOR:
            return None
    return denominator
