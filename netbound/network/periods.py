"""Networks laid out in time, and the unrolling of one that describes a single period."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from netbound.network.data import AnyNetwork, NetworkData
from netbound.network.distribution import Amount, JointTable, plus
from netbound.network.links import Link
from netbound.network.names import Dated, own_name, unused_name
from netbound.network.repetition import Repetition
from netbound.wording import quoted

AFTER = "(after the end)"  # the outside node of an unrolled network that had none
ByPeriod = Mapping[tuple[str, int | None], Amount]  # by node and period; None is every period


def as_dated(network: NetworkData, name: str) -> Dated | None:
    """Return the record of a node's name or a link's id, if it is one period's copy in a repeated network."""
    if not network.repetition:
        return None
    return name if isinstance(name, Dated) else network.dated_names.get(name)


def file_name(network: NetworkData, name: str) -> str:
    """Return a node's name, or a link's id, as the file has it."""
    name = own_name(name)
    dated = as_dated(network, name)
    return name if dated is None else dated.stated


def file_id(network: NetworkData, link: Link) -> str:
    """Return a link's id as the file has it."""
    return file_name(network, link.id)


def table_title(table: JointTable) -> str:
    """Return a joint table's title as the file has it."""
    return table.stated_title or table.title


def period_of(network: NetworkData, link: Link) -> int:
    """Return the period in which a link's flow is chosen. For a link from the outside node it may be the link's own."""
    if link.initial in network.period:
        return network.period[link.initial]
    return link.period if link.period is not None else network.period.get(link.terminal, max(network.period.values()))


def fault_in_time(network: NetworkData) -> str | None:
    """Return why a network is not laid out in time, if it is not."""
    for node in network.nodes:
        if node not in network.period and node != network.outside:
            return f"node {quoted(node)} has no period; every node but the outside node needs one"
    for link in network.links:
        leaves = period_of(network, link)
        if link.period not in (None, leaves):
            return f"link {link.id} has the period {link.period}, but leaves a node of period {leaves}"
        arrives = network.period.get(link.terminal, leaves)
        if arrives < leaves or (arrives > leaves and link.lower < 0):
            how = "goes" if arrives < leaves else "has a negative `lower`, so its flow could go"
            return f"link {link.id} {how} back in time, between periods {leaves} and {arrives}"
    return None


def unrolled(network: AnyNetwork, repetition: Repetition, amounts: Mapping[str, ByPeriod]) -> AnyNetwork:
    """Return a copy of each node and link for each period. `amounts` has the nodes' supplies, demands and prices."""
    count, outside = repetition.periods, network.outside
    weights = {period: repetition.discount ** (period - 1) for period in range(1, count + 1)}
    repetition = replace(repetition, entered=frozenset(link.terminal for link in network.links if not link.is_node))
    afresh = repetition.afresh
    if outside is not None:  # it keeps its name, unless a period's copy of another node needs that
        stated = {*network.nodes, *(node for given in amounts.values() for node, _ in given)} - {outside}
        rivals = [node for node in stated if outside.startswith(node)]
        outside = unused_name(outside, {Dated(node, period) for node in rivals for period in weights})

    @cache
    def place(node: str, period: int) -> str:
        return (outside or AFTER) if node == network.outside or period > count else Dated(node, period)

    def copy(link: Link, period: int) -> Link:
        arrives = period + link.takes
        left = repetition.left_over.get(link.terminal, 0) * weights[period] if arrives > count else 0
        return replace(
            link,
            id=Dated(link.id, period),
            initial=place(link.initial, period),
            terminal=place(link.terminal, arrives),
            capacity=None if link.capacity is None else afresh(link.capacity, period),
            reverses=link.reverses and Dated(link.reverses, period),
            takes=0,
            period=period,
            repeats=tuple(link.answers_to()),
            left_over=left,
        ).priced(afresh(link.price, period, weights[period], left))

    def each_period(given: ByPeriod, discounted: bool = False) -> dict[str, Amount]:
        return {
            Dated(node, period): afresh(amount, period, weights[period] if discounted else 1)
            for (node, only), amount in given.items()
            for period in _periods(only, count)
        }

    by_period: dict[int, list[Link]] = {period: [] for period in weights}
    for link in network.links:
        for period in _periods(link.period, count):
            by_period[period].append(copy(link, period))
    links = tuple(link for some in by_period.values() for link in some)
    supply, demand = each_period(amounts["supply"]), each_period(amounts["demand"])
    for node, amount in repetition.start.items():
        if amount:
            supply[Dated(node, 1)] = plus(supply.get(Dated(node, 1), 0), amount)
    prices = {key: each_period(amounts[key], discounted=True) for key in ("shortage_cost", "surplus_cost")}
    ends = any(link.terminal == AFTER for link in links)
    network = replace(network, links=links, supply=supply, demand=demand, outside=outside or (AFTER if ends else None))
    copies = [node for node in network.nodes if isinstance(node, Dated) and node != network.outside]
    dates: dict[str, int] = {node: node.period for node in copies}
    for key, own in prices.items():
        if (price := getattr(network, key)) is not None and repetition.discount != 1:
            prices[key] = {node: price * weights[at] for node, at in dates.items()} | own
    places: dict[str, tuple[float, float]] = {
        node: network.places[node.stated] for node in copies if node.stated in network.places
    }
    own_prices: dict[str, Any] = {f"{key}s": own for key, own in prices.items()}
    return replace(network, period=dates, repetition=repetition, places=places, **own_prices)


def _periods(only: int | None, count: int) -> Sequence[int]:
    return range(1, count + 1) if only is None else [only] if only <= count else []
