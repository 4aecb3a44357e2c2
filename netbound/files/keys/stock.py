"""A node's own stock: the keys `storage`, `min_stock`, `holding_cost` and `start` of a node. A stock is what a node
keeps from one period to the next. It is modelled as a link, whose `capacity`, `lower` and `cost` are the first three
keys. The period None stands for every period.

Each stock becomes a link from the node to itself that takes one period, so a version's `change` applies to it too.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from netbound.files.keys.additions import overlaid, placed
from netbound.files.keys.reading import Reading
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Table, Text, Tree, table_of
from netbound.network.links import STOCK_WORDS, stock_id
from netbound.wording import quoted

LINK_KEY_OF = {word: key for key, word in STOCK_WORDS.items()}
STOCK_KEYS = (*LINK_KEY_OF, "start")


@dataclass
class Stock:
    """One node's stock as typed, perhaps in several rows, and the place of the first row."""

    node: str
    line: int
    faults: Faults
    by_period: dict[int | None, dict[str, Tree]] = field(default_factory=dict)  # None stands for every period

    def add(self, given: Mapping[str, Tree], period: int | None, line: int, faults: Faults) -> None:
        """Record a row's stock keys for one period, or for all if that is None. A key given twice is a fault."""
        for key in LINK_KEY_OF:
            if key not in given:
                continue
            overlapping = self.by_period if period is None else (None, period)
            if any(key in self.by_period.get(other, ()) for other in overlapping):
                faults.add(line, f"the {key} of node {quoted(self.node)} is given twice")
            self.by_period.setdefault(period, {})[key] = given[key]

    def link_rows(self, periods: int) -> Iterator[Table]:
        """Yield the row of the stock's link, or a row for each period if it varies."""
        always = self.by_period.get(None, {})
        if self.by_period.keys() <= {None}:
            yield self._link_row(always, period=None)
            return
        for period in range(1, periods + 1):
            yield self._link_row(always | self.by_period.get(period, {}), period)

    def _link_row(self, given: Mapping[str, Tree], period: int | None) -> Table:
        """Return a stock as a row of `links`: from the node to itself, taking one period, and by default free."""
        texts = {"id": stock_id(self.node), "from": self.node, "to": self.node, "takes": "1", "stock": "true"}
        texts["cost"] = "0"
        if period is not None:
            texts["period"] = str(period)
        row: dict[str, Tree] = {key: Text(self.line, text) for key, text in texts.items()}
        row |= {LINK_KEY_OF[key]: tree for key, tree in given.items()}
        return table_of(self.line, row)


class StockReader:
    """Collects the stocks from the rows of nodes."""

    def __init__(self, reading: Reading) -> None:
        self.stocks: dict[str, Stock] = {}
        self._reading = reading

    def take_in(self, later: StockReader) -> None:
        """Add a version's stocks. Its keys take the place of those that a stock already has.

        A version is a later file that builds on this one. The earlier rows are marked with their own file (`placed`),
        so that their faults still name it, and the later ones are laid over them period by period.
        """
        for node, stock in later.stocks.items():
            if earlier := self.stocks.get(node):
                rows = {period: placed(row, earlier.faults.file) for period, row in earlier.by_period.items()}
                stock.by_period = overlaid(rows, stock.by_period, self._reading.periods)
            self.stocks[node] = stock

    def read_row(self, node: str, given: Mapping[str, Tree], period: int | None, line: int, faults: Faults) -> None:
        """Read a row as it is in one period. Any of the keys gives the node a stock in every period."""
        key = next((key for key in STOCK_KEYS if key in given), None)
        if key is None:
            return
        if not self._reading.periods:
            faults.add(line, f"node {node}: `{key}` needs `periods`")
            return
        self.stocks.setdefault(node, Stock(node, line, faults)).add(given, period, line, faults)
