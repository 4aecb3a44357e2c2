"""The two ways of a link share one draw of its capacity, cost and failure.
A two-way link is held as two links, of which the way back `reverses` the other. Each use of a plain distribution is
drawn anew, so to tie them both are given the same column of a joint table, which is drawn once. A `gate` is such a
column for a failure: 0 then, and otherwise unlimited.

Usually they are drawn apart, which is quicker and changes no result: with all else fixed, at most one way is of any
use. That fails when the link takes time, so that the ways join different nodes, or when a node pays for what leaves it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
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
    # Random capacity that a decision adds to such a link must also be drawn once for both ways.
    tied_ids = {links[there].id for there, _ in pairs}
    decisions = []
    for decision in network.decisions:
        yields = {name: _one_draw(amount, name) for name, amount in decision.capacity.items() if name in tied_ids}
        decisions.append(replace(decision, capacity={**decision.capacity, **yields}))
    return replace(network, links=tuple(links), decisions=tuple(decisions))


def _pairs_of_use_together(network: Network) -> list[tuple[int, int]]:
    """Return the positions of each link and of its way back, where both ways can be of use in one scenario.

    That is so if the link takes time, so that its ways join different periods' nodes, or if one of its ends has a
    negative cost on what leaves it. Otherwise at most one way is of use, and separate draws change nothing.
    """
    paying = {link.initial for link in network.links if link.is_node and link.cost < 0}
    if not (network.period or paying):
        return []
    pairs = []
    for there_at, back_at in two_way_pairs(network.links):
        there = network.links[there_at]
        back = network.links[back_at]
        takes_time = (there.initial, there.terminal) != (back.terminal, back.initial)
        if takes_time or there.initial in paying or there.terminal in paying:
            pairs.append((there_at, back_at))
    return pairs


def two_way_pairs(links: Sequence[Link]) -> Iterator[tuple[int, int]]:
    """Yield the positions of each two-way link and of its way back.

    Parallel links can share an id, and one-way links can be among them. So a way back is paired with a link that also
    has its capacity and its chance of failing, and with the one just before it if that fits.
    """
    reversed_ids = {link.reverses for link in links if link.reverses}
    unpaired: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for position, link in enumerate(links):
        if link.id in reversed_ids and not link.reverses and not link.is_node:
            unpaired[link.id, link.capacity, link.fail].append(position)
    for position, back in enumerate(links):
        if not back.reverses:
            continue
        candidates = unpaired.get((back.reverses, back.capacity, back.fail))
        if candidates:
            there = position - 1 if position - 1 in candidates else candidates[0]
            candidates.remove(there)
            yield there, position


def _tied(there: Link, back: Link) -> tuple[Link, Link]:
    """Return the two ways of a link, with one draw each for their capacity, their failure and their cost."""
    capacity = None if there.capacity is None else _one_draw(there.capacity, there.id)
    gate = there.gate
    if gate is None and 0 < there.fail < 1:
        chance = Fraction(there.fail)
        gate = _column(Distribution((0, ENDLESS), (chance, 1 - chance)), there.id)
    price = _one_draw(there.price, there.id)
    if isinstance(price, Column) and not isinstance(back.price, Column):
        back = back.priced(price.plus(back.cost - there.cost))  # the ways can differ in what is left over at the end
    there = replace(there.priced(price), capacity=capacity, gate=gate)
    back = replace(back, capacity=capacity, gate=gate)
    return there, back


def _one_draw(amount: Amount, link_id: str) -> Amount:
    """Return an amount in a form that has the same value wherever it is used: a number, or a column."""
    if isinstance(amount, Distribution) and not isinstance(amount, Column):
        return _column(amount, link_id)
    return amount


def _column(distribution: Distribution, link_id: str) -> Column:
    """Return a distribution as the column of a new table, which messages name after the link."""
    column = as_column(distribution)
    return replace(column, table=replace(column.table, title=f"the outcomes of link {link_id}"))
