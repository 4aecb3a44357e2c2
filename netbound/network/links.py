"""A link, and the rules that it keeps wherever it comes from.
A link marked `is_node` holds a node's own limit and cost, and one marked `is_stock` keeps a node's stock into the next
period. `takes` is the number of periods that its flow is under way.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from netbound import wording
from netbound.network.distribution import Amount, Capacity, Column, Distribution, lowest
from netbound.network.exact import Number

STOCK_WORDS = {"capacity": "storage", "lower": "min_stock", "cost": "holding_cost"}  # a node's keys for its stock


@dataclass(frozen=True, slots=True)
class Link:
    """Carries between `lower` and `capacity` from its initial to its terminal node, at `cost` a unit.

    With probability `fail` its capacity is 0 instead. A two-way link is two links, and the second `reverses` the first.
    """

    id: str
    initial: str
    terminal: str
    cost: Number
    capacity: Capacity = None
    lower: Number = 0
    fail: Number = 0
    reverses: str | None = None
    random_cost: Distribution | None = None  # if there is one, `cost` is its lowest value
    takes: int = 0  # periods, until the network is unrolled
    period: int | None = None  # in which its flow is chosen
    repeats: tuple[str, ...] = field(default=(), compare=False)  # the ids of the link of which it is one period's copy
    left_over: Number = field(default=0, compare=False)  # the part of its cost that is for arriving after the end
    is_node: bool = False  # it stands for its node's own limit and cost, on all that leaves the node
    gate: Column | None = field(default=None, compare=False)  # if it fails with other links: 0 then, else unlimited
    is_stock: bool = False  # it keeps its node's own stock, which that node's own limit, cost and failure spare

    @property
    def price(self) -> Amount:
        """The cost of a unit, which may be random."""
        return self.random_cost or self.cost

    def priced(self, price: Amount) -> Link:
        """The same link at another price, which may be random."""
        return replace(self, cost=lowest(price), random_cost=price if isinstance(price, Distribution) else None)

    @property
    def lowest(self) -> Number | None:
        """The least capacity that it can have. None if it is always unlimited."""
        if self.fail:
            return 0
        return None if self.capacity is None else lowest(self.capacity)

    @property
    def firm_lower(self) -> Number:
        """The `lower` that is sure to hold, since a failed link carries nothing backwards either."""
        return 0 if self.fail else self.lower

    @property
    def is_random(self) -> bool:
        may_fail = 0 < self.fail < 1 and (self.capacity != 0 or self.lower != 0)
        return may_fail or isinstance(self.capacity, Distribution) or self.random_cost is not None

    def answers_to(self) -> list[str]:
        """The ids by which a version or a decision can name it."""
        return list(dict.fromkeys([self.id, self.reverses or self.id, *self.repeats]))

    def opposite(self) -> Link:
        """The way back along a two-way link."""
        named = self.id != f"{self.initial}-{self.terminal}"
        name = f"{self.id} (back)" if named else f"{self.terminal}-{self.initial}"
        return replace(self, id=name, initial=self.terminal, terminal=self.initial, reverses=self.id)

    def word_for(self, key: str) -> str:
        """Return what the user calls this link's "capacity", "lower" or "cost"."""
        return STOCK_WORDS[key] if self.is_stock else key

    def fault(self) -> str | None:
        """Why no flow fits this link, if none does."""
        cause = self._cause_of_fault()
        if cause is None:
            return None
        if self.is_stock:
            return f"{self.id}: {cause}"
        return f"{'node' if self.is_node else 'link'} {self.id}: {cause}"

    def _cause_of_fault(self) -> str | None:
        """Return the first way in which the link's limits contradict each other or are not supported, or None.

        The message uses the words of the user's file, which differ for a stock.
        """
        capacity = self.word_for("capacity")
        lower = f"{self.word_for('lower')} {wording.number(self.lower)}" if self.lower else ""
        if self.is_stock and self.lower < 0:
            return f"{lower} is negative; to let demand wait, give a `backorder_cost`"
        if self.capacity is not None:
            least = lowest(self.capacity)
            which = f"lowest {capacity}" if isinstance(self.capacity, Distribution) else capacity
            # A negative capacity forces flow backwards. That needs a negative `lower`, and a link that cannot fail.
            if least < 0 and (self.fail or self.lower == 0):
                return f"its {which} {wording.number(least)} is negative; a blank {capacity} means unlimited"
            if self.lower > least:
                return f"{lower} is above its {which} {wording.number(least)}"
        if self.lower < 0 and (self.random_cost or self.takes):
            return "a negative `lower` goes with neither a random cost nor `takes`; write one link for each way"
        if self.fail and self.lower > 0:
            return f"{lower} cannot be kept when it fails; give it `fail: 0`"
        return None


def stock_id(node: str) -> str:
    """Return the id of the link that keeps a node's own stock."""
    return f"{node} stock"
