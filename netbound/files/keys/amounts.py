"""Reads a capacity, a cost or an amount: a number, a distribution in place, a name, or k * name + c."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

from netbound.files.keys.distributions import UNLIMITED as UNLIMITED
from netbound.files.keys.distributions import read_distribution
from netbound.files.sheets.headings import plain
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Text, Tree, is_nothing, number_in
from netbound.network.distribution import ENDLESS, Amount, Capacity, Distribution, highest, scaled
from netbound.wording import quoted

NUMBER = r"[0-9.][0-9._/%]*(?:[eE][-+]?[0-9]+)?"
EXPRESSION = re.compile(rf"(?:([-+]?{NUMBER}) *\* *)?(.+?)(?: *(\+| -|\+ *-) *({NUMBER}))?")


class AmountReader:
    """`named` is None when the distributions could not be read, and their names cannot be checked."""

    def __init__(self, named: Mapping[str, Capacity] | None) -> None:
        self.named = named
        self.used: set[str] = set()
        self._made: dict[Tree | str, Capacity] = {}

    def read(self, tree: Tree, owner: str, what: str, faults: Faults) -> Capacity:
        """Return None for what is unlimited, blank or faulty."""
        if not isinstance(tree, Text):
            if tree not in self._made:
                self._made[tree] = read_distribution(tree, owner, faults)
            return self._made[tree]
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
        if self.named is not None and name not in self._made:
            try:
                self._made[name] = self._expression(name, self.named, tree.line, faults)
            except ValueError as error:
                faults.add(tree.line, f"{owner}: {what} {quoted(name)} {error}")
        return self._made.get(name)

    def limited(self, tree: Tree, owner: str, what: str, faults: Faults) -> Amount | None:
        """Read what can be neither blank nor unlimited, such as a cost. Return None if it is faulty."""
        if (
            isinstance(tree, Text)
            and not isinstance(tree.value, Distribution)
            and (is_number(tree.text) or tree.value is not None)
        ):
            return number_in(tree, f"{owner}: {what}", faults)
        if isinstance(tree, Text) and (is_nothing(tree) or tree.text.lower() in UNLIMITED):
            return number_in(tree, f"{owner}: {what}", faults)
        before = len(faults.found)
        amount = self.read(tree, owner, what, faults)
        if (amount is None or highest(amount) == ENDLESS) and len(faults.found) == before == 0:
            faults.add(tree.line, f"{owner}: {what} cannot be unlimited")
        return None if amount is None or highest(amount) == ENDLESS else amount

    def _expression(self, text: str, named: Mapping[str, Capacity], line: int, faults: Faults) -> Capacity:
        """Raises ValueError with the cause. A name in another case will do, if only one is like it."""
        parts = EXPRESSION.fullmatch(text)
        factor, name, sign, more = parts.groups() if parts else (None, text, None, None)
        if name not in named:
            alike = [other for other in named if plain(other) == plain(name)]
            if len(alike) != 1 and re.search(r"[*+]", name):
                raise ValueError("is not of the form k * name + c, with numbers for k and c")
            if len(alike) != 1:
                what = (
                    "is neither a number nor a known distribution"
                    if name == text
                    else f"has the unknown name {quoted(name)}"
                )
                raise ValueError(what + suggestion(name, named))
            faults.note(line, f"read {quoted(name)} as {quoted(alike[0])}")
            name = alike[0]
        self.used.add(name)
        times, amount = parse_number(factor or "1", percent=True), named[name]
        if (amount is None or highest(amount) == ENDLESS) and times <= 0:
            raise ValueError("multiplies an unlimited value by a number that is not positive")
        added = parse_number(more or "0") * (-1 if "-" in (sign or "") else 1)
        return None if amount is None else scaled(amount, times, added)
