"""Refuses oversized input at a glance, since reading it would take many seconds and gigabytes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from netbound import limits
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import parse_number
from netbound.files.syntax.tree import Items, Table, Text, Tree
from netbound.network import families

QUOTES_AND_COMMENTS = re.compile(r""""[^"\n]*"|'[^'\n]*'|(?:^| )#.*""", re.MULTILINE)
BOTH_WAYS = r"""two_way["']? *: *["']?"""


def check_links(count: int, line: int | None, faults: Faults, what: str = "links") -> None:
    """This is the one place where the limit on links is kept. A two-way link counts twice."""
    if count > limits.MOST_LINKS:
        raise faults.fatal(line, f"more {what} than the limit of {limits.MOST_LINKS:,}")


def check_values(count: int, line: int | None, faults: Faults) -> None:
    if count > limits.MOST_VALUES:
        raise faults.fatal(line, f"the file holds more than the limit of {limits.MOST_VALUES:,} values")


def check_yaml(text: str, faults: Faults) -> None:
    """Count the links by their `from` keys, and the values by the punctuation before each."""
    if 2 * len(text) > len("{from: A}") * limits.MOST_LINKS:
        bare = (re.sub(r"(?m)(^| )#.*", "", text) if "#" in text else text).lower()
        all_both_ways = re.search(rf"(?m)^{BOTH_WAYS}(true|yes)", bare) and not re.search(
            rf"{BOTH_WAYS}(false|no)", bare
        )
        each, marks = (2, "") if all_both_ways else (1, rf"|[ {{,]{BOTH_WAYS}(true|yes)")
        for beyond in islice(re.finditer(rf"""from["']? *:{marks}""", bare), limits.MOST_LINKS // each, None):
            check_links(limits.MOST_LINKS + 1, bare.count("\n", 0, beyond.start()) + 1, faults)
    if len(text) > limits.MOST_VALUES:
        bare = QUOTES_AND_COMMENTS.sub("x", text) if re.search("[\"'#]", text) else text
        keyed_lines = re.subn(r"(?m)^[ -]*[^\s\[{,:-][^\n\[{,:]*:(?=\s)", "", bare)[1]
        opened = bare.count("[") + bare.count("{") - bare.count("[]") - bare.count("{}")
        check_values(
            bare.count(",") + bare.count(":") + bare.count("- ") + opened + keyed_lines - bare.count("*"), None, faults
        )


def check_distributions(tree: Tree, faults: Faults) -> None:
    """Add up the sizes of the distributions that are given by their parameters, before any is made."""
    total = 0.0
    for line, name, given in _families(tree, set()):
        with suppress(ValueError, TypeError, ZeroDivisionError):
            parts = given.items if isinstance(given, Items) else [given] if isinstance(given, Text) else []
            named = {key.text.lower(): one for key, one in given.entries} if isinstance(given, Table) else {}
            listed = (float(parse_number(one.text, True)) for one in parts if isinstance(one, Text))
            by_name = {key: float(parse_number(one.text, True)) for key, one in named.items() if isinstance(one, Text)}
            total += min(families.MOST_VALUES, SIZES[name](*listed, **by_name))
        if total > limits.MOST_TABLED:
            raise faults.fatal(line, limits.TOO_MANY_TABLED)


SIZES: dict[str, Callable[..., float]] = {
    "uniform": lambda low, high: high - low + 1,
    "normal": lambda mean, sd, step=1: 2 * families.NORMAL_REACH * sd / step,
    "poisson": lambda mean: 28 * math.sqrt(mean),
    "binomial": lambda n, p: 42 * math.sqrt(n * p * (1 - p)),
}


def _families(tree: Tree, seen: set[Tree]) -> Iterator[tuple[int, str, Tree]]:
    if isinstance(tree, Text) or tree in seen:
        return
    if isinstance(tree, Table) and len(tree.entries) == 1 and (name := tree.entries[0][0].text.lower()) in SIZES:
        seen.add(tree)
        yield tree.line, name, tree.entries[0][1]
    for child in tree.items if isinstance(tree, Items) else (value for _, value in tree.entries):
        if not isinstance(child, Text):
            yield from _families(child, seen)
