"""The top keys `shortage_cost` and `surplus_cost`: the price of unmet demand, and of supply that stays."""

from __future__ import annotations

from dataclasses import dataclass

from netbound.files.keys.by_state import split_row
from netbound.files.keys.reading import Reading
from netbound.files.keys.stated import NodeAndPeriod
from netbound.files.syntax.tree import number_in
from netbound.network.distribution import Amount
from netbound.network.exact import Number
from netbound.network.model import Network


@dataclass(frozen=True)
class Price:
    overall: Number | None  # the last period's, if it varies
    by_node_and_period: dict[NodeAndPeriod, Amount]  # empty unless it varies


def read_price(key: str, network: Network, reading: Reading) -> Price:
    """Read either key. A price that is given `by_period` becomes each node's own price in each period.

    The result's `overall` is the single price, or the last period's if it varies. The outside node, which gives or
    takes any amount, gets none.
    """
    tree = reading.value(key)
    if tree is None:
        return Price(None, {})
    price = None
    varying: dict[NodeAndPeriod, Amount] = {}
    for period, row in split_row({key: tree}, reading, reading.faults):
        price = number_in(row[key], key, reading.faults)
        if period:
            varying |= {(node, period): price or 0 for node in network.nodes if node != network.outside}
    return Price(price, varying)
