"""Reads a capacity, a supply or a demand: a number, a distribution's name, or a distribution in place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

from netbound.files.distributions import UNLIMITED as UNLIMITED
from netbound.files.distributions import read_distribution
from netbound.files.faults import Faults, suggestion
from netbound.files.headings import plain
from netbound.files.numbers import is_number
from netbound.files.tree import Text, Tree, is_nothing, number_in
from netbound.network.distribution import Capacity, Distribution
from netbound.wording import quoted


class AmountReader:
    """`named` is None when the distributions could not be read, and their names cannot be checked."""

    def __init__(self, named: Mapping[str, Capacity] | None) -> None:
        self.named = named
        self.used: set[str] = set()
        self._aliased: dict[Tree, Capacity] = {}

    def read(self, tree: Tree, owner: str, what: str, faults: Faults) -> Capacity:
        """None is unlimited, or blank, or faulty."""
        if not isinstance(tree, Text):
            if tree not in self._aliased:
                self._aliased[tree] = read_distribution(tree, owner, faults)
            return self._aliased[tree]
        if isinstance(tree.value, Distribution):
            return tree.value
        name = unicodedata.normalize("NFC", tree.text)
        if self.named and name in self.named:
            self.used.add(name)
            return self.named[name]
        if is_nothing(tree) or name.lower() in UNLIMITED:
            return None
        if is_number(name) or re.fullmatch(r"[-+.0-9][-+.,/%0-9eE_ ]*|\.nan", name, re.IGNORECASE):
            return number_in(tree, f"{owner}: {what}", faults)
        if self.named and len(alike := [other for other in self.named if plain(other) == plain(name)]) == 1:
            if alike[0] not in self.used:
                faults.note(tree.line, f"read {quoted(name)} as {quoted(alike[0])}")
            self.used.add(alike[0])
            return self.named[alike[0]]
        if self.named is not None:
            cause = f"{what} {quoted(name)} is neither a number nor a known distribution"
            faults.add(tree.line, f"{owner}: {cause}{suggestion(name, self.named)}")
        return None
