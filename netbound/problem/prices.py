"""Random costs: the links that stand for them, and the cycles that they can make negative.
A link with the prices c1 < ... < ck costs c1, and leads to k parallel links that charge the rest. The dearest is always
open. The cheapest of those that are open sets the price, and the flow takes no other, so each scenario keeps its cost.
A gate is the capacity of such a link, which is either unlimited or 0. A joint table has rows, of which one is drawn for
all its columns; a `Column` is a distribution that is one of them, and its `points` say which of its values each row
has.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from netbound.errors import InputError, UnboundedError
from netbound.network.distribution import ENDLESS, Capacity, Column, Distribution, JointTable, failing, highest
from netbound.network.exact import Number, magnitude, simplest
from netbound.network.fixing import in_scenario
from netbound.network.model import Link, Network
from netbound.network.witness import Cycle
from netbound.problem.cycles import UnlimitedArc, start_potentials

MOST_CHECKED = 2_000_000  # rows times unlimited links, in the search for a negative cycle


class Surcharges:
    """Makes the parallel links. Prices that move together share their gates."""

    def __init__(self) -> None:
        self._gates: dict[object, list[Capacity]] = {}
        self._open_in_rows: dict[tuple[int, tuple[int, ...]], Column] = {}  # by the table's id, and the rows

    def of(self, price: Distribution) -> Iterator[tuple[Number, Capacity]]:
        """Yield the cost and the capacity of each parallel link.

        The cost is what one of the prices adds to the lowest. Gates depend only on the probabilities, or for a column
        on its rows, and are remembered by those.
        """
        draw = (id(price.table), price.points) if isinstance(price, Column) else price.probabilities
        if draw not in self._gates:
            gates = self._row_gates(price) if isinstance(price, Column) else _gates(price)
            self._gates[draw] = [*gates, None]  # the dearest link is always open
        surcharges = (value - price.low for value in price.values)
        return zip(surcharges, self._gates[draw], strict=True)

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
    """Yield an independent gate for each price but the dearest.

    Each opens with the price's probability given that all cheaper gates are closed. So it is the cheapest open gate
    just as often as that price occurs.
    """
    all_closed: Number = 1  # the probability that every gate so far is closed
    for chance in price.probabilities[:-1]:
        yield failing(None, 1 - chance / all_closed)
        all_closed -= chance


def with_bounded_cycles(network: Network) -> Network:
    """Return a network with the same optimal costs, and with no negative cycle of unlimited links at the lowest prices.

    The lowest prices of a joint table may be in different rows. If no row has such a cycle, the links get a capacity
    that no optimal flow needs. Raises UnboundedError, with the prices of the row.
    """
    unlimited = [link for link in network.links if link.capacity is None or highest(link.capacity) == ENDLESS]
    prices = [link.random_cost for link in unlimited if link.random_cost]
    if not prices:
        return network
    cycle = _negative_cycle(unlimited)
    if cycle is None:
        return network
    tables = {id(price.table): price.table for price in prices if isinstance(price, Column)}
    if not tables:  # independent prices can all be at their lowest together
        raise UnboundedError(network.source, cycle)
    _check_every_row(network.source, unlimited, tables)
    return _limited(network, _enough(network))


def _check_every_row(source: str, unlimited: list[Link], tables: Mapping[int, JointTable]) -> None:
    """Raise UnboundedError if some rows of the tables, which are keyed by identity, make a cycle negative.

    Every combination of one row from each table is tried, unless there are too many, which raises InputError.
    """
    row_counts = [len(table.numbers) for table in tables.values()]
    if math.prod(row_counts) * len(unlimited) > MOST_CHECKED:
        cause = "the joint tables have too many rows to prove that no cycle of unlimited links is ever negative"
        raise InputError.at(source, None, f"{cause}; give the links with random costs a capacity")
    for picked in itertools.product(*map(range, row_counts)):
        rows = dict(zip(tables, picked, strict=True))
        cycle = _negative_cycle([_priced_in_rows(link, rows) for link in unlimited])
        if cycle is not None:
            words = (table.row_name(rows[key]) for key, table in tables.items())
            raise UnboundedError(source, replace(cycle, scenario=" and ".join(words)))


def _priced_in_rows(link: Link, rows: Mapping[int, int]) -> Link:
    """Return a link at the price in the drawn row of its table, if it has one. `rows` is by the tables' identities."""
    price = link.random_cost
    if not isinstance(price, Column):
        return link
    return link.priced(price.in_row(rows[id(price.table)]))


def _negative_cycle(links: list[Link]) -> Cycle | None:
    """Return a cycle of these links that is negative at their lowest prices, if there is one.

    `start_potentials` is called only for the error that it raises on such a cycle.
    """
    nodes = dict.fromkeys(end for link in links for end in (link.initial, link.terminal))
    index = {node: number for number, node in enumerate(nodes)}
    arcs = [UnlimitedArc(index[link.initial], index[link.terminal], link.cost, link) for link in links]
    try:
        start_potentials(source="", nodes=len(index), unlimited=arcs)
    except UnboundedError as error:
        return error.cycle
    return None


def with_bounded_cycles_in_any_mixture(networks: Sequence[Network]) -> list[Network]:
    """Return the networks of a Markov chain's states, with no negative cycle of unlimited links in any mix of them.

    Links from different states can form such a cycle although no path of states has it. The unlimited links then get a
    capacity that no optimal flow needs. The caller must have shown that no path of states has a negative cycle.
    """
    unlimited = [
        link for one in networks for link in one.links if link.capacity is None or highest(link.capacity) == ENDLESS
    ]
    if all(link.cost >= 0 for link in unlimited) or _negative_cycle(unlimited) is None:
        return list(networks)
    enough = sum(map(_enough, networks))
    return [_limited(network, enough) for network in networks]


def _enough(network: Network) -> Number:
    """Return a capacity that no optimal flow needs.

    Some optimal flow is made of paths that carry an amount, and of cycles that each fill a limited link.
    """
    amounts = [*network.supply.values(), *network.demand.values(), *(link.capacity or 0 for link in network.links)]
    # A lower capacity counts twice, since it acts as a supply at one end and a demand at the other.
    enough: Number = 1 + 2 * sum(magnitude(link.lower) for link in network.links)
    for amount in amounts:
        values = amount.values if isinstance(amount, Distribution) else (amount,)
        enough += max(magnitude(value) for value in values if value != ENDLESS)
    return enough


def _limited(network: Network, enough: Number) -> Network:
    """Return the network with this capacity in place of each unlimited one."""

    def finite(_kind: str, amount: Distribution) -> Distribution:
        return replace(amount, values=tuple(enough if value == ENDLESS else value for value in amount.values))

    # First the distributions that are sometimes unlimited, and then the links that always are.
    network = in_scenario(network, finite)
    links = tuple(replace(link, capacity=enough) if link.capacity is None else link for link in network.links)
    return replace(network, links=links)


def at_mean_prices(network: Network) -> Network | None:
    """Return the network with its random costs replaced by their means, or None if no cost can be replaced.

    A cost stays random if it shares a joint table with anything but costs. The others are independent of the rest, and
    the optimal cost is concave in them, so by Jensen's inequality replacing them can only raise its mean.
    """
    tied = {id(one.table) for kind, _, one in network.distributions() if kind != "cost" and isinstance(one, Column)}
    links = list(network.links)
    changed = False
    for i, link in enumerate(network.links):
        price = link.random_cost
        if price is None or (isinstance(price, Column) and id(price.table) in tied):
            continue
        links[i] = link.priced(simplest(price.mean))
        changed = True
    return replace(network, links=tuple(links)) if changed else None
