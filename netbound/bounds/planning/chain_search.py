"""Finds a good chain bound of a given size: the clusters, their points and their breakpoints.

It is a local search. A change to one or two clusters is judged on fixed samples of all the others, with the
changed clusters' own points enumerated, so that the noise largely cancels between the candidates.
"""

from __future__ import annotations

import bisect
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds.planning.budget import Budget
from netbound.expectation.evaluator import Evaluator
from netbound.network.distribution import size_of
from netbound.problem.factors import clusters
from netbound.problem.factors.chains import AMPLE_RETURNS, Cluster
from netbound.problem.factors.product import scenarios_of
from netbound.problem.integer import Factor

MOST_CLUSTERS = 48  # more can never be enumerated; the others stay at their lowest
KNOTS = 24  # breakpoints tried for a cluster
MANY_POINTS = 6  # from here a chain grows by halving its stretches, and is not tuned
LEAST_SAMPLES, MOST_SAMPLES, MOST_SAMPLE_NUMBERS = 12, 500, 2**19
CHOICE_SHARE = 0.1  # of the budget, to sample each clustering
TRIALS_PER_CLUSTER = 500  # scenarios in a whole search, for each cluster and sample


@dataclass(frozen=True, eq=False)
class Chain:
    cluster: Cluster
    breakpoints: tuple[float, ...] = ()
    greedy: frozenset[int] = frozenset()  # links that do not keep their means, but take each slope in full

    def __len__(self) -> int:
        return len(self.breakpoints) + 1

    @cached_property
    def factor(self) -> Factor:
        return self.cluster.chain(self.breakpoints, np.array([link not in self.greedy for link in self.cluster.links]))

    def at(self, *breakpoints: float) -> Chain:
        return Chain(self.cluster, tuple(sorted(set(breakpoints))), self.greedy)


def _left_out(worths: Floats, size: float) -> float:
    """`worths` are a clustering's, the richest first."""
    return float(worths[int(math.log2(size)) :].sum() / (worths.sum() or 1))


class _Spent(Exception):
    """The search's share of the budget is used up."""


class ChainSearch:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.problem = evaluator, evaluator.problem
        self.prices = (evaluator.low_prices + evaluator.mean_prices) / 2
        self.worth = (self.prices + 0.01 * (self.prices.mean() or 1)) * self.problem.headroom
        self.anchors = clusters.anchors(self.problem)
        self.rng = np.random.default_rng(0)
        by_ends = [clusters.by_end(self.problem, end) for end in (clusters.TERMINAL, clusters.INITIAL)]
        self.clusterings = [*by_ends, clusters.fewest(self.problem)]
        self.worths = [np.sort([self.worth[group].sum() for group in groups])[::-1] for groups in self.clusterings]
        self.chains: list[Chain] = []
        self.samples = np.zeros((0, len(self.prices)), np.int64)
        self.budget = Budget(evaluator, 0, 0)

    def left_out(self, size: float) -> float:
        """The share of the likely saving that lies in clusters which a chain of this size must hold low."""
        return min(_left_out(worths, size) for worths in self.worths)

    def fewest_by_worth(self) -> list[Ints]:
        return clusters.ranked(self.clusterings[-1], self.worth)

    def plan(self, size: float, budget: Budget, afresh: bool = True) -> list[Factor]:
        """Chains whose product has at most `size` scenarios, found within `budget`, afresh or from the last plan."""
        self.budget = budget
        trials = TRIALS_PER_CLUSTER * min(len(self.clusterings[-1]), math.log2(size) + 1)
        most = min(MOST_SAMPLES, MOST_SAMPLE_NUMBERS // len(self.prices) + 1)
        count = int(min(max(budget.affordable(self.evaluator.sample_cost) / trials, LEAST_SAMPLES), most))
        try:
            if afresh or min(map(len, self.chains)) == 1:
                self._start(
                    size, int(min(max(budget.affordable(self.evaluator.sample_cost) * CHOICE_SHARE, count), 4 * most))
                )
            self._resample(count)
            self._tune_all()
            self._grow(size)
            for _ in range(2):
                self._resample(count)
                self._move_links()
                self._tune_all()
        except _Spent:
            self._grow_blindly(size)
        return [chain.factor for chain in self.chains]

    # ---- The first plan -------------------------------------------------------------------------

    def _two_points(self, links: Ints) -> Chain:
        cluster = Cluster.of(self.problem, links)
        return Chain(cluster, cluster.best_breakpoint(self.prices, AMPLE_RETURNS))

    def _start(self, size: float, count: int) -> None:
        """Two points for as many clusters as fit, under whichever clustering samples best."""
        bits, plans = min(int(math.log2(size)), MOST_CLUSTERS), []
        pairs = zip(self.clusterings, self.worths, strict=True)
        for groups, _ in sorted(pairs, key=lambda pair: (_left_out(pair[1], size), len(pair[0]))):
            ranked = clusters.ranked(groups, self.worth)[:MOST_CLUSTERS]
            plans.append(
                [
                    self._two_points(g) if at < bits else Chain(Cluster.of(self.problem, g))
                    for at, g in enumerate(ranked)
                ]
            )
        self.chains, means = plans[0], []
        for chains in plans:
            scenarios = self._draw(chains, count)
            values, _ = self._solve(scenarios, 1)
            exact_mean = self.problem.centre.copy()
            exact_mean[self.problem.alone] = self.problem.low[self.problem.alone]
            for chain in chains:
                exact_mean[chain.cluster.links] = chain.factor.probabilities @ chain.factor.capacities
            control = self.evaluator.mean_prices @ (scenarios.mean(axis=0) - exact_mean)
            means.append(values.mean() + control)
        self.chains = plans[int(np.argmin(means))]

    # ---- Judging a change -----------------------------------------------------------------------

    def _size(self) -> int:
        return size_of(map(len, self.chains))

    def _draw(self, chains: Sequence[Chain], count: int) -> Ints:
        scenarios = np.tile(self.problem.low, (count, 1))
        for factor in [*(chain.factor for chain in chains), *self.problem.joints]:
            scenarios[:, factor.links] = factor.draw(self.rng, count)
        return scenarios

    def _resample(self, count: int) -> None:
        self.samples = self._draw(self.chains, count)

    def _solve(self, scenarios: Ints, run: int, priced: bool = False) -> tuple[Floats, Floats]:
        if not self.budget.allows(len(scenarios)):
            raise _Spent
        return self.evaluator.values(scenarios, priced, run)

    def _trials(self, chains: Sequence[Chain]) -> tuple[Floats, Ints]:
        """The probability of each combination of the chains' points, and every sample at every combination."""
        links = np.concatenate([chain.cluster.links for chain in chains])
        weights, points = zip(*scenarios_of(self.problem.low, [chain.factor for chain in chains]), strict=True)
        scenarios = np.repeat(self.samples, len(points), axis=0)
        scenarios[:, links] = np.tile(np.array(points)[:, links], (len(self.samples), 1))
        return np.array(weights), scenarios

    def _cost(self, *chains: Chain) -> float:
        weights, scenarios = self._trials(chains)
        return float(self._solve(scenarios, len(weights))[0].reshape(-1, len(weights)).mean(axis=0) @ weights)

    def _replace(self, old: Sequence[Chain], new: Sequence[Chain]) -> None:
        self.chains = [chain for chain in self.chains if chain not in old] + list(new)
        for chain in new:
            self.samples[:, chain.cluster.links] = chain.factor.draw(self.rng, len(self.samples))

    # ---- Changes that keep the size -------------------------------------------------------------

    def _tune_all(self) -> None:
        for chain in sorted(self.chains, key=lambda chain: -self.worth[chain.cluster.links].sum()):
            if 1 < len(chain) <= MANY_POINTS:
                self._replace([chain], [self._tuned(chain, self._cost(chain))[1]])

    def _tuned(self, chain: Chain, cost: float) -> tuple[float, Chain]:
        """Slide each breakpoint along the knots while that helps."""
        knots = chain.cluster.knots(KNOTS)
        for j in range(len(chain.breakpoints)):
            for step in (3, -3, 1, -1):
                while 0 <= (to := bisect.bisect_left(knots, chain.breakpoints[j]) + step) < len(knots):
                    moved = chain.at(*chain.breakpoints[:j], knots[to], *chain.breakpoints[j + 1 :])
                    if len(moved) < len(chain) or (moved_cost := self._cost(moved)) >= cost:
                        break
                    chain, cost = moved, moved_cost
        return min((cost, chain), self._reshaped(chain, cost), key=lambda pair: pair[0])

    def _reshaped(self, chain: Chain, cost: float) -> tuple[float, Chain]:
        """Let each link keep its mean or not, as the shadow prices at the chain's points advise."""
        if len(chain) < 3:
            return cost, chain
        cluster, (weights, scenarios) = chain.cluster, self._trials([chain])
        prices = self._solve(scenarios, len(chain), priced=True)[1][:, cluster.links]
        prices = prices.reshape(-1, len(chain), len(cluster.links)).mean(axis=0)
        keeping = cluster.chain(chain.breakpoints, np.ones(len(cluster.links), bool))
        advised = weights @ (prices * (keeping.capacities - cluster.chain(chain.breakpoints).capacities)) > 0
        reshaped = Chain(cluster, chain.breakpoints, frozenset(cluster.links[~advised].tolist()))
        return self._cost(reshaped), reshaped

    def _with(self, chain: Chain, links: Ints) -> Chain:
        """The same breakpoints for other links."""
        return Chain(Cluster.of(self.problem, links), chain.breakpoints, chain.greedy)

    def _move_links(self) -> None:
        """Hand a link to another cluster that shares one of its ends."""
        for link in np.argsort(-self.worth, kind="stable")[: 4 * MOST_CLUSTERS]:
            home = next((chain for chain in self.chains if link in chain.cluster.links), None)
            if home is None or len(home.cluster.links) == 1 or len(home) > MANY_POINTS:
                continue
            for other in self.chains:
                fits = (self.anchors[other.cluster.links] == self.anchors[link]).all(axis=0).any()
                if fits and other is not home and 1 < len(other) <= MANY_POINTS:
                    rest = home.cluster.links[home.cluster.links != link]
                    new = self._with(home, rest), self._with(other, np.append(other.cluster.links, link))
                    if self._cost(*new) < self._cost(home, other):
                        self._replace([home, other], new)
                        break

    # ---- Changes that add scenarios -------------------------------------------------------------

    def _grow(self, size: float) -> None:
        """Take the change that saves most for each doubling of the size, again and again."""
        offers: list[tuple[float, int, Chain, Sequence[Chain]]] = []
        serial = itertools.count()
        fresh = list(self.chains)
        while True:
            for chain in fresh:
                for saving, new in self._larger(chain, size / self._size() * len(chain)):
                    growth = math.log(size_of(map(len, new)) / len(chain))
                    heapq.heappush(offers, (-saving / growth, next(serial), chain, new))
            while offers:
                *_, chain, new = heapq.heappop(offers)
                if chain in self.chains and self._size() // len(chain) * size_of(map(len, new)) <= size:
                    self._replace([chain], new)
                    fresh = list(new)
                    break
            else:
                return

    def _larger(self, chain: Chain, most_points: float) -> Iterator[tuple[float, Sequence[Chain]]]:
        """Ways to spend more on a cluster, with what each saves: more points, or two clusters for one."""
        if len(chain) + 1 > most_points:
            return
        cost = self._cost(chain)
        if options := [(self._cost(more), more) for more in self._more_points(chain, most_points)]:
            best, more = min(options, key=lambda pair: pair[0])
            best, more = self._tuned(more, best) if len(more) <= MANY_POINTS else (best, more)
            yield cost - best, [more]
        for halves in self._halves(chain, most_points):
            yield cost - self._cost(*halves), halves

    def _halves(self, chain: Chain, most_points: float) -> Iterator[list[Chain]]:
        """Two clusters for one: of even worth, or of like low weights."""
        links = chain.cluster.links
        if len(links) == 1 or len(chain) == 1:
            return
        by_worth, snake = (
            links[np.argsort(-self.worth[links], kind="stable")],
            np.isin(np.arange(len(links)) % 4, (0, 3)),
        )
        for parts in (
            (by_worth[snake], by_worth[~snake]),
            np.array_split(links[np.argsort(chain.cluster.low_weights, kind="stable")], 2),
        ):
            if len(chain) <= 3:
                halves = [self._two_points(part) for part in parts]
            else:
                halves = [self._with(chain, part).at(*chain.breakpoints[:: 1 + (len(chain) > 4)]) for part in parts]
            if len(chain) < size_of(map(len, halves)) <= min(most_points, MANY_POINTS**2):
                yield halves

    def _more_points(self, chain: Chain, most_points: float) -> list[Chain]:
        """A new breakpoint in the middle of each stretch; for a long chain, of many stretches at once."""
        if len(chain) == 1:
            return [more] if len(more := self._two_points(chain.cluster.links)) > 1 else []
        knots = chain.cluster.knots(KNOTS if len(chain) < MANY_POINTS else None)
        edges, middles = [0.0, *chain.breakpoints, 1.0], []
        for start, end in sorted(itertools.pairwise(edges), key=lambda stretch: stretch[0] - stretch[1]):
            if inside := knots[bisect.bisect_right(knots, start) : bisect.bisect_left(knots, end)]:
                middles.append(inside[len(inside) // 2])
        if len(chain) < MANY_POINTS:
            return [chain.at(*chain.breakpoints, middle) for middle in middles]
        added = middles[: int(min(len(chain) // 2, most_points - len(chain)))]
        return [chain.at(*chain.breakpoints, *added)] if added else []

    def _grow_blindly(self, size: float) -> None:
        """With no solves left to judge by, give the richest clusters a third point, and then split them."""
        waiting = list(self.chains)
        while waiting:
            chain = max(waiting, key=lambda chain: self.worth[chain.cluster.links].sum() / len(chain) ** 3)
            waiting.remove(chain)
            most_points = size / self._size() * len(chain)
            options = list(self._halves(chain, most_points)) if len(chain) > 2 else []
            options += [[more] for more in self._more_points(chain, most_points) if len(more) <= most_points]
            if options:
                self.chains = [other for other in self.chains if other is not chain] + options[0]
                waiting += options[0]
