"""The first-stage constraints of a network's decisions, and the feasibility cut that a blocking cut gives."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from netbound.network.distribution import lowest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.totals import extreme_totals, rules_on_totals
from netbound.network.witness import Cut
from netbound.problem.standard import Target
from netbound.solvers.lp.linear import Box, LinearConstraint, Point, added
from netbound.wording import listing

Effects = Mapping[Target, Mapping[int, Number]]


def effects_of(network: Network) -> Effects:
    """Return what a unit of each decision adds to each supply, demand and capacity."""
    effects: dict[Target, dict[int, Number]] = defaultdict(dict)
    for j, decision in enumerate(network.decisions):
        for kind, name, amount in decision.effects():
            effects[kind, name][j] = amount
    return dict(effects)


def capacity_effects(effects: Effects, link: Link) -> dict[int, Number]:
    return added(effects.get(("capacity", name), {}) for name in link.answers_to())


def box_of(network: Network) -> Box:
    decisions = network.decisions
    return Box(
        tuple(math.ceil(one.min) if one.whole else one.min for one in decisions),
        tuple(math.floor(one.max) if one.whole and one.max is not None else one.max for one in decisions),
    )


def stated_constraints(network: Network) -> list[LinearConstraint]:
    """Return the user's constraints, and those that keep every amount at least 0 and the totals matched."""
    index, effects = {one.id: j for j, one in enumerate(network.decisions)}, effects_of(network)
    constraints = [
        LinearConstraint(f"constraint {one.id}", {index[name]: w for name, w in one.sum.items() if w}, *one.limits)
        for one in network.constraints
    ]
    for what, weights, spare in _floors(network, effects):
        if any(weight < 0 or network.decisions[j].min < 0 for j, weight in weights.items()):
            constraints.append(LinearConstraint(f"that {what} cannot be negative", weights, -spare, None))
    return [*constraints, *_matching_totals(network, effects)]


def feasibility_cut(cut: Cut, network: Network, point: Point) -> LinearConstraint:
    """Return the constraint that the links of a cut, which blocks a scenario at this point, carry what they must."""
    inside, effects = set(cut.nodes), effects_of(network)
    sent, taken = (
        ("supply", "demand") if cut.outward else ("demand", "supply")
    )  # the first must pass, and the other helps
    parts = [
        {j: amount if kind == taken else -amount for j, amount in weights.items()}
        for (kind, name), weights in effects.items()
        if name in inside and (kind == taken or (kind == sent and network.price_of(kind, name) is None))
    ]
    crossing = (link for link in cut.links if (link.initial in inside) == cut.outward and not link.fail)
    weights = added([*parts, *(capacity_effects(effects, link) for link in crossing)])
    needed = cut.must_carry - cut.can_carry + sum(weight * point[j] for j, weight in weights.items())
    scenario = cut.scenario or "the lowest capacities"
    name = f"the flow {'out of' if cut.outward else 'into'} {listing(cut.nodes)} with {scenario}"
    return LinearConstraint(name, weights, needed, None)


def _floors(network: Network, effects: Effects) -> Iterator[tuple[str, Mapping[int, Number], Number]]:
    for (kind, name), weights in effects.items():
        if kind != "capacity":
            yield f"the {kind} at {name}", weights, lowest(getattr(network, kind).get(name, 0))
    for link in network.links:
        if link.capacity is not None and (weights := capacity_effects(effects, link)):
            yield f"the capacity of {link.id}", weights, lowest(link.capacity) - link.firm_lower


def _matching_totals(network: Network, effects: Effects) -> Iterator[LinearConstraint]:
    for sign, key in rules_on_totals(network):
        signs, (supply, demand, _) = {"supply": sign, "demand": -sign}, extreme_totals(network, sign)
        weights = added(
            {j: signs[kind] * amount for j, amount in weights.items()}
            for (kind, _), weights in effects.items()
            if kind in signs
        )
        name = f"that total supply is never {'above' if sign > 0 else 'below'} total demand (there is no {key})"
        yield LinearConstraint(name, weights, None, sign * (demand - supply))
