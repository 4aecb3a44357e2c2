"""A network as a graph of stages, period by period, with the sizes that its solvers need. A stage is one period's
network in one regime, or state of the Markov chain, and a layer has all of a period's stages. Node 0 is the hub, which
gives or takes any amount. A stage's nodes below `own` are its period's, and the rest are later nodes that flow is on
its way to. An amount is a supply, a demand or a limit on a flow. The kernel is our compiled solver, which works in
whole steps of a grid.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netbound.arrays import Ints
from netbound.errors import InputError
from netbound.network.chain import Chances
from netbound.network.distribution import ENDLESS, Column, highest
from netbound.network.exact import Number
from netbound.network.model import Network
from netbound.network.periods import period_of
from netbound.periods.grid import Denominators, Grid
from netbound.periods.regimes import ONLY, Layer
from netbound.periods.stage import Stage
from netbound.periods.stage_builder import StageBuilder
from netbound.solvers.flow.data import FlowData

# The two big-Ms.
PLENTY = 2**8  # times the most flow that the data speaks of: the kernel's stand-in for unlimited
RELIEF = 2**8  # times the dearest path: the price of breaking a limit

# The most steps of the grid.
FINEST_FLOW = 2**44  # in all the amounts together, so that PLENTY times as many are still exact in a float
MOST_TOTAL_FLOW = 2**61  # in all the capacities together, so that their sum fits in int64
MOST_PATH_COST = 2**57  # in the cost of a path, so that sums of a few potentials fit in int64


class Range(NamedTuple):
    """The least and the greatest that each entry of a stage's data can be, in exact numbers."""

    low: FlowData
    high: FlowData


class _Numbers(NamedTuple):
    """The distinct finite numbers in some data."""

    amounts: set[Number]
    costs: set[Number]


@dataclass(frozen=True, eq=False)
class Timeline:
    """`networks` has one for each regime, with only ordinary links. `stated` has the links as they were written."""

    stated: Network
    networks: tuple[Network, ...]
    layers: tuple[Layer, ...]

    @classmethod
    def of(cls, stated: Network, network: Network) -> Timeline:
        """Make a stage of each period. Raises InputError if a joint table ties two periods together."""
        return cls.of_regimes(stated, [network], itertools.repeat(ONLY))

    @classmethod
    def of_regimes(
        cls, stated: Network, networks: Sequence[Network], transitions: Iterable[Sequence[Chances]]
    ) -> Timeline:
        """Make a stage of each period in each regime. `transitions` has those into each period, the first included."""
        first = networks[0]
        nodes_in = defaultdict(list)
        for node in first.nodes:
            if node != first.outside:
                nodes_in[first.period[node]].append(node)
        links_in = defaultdict(list)
        for number, link in enumerate(first.links):
            links_in[period_of(first, link)].append(number)

        _refuse_unlike_networks(networks)
        free = _free_node(first)
        # A link that can fail and has a negative `lower` needs a second arc. It gets one in every regime, so that a
        # period's stages keep one shape.
        failing_both_ways = {
            number for network in networks for number, link in enumerate(network.links) if link.fail and link.lower
        }
        layers: list[Layer] = []
        on_the_way: tuple[str, ...] = ()
        for period, rows in zip(cls.periods_in(first), transitions, strict=False):
            stages = [
                StageBuilder(network, nodes_in[period], on_the_way).stage(
                    period, links_in[period], free, failing_both_ways
                )
                for network in networks
            ]
            layers.append(Layer.after(layers[-1] if layers else None, stages, rows))
            on_the_way = stages[0].names[stages[0].own :]
        timeline = cls(stated, tuple(networks), tuple(layers))
        _refuse_tables_across_periods(timeline.every_stage, first.source)
        return timeline

    @staticmethod
    def periods_in(network: Network) -> list[int]:
        """Return the numbers of the periods that get a stage."""
        periods = {network.period[node] for node in network.nodes if node != network.outside}
        periods.update(period_of(network, link) for link in network.links)
        if network.repetition:
            periods.update(range(1, network.repetition.periods + 1))
        return sorted(periods)

    @property
    def network(self) -> Network:
        """The first regime's. Its nodes and links are those of every other."""
        return self.networks[0]

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """The first regime's stage in each period. Its nodes and arcs are those of every other."""
        return tuple(layer.stages[0] for layer in self.layers)

    @property
    def every_stage(self) -> list[Stage]:
        return [stage for layer in self.layers for stage in layer.stages]

    @cached_property
    def variants(self) -> tuple[tuple[Stage, ...], ...]:
        """For each period, its stage in each regime."""
        return tuple(layer.stages for layer in self.layers)

    @cached_property
    def transitions(self) -> tuple[tuple[Chances, ...], ...]:
        return tuple(layer.transitions for layer in self.layers)

    @classmethod
    def at_once(cls, network: Network) -> Timeline:
        """Return a timeline with one stage, in which everything is known."""
        period = {node: 1 for node in network.nodes if node != network.outside} or {"": 1}
        links = tuple(link if link.period is None else replace(link, period=None) for link in network.links)
        return cls.of(network, replace(network, links=links, period=period, repetition=None))

    @cached_property
    def numbers(self) -> list[Ints]:
        """For each stage, the number that each of its nodes has in the whole network. The hub is 0."""
        every_node = (node for stage in self.stages for node in stage.names[1 : stage.own])
        number_of = {node: number for number, node in enumerate(every_node, start=1)}
        numbers = []
        for stage in self.stages:
            after_hub = [number_of[node] for node in stage.names[1:]]
            numbers.append(np.array([0, *after_hub], np.int64))
        return numbers

    @cached_property
    def nodes(self) -> int:
        """The number of nodes in the whole network, with the hub."""
        return 1 + sum(stage.own - 1 for stage in self.stages)

    @cached_property
    def ends(self) -> Ints:
        """The tail and the head of each arc in the whole network, stage after stage."""
        return np.vstack([numbers[stage.ends] for stage, numbers in zip(self.stages, self.numbers, strict=True)])

    @cached_property
    def ranges(self) -> list[Range]:
        """For each period, the least and the greatest that each number in its data can be, in any regime."""
        ranges = []
        for of_regimes in self.ranges_by_regime:
            arcs = of_regimes[0].low.arcs  # the same in every regime
            least = np.minimum.reduce([one.low.values for one in of_regimes])
            greatest = np.maximum.reduce([one.high.values for one in of_regimes])
            ranges.append(Range(low=FlowData(least, arcs), high=FlowData(greatest, arcs)))
        return ranges

    @cached_property
    def ranges_by_regime(self) -> list[list[Range]]:
        return [[_range_of(stage) for stage in layer.stages] for layer in self.layers]

    @cached_property
    def may_lack_recourse(self) -> bool:
        """Whether a rule might meet a dead end: relatively complete recourse could not be proved."""
        # An effect is what a decision that is still being chosen adds to an entry of the data.
        from netbound.periods.dead_ends import is_always_feasible  # it needs networkx, which is slow to import

        for stage in self.every_stage:
            for effect in stage.effects:
                is_on_capacity = effect.entry < stage.arcs
                if effect.amount < 0 or not is_on_capacity:
                    return True  # the test allows only for more capacity than the data has
        lowest_data = []
        for of_regimes in self.ranges_by_regime:
            lowest_data.append([one.low for one in of_regimes])
        return not is_always_feasible(self.layers, lowest_data)

    @cached_property
    def scales(self) -> Denominators:
        """The common denominators of the amounts and of the costs."""
        return Denominators(
            amounts=math.lcm(*(amount.denominator for amount in self._distinct.amounts)),
            costs=math.lcm(*(cost.denominator for cost in self._distinct.costs)),
        )

    @cached_property
    def grain(self) -> float:
        """Every amount is a multiple of this."""
        denominator = self.scales.amounts
        numerator = math.gcd(*(int(amount * denominator) for amount in self._distinct.amounts))
        return float(Fraction(numerator or 1, denominator))

    @cached_property
    def usual_cost(self) -> float:
        """The median size of the distinct costs other than 0."""
        sizes = self._cost_sizes
        return sizes[(len(sizes) - 1) // 2] if sizes else 1.0

    @cached_property
    def most_flow(self) -> float:
        """With hindsight, some optimal flow has no more than this on any link.

        It is the sum of the largest supplies and demands, plus what can gain by going round cycles.
        """
        (low,) = self.joined([own.low.astype(float)[None] for own in self.ranges])
        (high,) = self.joined([own.high.astype(float)[None] for own in self.ranges])
        amounts = np.maximum(np.abs(low.supply), np.abs(high.supply))[1:]  # without the hub
        most = float(amounts.sum()) + self._most_on_cycles(low, high)

        # A supply and a demand at one node cancel in the data, but `step` must have room for each of them.
        # It takes up to PLENTY / 4 times the result, so this leaves room for twice the largest.
        stated = [amount for one in self.networks for side in (one.supply, one.demand) for amount in side.values()]
        room = 8 * float(max(map(highest, stated), default=0)) / PLENTY
        return max(most, room) or 1.0

    def _most_on_cycles(self, low: FlowData, high: FlowData) -> float:
        """Return the most flow that can gain by going round cycles. Each such cycle has an arc of negative cost.

        `low` and `high` have the least and the greatest data of the whole network.
        """
        gaining = high.capacity[low.cost < 0]
        if not np.isinf(gaining).any():
            return float(gaining.sum())
        # A cycle through an unlimited gaining arc is limited by some other arc, so count every arc that has a limit.
        largest = max((abs(float(amount)) for amount in self._distinct.amounts), default=0)
        limits = np.where(np.isinf(high.capacity), largest * np.isfinite(low.capacity), high.capacity)
        return float(limits.sum())

    @cached_property
    def dearest_path(self) -> float:
        """No path or cycle costs more, or gains more.

        It leaves each ordinary node at most once, by that node's dearest arc at worst, and has two arcs at the hub.
        """
        extremes = np.hstack([np.array([low.cost, high.cost], float) for low, high in self.ranges])
        costs = np.abs(extremes).max(axis=0)
        at_hub = (self.ends == 0).any(axis=1)
        dearest_at_node = np.zeros(self.nodes)
        np.maximum.at(dearest_at_node, self.ends[~at_hub].ravel(), np.repeat(costs[~at_hub], 2))
        return float(dearest_at_node.sum() + 2 * costs[at_hub].max(initial=0)) or 1.0

    @cached_property
    def grid(self) -> Grid:
        """The finest grid on which no sum in the kernel can overflow."""
        # The solvers let an unlimited arc carry PLENTY times `most_flow`, and the sum over all arcs must still fit.
        arcs = len(self.ends) + 4 * self.nodes  # with room for those that the solvers add
        steps_in_most_flow = min(FINEST_FLOW, MOST_TOTAL_FLOW / PLENTY / arcs)

        # Relief arcs, and penalties that add up over the stages that a node is in, make paths dearer than the data's.
        stages_with_node = np.bincount(np.concatenate(self.numbers))[1:]
        longest_wait = int(stages_with_node.max(initial=1))
        cost_headroom = max(4 * RELIEF, 2 * self.nodes * longest_wait)
        return Grid.finest(
            self.scales,
            most_flow_steps=steps_in_most_flow / self.most_flow,
            most_cost_steps=MOST_PATH_COST / self.dearest_path / cost_headroom,
            cheapest=min(self._cost_sizes, default=1),
        )

    def joined(self, parts: list[FlowData]) -> FlowData:
        """Return rows of data for the whole network, from as many rows for each stage."""
        supply = np.zeros((len(parts[0]), self.nodes))
        for numbers, part in zip(self.numbers, parts, strict=True):
            supply[:, numbers] += part.supply
        capacity = np.hstack([part.capacity for part in parts])
        cost = np.hstack([part.cost for part in parts])
        return FlowData.of(capacity, cost, supply)

    @cached_property
    def _cost_sizes(self) -> list[float]:
        """The absolute values of the distinct costs other than 0, in rising order."""
        return sorted(abs(float(cost)) for cost in self._distinct.costs if cost)

    @cached_property
    def _distinct(self) -> _Numbers:
        """Every finite amount and every cost that a stage has, whether fixed or drawn."""
        amounts: set[Number] = set()
        costs: set[Number] = set()
        for stage in self.every_stage:
            amounts.update(stage.base.capacity.tolist(), stage.base.supply.tolist(), stage.lower.tolist())
            costs.update(stage.base.cost.tolist())
            # A factor is an independent draw. Its `links` index the entries that it sets, and its `capacities` index
            # `stage.values`, whether those are amounts or costs.
            is_cost = stage.is_target("cost")
            drawn_as_amount = np.zeros(len(stage.values), bool)
            drawn_as_cost = np.zeros(len(stage.values), bool)
            for factor in stage.factors:
                cost_columns = is_cost[factor.links]
                drawn_as_amount[factor.capacities[:, ~cost_columns]] = True
                drawn_as_cost[factor.capacities[:, cost_columns]] = True
            amounts.update(stage.values[drawn_as_amount].tolist())
            costs.update(stage.values[drawn_as_cost].tolist())
        return _Numbers(amounts - {ENDLESS}, costs)


def _range_of(stage: Stage) -> Range:
    """Return a stage's data with every drawn value at its least, and with every one at its greatest.

    `least` and `greatest` are outcomes: each has an index into `stage.values` for every random entry.
    """
    ranks = np.argsort(np.argsort(stage.values))  # these compare far faster than exact numbers
    least = np.zeros(len(stage.targets), np.int64)
    greatest = np.zeros(len(stage.targets), np.int64)
    for factor in stage.factors:
        choices = factor.capacities  # a row for each point, and a column for each of the factor's targets
        columns = np.arange(len(factor.links))
        least[factor.links] = choices[ranks[choices].argmin(axis=0), columns]
        greatest[factor.links] = choices[ranks[choices].argmax(axis=0), columns]
    low, high = stage.exact_data(np.stack([least, greatest]))
    return Range(low, high)


def _free_node(network: Network) -> str | None:
    """Return the last node with a demand if the network is closed, so that its balance follows from the others'.

    Leaving that node free changes no flow, and gives one more unit somewhere to go, so that it has a finite worth.

    A network is closed if it has no outside node, and no supply may stay and no demand go unmet.
    """
    priced = network.may_go_unmet or network.surplus_cost is not None or network.surplus_costs
    if network.outside is not None or priced:
        return None
    return max(network.demand, key=lambda node: network.period[node], default=None)


def _refuse_unlike_networks(networks: Sequence[Network]) -> None:
    """Splitting nodes adds links that depend on the data, and so may differ from one regime to another."""
    shapes = {tuple((link.initial, link.terminal) for link in network.links) for network in networks}
    if len(shapes) > 1:
        cause = "a node's own capacity, or a negative `lower` at such a node, must be there in every state or in none"
        raise InputError.at(networks[0].source, None, cause)


def _refuse_tables_across_periods(stages: Sequence[Stage], source: str) -> None:
    """Raises InputError if a joint table has columns in two periods."""
    first_periods: dict[int, int] = {}  # by the table's identity
    for stage in stages:
        for quantity in stage.quantities.values():
            if not isinstance(quantity.amount, Column):
                continue
            table = quantity.amount.table
            first = first_periods.setdefault(id(table), stage.period)
            if first != stage.period:
                cause = f"{table.title} has columns in periods {first} and {stage.period}"
                raise InputError.at(source, None, f"{cause}, and dispatch draws each period afresh; split the table")
