"""The meaning of an instance with periods, written from docs/periods.md and docs/format.md alone.

It imports nothing from netbound, and its arithmetic is exact. There are three layers:

- `outcomes` reads one period's keys. A new random key goes there.
- `arcs_of` turns an outcome into arcs between places, each a node in a period. Anything that carries goods or debt
  from one period to another is one more arc there.
- `Tree` says which outcomes may follow a history, and solves over them all. Dependence between periods goes in
  `branches`, and what is chosen before the first period is a column that every branch shares.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from tests.oracle import HUB, Draws, least_cost, one_way_arcs
from tests.periods.exact_program import ExactProgram

OWN_KEYS = {"capacity", "cost", "fail"}
PRICE_OF = {"supply": "surplus_cost", "demand": "shortage_cost"}


class Way(NamedTuple):
    """One direction of a link, as it has turned out."""

    initial: str
    terminal: str
    takes: int
    cost: Fraction
    lower: Fraction
    capacity: Fraction


class Site(NamedTuple):
    """A node's own cost and capacity, as they have turned out."""

    cost: Fraction
    capacity: Fraction


class Outcome(NamedTuple):
    """All that is seen in one period. Costs have no discount, and supplies no `start`."""

    period: int
    chance: Fraction
    ways: dict[str, Way]
    sites: dict[str, Site]
    amounts: dict[str, dict[str, Fraction]]  # by "supply" or "demand", and by node


class Place(NamedTuple):
    node: str
    period: int
    is_exit: bool = False  # past the node's own limit


def in_period(value, period):
    """Return an instance, or a part of one, with each `by_period` at its entry and without other periods' rows."""
    if isinstance(value, list):
        rows = (row for row in value if not isinstance(row, dict) or row.get("period", period) == period)
        return [in_period(row, period) for row in rows]
    if not isinstance(value, dict):
        return value
    if "by_period" in value:
        return value["by_period"][period - 1]
    return {key: in_period(entry, period) for key, entry in value.items()}


def outcomes(instance, period):
    """Return everything that one period may bring. Each period draws afresh."""
    instance = in_period(instance, period)
    draws = Draws(instance)
    decisions = instance.get("decisions", [])

    def with_bought(kind, name, given):
        parts = [(1, draws.of(given))]
        parts += [(one["value"], draws.of(one[kind][name])) for one in decisions if name in one.get(kind, {})]
        return lambda scenario: sum(times * part(scenario) for times, part in parts)

    def ways_of(link):
        cost = draws.of(link["cost"])
        capacity = with_bought("capacity", link["id"], link.get("capacity", math.inf))
        failed = draws.failure(link.get("fail", 0))
        kept = sum(one["value"] for one in decisions if link["id"] in one.get("protect", []))

        def ways(scenario):
            way = Way(
                initial=link["from"],
                terminal=link["to"],
                takes=link.get("takes", 0),
                cost=cost(scenario),
                lower=link.get("lower", 0),
                capacity=capacity(scenario),
            )
            if failed(scenario):
                way = way._replace(lower=0, capacity=kept * way.capacity if kept else 0)
            back = way._replace(initial=way.terminal, terminal=way.initial)
            return {link["id"]: way} | ({f"{link['id']} (back)": back} if link.get("two_way") else {})

        return ways

    def site_of(row):
        cost = draws.of(row.get("cost", 0))
        capacity = draws.of(row.get("capacity", math.inf))
        failed = draws.failure(row.get("fail", 0))
        return lambda scenario: Site(cost(scenario), 0 if failed(scenario) else capacity(scenario))

    links = [ways_of(link) for link in instance["links"]]
    sites = {row["node"]: site_of(row) for row in instance.get("nodes", []) if row.keys() & OWN_KEYS}
    amounts = {
        kind: {
            node: with_bought(kind, node, instance.get(kind, {}).get(node, 0)) for node in nodes_with(instance, kind)
        }
        for kind in PRICE_OF
    }
    return [
        Outcome(
            period=period,
            chance=Fraction(chance),
            ways={name: way for ways in links for name, way in ways(scenario).items()},
            sites={node: site(scenario) for node, site in sites.items()},
            amounts={kind: {node: one(scenario) for node, one in some.items()} for kind, some in amounts.items()},
        )
        for chance, scenario in draws.scenarios()
    ]


def nodes_with(instance, kind):
    return dict.fromkeys(node for part in (instance, *instance.get("decisions", [])) for node in part.get(kind, {}))


def producers(instance):
    """The nodes with a capacity, and with no link in, no supply and no demand in any period."""
    fed = {link["to"] for link in instance["links"]} | {link["from"] for link in instance["links"] if "two_way" in link}
    fed |= {*nodes_with(instance, "supply"), *nodes_with(instance, "demand"), *instance.get("start", {})}
    return {row["node"] for row in instance.get("nodes", []) if "capacity" in row} - fed


def discount(instance, period):
    return Fraction(instance.get("discount", 1)) ** (period - 1)


def amounts_of(instance, outcome, kind):
    amounts = dict(outcome.amounts[kind])
    if (kind, outcome.period) == ("supply", 1):
        for node, amount in instance.get("start", {}).items():
            amounts[node] = amounts.get(node, 0) + amount
    return amounts


def penalty(instance, period, kind, node):
    """The cost of a unit of a node's supply staying, or of its demand going unmet. None if it may not."""
    key = PRICE_OF[kind]
    own = [row[key] for row in instance.get("nodes", []) if row["node"] == node and key in row]
    return in_period(own[0] if own else instance.get(key), period)


def unit_cost(instance, period, way):
    is_late = period + way.takes > instance["periods"]
    return way.cost + (instance.get("left_over", {}).get(way.terminal, 0) if is_late else 0)


def place_of(instance, node, period):
    return HUB if node == instance.get("outside") or period > instance["periods"] else Place(node, period)


def arcs_of(instance, outcome):
    """Return the period's arcs, as `least_cost` takes them, and what each of its places must send out."""
    period = outcome.period
    arcs = [(HUB, Place(node, period), 0, 0, math.inf) for node in sorted(producers(instance))]
    for node, site in outcome.sites.items():
        arcs.append((Place(node, period), Place(node, period, is_exit=True), site.cost, 0, site.capacity))
    for way in outcome.ways.values():
        ends = place_of(instance, way.initial, period), place_of(instance, way.terminal, period + way.takes)
        for tail, *rest in one_way_arcs(*ends, unit_cost(instance, period, way), way.lower, way.capacity):
            arcs.append((tail._replace(is_exit=True) if tail != HUB and tail.node in outcome.sites else tail, *rest))
    balance = defaultdict(int)
    for kind, sign in (("supply", 1), ("demand", -1)):
        for node, amount in amounts_of(instance, outcome, kind).items():
            balance[Place(node, period)] += sign * amount
            if (price := penalty(instance, period, kind, node)) is not None:
                arcs.append((*(Place(node, period), HUB)[::sign], price, 0, amount))
    weight = discount(instance, period)
    return [(tail, head, cost * weight, lower, top) for tail, head, cost, lower, top in arcs], balance


class Tree:
    """Every history of an instance. A history is a tuple of outcomes."""

    def __init__(self, instance):
        self.instance = instance
        self.decision_cost = sum(one.get("cost", 0) * one["value"] for one in instance.get("decisions", []))
        self._outcomes = cache(lambda period: outcomes(instance, period))

    def branches(self, history):
        """The outcomes that may come next, each with its chance given the history."""
        return self._outcomes(len(history) + 1) if len(history) < self.instance["periods"] else []

    def paths(self, history=()):
        if not self.branches(history):
            yield history
        for outcome in self.branches(history):
            yield from self.paths((*history, outcome))

    def hindsight(self):
        """The mean cost when the whole path is known: inf if one is infeasible, and else -inf if one is unbounded."""
        found = []
        for path in self.paths():
            parts = [arcs_of(self.instance, outcome) for outcome in path]
            balance = {place: amount for _, some in parts for place, amount in some.items()}
            balance[HUB] = -sum(balance.values())
            cost = least_cost([arc for arcs, _ in parts for arc in arcs], balance)
            if cost == math.inf:
                return cost
            found.append(math.prod(outcome.chance for outcome in path) * cost)
        return self.decision_cost + sum(found)

    def optimum(self):
        """The mean cost of the best rule, or inf if no rule is feasible."""
        program = ExactProgram()

        def grow(history, chance, on_the_way):
            for outcome in self.branches(history):
                arcs, balance = arcs_of(self.instance, outcome)
                terms = defaultdict(list, {place: list(some) for place, some in on_the_way.items()})
                for tail, head, cost, lower, top in arcs:
                    flow = program.column(chance * outcome.chance * cost, lower, top)
                    terms[tail].append((flow, 1))
                    terms[head].append((flow, -1))
                terms.pop(HUB, None)
                for place in dict.fromkeys([*terms, *balance]):
                    if place.period == outcome.period:
                        program.equation(terms.pop(place, []), balance[place])
                grow((*history, outcome), chance * outcome.chance, terms)

        grow((), 1, {})
        return self.decision_cost + program.optimum()
