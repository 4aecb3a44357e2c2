"""A network with something fixed: its decisions at their values, or its chance at one value."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from netbound import wording
from netbound.network.decisions import KINDS, Kind
from netbound.network.distribution import ENDLESS, Amount, Column, Distribution, failing, lowest, plus
from netbound.network.exact import Number, simplest
from netbound.network.model import Link, Network

HOLDS: dict[str, Callable[[Distribution], Number]] = {
    "low": lambda distribution: distribution.low,
    "mean": lambda distribution: distribution.mean,
    "floor-mean": lambda distribution: ENDLESS if distribution.high == ENDLESS else math.floor(distribution.mean),
    "high": lambda distribution: distribution.high,
}


def with_values(network: Network, values: Mapping[str, Number]) -> Network:
    return replace(network, decisions=tuple(replace(one, value=values[one.id]) for one in network.decisions))


def decision_cost(network: Network) -> Number:
    return sum(decision.cost * decision.value for decision in network.decisions)


def breach(network: Network) -> str | None:
    """The first limit or constraint that the decisions' values break."""
    values = {decision.id: decision.value for decision in network.decisions}
    causes = [*(one.breach() for one in network.decisions), *(one.breach(values) for one in network.constraints)]
    return next(filter(None, causes), None)


def at_values(network: Network) -> Network:
    """The network that the decisions' values make, with no decision left. Their cost is not in it."""
    if not network.decisions:
        return network
    added: dict[Kind, dict[str, Number]] = {kind: defaultdict(int) for kind in KINDS}
    for decision in network.decisions:
        for kind, name, amount in decision.effects():
            added[kind][name] += amount * decision.value

    def widened(link: Link) -> Link:
        more = sum(added["capacity"].get(name, 0) for name in link.answers_to())
        return replace(link, capacity=plus(link.capacity, more)) if more and link.capacity is not None else link

    supply, demand = (
        {**side, **{node: plus(side.get(node, 0), more) for node, more in extra.items()}}
        for side, extra in ((network.supply, added["supply"]), (network.demand, added["demand"]))
    )
    links = tuple(map(widened, network.links))
    return replace(network, links=links, supply=supply, demand=demand, decisions=(), constraints=())


def fault_in(network: Network) -> str | None:
    """Why a settled or a held network is no instance, if it is none."""
    for kind, side in (("supply", network.supply), ("demand", network.demand)):
        for node, amount in side.items():
            if lowest(amount) < 0:
                return f"{kind} at {wording.quoted(node)} is negative ({wording.number(lowest(amount))})"
    return next(filter(None, map(Link.fault, network.links)), None) or network.imbalance()


def held(network: Network, rule: str, stays_random: Callable[[Link | str], bool] = lambda _: False) -> Network:
    """Every link, and every node's amounts, at the value that a rule of `HOLDS` picks, but for those that stay random.

    Capacity that is bought for a link counts for the share of the time that the link is held open.
    """
    pick, open_share = HOLDS[rule], {}

    def link_held(link: Link) -> Link:
        if not link.is_random or stays_random(link):
            return link
        share = {"low": 0, "high": 1}.get(rule, 1 - Fraction(link.fail)) if link.fail else 1
        if link.fail:
            open_share.update(dict.fromkeys(link.answers_to(), share))
        capacity = failing(link.capacity, link.fail)
        value = pick(capacity) if isinstance(capacity, Distribution) else capacity
        limit = None if value is None or value == ENDLESS else simplest(value)
        return replace(link, capacity=limit, lower=simplest(link.lower * share), fail=0)

    def amounts_held(side: Mapping[str, Amount]) -> dict[str, Amount]:
        return {
            node: simplest(pick(amount)) if isinstance(amount, Distribution) and not stays_random(node) else amount
            for node, amount in side.items()
        }

    links = tuple(map(link_held, network.links))
    decisions = tuple(
        replace(one, capacity={name: amount * open_share.get(name, 1) for name, amount in one.capacity.items()})
        for one in network.decisions
    )
    supply, demand = amounts_held(network.supply), amounts_held(network.demand)
    return replace(network, links=links, supply=supply, demand=demand, decisions=decisions)


def in_scenario(network: Network, pick: Callable[[Kind, Distribution], Number]) -> Network:
    """Each distribution at the value picked for it. Links keep their `fail`."""

    def fixed(kind: Kind, amount: Amount) -> Number:
        return pick(kind, amount) if isinstance(amount, Distribution) else amount

    return replace(
        network,
        links=tuple(
            replace(link, capacity=fixed("capacity", link.capacity))
            if isinstance(link.capacity, Distribution)
            else link
            for link in network.links
        ),
        supply={node: fixed("supply", amount) for node, amount in network.supply.items()},
        demand={node: fixed("demand", amount) for node, amount in network.demand.items()},
    )


def scenarios_of(network: Network) -> Iterator[tuple[Number, Network]]:
    """Yield each scenario's probability, and a network with nothing random. A failed link has a `fail` of 1."""
    for picked in itertools.product(*(enumerate(table.probabilities) for table in network.tables)):
        rows = {id(table): row for table, (row, _) in zip(network.tables, picked, strict=True)}
        links = [_link_outcomes(link, rows) for link in network.links]
        amounts = [_outcomes(amount, rows) for side in (network.supply, network.demand) for amount in side.values()]
        for some_links, some_amounts in itertools.product(itertools.product(*links), itertools.product(*amounts)):
            values = iter(value for value, _ in some_amounts)
            supply, demand = ({node: next(values) for node in side} for side in (network.supply, network.demand))
            chance = math.prod(share for _, share in (*picked, *some_links, *some_amounts))
            yield chance, replace(network, links=tuple(link for link, _ in some_links), supply=supply, demand=demand)


def _outcomes(amount: Amount, rows: Mapping[int, int]) -> Sequence[tuple[Number, Number]]:
    if isinstance(amount, Column):
        return [(amount.in_row(rows[id(amount.table)]), 1)]
    return amount.items() if isinstance(amount, Distribution) else [(amount, 1)]


def _link_outcomes(link: Link, rows: Mapping[int, int]) -> list[tuple[Link, Number]]:
    working = [
        (replace(link, capacity=None if value == ENDLESS else value, fail=0), chance * (1 - link.fail))
        for value, chance in _outcomes(ENDLESS if link.capacity is None else link.capacity, rows)
    ]
    return [pair for pair in [*working, (replace(working[0][0], fail=1), link.fail)] if pair[1]]
