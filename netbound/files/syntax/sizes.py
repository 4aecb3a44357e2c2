"""Refuses oversized input at a glance, since reading it would take many seconds and gigabytes. A tree is parsed YAML: a
`Text`, a `Table` of keys and values, or a list of `Items`. A family is a distribution that is given by parameters, such
as {poisson: 3}.
"""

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
COMMENTS = re.compile(r"(?m)(^| )#.*")
KEY_STARTING_A_LINE = re.compile(r"(?m)^[ -]*[^\s\[{,:-][^\n\[{,:]*:(?=\s)")
SHORTEST_LINK = "{from: A}"
FROM_KEY = r"""from["']? *:"""
BOTH_WAYS = r"""two_way["']? *: *["']?"""

# About how many values each family has. The last two are so many standard deviations wide once their tails are cut.
SIZES: dict[str, Callable[..., float]] = {
    "uniform": lambda low, high: high - low + 1,
    "normal": lambda mean, sd, step=1: 2 * families.NORMAL_REACH * sd / step,
    "poisson": lambda mean: 28 * math.sqrt(mean),
    "binomial": lambda n, p: 42 * math.sqrt(n * p * (1 - p)),
}


def check_links(count: int, line: int | None, faults: Faults, what: str = "links") -> None:
    """Raise InputError if there are more links than the limit. In `count`, a two-way link is two."""
    if count > limits.MOST_LINKS:
        raise faults.fatal(line, f"more {what} than the limit of {limits.MOST_LINKS:,}")


def check_values(count: int, line: int | None, faults: Faults) -> None:
    if count > limits.MOST_VALUES:
        raise faults.fatal(line, f"the file holds more than the limit of {limits.MOST_VALUES:,} values")


def check_yaml(text: str, faults: Faults) -> None:
    """Raise InputError if YAML text is plainly past a limit, without parsing it. Short text cannot be."""
    most_links_possible = 2 * len(text) / len(SHORTEST_LINK)
    if most_links_possible > limits.MOST_LINKS:
        _check_links_in_text(text, faults)
    if len(text) > limits.MOST_VALUES:
        check_values(_count_values(text), None, faults)


def _check_links_in_text(text: str, faults: Faults) -> None:
    """Raise InputError if YAML text has too many links, counted by its `from` and `two_way` keys without parsing.

    A two-way link counts as two. If the top key makes all links two-way, each `from` is two links. Otherwise each
    `from` is one, and each true `two_way` is one more.
    """
    bare = COMMENTS.sub("", text) if "#" in text else text
    bare = bare.lower()
    is_two_way_by_default = re.search(rf"(?m)^{BOTH_WAYS}(true|yes)", bare)
    if is_two_way_by_default and not re.search(rf"{BOTH_WAYS}(false|no)", bare):
        marks = re.finditer(FROM_KEY, bare)  # each stands for two links
        most_marks = limits.MOST_LINKS // 2
    else:
        marks = re.finditer(rf"{FROM_KEY}|[ {{,]{BOTH_WAYS}(true|yes)", bare)
        most_marks = limits.MOST_LINKS
    one_too_many = next(islice(marks, most_marks, None), None)
    if one_too_many:
        line = bare.count("\n", 0, one_too_many.start()) + 1
        # This always raises, with the usual message.
        check_links(limits.MOST_LINKS + 1, line, faults)


def _count_values(text: str) -> int:
    """Estimate how many keys and values YAML text has, from the punctuation before each. An alias is not counted."""
    bare = QUOTES_AND_COMMENTS.sub("x", text) if re.search("[\"'#]", text) else text
    after_separator = bare.count(",") + bare.count(":") + bare.count("- ")
    after_bracket = bare.count("[") + bare.count("{") - bare.count("[]") - bare.count("{}")
    _, starting_a_line = KEY_STARTING_A_LINE.subn("", bare)
    aliases = bare.count("*")
    return after_separator + after_bracket + starting_a_line - aliases


def check_distributions(tree: Tree, faults: Faults) -> None:
    """Raise InputError if the distributions given by parameters would have too many values in all. None is made."""
    total = 0.0
    for line, family, parameters in _families(tree, seen=set()):
        with suppress(ValueError, TypeError, ZeroDivisionError):  # faulty parameters are reported when they are read
            total += min(families.MOST_VALUES, _size(family, parameters))
        if total > limits.MOST_TABLED:
            raise faults.fatal(line, limits.TOO_MANY_TABLED)


def _size(family: str, parameters: Tree) -> float:
    """Return about how many values a distribution has. Its parameters come by name, in a list, or alone."""
    if isinstance(parameters, Table):
        by_name = {key.text.lower(): _float(value) for key, value in parameters.entries if isinstance(value, Text)}
        return SIZES[family](**by_name)
    listed = parameters.items if isinstance(parameters, Items) else [parameters]
    return SIZES[family](*(_float(value) for value in listed if isinstance(value, Text)))


def _float(value: Text) -> float:
    return float(parse_number(value.text, percent=True))


def _families(tree: Tree, seen: set[Tree]) -> Iterator[tuple[int, str, Tree]]:
    """Yield the line, family and parameters of each table such as {poisson: 3}. `seen` keeps aliases from counting."""
    if isinstance(tree, Text) or tree in seen:
        return
    if isinstance(tree, Table) and len(tree.entries) == 1:
        [(key, parameters)] = tree.entries
        if key.text.lower() in SIZES:
            seen.add(tree)
            yield tree.line, key.text.lower(), parameters
    children = tree.items if isinstance(tree, Items) else [value for _, value in tree.entries]
    for child in children:
        if not isinstance(child, Text):
            yield from _families(child, seen)
