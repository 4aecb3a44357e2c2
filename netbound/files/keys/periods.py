"""The key `periods`: how often a network that describes one period is repeated."""

from __future__ import annotations

from collections.abc import Mapping

from netbound import limits
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree, value_at, whole_number_in

KEYS_THAT_NEED_PERIODS = ("start", "left_over", "discount", "backorder_cost")


def read_periods(given: Mapping[str, Tree], faults: Faults) -> int | None:
    """Return the number of periods, or None if the network is not repeated. Raises InputError if it is faulty."""
    tree = value_at(given, "periods")
    if tree is None:
        for key in KEYS_THAT_NEED_PERIODS:
            if value_at(given, key):
                faults.add(given[key].line, f"{key!r} needs `periods`")
        return None
    if value_at(given, "period"):
        cause = "`period` is for a network that is laid out in time, and does not go with `periods`"
        faults.add(given["period"].line, cause)
    count = whole_number_in(tree, "periods", faults, least=1)
    if count is None or count > limits.MOST_PERIODS:
        faults.check()  # this raises if the count was faulty, so only one that is too large goes on
        raise faults.fatal(tree.line, f"more periods than the limit of {limits.MOST_PERIODS:,}")
    return count
