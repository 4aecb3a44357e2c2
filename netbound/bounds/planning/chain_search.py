"""Finds a good chain bound of a given size: the clusters, their points and their breakpoints.
A cluster is a set of random links that share a node. Its chain is a stand-in distribution of a few points, which its
links climb together; a breakpoint is the cumulative probability at which they move to the next point, and a knot is a
candidate breakpoint. A plan's size is the product of its chains' numbers of points. A link's worth is the saving that
its capacity is likely to bring, and a rich cluster has much worth. A joint table lists the outcomes of some dependent
links, which are in no cluster.

It is a local search. A change to one or two clusters is judged on fixed samples of all the others, with the
changed clusters' own points enumerated, so that the noise largely cancels between the candidates.
"""

from __future__ import annotations

import bisect
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.settings import ChainSearchSettings
from netbound.expectation.evaluator import Evaluator
from netbound.network.distribution import size_of
from netbound.problem.factors import clusters
from netbound.problem.factors.chains import AMPLE_RETURNS, Cluster
from netbound.problem.factors.product import scenarios_of
from netbound.problem.integer import Factor


@dataclass(frozen=True, eq=False)
class Chain:
    """A cluster, and the probabilities at which it moves from one point to the next. Its length is its points."""

    cluster: Cluster
    breakpoints: tuple[float, ...] = ()
    greedy: frozenset[int] = frozenset()  # links that do not keep their means, but take each slope in full

    def __len__(self) -> int:
        return len(self.breakpoints) + 1

    @property
    def links(self) -> Ints:
        return self.cluster.links

    @cached_property
    def factor(self) -> Factor:
        keeps_mean = np.array([link not in self.greedy for link in self.links])
        return self.cluster.chain(self.breakpoints, keeps_mean)

    def breaking_at(self, *breakpoints: float) -> Chain:
        """Return the same cluster with these breakpoints instead."""
        return Chain(self.cluster, tuple(sorted(set(breakpoints))), self.greedy)


def _size(chains: Sequence[Chain]) -> int:
    """Return the number of scenarios in the product of some chains."""
    return size_of(map(len, chains))


class _Clustering(NamedTuple):
    """One way to cluster the links, and the clusters' likely savings from the richest to the poorest."""

    groups: Sequence[Ints]
    worths: Floats

    def left_out(self, size: float) -> float:
        """Return the share of the worth in the clusters that cannot have two points within `size` scenarios."""
        with_two_points = int(math.log2(size))
        return float(self.worths[with_two_points:].sum() / (self.worths.sum() or 1))


class _Judged(NamedTuple):
    """A chain, and the mean cost with it on the present samples."""

    chain: Chain
    cost: float


def _cheapest(options: Sequence[_Judged]) -> _Judged:
    return min(options, key=lambda option: option.cost)


@dataclass(frozen=True, order=True)
class _Growth:
    """A change that puts larger chains in place of one. The best sorts first, and among equals the oldest."""

    cost_per_growth: float  # the change in cost, over the logarithm of the factor by which the size grows
    serial: int
    old: Chain = field(compare=False)
    new: Sequence[Chain] = field(compare=False)


class _Spent(Exception):
    """The search's share of the budget is used up."""


class ChainSearch:
    """A local search for the plan with the lowest bound, which is the mean cost over its chains' points.

    `chains` is the plan so far, and `samples` are scenarios drawn from it. A change to a chain is judged by the mean
    cost of those samples with that chain's own points enumerated. `worth` is each link's likely saving. A chain of one
    point holds its links at their lowest. Sampling raises _Spent once `budget` is used up.
    """

    def __init__(self, evaluator: Evaluator, settings: ChainSearchSettings) -> None:
        """Value the links, and list three ways to cluster them: by terminal node, by initial node, and the fewest.

        A link's worth is its mean capacity above the lowest, at a blend of its shadow prices with all links at their
        lowest and at their means. A little is added to each price, so that a link priced at 0 has some worth. `anchors`
        labels the two clusters that each link could be in, one at each end.
        """
        self.evaluator = evaluator
        self.problem = problem = evaluator.problem
        self.settings = settings
        self.prices = (evaluator.low_prices + evaluator.mean_prices) / 2
        self.worth = (self.prices + settings.least_price * (self.prices.mean() or 1)) * problem.headroom
        self.anchors = clusters.anchors(problem)
        self.rng = np.random.default_rng(0)
        by_terminal = self._clustering(clusters.by_end(problem, clusters.TERMINAL))
        by_initial = self._clustering(clusters.by_end(problem, clusters.INITIAL))
        self.fewest = self._clustering(clusters.fewest(problem))
        self.clusterings = [by_terminal, by_initial, self.fewest]
        self.chains: list[Chain] = []
        self.samples = np.zeros((0, len(self.prices)), np.int64)
        self.budget = Budget(evaluator, solves=0, seconds=0)

    def _clustering(self, groups: Sequence[Ints]) -> _Clustering:
        worths = np.sort([self.worth[group].sum() for group in groups])
        return _Clustering(groups, worths[::-1])

    def left_out(self, size: float) -> float:
        """Return the share of the likely saving that lies in clusters which a chain of this size must hold low."""
        return min(clustering.left_out(size) for clustering in self.clusterings)

    def fewest_by_worth(self) -> list[Ints]:
        """Return the fewest clusters that cover the links, the richest first."""
        return clusters.ranked(self.fewest.groups, self.worth)

    def plan(self, size: float, budget: Budget, afresh: bool = True) -> list[Factor]:
        """Return chains with at most `size` scenarios in all, found within `budget`, afresh or from the last plan.

        The search tunes the breakpoints, adds points until the size is reached, and then moves links between clusters.
        If the budget runs out first, the rest of the size is filled without sampling.
        """
        settings = self.settings
        self.budget = budget
        # Take as many samples as let the whole search fit in the budget, within the settings' limits.
        trials = settings.trials_per_cluster * min(len(self.fewest.groups), math.log2(size) + 1)
        most_samples = min(settings.most_samples, settings.most_sample_numbers // len(self.prices) + 1)
        samples = int(min(max(self._affordable() / trials, settings.least_samples), most_samples))
        try:
            # A plan that holds some cluster at a single point is started again, since more clusters may now fit.
            if afresh or any(len(chain) == 1 for chain in self.chains):
                wanted = max(self._affordable() * settings.choice_share, samples)
                self._start(size, samples=int(min(wanted, settings.choice_samples * most_samples)))
            self._resample(samples)
            self._tune_all()
            self._grow(size)
            for _ in range(settings.polishing_rounds):
                self._resample(samples)
                self._move_links()
                self._tune_all()
        except _Spent:
            self._grow_blindly(size)
        return [chain.factor for chain in self.chains]

    def _affordable(self) -> float:
        return self.budget.affordable(self.evaluator.sample_cost)

    def _worth_of(self, chain: Chain) -> float:
        return float(self.worth[chain.links].sum())

    # ---- The first plan -------------------------------------------------------------------------

    def _start(self, size: float, samples: int) -> None:
        """Make a first plan from each clustering, and keep the one that samples best."""
        by_promise = sorted(self.clusterings, key=lambda one: (one.left_out(size), len(one.groups)))
        plans = [self._first_plan(clustering, size) for clustering in by_promise]
        self.chains = plans[0]  # in case the budget runs out while sampling
        costs = [self._estimated_cost(chains, samples) for chains in plans]
        self.chains = plans[int(np.argmin(costs))]

    def _first_plan(self, clustering: _Clustering, size: float) -> list[Chain]:
        """Give two points to as many of the richest clusters as fit, and hold the others low."""
        ranked = clusters.ranked(clustering.groups, self.worth)[: self.settings.most_clusters]
        fitting = int(math.log2(size))
        rich = [self._two_points(links) for links in ranked[:fitting]]
        poor = [Chain(Cluster.of(self.problem, links)) for links in ranked[fitting:]]
        return rich + poor

    def _two_points(self, links: Ints) -> Chain:
        """Return a chain for these links, with the one breakpoint that the shadow prices favour."""
        cluster = Cluster.of(self.problem, links)
        return Chain(cluster, cluster.best_breakpoint(self.prices, AMPLE_RETURNS))

    def _estimated_cost(self, chains: Sequence[Chain], samples: int) -> float:
        """Estimate a plan's bound from fresh samples, with the tangent at the means as a control variate."""
        problem = self.problem
        scenarios = self._draw(chains, samples)
        costs, _ = self._solve(scenarios, run=1)
        # The true mean of what was drawn: a joint table's links keep theirs, and a link in no chain is low.
        exact_mean = problem.centre.copy()
        exact_mean[problem.alone] = problem.low[problem.alone]
        for chain in chains:
            exact_mean[chain.links] = chain.factor.probabilities @ chain.factor.capacities
        # A sample that drew more capacity than that looks too cheap, by about its shadow prices.
        control = self.evaluator.mean_prices @ (scenarios.mean(axis=0) - exact_mean)
        return float(costs.mean() + control)

    # ---- Judging a change -----------------------------------------------------------------------

    def _draw(self, chains: Sequence[Chain], count: int) -> Ints:
        """Draw scenarios from some chains and the joint tables. All other links are at their lowest."""
        scenarios = np.tile(self.problem.low, (count, 1))
        factors = [chain.factor for chain in chains]
        for factor in [*factors, *self.problem.joints]:
            scenarios[:, factor.links] = factor.draw(self.rng, count)
        return scenarios

    def _resample(self, count: int) -> None:
        self.samples = self._draw(self.chains, count)

    def _solve(self, scenarios: Ints, run: int, priced: bool = False) -> tuple[Floats, Floats]:
        """Return the scenarios' costs, and their shadow prices if `priced`. Raise _Spent if the budget is too small.

        The scenarios come in runs of `run` similar ones.
        """
        if not self.budget.allows(len(scenarios)):
            raise _Spent
        return self.evaluator.values(scenarios, priced, run)

    def _trials(self, chains: Sequence[Chain]) -> tuple[Floats, Ints]:
        """Return the probability of each combination of the chains' points, and every sample at every combination."""
        links = np.concatenate([chain.links for chain in chains])
        combinations = scenarios_of(self.problem.low, [chain.factor for chain in chains])
        probabilities, points = zip(*combinations, strict=True)
        scenarios = np.repeat(self.samples, len(points), axis=0)
        scenarios[:, links] = np.tile(np.array(points)[:, links], (len(self.samples), 1))
        return np.array(probabilities), scenarios

    def _cost(self, *chains: Chain) -> float:
        """Estimate the bound with these chains on their links, and the samples on all the others."""
        probabilities, scenarios = self._trials(chains)
        costs, _ = self._solve(scenarios, run=len(probabilities))
        cost_by_combination = costs.reshape(-1, len(probabilities)).mean(axis=0)
        return float(cost_by_combination @ probabilities)

    def _judged(self, chain: Chain) -> _Judged:
        return _Judged(chain, self._cost(chain))

    def _replace(self, old: Sequence[Chain], new: Sequence[Chain]) -> None:
        """Change the plan, and draw the changed links of the samples again."""
        self.chains = [chain for chain in self.chains if chain not in old] + list(new)
        for chain in new:
            self.samples[:, chain.links] = chain.factor.draw(self.rng, len(self.samples))

    # ---- Changes that keep the size -------------------------------------------------------------

    def _is_tunable(self, chain: Chain) -> bool:
        return 1 < len(chain) <= self.settings.many_points

    def _tune_all(self) -> None:
        """Tune each short chain, the richest first."""
        for chain in sorted(self.chains, key=self._worth_of, reverse=True):
            if self._is_tunable(chain):
                tuned = self._tuned(self._judged(chain))
                self._replace([chain], [tuned.chain])

    def _tuned(self, best: _Judged) -> _Judged:
        """Slide each breakpoint to where it does best, and then reshape the chain if that helps.

        `best` is a chain with its estimated cost, and so is the result. To reshape it is to choose again how each
        link's capacity is spread over the points.
        """
        knots = best.chain.cluster.knots(self.settings.knots)
        for which in range(len(best.chain.breakpoints)):
            for step in self.settings.slides:
                best = self._slid(best, which, step, knots)
        if len(best.chain) < 3:  # with two points there is only one shape
            return best
        return _cheapest([best, self._judged(self._reshaped(best.chain))])

    def _slid(self, best: _Judged, which: int, step: int, knots: Sequence[float]) -> _Judged:
        """Move one breakpoint by `step` knots at a time, for as long as that lowers the cost."""
        while True:
            breakpoints = list(best.chain.breakpoints)
            knot = bisect.bisect_left(knots, breakpoints[which]) + step
            if not 0 <= knot < len(knots):
                return best
            breakpoints[which] = knots[knot]
            chain = best.chain.breaking_at(*breakpoints)
            if len(chain) < len(best.chain):  # it has landed on another breakpoint
                return best
            moved = self._judged(chain)
            if moved.cost >= best.cost:
                return best
            best = moved

    def _reshaped(self, chain: Chain) -> Chain:
        """Return the chain with each link's capacities set in whichever of two ways the shadow prices value more.

        A link either keeps its true mean, or is greedy: it takes as much capacity at the early points as validity
        allows.
        """
        cluster = chain.cluster
        probabilities, scenarios = self._trials([chain])
        _, prices = self._solve(scenarios, run=len(chain), priced=True)
        price_by_point = prices[:, chain.links].reshape(-1, len(chain), len(chain.links)).mean(axis=0)
        all_keeping = cluster.chain(chain.breakpoints, np.ones(len(chain.links), bool))
        all_greedy = cluster.chain(chain.breakpoints)
        keeping_is_better = probabilities @ (price_by_point * (all_keeping.capacities - all_greedy.capacities)) > 0
        return Chain(cluster, chain.breakpoints, greedy=frozenset(chain.links[~keeping_is_better].tolist()))

    def _on_links(self, chain: Chain, links: Ints) -> Chain:
        """Return a chain with the same breakpoints, for other links."""
        return Chain(Cluster.of(self.problem, links), chain.breakpoints, chain.greedy)

    def _move_links(self) -> None:
        """Try each of the richest links in other clusters, unless its own chain is long or would be left empty."""
        for link in np.argsort(-self.worth, kind="stable")[: self.settings.most_moved_links]:
            home = next((chain for chain in self.chains if link in chain.links), None)
            if home is not None and len(home.links) > 1 and len(home) <= self.settings.many_points:
                self._move_link(int(link), home)

    def _move_link(self, link: int, home: Chain) -> None:
        """Hand a link to the first other cluster that shares one of its ends and lowers the cost."""
        for other in self.chains:
            # `anchors` has a label for each end of a link. All the other cluster's links must share one of them.
            shares_an_end = (self.anchors[other.links] == self.anchors[link]).all(axis=0).any()
            if other is home or not shares_an_end or not self._is_tunable(other):
                continue
            smaller = self._on_links(home, home.links[home.links != link])
            larger = self._on_links(other, np.append(other.links, link))
            if self._cost(smaller, larger) < self._cost(home, other):
                self._replace([home, other], [smaller, larger])
                return

    # ---- Changes that add scenarios -------------------------------------------------------------

    def _room_for(self, chain: Chain, size: float) -> float:
        """Return the most points that this chain's links may have, if the other chains stay as they are."""
        return size / _size(self.chains) * len(chain)

    def _grow(self, size: float) -> None:
        """Take the change that saves most for each doubling of the size, again and again.

        The heap holds the changes that have been judged. After each one is made, only its new chains need judging.
        """
        heap: list[_Growth] = []
        serial = itertools.count()
        unjudged: Sequence[Chain] = list(self.chains)
        while unjudged:
            for chain in unjudged:
                for saving, new in self._larger(chain, self._room_for(chain, size)):
                    growth = math.log(_size(new) / len(chain))
                    heapq.heappush(heap, _Growth(-saving / growth, next(serial), old=chain, new=new))
            unjudged = self._take_best(heap, size)

    def _take_best(self, heap: list[_Growth], size: float) -> Sequence[Chain]:
        """Make the best change that still applies and still fits. Return its new chains, or none if there is none."""
        while heap:
            change = heapq.heappop(heap)
            size_after = _size(self.chains) // len(change.old) * _size(change.new)
            if change.old in self.chains and size_after <= size:
                self._replace([change.old], change.new)
                return change.new
        return []

    def _larger(self, chain: Chain, most_points: float) -> Iterator[tuple[float, Sequence[Chain]]]:
        """Yield what each way to spend more on a cluster saves, and its chains: more points, or two clusters."""
        if len(chain) + 1 > most_points:
            return
        cost = self._cost(chain)
        options = [self._judged(longer) for longer in self._more_points(chain, most_points)]
        if options:
            best = _cheapest(options)
            if len(best.chain) <= self.settings.many_points:
                best = self._tuned(best)
            yield cost - best.cost, [best.chain]
        for halves in self._halves(chain, most_points):
            yield cost - self._cost(*halves), halves

    def _halves(self, chain: Chain, most_points: float) -> Iterator[list[Chain]]:
        """Yield ways to cut a cluster in two: into halves of even worth, or into halves of like low weights."""
        links = chain.links
        if len(links) == 1 or len(chain) == 1:
            return
        by_worth = links[np.argsort(-self.worth[links], kind="stable")]
        in_first_half = np.isin(np.arange(len(links)) % 4, (0, 3))  # dealt A, B, B, A, so that neither is richer
        of_even_worth = [by_worth[in_first_half], by_worth[~in_first_half]]
        # A low weight is the chance of the lowest value that keeps a link's mean, if it is otherwise highest.
        of_like_weights = np.array_split(links[np.argsort(chain.cluster.low_weights, kind="stable")], 2)
        for parts in (of_even_worth, of_like_weights):
            halves = [self._chain_for_half(chain, part) for part in parts]
            # Keep only a cut that adds scenarios, and whose combinations fit and are few enough to judge.
            if len(chain) < _size(halves) <= min(most_points, self.settings.many_points**2):
                yield halves

    def _chain_for_half(self, chain: Chain, links: Ints) -> Chain:
        """Return a chain for some of a cluster's links, with few enough points that two such can be multiplied."""
        # A short chain gives each half two points, a chain of four keeps its breakpoints, and a longer one every other.
        if len(chain) <= 3:
            return self._two_points(links)
        breakpoints = chain.breakpoints if len(chain) == 4 else chain.breakpoints[::2]
        return self._on_links(chain, links).breaking_at(*breakpoints)

    def _more_points(self, chain: Chain, most_points: float) -> list[Chain]:
        """Return longer chains to try: one for a new breakpoint in each stretch, or for a long chain, many at once."""
        if len(chain) == 1:
            longer = self._two_points(chain.links)
            return [longer] if len(longer) > 1 else []
        if len(chain) < self.settings.many_points:
            middles = _middles(chain, chain.cluster.knots(self.settings.knots))
            return [chain.breaking_at(*chain.breakpoints, middle) for middle in middles]
        most_added = int(min(len(chain) // 2, most_points - len(chain)))
        added = _middles(chain, chain.cluster.knots(None))[:most_added]
        return [chain.breaking_at(*chain.breakpoints, *added)] if added else []

    def _grow_blindly(self, size: float) -> None:
        """With no solves left to judge by, give the richest clusters a third point, and then split them."""
        waiting = list(self.chains)
        while waiting:
            # A chain's error falls about as the square of its points, so one more point gains as their cube.
            chain = max(waiting, key=lambda chain: self._worth_of(chain) / len(chain) ** 3)
            waiting.remove(chain)
            most_points = self._room_for(chain, size)
            options = list(self._halves(chain, most_points)) if len(chain) > 2 else []
            options += [[longer] for longer in self._more_points(chain, most_points) if len(longer) <= most_points]
            if options:
                new = options[0]
                self.chains = [other for other in self.chains if other is not chain] + new
                waiting += new


def _middles(chain: Chain, knots: Sequence[float]) -> list[float]:
    """Return the middle knot of each stretch between a chain's breakpoints that has any, the longest stretch first."""
    stretches = list(itertools.pairwise([0.0, *chain.breakpoints, 1.0]))
    lengths = {(start, end): end - start for start, end in stretches}
    middles = []
    for start, end in sorted(stretches, key=lambda stretch: lengths[stretch], reverse=True):
        inside = knots[bisect.bisect_right(knots, start) : bisect.bisect_left(knots, end)]
        if inside:
            middles.append(inside[len(inside) // 2])
    return middles
