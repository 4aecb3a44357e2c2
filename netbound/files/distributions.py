"""Reads distributions, named or written in place."""

from __future__ import annotations

import re
from fractions import Fraction

from netbound import wording
from netbound.files.faults import Faults
from netbound.files.numbers import is_number
from netbound.files.tree import Table, Text, Tree, name_in, number_in, twice
from netbound.network.distribution import SUM_TOLERANCE, Capacity, Number, capacity_from, magnitude

MOST_RESCALED = Fraction(1, 200)  # a sum further than this from 1 is a slip, however the terms were rounded


def read_named(tree: Tree, faults: Faults) -> dict[str, Capacity]:
    """A table of distributions by name. A faulty one stays in it, so that its uses raise no more faults."""
    if not isinstance(tree, Table):
        faults.add(tree.line, "distributions must be a table such as {busy: {2: 0.4, 3: 0.6}}")
        return {}
    named: dict[str, Capacity] = {}
    aliased: dict[Tree, Capacity] = {}
    for key, value in tree.entries:
        if (name := name_in(key, "a distribution's name", faults)) is None:
            continue
        if is_number(name):
            faults.add(key.line, f"the distribution name {wording.quoted(name)} would be read as a capacity")
        if value not in aliased:
            aliased[value] = read_distribution(value, f"distribution {name}", faults)
        named[name] = aliased[value]
    return named


def read_distribution(tree: Tree, owner: str, faults: Faults) -> Capacity:
    if not isinstance(tree, Table) or not tree.entries:
        faults.add(tree.line, f"{owner}: expected capacities with probabilities, such as {{2: 0.4, 3: 0.6}}")
        return None
    chances: dict[Number, Number] = {}
    lines: dict[Number, int] = {}
    for key, entry in tree.entries:
        value = number_in(key, f"{owner}: capacity", faults)
        chance = number_in(entry, f"{owner}: probability", faults, percent=True)
        if value in lines:
            faults.add(key.line, twice(f"{owner}: capacity {wording.number(value)}", lines[value], key.line))
        elif value is not None and chance is not None:
            chances[value], lines[value] = chance, key.line
    if len(chances) < len(tree.entries):
        return None
    total = sum(chances.values())
    rescaled = magnitude(total - 1) > SUM_TOLERANCE and magnitude(total - 1) <= _rounding(tree)
    try:
        capacity = capacity_from(chances, MOST_RESCALED if rescaled else SUM_TOLERANCE)
    except ValueError as error:
        faults.add(tree.line, f"{owner}: {error}" + ("; write 40% or 0.4, not 40" if total == 100 else ""))
        return None
    if rescaled:
        faults.note(tree.line, f"{owner}: the probabilities sum to {wording.number(total)} and were rescaled")
    return capacity


def _rounding(table: Table) -> Fraction:
    """How far the sum can be from 1 if each probability was rounded at the finest place typed."""
    texts = [entry.text for _, entry in table.entries if isinstance(entry, Text)]
    places = [len(digits[1]) + 2 * ("%" in text) for text in texts if (digits := re.search(r"\.([0-9]+)", text))]
    return min(MOST_RESCALED, Fraction(len(texts), 2 * 10 ** max(places))) if places else Fraction(0)
