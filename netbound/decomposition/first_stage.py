"""The first-stage constraints of a network's decisions, and the feasibility cut that a blocking cut gives.
A blocking cut is a set of nodes whose links cannot carry, in some scenario, the flow that must cross them. An amount is
a supply, a demand or a capacity, and a decision's effects are what a unit of it adds to some amounts. A point is a
value for each decision, and a whole decision must be an integer.
"""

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

Weights = Mapping[int, Number]  # by a decision's position
Effects = Mapping[Target, Weights]


def effects_of(network: Network) -> Effects:
    """Return what a unit of each decision adds to each supply, demand and capacity."""
    effects: dict[Target, dict[int, Number]] = defaultdict(dict)
    for j, decision in enumerate(network.decisions):
        for kind, name, amount in decision.effects():
            effects[kind, name][j] = amount
    return dict(effects)


def capacity_effects(effects: Effects, link: Link) -> dict[int, Number]:
    """Return what a unit of each decision adds to a link's capacity, under any of the link's names."""
    return added(effects.get(("capacity", name), {}) for name in link.answers_to())


def box_of(network: Network) -> Box:
    """Return each decision's min and max. Those of a whole decision are rounded inwards."""
    low: list[Number] = []
    high: list[Number | None] = []
    for decision in network.decisions:
        if decision.whole:
            low.append(math.ceil(decision.min))
            high.append(None if decision.max is None else math.floor(decision.max))
        else:
            low.append(decision.min)
            high.append(decision.max)
    return Box(tuple(low), tuple(high))


def stated_constraints(network: Network) -> list[LinearConstraint]:
    """Return the user's constraints, and those that keep every amount at least 0 and the totals matched."""
    effects = effects_of(network)
    return [*_users_constraints(network), *_no_negative_amounts(network, effects), *_matching_totals(network, effects)]


def feasibility_cut(cut: Cut, network: Network, point: Point) -> LinearConstraint:
    """Return the constraint that the links of a cut, which blocks a scenario at this point, carry what they must.

    The cut's figures include the room that this point adds. So a feasible point must add that room plus the shortfall.
    """
    weights = _room_added(cut, network)
    shortfall = cut.must_carry - cut.can_carry
    added_now = sum(weight * point[j] for j, weight in weights.items())
    direction = "out of" if cut.outward else "into"
    scenario = cut.scenario or "the lowest capacities"
    name = f"the flow {direction} {listing(cut.nodes)} with {scenario}"
    return LinearConstraint(name, weights, low=shortfall + added_now, high=None)


def _room_added(cut: Cut, network: Network) -> dict[int, Number]:
    """Return how much a unit of each decision eases a cut: by carrying more across it, or by leaving less to carry.

    If the cut is `outward`, supply must leave its nodes. Otherwise demand must be met from outside them.
    """
    effects = effects_of(network)
    inside = set(cut.nodes)
    must_cross = "supply" if cut.outward else "demand"
    offsets_it = "demand" if cut.outward else "supply"
    parts: list[Weights] = []
    for (kind, node), weights in effects.items():
        if node not in inside:
            continue
        if kind == offsets_it:
            parts.append(weights)
        elif kind == must_cross and network.price_of(kind, node) is None:  # with a price, it need not cross
            parts.append(_times(-1, weights))
    for link in cut.links:
        leads_the_right_way = (link.initial in inside) == cut.outward
        if leads_the_right_way and not link.fail:  # a failed link carries nothing, whatever was added to it
            parts.append(capacity_effects(effects, link))
    return added(parts)


def _users_constraints(network: Network) -> Iterator[LinearConstraint]:
    """Yield the constraints that the user wrote, with each decision's id replaced by its position."""
    position = {decision.id: j for j, decision in enumerate(network.decisions)}
    for constraint in network.constraints:
        weights = {position[name]: weight for name, weight in constraint.sum.items() if weight}
        yield LinearConstraint(f"constraint {constraint.id}", weights, *constraint.limits)


def _no_negative_amounts(network: Network, effects: Effects) -> Iterator[LinearConstraint]:
    """Yield a constraint for each supply, demand and capacity that some choice could lower."""
    for title, weights, spare in _moved_amounts(network, effects):
        can_fall = any(weight < 0 or network.decisions[j].min < 0 for j, weight in weights.items())
        if can_fall:
            yield LinearConstraint(f"that {title} cannot be negative", weights, low=-spare, high=None)


def _moved_amounts(network: Network, effects: Effects) -> Iterator[tuple[str, Weights, Number]]:
    """Yield each amount that decisions move: its title, what they add to it, and how far it may fall.

    A supply or a demand may fall from its lowest value to 0, and a capacity to the link's lower capacity.
    """
    for (kind, node), weights in effects.items():
        if kind != "capacity":
            amounts = network.supply if kind == "supply" else network.demand
            yield f"the {kind} at {node}", weights, lowest(amounts.get(node, 0))
    for link in network.links:
        weights = capacity_effects(effects, link)
        if link.capacity is not None and weights:
            yield f"the capacity of {link.id}", weights, lowest(link.capacity) - link.firm_lower


def _matching_totals(network: Network, effects: Effects) -> Iterator[LinearConstraint]:
    """Yield constraints that keep total supply and total demand in balance, on each side where a gap has no price.

    With `sign` 1, supply may not exceed demand; with -1, the reverse. Each must hold in the most extreme scenario.
    """
    for sign, missing_key in rules_on_totals(network):
        supply, demand, _ = extreme_totals(network, sign)
        signs = {"supply": sign, "demand": -sign}
        weights = added(_times(signs[kind], own) for (kind, _), own in effects.items() if kind in signs)
        side = "above" if sign > 0 else "below"
        name = f"that total supply is never {side} total demand (there is no {missing_key})"
        yield LinearConstraint(name, weights, low=None, high=sign * (demand - supply))


def _times(factor: int, weights: Weights) -> Weights:
    return {j: factor * weight for j, weight in weights.items()}
