"""Random costs: the links that stand for them, and the cycles that they can make negative.

A link with the prices c1 < ... < ck costs c1, and leads to k parallel links that charge the rest. The dearest is always
open. The cheapest of those that are open sets the price, and the flow takes no other, so each scenario keeps its cost.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from netbound.errors import InputError, UnboundedError
from netbound.network.distribution import ENDLESS, Capacity, Column, Distribution, failing, highest
from netbound.network.exact import Number, magnitude, simplest
from netbound.network.fixing import in_scenario
from netbound.network.model import Link, Network
from netbound.problem.cycles import start_potentials

MOST_CHECKED = 2_000_000  # rows times unlimited links, in the search for a negative cycle


class Surcharges:
    """Makes the parallel links. Prices that move together share their gates."""

    def __init__(self) -> None:
        self._gates: dict[object, list[Capacity]] = {}
        self._open_in_rows: dict[tuple[int, tuple[int, ...]], Column] = {}  # by the table's id, and the rows

    def of(self, price: Distribution) -> Iterator[tuple[Number, Capacity]]:
        """Yield the cost and the capacity of each parallel link."""
        key = (id(price.table), price.points) if isinstance(price, Column) else price.probabilities
        if key not in self._gates:
            self._gates[key] = [*(self._row_gates(price) if isinstance(price, Column) else _gates(price)), None]
        return zip((value - price.low for value in price.values), self._gates[key], strict=True)

    def _row_gates(self, price: Column) -> Iterator[Column]:
        """Yield for each value but the dearest a gate that is open in the rows that have it.

        In a long history most values are in one row only, so all the columns need little more than a gate for each row.
        """
        rows_with: list[list[int]] = [[] for _ in price.values]
        for row, point in enumerate(price.points):
            rows_with[point].append(row)
        for rows, chance in zip(rows_with[:-1], price.probabilities, strict=False):
            key = id(price.table), tuple(rows)
            if key not in self._open_in_rows:
                points = [0] * len(price.points)
                for row in rows:
                    points[row] = 1
                gate = Column((0, ENDLESS), (1 - chance, chance), price.name, price.table, tuple(points))
                self._open_in_rows[key] = gate
            yield self._open_in_rows[key]


def _gates(price: Distribution) -> Iterator[Capacity]:
    left: Number = 1
    for chance in price.probabilities[:-1]:
        yield failing(None, 1 - chance / left)
        left -= chance


def with_bounded_cycles(network: Network) -> Network:
    """Return a network with the same optimal costs, and with no negative cycle of unlimited links at the lowest prices.

    The lowest prices of a joint table may be in different rows. If no row has such a cycle, the links get a capacity
    that no optimal flow needs. Raises UnboundedError, with the prices of the row.
    """
    unlimited = [link for link in network.links if link.capacity is None or highest(link.capacity) == ENDLESS]
    tables = {id(one.table): one.table for link in unlimited if isinstance(one := link.random_cost, Column)}
    if not any(link.random_cost for link in unlimited) or (error := _cycle(network.source, unlimited)) is None:
        return network
    if not tables:
        raise error
    if math.prod(len(table.numbers) for table in tables.values()) * len(unlimited) > MOST_CHECKED:
        cause = "the joint tables have too many rows to prove that no cycle of unlimited links is ever negative"
        raise InputError.at(network.source, None, f"{cause}; give the links with random costs a capacity")
    for picked in itertools.product(*(range(len(table.numbers)) for table in tables.values())):
        rows = dict(zip(tables, picked, strict=True))
        links = (
            link.priced(one.in_row(rows[id(one.table)])) if isinstance(one := link.random_cost, Column) else link
            for link in unlimited
        )
        if error := _cycle(network.source, list(links)):
            words = (f"row {table.numbers[rows[key]]:,} of {table.title}" for key, table in tables.items())
            raise UnboundedError(network.source, replace(error.cycle, scenario=" and ".join(words)))
    return _limited(network)


def _cycle(source: str, links: list[Link]) -> UnboundedError | None:
    index = {node: at for at, node in enumerate({end: 0 for link in links for end in (link.initial, link.terminal)})}
    arcs = [(index[link.initial], index[link.terminal], link.cost, link) for link in links]
    try:
        start_potentials(source, len(index), arcs)
    except UnboundedError as error:
        return error
    return None


def _limited(network: Network) -> Network:
    """Some optimal flow is made of paths that carry an amount, and of cycles that each fill a limited link."""
    amounts = [*network.supply.values(), *network.demand.values(), *(link.capacity or 0 for link in network.links)]
    values = (one.values if isinstance(one, Distribution) else (one,) for one in amounts)
    most = 1 + sum(max(magnitude(value) for value in some if value != ENDLESS) for some in values)
    most += 2 * sum(magnitude(link.lower) for link in network.links)
    capped = in_scenario(
        network, lambda _, one: replace(one, values=tuple(most if x == ENDLESS else x for x in one.values))
    )
    return replace(
        capped, links=tuple(replace(link, capacity=most) if link.capacity is None else link for link in capped.links)
    )


def at_mean_prices(network: Network) -> Network | None:
    """Return the network with each cost that is independent of all but other costs at its mean, or None if none is.

    The optimal cost is concave in the costs, so by Jensen's inequality this can only raise its mean.
    """
    tied = {id(one.table) for kind, _, one in network.distributions() if kind != "cost" and isinstance(one, Column)}

    def is_free(price: Distribution | None) -> bool:
        return price is not None and not (isinstance(price, Column) and id(price.table) in tied)

    links = (
        link.priced(simplest(link.random_cost.mean)) if link.random_cost and is_free(link.random_cost) else link
        for link in network.links
    )
    return replace(network, links=tuple(links)) if any(is_free(link.random_cost) for link in network.links) else None
