"""Python's own values as a tree, so that they are read by the same rules as a file."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from netbound.files.tree import NO_LINE, Items, Table, Text, Tree
from netbound.network.distribution import Distribution
from netbound.network.exact import exact
from netbound.network.families import MOST_VALUES, TAIL


def is_blank(value: object) -> bool:
    """None, or what pandas makes of an empty cell."""
    return value is None or type(value).__name__ == "NAType" or (isinstance(value, Real) and value != value)


def name_of(value: object) -> Text:
    return Text(NO_LINE, str(value), quoted=True, value=str(value))


def tree_of(value: Any) -> Tree:
    """A pandas Series and a frozen discrete scipy.stats distribution are known by what they can do."""
    if is_blank(value):
        return Text(NO_LINE, "")
    if isinstance(value, Distribution):
        return Text(NO_LINE, "a distribution", value=value)
    if isinstance(value, Real | Decimal):
        return Text(NO_LINE, str(value), value=exact(value) if math.isfinite(value) else None)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "pmf") and hasattr(value, "support"):
        value = _chances(value)
    if hasattr(value, "items"):
        return Table(NO_LINE, [(_key(key), tree_of(entry)) for key, entry in value.items()])
    if isinstance(value, list | tuple) or getattr(value, "ndim", False):
        return Items(NO_LINE, list(map(tree_of, value)))
    return Text(NO_LINE, str(value))


def _key(key: object) -> Text:
    tree = tree_of(key)
    return tree if isinstance(tree, Text) else name_of(key)


def _chances(law: Any) -> Mapping[float, Fraction] | str:
    """Endless tails are cut as for the named distributions. Text stands for what cannot be read."""
    try:
        low, high = map(float, law.support())
        if (listed := getattr(getattr(law, "dist", law), "xk", None)) is not None:
            values = [float(value - listed[0] + low) for value in listed]
        else:
            first = low if math.isfinite(low) else float(law.ppf(TAIL))
            last = high if math.isfinite(high) else float(law.isf(TAIL))
            if last - first >= MOST_VALUES:
                return f"a distribution of more than {MOST_VALUES:,} values"
            values = [first + step for step in range(round(last - first) + 1)]
    except (TypeError, ValueError):
        return "a distribution without sound parameters"
    chances = [float(chance) for chance in law.pmf(values)]
    chances[0], chances[-1] = float(law.cdf(values[0])), chances[-1] + float(law.sf(values[-1]))
    return dict(zip(values, map(Fraction, chances), strict=True))
