"""A network as a list of stages, with the sizes that its solvers need."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from netbound.arrays import Ints
from netbound.errors import InputError
from netbound.network.distribution import ENDLESS, Column, highest
from netbound.network.exact import Number
from netbound.network.model import Network
from netbound.network.periods import period_of
from netbound.periods.grid import Grid
from netbound.periods.stage import Stage
from netbound.periods.stage_builder import StageBuilder
from netbound.solvers.flow.data import FlowData

FINEST_FLOW, MOST_TOTAL_FLOW = 2**44, 2**61  # on the kernel's grid: of all the amounts, and of all the capacities
MOST_PATH_COST = 2**57
PLENTY = 2**8  # times the most flow that the data speaks of: the kernel's stand-in for unlimited
FEWEST_STEPS = 2**20  # of the grid in the cheapest cost, where costs are rounded;
FEWEST_EXACT_STEPS = 2**8  # and where only the slopes and penalties that are learnt from them are
RELIEF = 2**8  # times the dearest path: the price of breaking a limit


@dataclass(frozen=True, eq=False)
class Timeline:
    """`network` has only ordinary links, and `stated` has the first of them as the user wrote them."""

    stated: Network
    network: Network
    stages: tuple[Stage, ...]

    @classmethod
    def of(cls, stated: Network, network: Network) -> Timeline:
        """Raises InputError if a joint table ties two periods together."""
        own, links = defaultdict(list), defaultdict(list)
        for node in network.nodes:
            if node != network.outside:
                own[network.period[node]].append(node)
        for i, link in enumerate(network.links):
            links[period_of(network, link)].append(i)
        stages, free = list[Stage](), _free_node(network)
        for period in sorted({*own, *links, *range(1, network.repetition.periods + 1 if network.repetition else 0)}):
            on_the_way = stages[-1].names[stages[-1].own :] if stages else ()
            stages.append(StageBuilder(network, own[period], on_the_way).stage(period, links[period], free))
        _refuse_tables_across_periods(stages, network.source)
        return cls(stated, network, tuple(stages))

    @classmethod
    def at_once(cls, network: Network) -> Timeline:
        """Return a timeline with one stage, in which everything is known."""
        period = {node: 1 for node in network.nodes if node != network.outside} or {"": 1}
        links = tuple(link if link.period is None else replace(link, period=None) for link in network.links)
        return cls.of(network, replace(network, links=links, period=period, repetition=None))

    @cached_property
    def numbers(self) -> list[Ints]:
        """For each stage, the number that each of its nodes has in the whole network. The hub is 0."""
        index = {
            node: at for at, node in enumerate((one for stage in self.stages for one in stage.names[1 : stage.own]), 1)
        }
        return [np.array([0, *map(index.__getitem__, stage.names[1:])], np.int64) for stage in self.stages]

    @cached_property
    def nodes(self) -> int:
        return 1 + sum(stage.own - 1 for stage in self.stages)

    @cached_property
    def ends(self) -> Ints:
        return np.vstack([numbers[stage.ends] for stage, numbers in zip(self.stages, self.numbers, strict=True)])

    @cached_property
    def ranges(self) -> list[tuple[FlowData, FlowData]]:
        """For each stage, the least and the greatest that each number in its data can be."""
        found = []
        for stage in self.stages:
            rank, drawn = np.argsort(np.argsort(stage.values)), np.zeros((2, len(stage.targets)), np.int64)
            for factor in stage.factors:
                for row, pick in enumerate((np.argmin, np.argmax)):
                    drawn[row, factor.links] = factor.capacities[
                        pick(rank[factor.capacities], axis=0), range(len(factor.links))
                    ]
            low, high = stage.exact_data(drawn)
            found.append((low, high))
        return found

    @cached_property
    def may_stick(self) -> bool:
        """Whether a rule might meet a dead end."""
        from netbound.periods.dead_ends import is_always_feasible  # it needs networkx, which is slow to import

        return not is_always_feasible(self.stages, self.ranges)

    @cached_property
    def scales(self) -> tuple[int, int]:
        """The common denominators of the amounts and of the costs."""
        amounts, costs = self._distinct
        return math.lcm(*(one.denominator for one in amounts)), math.lcm(*(one.denominator for one in costs))

    @cached_property
    def grain(self) -> float:
        """Every amount is a multiple of this."""
        return float(Fraction(math.gcd(*(int(one * self.scales[0]) for one in self._distinct[0])) or 1, self.scales[0]))

    @cached_property
    def usual_cost(self) -> float:
        sizes = sorted(abs(float(cost)) for cost in self._distinct[1] if cost)
        return sizes[(len(sizes) - 1) // 2] if sizes else 1.0

    @cached_property
    def most_flow(self) -> float:
        """With hindsight, some optimal flow has no more than this on any link."""
        low, high = (self.joined([pair[end].astype(float)[None] for pair in self.ranges])[0] for end in (0, 1))
        arcs = len(self.ends)
        widths, gains = high.capacity, low.cost < 0
        if np.isinf(widths[gains]).any():  # such a cycle is limited by some other link
            finite = max((abs(float(one)) for one in self._distinct[0]), default=0)
            widths, gains = np.where(np.isinf(widths), finite * np.isfinite(low.capacity), widths), np.ones(arcs, bool)
        amounts = np.maximum(np.abs(low.supply), np.abs(high.supply))[1:]
        # A supply and a demand at one node cancel in the data, but `step` must have room for each of them.
        stated = (*self.network.supply.values(), *self.network.demand.values())
        room = 8 * float(max(map(highest, stated), default=0)) / PLENTY
        return max(float(amounts.sum() + widths[gains].sum()), room) or 1.0

    @cached_property
    def dearest_path(self) -> float:
        """No path or cycle costs more, or gains more."""
        costs = np.concatenate(
            [np.abs(np.array([low.cost, high.cost], float)).max(axis=0) for low, high in self.ranges]
        )
        at_hub, dearest = (self.ends == 0).any(axis=1), np.zeros(self.nodes)
        np.maximum.at(dearest, self.ends[~at_hub].ravel(), np.repeat(costs[~at_hub], 2))
        return float(dearest.sum() + 2 * costs[at_hub].max(initial=0)) or 1.0

    @cached_property
    def grid(self) -> Grid:
        arcs = len(self.ends) + 4 * self.nodes
        flow = _fitted(self.scales[0], min(FINEST_FLOW, MOST_TOTAL_FLOW / PLENTY / arcs) / self.most_flow)
        waits = max((np.bincount(np.concatenate(self.numbers))[1:]).tolist(), default=1)  # stages that a node is in
        cost = _fitted(self.scales[1], MOST_PATH_COST / self.dearest_path / max(4 * RELIEF, 2 * self.nodes * waits))
        exact = all(Fraction(scale) % common == 0 for scale, common in zip((flow, cost), self.scales, strict=True))
        cheapest = min((abs(float(one)) for one in self._distinct[1] if one), default=1)
        steps = FEWEST_STEPS if Fraction(cost) % self.scales[1] else FEWEST_EXACT_STEPS
        return Grid(flow, cost, exact, is_coarse=cheapest * cost < steps)

    def joined(self, parts: list[FlowData]) -> FlowData:
        """Return the data of the whole network, from that of each stage."""
        supply = np.zeros((len(parts[0]), self.nodes))
        for numbers, part in zip(self.numbers, parts, strict=True):
            supply[:, numbers] += part.supply
        capacity = np.hstack([part.capacity for part in parts])
        cost = np.hstack([part.cost for part in parts])
        return FlowData.of(capacity, cost, supply)

    @cached_property
    def _distinct(self) -> tuple[set[Number], set[Number]]:
        """The amounts, and the costs."""
        amounts, costs = set[Number](), set[Number]()
        for stage in self.stages:
            amounts.update(stage.base.capacity.tolist(), stage.base.supply.tolist(), stage.lower.tolist())
            costs.update(stage.base.cost.tolist())
            priced, used = (
                stage.is_target("cost"),
                np.zeros((2, len(stage.values)), bool),
            )
            for factor in stage.factors:
                used[priced[factor.links].astype(int), factor.capacities] = True
            amounts.update(stage.values[used[0]].tolist())
            costs.update(stage.values[used[1]].tolist())
        return amounts - {ENDLESS}, costs


def _fitted(denominator: int, room: float) -> float:
    """Return the denominator times a power of two, if that fits; and otherwise the power of two that does."""
    start = denominator if denominator <= room else 1
    return float(start * 2.0 ** math.floor(math.log2(room / start)))


def _free_node(network: Network) -> str | None:
    """In a closed network every unit must end somewhere, so the last node's balance follows from the others'.

    Leaving it free changes no flow, and gives one more unit somewhere to go, so that it has a finite worth.
    """
    priced = network.may_go_unmet or network.surplus_cost is not None or network.surplus_costs
    if network.outside is not None or priced:
        return None
    return max(network.demand, key=network.period.__getitem__, default=None)


def _refuse_tables_across_periods(stages: list[Stage], source: str) -> None:
    periods: dict[int, int] = {}
    for stage in stages:
        for column in (one.amount for one in stage.quantities.values() if isinstance(one.amount, Column)):
            if (first := periods.setdefault(id(column.table), stage.period)) != stage.period:
                cause = f"{column.table.title} has columns in periods {first} and {stage.period}"
                raise InputError.at(source, None, f"{cause}, and dispatch draws each period afresh; split the table")
