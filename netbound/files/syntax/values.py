"""Python's own values as a tree, so that they are read by the same rules as a file. A tree is what a parsed file
becomes: a `Text` (one value), a `Table` (keys and values) or `Items` (a list). A `Text` may carry the Python object
that it stands for as its `value`.
"""

from __future__ import annotations

import dataclasses
import math
from decimal import Decimal
from numbers import Real
from typing import Any

from netbound.files.syntax.scipy_tables import chances_of
from netbound.files.syntax.tree import NO_LINE, Items, Table, Text, Tree
from netbound.network.distribution import Distribution
from netbound.network.exact import exact


def is_blank(value: object) -> bool:
    """Return whether a value is None, or the NA or NaN that pandas makes of an empty cell."""
    if value is None or type(value).__name__ == "NAType":
        return True
    return isinstance(value, Real) and value != value  # only NaN differs from itself


def name_of(value: object) -> Text:
    """Return any value as a name, which is then read just as it prints."""
    return Text(NO_LINE, str(value), quoted=True, value=str(value))


def tree_of(value: Any) -> Tree:
    """Return any Python value as a tree of texts, tables and lists, like that of a parsed file.

    A pandas Series, a numpy array and a discrete scipy.stats distribution are known by their attributes, so that those
    packages need not be imported.
    """
    if isinstance(value, Text | Table | Items):
        return value
    if is_blank(value):
        return Text(NO_LINE, "")
    if isinstance(value, Distribution):
        return Text(NO_LINE, "a distribution", value=value)
    if isinstance(value, Real | Decimal):
        return Text(NO_LINE, str(value), value=exact(value) if math.isfinite(value) else None)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "pmf") and hasattr(value, "support"):
        value = chances_of(value)
    if hasattr(value, "items"):
        return Table(NO_LINE, [(_key(key), tree_of(entry)) for key, entry in value.items()])
    if isinstance(value, list | tuple) or getattr(value, "ndim", False):
        return Items(NO_LINE, list(map(tree_of, value)))
    return Text(NO_LINE, str(value))


def _key(key: object) -> Text:
    tree = tree_of(key)
    return tree if isinstance(tree, Text) else name_of(key)
