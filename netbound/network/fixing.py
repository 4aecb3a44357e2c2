"""A network with something fixed: its decisions at their values, or its chance at one value.
A decision is chosen beforehand. Each unit of it adds to supplies, demands or capacities, and what it adds at random is
a yield. It may instead protect links, which then keep that share of their capacity when they fail. A link answers to
several ids, by any of which a decision may name it. A joint table has rows, of which one is drawn for all its columns.
A link that fails together with others has a `gate`: a column that is 0 when they fail.
"""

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
from netbound.network.decisions import KINDS, AmountKind, Decision
from netbound.network.distribution import (
    ENDLESS,
    Amount,
    Column,
    Distribution,
    as_capacity,
    capacity_from,
    failing,
    lowest,
    plus,
    scaled,
)
from netbound.network.exact import Number, simplest
from netbound.network.model import Link, Network
from netbound.network.states import in_every_state

HOLDS: dict[str, Callable[[Distribution], Number]] = {
    "low": lambda distribution: distribution.low,
    "mean": lambda distribution: distribution.mean,
    "floor-mean": lambda distribution: ENDLESS if distribution.high == ENDLESS else math.floor(distribution.mean),
    "high": lambda distribution: distribution.high,
}


def with_values(network: Network, values: Mapping[str, Number]) -> Network:
    """Return the network with each decision at the value given for its id."""

    def valued(in_state: Network) -> Network:
        return replace(in_state, decisions=tuple(replace(one, value=values[one.id]) for one in in_state.decisions))

    return in_every_state(network, valued)


def decision_cost(network: Network) -> Number:
    return sum(decision.cost * decision.value for decision in network.decisions)


def breach(network: Network) -> str | None:
    """Return the first limit or constraint that the decisions' values break, in words."""
    values = {decision.id: decision.value for decision in network.decisions}
    causes = [decision.breach() for decision in network.decisions]
    causes += [constraint.breach(values) for constraint in network.constraints]
    return next((cause for cause in causes if cause), None)


def at_values(network: Network) -> Network:
    """Return the network that the decisions' values make, with no decision left. Their cost is not in it."""
    if not network.decisions:
        return network
    effects = _Effects(network.decisions)
    try:
        supply = effects.on_amounts("supply", network.supply)
        demand = effects.on_amounts("demand", network.demand)
        links = tuple(map(effects.on_link, network.links))
    except ValueError as error:
        raise InputError.at(network.source, None, f"the decisions cannot be put at their values: {error}") from None
    network = replace(network, links=links, supply=supply, demand=demand, decisions=(), constraints=())
    # Adding random yields may have enlarged some joint tables. Their other columns must move to the larger ones.
    return in_scenario(network, lambda _, amount: effects.combiner.current(amount))


class _Effects:
    """What some decisions add and protect, at their values. Its methods raise ValueError on too many outcomes."""

    def __init__(self, decisions: Iterable[Decision]) -> None:
        """Collect what each decision adds at its value, by kind and by node or link, and what it protects."""
        self.combiner = Combiner()
        self._added: dict[AmountKind, dict[str, list[Amount]]] = {kind: defaultdict(list) for kind in KINDS}
        self._protected: dict[str, Number] = defaultdict(int)  # the share of each link, by id
        for decision in decisions:
            for kind, name, amount in decision.additions():
                self._added[kind][name].append(scaled(amount, decision.value))
            for name in decision.protect:
                self._protected[name] += decision.value

    def on_amounts(self, kind: AmountKind, stated: Mapping[str, Amount]) -> dict[str, Amount]:
        """Return the supplies or the demands, by node, with what the decisions add."""
        amounts = dict(stated)
        for node, parts in self._added[kind].items():
            amounts[node] = self._total(stated.get(node, 0), parts)
        return amounts

    def on_link(self, link: Link) -> Link:
        """Return a link with the capacity that is bought for it, and with its protection."""
        names = link.answers_to()
        bought = [part for name in names for part in self._added["capacity"].get(name, ())]
        share = min(1, sum(self._protected.get(name, 0) for name in names)) if link.fail else 0
        if link.capacity is None or not (bought or share > 0):  # it is unlimited, or no decision changes it
            return link
        capacity = self._total(link.capacity, bought)
        if 0 < share < 1:  # a failure now only shrinks the link to its protected share
            working_share = capacity_from({share: link.fail, 1: 1 - link.fail}) or 0
            if link.gate:  # it fails together with other links, so it must keep that shared draw
                working_share = replace(link.gate, values=(share, 1))
            capacity = self.combiner.combined(capacity, working_share, operator.mul)
        # With any protection, what is left of the failure is now part of the capacity.
        fail = 0 if share > 0 else link.fail
        return replace(link, capacity=as_capacity(capacity), fail=fail, gate=link.gate if fail else None)

    def _total(self, amount: Amount, parts: Iterable[Amount]) -> Amount:
        """Return the sum of an amount and some parts, any of which may be random."""
        for part in parts:
            if isinstance(part, Distribution):
                amount = self.combiner.combined(amount, part, operator.add)
            else:
                amount = plus(amount, part)
        return amount


def fault_in(network: Network) -> str | None:
    """Return why a network is not valid once its decisions or its random values are fixed, or None if it is valid."""
    for kind, side in (("supply", network.supply), ("demand", network.demand)):
        for node, amount in side.items():
            if lowest(amount) < 0:
                return f"{kind} at {wording.quoted(node)} is negative ({wording.number(lowest(amount))})"
    for link in network.links:
        if cause := link.fault():
            return cause
    return network.imbalance()


def held(network: Network, rule: str, stays_random: Callable[[Link | str], bool] = lambda _: False) -> Network:
    """Return the network with all that is random at the value that a rule of `HOLDS` picks.

    `stays_random` says which links and nodes to leave as they are. Capacity that is bought for a link counts for the
    share of the time that the link is held open.
    """
    holder = _Holder(rule, stays_random)
    links = tuple(map(holder.link, network.links))
    holder.count_protection(network)
    return replace(
        network,
        links=links,
        decisions=tuple(holder.decision(decision, network.links) for decision in network.decisions),
        supply=holder.amounts(network.supply),
        demand=holder.amounts(network.demand),
    )


class _Holder:
    """Fixes the random parts of a network at the value that one rule picks, such as the mean: it holds them.

    The links must be held first, since what a decision adds to a link depends on how often that is open.
    """

    def __init__(self, rule: str, stays_random: Callable[[Link | str], bool]) -> None:
        self._rule = rule
        self._pick = HOLDS[rule]
        self._stays_random = stays_random
        # Of the held links that can fail, by id:
        self._open_share: dict[str, Number] = {}  # of the time
        self._lost: dict[str, Number] = {}  # the capacity that failures take, and that protection would give back

    def link(self, link: Link) -> Link:
        """Return a link with its capacity, its cost and its failure held.

        It also records how often the link is open and what capacity its failures take, for `decision` to use.
        """
        if not link.is_random or self._stays_random(link):
            return link
        share = self._share_held_open(link)
        if link.fail:
            self._open_share.update(dict.fromkeys(link.answers_to(), share))
            self._lost[link.id] = (1 - share) * self._value(link.capacity or 0)
        capacity = failing(link.capacity, link.fail)
        value = ENDLESS if capacity is None else self._value(capacity)
        limit = None if value == ENDLESS else simplest(value)
        if link.random_cost:
            link = link.priced(simplest(self._pick(link.random_cost)))
        return replace(link, capacity=limit, lower=simplest(link.lower * share), fail=0)

    def amounts(self, by_name: Mapping[str, Amount]) -> dict[str, Amount]:
        """Return some supplies, demands or yields, held."""
        amounts = dict(by_name)
        for name, amount in by_name.items():
            if isinstance(amount, Distribution) and not self._stays_random(name):
                amounts[name] = simplest(self._pick(amount))
        return amounts

    def count_protection(self, network: Network) -> None:
        """Count a link as open also for the share of its failures against which it is protected today."""
        for decision in network.decisions:
            for link in _protected_links(decision, network.links):
                for name in link.answers_to():
                    if name in self._open_share:
                        self._open_share[name] += (1 - self._open_share[name]) * decision.value

    def decision(self, decision: Decision, links: Sequence[Link]) -> Decision:
        """Return a decision with its yields held. Protection of a link that no longer fails becomes capacity.

        Capacity that it adds to a link counts only for the share of the time that the link is open. A unit of
        protection gives back the capacity that the link's failures took.
        """
        capacity = {
            name: scaled(amount, self._open_share.get(name, 1))
            for name, amount in self.amounts(decision.capacity).items()
        }
        protected = _protected_links(decision, links)
        capacity |= {
            link.id: plus(capacity.get(link.id, 0), self._lost[link.id]) for link in protected if link.id in self._lost
        }
        return replace(
            decision,
            supply=self.amounts(decision.supply),
            demand=self.amounts(decision.demand),
            capacity=capacity,
            protect=tuple(link.id for link in protected if link.id not in self._lost),
        )

    def _share_held_open(self, link: Link) -> Number:
        """Return the share of the time that a link counts as working: all at "high", none at "low", else its chance."""
        if not link.fail or self._rule == "high":
            return 1
        if self._rule == "low":
            return 0
        return 1 - Fraction(link.fail)

    def _value(self, amount: Amount) -> Number:
        return self._pick(amount) if isinstance(amount, Distribution) else amount


def _protected_links(decision: Decision, links: Sequence[Link]) -> list[Link]:
    if not decision.protect:
        return []
    return [link for link in links if decision.protects(link.answers_to())]


def in_scenario(network: Network, pick: Callable[[str, Distribution], Amount]) -> Network:
    """Replace each random capacity, cost, supply and demand by what is picked for it. Links keep their `fail`.

    `pick` is given the kind, such as "capacity", and the distribution. It may return a number or another distribution.
    """

    def fixed(kind: str, amount: Amount) -> Amount:
        return pick(kind, amount) if isinstance(amount, Distribution) else amount

    def link_fixed(link: Link) -> Link:
        if isinstance(link.capacity, Distribution):
            capacity = pick("capacity", link.capacity)
            if capacity is not link.capacity:
                link = replace(link, capacity=as_capacity(capacity))
        if link.random_cost:
            link = link.priced(pick("cost", link.random_cost))
        return link

    return replace(
        network,
        links=tuple(map(link_fixed, network.links)),
        supply={node: fixed("supply", amount) for node, amount in network.supply.items()},
        demand={node: fixed("demand", amount) for node, amount in network.demand.items()},
    )


def scenarios_of(network: Network) -> Iterator[tuple[Number, Network]]:
    """Yield each scenario's probability, and a network with nothing random. A failed link has a `fail` of 1."""
    # Draw a row of every joint table first. Given those rows, everything else is independent.
    gates = {id(link.gate.table): link.gate.table for link in network.links if link.gate}
    tables = [*network.tables, *gates.values()]
    for picked in itertools.product(*(range(len(table.probabilities)) for table in tables)):
        drawn = list(zip(tables, picked, strict=True))
        rows = {id(table): row for table, row in drawn}
        chance_of_rows = math.prod(table.probabilities[row] for table, row in drawn)
        for chance, scenario in _scenarios_given(network, rows):
            yield chance_of_rows * chance, scenario


def _scenarios_given(network: Network, rows: Mapping[int, int]) -> Iterator[tuple[Number, Network]]:
    """Yield the scenarios and their conditional probabilities, given a row of each joint table, by its identity."""
    link_outcomes = [_link_outcomes(link, rows) for link in network.links]
    supply_outcomes = [_outcomes(amount, rows) for amount in network.supply.values()]
    demand_outcomes = [_outcomes(amount, rows) for amount in network.demand.values()]
    for links, supplies, demands in itertools.product(
        itertools.product(*link_outcomes), itertools.product(*supply_outcomes), itertools.product(*demand_outcomes)
    ):
        scenario = replace(
            network,
            links=tuple(link for link, _ in links),
            supply={node: value for node, (value, _) in zip(network.supply, supplies, strict=True)},
            demand={node: value for node, (value, _) in zip(network.demand, demands, strict=True)},
        )
        yield math.prod(chance for _, chance in (*links, *supplies, *demands)), scenario


def _outcomes(amount: Amount, rows: Mapping[int, int]) -> Sequence[tuple[Number, Number]]:
    """Return an amount's values and their probabilities, given a row of each joint table."""
    if isinstance(amount, Column):
        return [(amount.in_row(rows[id(amount.table)]), 1)]
    return amount.items() if isinstance(amount, Distribution) else [(amount, 1)]


def _link_outcomes(link: Link, rows: Mapping[int, int]) -> list[tuple[Link, Number]]:
    """Return each state that a link can be in and its probability, given a row of each joint table."""
    if link.gate:  # it fails together with other links, and a table's row says whether it has
        has_failed = link.gate.in_row(rows[id(link.gate.table)]) == 0
        link = replace(link, fail=int(has_failed), gate=None)
    states: list[tuple[Link, Number]] = []
    for cost, cost_chance in _outcomes(link.price, rows):
        for capacity, capacity_chance in _outcomes(ENDLESS if link.capacity is None else link.capacity, rows):
            working = replace(link.priced(cost), capacity=as_capacity(capacity), fail=0)
            states.append((working, capacity_chance * (1 - link.fail) * cost_chance))
    any_state, _ = states[0]  # a failed link carries nothing, whatever its cost and capacity
    states.append((replace(any_state, fail=1), link.fail))
    return [(state, chance) for state, chance in states if chance]
