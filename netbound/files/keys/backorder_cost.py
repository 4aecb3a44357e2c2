"""The key `backorder_cost`, at the top or on a node: the price, for each unit and period, of demand that waits.
`stated` has what the rows of the nodes say: each `Stated` is one key at one node, in one period or, with the period
None, in all. These amounts are plain numbers, which `lowest` returns as they are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from netbound.files.keys.by_state import split_row
from netbound.files.keys.reading import Reading
from netbound.files.keys.stated import Stated, StatedAmounts
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree, number_in
from netbound.network.backorders import Backorders
from netbound.network.distribution import lowest
from netbound.network.exact import Number
from netbound.wording import quoted

KEY = "backorder_cost"


def read_backorders(stated: StatedAmounts, start: Mapping[str, Stated], reading: Reading) -> Backorders | None:
    """Return the prices of waiting and the opening debts, or None if no demand may wait.

    A node's `start` below 0 is an opening debt, and is a fault unless that node has a price.
    """
    assert reading.periods
    backorders = Backorders(
        general=_read_top_key(reading, reading.periods),
        own=_own_prices(stated, reading.periods),
        opening={node: -lowest(one.amount) for node, one in start.items() if lowest(one.amount) < 0},
    )
    for node in backorders.opening:
        if backorders.prices_at(node) is None:
            cause = f"start at {quoted(node)} is negative, which is a debt, and needs a `{KEY}`"
            start[node].faults.add(start[node].line, cause)
    return backorders if backorders.general or backorders.own else None


def backorder_cost_in(tree: Tree, what: str, faults: Faults) -> Number:
    """Return a price, or 0 for one that is faulty."""
    price = number_in(tree, what, faults) or 0
    if price < 0:
        faults.add(tree.line, f"{what} is negative")
    return price


def _read_top_key(reading: Reading, periods: int) -> tuple[Number, ...] | None:
    """Return the price in each period for nodes with none of their own, or None if the key is absent."""
    tree = reading.value(KEY)
    if tree is None:
        return None
    rows = split_row({KEY: tree}, reading, reading.faults)
    prices = {period: backorder_cost_in(row[KEY], KEY, reading.faults) for period, row in rows}
    return _in_each_period(prices, periods)


def _own_prices(stated: StatedAmounts, periods: int) -> dict[str, tuple[Number, ...]]:
    """Return the prices on the nodes. A node that has one needs one in every period."""
    by_node: dict[str, list[Stated]] = defaultdict(list)
    for one in stated.under([KEY]):
        by_node[one.node].append(one)
    own = {}
    for node, rows in by_node.items():
        prices = {one.period: lowest(one.amount) for one in rows}
        if None not in prices and len(prices) < periods:
            rows[0].faults.add(rows[0].line, f"{KEY} at {quoted(node)} is given for some periods, and needs all")
        own[node] = _in_each_period(prices, periods)
    return own


def _in_each_period(prices: Mapping[int | None, Number], periods: int) -> tuple[Number, ...]:
    """Return a price for each period. That under the period None serves for all, and one that is missing is 0."""
    return tuple(prices.get(period, prices.get(None, 0)) for period in range(1, periods + 1))
