"""The key `discount`: how much each period's cost counts, as a share of the one before."""

from __future__ import annotations

from netbound.files.keys.reading import Reading
from netbound.files.syntax.tree import number_in
from netbound.network.exact import Number


def read_discount(reading: Reading) -> Number:
    """Return the discount factor, which is 1 if the key is absent. One outside (0, 1] is a fault."""
    tree = reading.value("discount")
    if tree is None:
        return 1
    discount = number_in(tree, "discount", reading.faults, percent=True)
    if discount is not None and not 0 < discount <= 1:
        reading.faults.add(tree.line, "discount must be above 0 and at most 1: with 0.99, each period counts 1% less")
    return discount or 1
