"""A network with something fixed: its decisions at their values, or its chance at one value."""

from __future__ import annotations

import itertools
import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from netbound import wording
from netbound.errors import InputError
from netbound.network.combining import Combiner
from netbound.network.decisions import KINDS, Decision, Kind
from netbound.network.distribution import (
    ENDLESS,
    Amount,
    Column,
    Distribution,
    capacity_from,
    failing,
    lowest,
    plus,
    scaled,
)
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
    """Return the network that the decisions' values make, with no decision left. Their cost is not in it."""
    if not network.decisions:
        return network
    added: dict[Kind, dict[str, list[Amount]]] = {kind: defaultdict(list) for kind in KINDS}
    protected: dict[str, Number] = defaultdict(int)
    for decision in network.decisions:
        for kind, name, amount in decision.additions():
            added[kind][name].append(scaled(amount, decision.value))
        for name in decision.protect:
            protected[name] += decision.value
    combiner = Combiner()

    def total(own: Amount, parts: Iterable[Amount]) -> Amount:
        for part in parts:
            own = combiner.combined(own, part, operator.add) if isinstance(part, Distribution) else plus(own, part)
        return own

    def improved(link: Link) -> Link:
        parts = [part for name in link.answers_to() for part in added["capacity"].get(name, ())]
        share = min(1, sum(protected.get(name, 0) for name in link.answers_to())) if link.fail and protected else 0
        if link.capacity is None or not (parts or share > 0):
            return link
        capacity, fail = total(link.capacity, parts), 0 if share > 0 else link.fail
        if 0 < share < 1:
            kept = capacity_from({share: link.fail, 1: 1 - link.fail}) or 0
            if link.gate:
                kept = replace(link.gate, values=(share, 1))
            capacity = combiner.combined(capacity, kept, operator.mul)
        gate = link.gate if fail else None
        return replace(link, capacity=None if capacity == ENDLESS else capacity, fail=fail, gate=gate)

    try:
        supply, demand = (
            {**side, **{node: total(side.get(node, 0), parts) for node, parts in extra.items()}}
            for side, extra in ((network.supply, added["supply"]), (network.demand, added["demand"]))
        )
        links = tuple(map(improved, network.links))
    except ValueError as error:
        raise InputError.at(network.source, None, f"the decisions cannot be put at their values: {error}") from None
    network = replace(network, links=links, supply=supply, demand=demand, decisions=(), constraints=())
    return in_scenario(network, lambda _, amount: combiner.current(amount))


def fault_in(network: Network) -> str | None:
    """Why a network with fixed decisions, or a held one, is no instance, if it is none."""
    for kind, side in (("supply", network.supply), ("demand", network.demand)):
        for node, amount in side.items():
            if lowest(amount) < 0:
                return f"{kind} at {wording.quoted(node)} is negative ({wording.number(lowest(amount))})"
    return next(filter(None, map(Link.fault, network.links)), None) or network.imbalance()


def held(network: Network, rule: str, stays_random: Callable[[Link | str], bool] = lambda _: False) -> Network:
    """Every link, and every node's amounts, at the value that a rule of `HOLDS` picks, but for those that stay random.

    Capacity that is bought for a link counts for the share of the time that the link is held open.
    """
    pick, open_share, lost = HOLDS[rule], dict[str, Number](), dict[str, Number]()

    def link_held(link: Link) -> Link:
        if not link.is_random or stays_random(link):
            return link
        share = {"low": 0, "high": 1}.get(rule, 1 - Fraction(link.fail)) if link.fail else 1
        if link.fail:
            open_share.update(dict.fromkeys(link.answers_to(), share))
            working = pick(link.capacity) if isinstance(link.capacity, Distribution) else link.capacity or 0
            lost[link.id] = (1 - share) * working
        capacity = failing(link.capacity, link.fail)
        value = pick(capacity) if isinstance(capacity, Distribution) else capacity
        limit = None if value is None or value == ENDLESS else simplest(value)
        link = link.priced(simplest(pick(link.random_cost))) if link.random_cost else link
        return replace(link, capacity=limit, lower=simplest(link.lower * share), fail=0)

    def amounts_held(side: Mapping[str, Amount]) -> dict[str, Amount]:
        return {
            node: simplest(pick(amount)) if isinstance(amount, Distribution) and not stays_random(node) else amount
            for node, amount in side.items()
        }

    links = tuple(map(link_held, network.links))
    for decision in network.decisions:
        for name in (name for link in network.links for name in _protected_names(decision, link) if name in open_share):
            open_share[name] += (1 - open_share[name]) * decision.value

    def decision_held(decision: Decision) -> Decision:
        capacity = {name: scaled(one, open_share.get(name, 1)) for name, one in amounts_held(decision.capacity).items()}
        guarded = [link for link in network.links if _protected_names(decision, link)]
        capacity |= {link.id: plus(capacity.get(link.id, 0), lost[link.id]) for link in guarded if link.id in lost}
        protect = tuple(link.id for link in guarded if link.id not in lost)
        sides = {"supply": amounts_held(decision.supply), "demand": amounts_held(decision.demand)}
        return replace(decision, supply=sides["supply"], demand=sides["demand"], capacity=capacity, protect=protect)

    decisions = tuple(map(decision_held, network.decisions))
    supply, demand = amounts_held(network.supply), amounts_held(network.demand)
    return replace(network, links=links, supply=supply, demand=demand, decisions=decisions)


def _protected_names(decision: Decision, link: Link) -> list[str]:
    return link.answers_to() if decision.protect and not set(decision.protect).isdisjoint(link.answers_to()) else []


def in_scenario(network: Network, pick: Callable[[str, Distribution], Amount]) -> Network:
    """Replace each random capacity, cost, supply and demand by what is picked for it. Links keep their `fail`."""

    def fixed(kind: str, amount: Amount) -> Amount:
        return pick(kind, amount) if isinstance(amount, Distribution) else amount

    def link_fixed(link: Link) -> Link:
        if (
            isinstance(link.capacity, Distribution)
            and (capacity := pick("capacity", link.capacity)) is not link.capacity
        ):
            link = replace(link, capacity=None if capacity == ENDLESS else capacity)
        return link.priced(pick("cost", link.random_cost)) if link.random_cost else link

    return replace(
        network,
        links=tuple(map(link_fixed, network.links)),
        supply={node: fixed("supply", amount) for node, amount in network.supply.items()},
        demand={node: fixed("demand", amount) for node, amount in network.demand.items()},
    )


def scenarios_of(network: Network) -> Iterator[tuple[Number, Network]]:
    """Yield each scenario's probability, and a network with nothing random. A failed link has a `fail` of 1."""
    gates = {id(link.gate.table): link.gate.table for link in network.links if link.gate}
    tables = [*network.tables, *gates.values()]
    for picked in itertools.product(*(enumerate(table.probabilities) for table in tables)):
        rows = {id(table): row for table, (row, _) in zip(tables, picked, strict=True)}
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
    if link.gate:
        has_failed = link.gate.in_row(rows[id(link.gate.table)]) == 0
        link = replace(link, fail=int(has_failed), gate=None)
    working = [
        (
            replace(link.priced(cost), capacity=None if value == ENDLESS else value, fail=0),
            chance * (1 - link.fail) * rate,
        )
        for cost, rate in _outcomes(link.price, rows)
        for value, chance in _outcomes(ENDLESS if link.capacity is None else link.capacity, rows)
    ]
    return [pair for pair in [*working, (replace(working[0][0], fail=1), link.fail)] if pair[1]]
