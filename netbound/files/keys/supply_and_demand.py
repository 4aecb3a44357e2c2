"""The keys `supply` and `demand`, at the top of an instance or on a node. Each is called a side."""

from __future__ import annotations

from netbound import wording
from netbound.files.keys import SIDES
from netbound.files.keys.by_state import split_row
from netbound.files.keys.reading import Reading
from netbound.files.keys.stated import Stated, StatedAmounts
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Items, Table, Text, Tree, is_nothing, name_in
from netbound.network.distribution import ENDLESS, Amount, Distribution, highest, lowest
from netbound.network.model import Network
from netbound.network.totals import imbalance

OTHER_SIDE = {"supply": "demand", "demand": "supply"}


class SideReader:
    """Reads supplies and demands into `stated`."""

    def __init__(self, reading: Reading, stated: StatedAmounts) -> None:
        self._reading = reading
        self._stated = stated

    def read_top_key(self, side: str) -> None:
        """Read a table of nodes and amounts that is written in the instance itself."""
        tree = self._reading.value(side)
        faults = self._reading.faults
        if tree is None or (isinstance(tree, Items) and not tree.items):
            return
        if not isinstance(tree, Table):
            faults.add(tree.line, f"{side} must be a table of nodes and amounts, such as {{A: 6, B: 4}}")
            return
        for name, value in tree.entries:
            for period, row in split_row({side: value}, self._reading, faults):
                self.read_amount(name, row[side], side, period, faults, signed=False)

    def read_amount(
        self, name: Tree, value: Tree, side: str, period: int | None, faults: Faults, *, signed: bool
    ) -> None:
        """Read one node's amount. If it is `signed`, a negative number is an amount on the other side.

        The period None stands for every period. Any other amount that can be negative is a fault.
        """
        node = name_in(name, "a node's name", faults)
        owner = f"{side} at {wording.quoted(node or '')}"
        amount = self._finite_amount(value, owner, faults)
        if amount is None:
            return
        if signed and not isinstance(amount, Distribution) and amount < 0:
            side = OTHER_SIDE[side]
            amount = -amount
        if lowest(amount) < 0:
            verb = "can be" if isinstance(amount, Distribution) else "is"
            cause = f"{owner} {verb} negative ({wording.number(lowest(amount))})"
            faults.add(name.line, f"{cause}; supply and demand each take positive amounts")
        elif node is not None:
            self._stated.add(Stated(side, node, period, amount, line=name.line, faults=faults))

    def _finite_amount(self, value: Tree, owner: str, faults: Faults) -> Amount | None:
        """Return None, with a fault, if the amount is blank, unlimited or faulty."""
        amounts = self._reading.amounts
        faults_before = len(faults.found)
        amount = amounts.read(value, owner, "amount", faults)
        if amount is not None and highest(amount) != ENDLESS:
            return amount
        # A faulty distribution reads as unlimited, and has been reported already.
        is_a_name = isinstance(value, Text) and (amounts.named is None or value.text in amounts.named)
        may_name_a_faulty_distribution = is_a_name and faults.found
        if len(faults.found) > faults_before or may_name_a_faulty_distribution:
            return None
        if is_nothing(value):
            faults.add(value.line, f"{owner} is missing")
        else:
            faults.add(value.line, f"{owner} cannot be unlimited; an `outside` node gives or takes any amount")
        return None


def check_balance(network: Network, stated: StatedAmounts, reading: Reading) -> None:
    """Add a fault if the totals of supply and demand cannot be reconciled. It is placed at the first amount.

    The fault records the key that would allow the difference, such as `shortage_cost`.
    """
    if reading.value("decisions"):  # they may make up the difference
        return
    found = imbalance(network)
    if found is None:
        return
    cause = found.cause
    if reading.state is not None:
        cause = f"in the state {wording.quoted(reading.state)}, {cause}"
    # Point at the top key that has the first amount, or else at that amount's own row. With no amounts, point at
    # `start`, the opening stock.
    first = next((one for one in stated.under(SIDES) if one.amount), None)
    if first is None:
        start = reading.given.get("start")
        reading.faults.add(start.line if start else None, cause, balancing_key=found.key)
    elif first.faults is reading.faults and first.key in reading.given:
        reading.faults.add(reading.given[first.key].line, cause, balancing_key=found.key)
    else:
        first.faults.add(first.line, cause, balancing_key=found.key)
