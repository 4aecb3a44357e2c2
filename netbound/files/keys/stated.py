"""Collects the nodes' supplies, demands and prices, which many keys and files can state. The period None stands for
every period. A version is an instance file that names another file as its `base`, and changes or adds to it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from netbound.files.keys import PRICES, SIDES
from netbound.files.keys.additions import overlaid
from netbound.files.syntax.faults import Faults
from netbound.network.distribution import Amount
from netbound.wording import quoted

NodeAndPeriod = tuple[str, int | None]  # the period None stands for every period


@dataclass(slots=True)
class Stated:
    """One amount or price at a node, and where it was said."""

    key: str
    node: str
    period: int | None
    amount: Amount
    line: int
    faults: Faults  # of its file
    version: int = 0  # how many versions lie between the base and that file, with the file itself


class StatedAmounts:
    """What has been stated so far. Nothing but 0 may be stated twice."""

    def __init__(self) -> None:
        self._by_key: dict[str, dict[NodeAndPeriod, Stated]] = {
            key: {} for key in (*SIDES, *PRICES, "backorder_cost", "start")
        }
        self._periods: dict[tuple[str, str], set[int | None]] = {}  # by key and node

    def add(self, new: Stated) -> None:
        """Record an amount.

        If the node already has one for that key and period, a 0 gives way to the other. If neither is 0, it is a fault.
        """
        first = self.find(new.key, new.node, new.period)
        if first and first.amount and new.amount:
            place = f"line {first.line}"
            if first.faults.file != new.faults.file:
                place += f" of {first.faults.file}"
            new.faults.add(new.line, f"{new.key} at {quoted(new.node)} is given twice: here, and on {place}")
        elif new.amount or not first:
            self._by_key[new.key][new.node, new.period] = new
        if new.amount:
            self.claim_period(new.key, new.node, new.period, new.line, new.faults)

    def take_in(self, later: StatedAmounts, version: int, periods: int | None) -> None:
        """Add what a version states, in place of what was stated of the same node for the same period.

        `later` has its amounts, and `version` is its position among the files, in which the base is 0. If either file
        varies by period, an amount for every period is split into one for each of the `periods`.
        """
        for key, own in self._by_key.items():
            earlier_rows = _rows_by_node(own.values())
            for node, rows in _rows_by_node(replace(one, version=version) for one in later.under([key])).items():
                for period in earlier_rows[node]:
                    del own[node, period]
                for period, row in overlaid(earlier_rows[node], rows, periods).items():
                    own[node, period] = replace(row[key], period=period)

    def claim_period(self, what: str, node: str, period: int | None, line: int, faults: Faults) -> None:
        """Record that a node has something in a period. It may not also have that for every period."""
        periods = self._periods.setdefault((what, node), set())
        periods.add(period)
        if None in periods and len(periods) > 1:
            faults.add(line, f"a {what} at {quoted(node)} is given both for every period and for one")

    def find(self, key: str, node: str, period: int | None) -> Stated | None:
        return self._by_key[key].get((node, period))

    def under(self, keys: Iterable[str]) -> Iterator[Stated]:
        """Yield all that was stated under these keys, zeros too."""
        for key in keys:
            yield from self._by_key[key].values()

    def amounts(self, key: str) -> dict[NodeAndPeriod, Amount]:
        """Return a key's values. A supply or a demand of 0 is left out, but a price of 0 is a price."""
        return {where: one.amount for where, one in self._by_key[key].items() if one.amount or key in PRICES}

    def amounts_like(
        self, key: str, in_all_states: Iterable[StatedAmounts], periods: int
    ) -> dict[NodeAndPeriod, Amount]:
        """Return this state's supplies or demands by node and period, with a 0 wherever only other states have one.

        `in_all_states` has what was stated in each state of the Markov chain, and includes this object.
        """
        amounts: dict[NodeAndPeriod, Amount] = {}
        for stated in in_all_states:
            for (node, only), amount in stated.amounts(key).items():
                for period in [only] if only else range(1, periods + 1):
                    amounts[node, period] = amount if stated is self else amounts.get((node, period), 0)
        return amounts

    def by_node(self, key: str) -> dict[str, Any]:
        """Return a key's values in a network that is not repeated."""
        return {node: amount for (node, _), amount in self.amounts(key).items()}


def _rows_by_node(stated: Iterable[Stated]) -> dict[str, dict[int | None, dict[str, Stated]]]:
    """Group amounts by node, then by period, and then by key, which is the form that `overlaid` merges."""
    rows: dict[str, dict[int | None, dict[str, Stated]]] = defaultdict(dict)
    for one in stated:
        rows[one.node][one.period] = {one.key: one}
    return rows
