"""The two ways of a link share one draw of its capacity, cost and failure.

Usually they are drawn apart, which is quicker and changes no result: with all else fixed, at most one way is of any
use. That fails when the link takes time, so that the ways join different nodes, or when a node pays for what leaves it.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from netbound.network.combining import as_column
from netbound.network.distribution import ENDLESS, Amount, Column, Distribution
from netbound.network.model import Link, Network


def with_tied_ways(network: Network) -> Network:
    """Return the network with one draw for both ways of each link whose ways can be of use together."""
    pairs = _pairs_of_use_together(network)
    if not pairs:
        return network
    links = list(network.links)
    for there, back in pairs:
        links[there], links[back] = _tied(links[there], links[back])
    tied_ids = {links[there].id for there, _ in pairs}
    decisions = []
    for decision in network.decisions:
        yields = {name: _one_draw(amount, name) for name, amount in decision.capacity.items() if name in tied_ids}
        decisions.append(replace(decision, capacity={**decision.capacity, **yields}))
    return replace(network, links=tuple(links), decisions=tuple(decisions))


def _pairs_of_use_together(network: Network) -> list[tuple[int, int]]:
    """Return the positions of each such link and of its way back."""
    reversed_ids = {link.reverses for link in network.links if link.reverses}
    paying = {link.initial for link in network.links if link.is_node and link.cost < 0}
    if not reversed_ids or not (network.period or paying):
        return []
    unpaired: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for at, link in enumerate(network.links):
        if link.id in reversed_ids and not link.reverses and not link.is_node:
            unpaired[link.id, link.capacity, link.fail].append(at)
    pairs = []
    for at, back in enumerate(network.links):
        # Parallel links can share an id, and one-way links can be among them.
        candidates = unpaired.get((back.reverses, back.capacity, back.fail)) if back.reverses else None
        if not candidates:
            continue
        there = at - 1 if at - 1 in candidates else candidates[0]
        candidates.remove(there)
        ends = network.links[there].initial, network.links[there].terminal
        if ends != (back.terminal, back.initial) or paying.intersection(ends):
            pairs.append((there, at))
    return pairs


def _tied(there: Link, back: Link) -> tuple[Link, Link]:
    capacity = None if there.capacity is None else _one_draw(there.capacity, there.id)
    gate = there.gate
    if gate is None and 0 < there.fail < 1:
        chance = Fraction(there.fail)
        gate = _column(Distribution((0, ENDLESS), (chance, 1 - chance)), there.id)
    price = _one_draw(there.price, there.id)
    if isinstance(price, Column) and not isinstance(back.price, Column):
        back = back.priced(price.plus(back.cost - there.cost))  # the ways can differ in what is left over at the end
    return replace(there.priced(price), capacity=capacity, gate=gate), replace(back, capacity=capacity, gate=gate)


def _one_draw(amount: Amount, link_id: str) -> Amount:
    if isinstance(amount, Distribution) and not isinstance(amount, Column):
        return _column(amount, link_id)
    return amount


def _column(distribution: Distribution, link_id: str) -> Column:
    column = as_column(distribution)
    return replace(column, table=replace(column.table, title=f"the outcomes of link {link_id}"))
