"""Reads a capacity, a cost or an amount: a number, a distribution in place, a name, or k * name + c. A name is that of
a distribution which the instance defines. A tree is a parsed value: a `Text`, or else a table or a list.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping

from netbound.files.keys.distributions import UNLIMITED, read_distribution
from netbound.files.sheets.headings import plain
from netbound.files.sheets.readings import note_reading
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Text, Tree, is_nothing, number_in
from netbound.network.distribution import ENDLESS, Amount, Capacity, Distribution, highest, scaled
from netbound.wording import quoted

NUMBER = r"[0-9.][0-9._/%]*(?:[eE][-+]?[0-9]+)?"
EXPRESSION = re.compile(rf"(?:([-+]?{NUMBER}) *\* *)?(.+?)(?: *(\+| -|\+ *-) *({NUMBER}))?")  # k, name, sign and c
MEANT_AS_NUMBER = re.compile(r"[-+.0-9][-+.,/%0-9eE_ ]*|\.nan", re.IGNORECASE)


class AmountReader:
    """Reads amounts, which may refer to the `named` distributions, and records in `used` the names that they do.

    `named` is None when the distributions could not be read, and their names cannot be checked. In messages, `owner` is
    the link or the node, and `what` is its key.
    """

    def __init__(self, named: Mapping[str, Capacity] | None) -> None:
        self.named = named
        self.used: set[str] = set()
        self._made: dict[Tree | str, Capacity] = {}  # so that many links share one distribution

    @property
    def has_unread_names(self) -> bool:
        """Whether some name may stand for a distribution that was faulty."""
        return self.named is None or None in self.named.values()

    def read(self, tree: Tree, owner: str, what: str, faults: Faults) -> Capacity:
        """Return the number or distribution that a value stands for, or None if it is unlimited, blank or faulty."""
        if not isinstance(tree, Text):
            if tree not in self._made:
                self._made[tree] = read_distribution(tree, owner, faults)
            return self._made[tree]
        if isinstance(tree.value, Distribution):  # made already, in Python or from a history
            return tree.value
        text = unicodedata.normalize("NFC", tree.text)
        if self.named and text in self.named:
            self.used.add(text)
            return self.named[text]
        if is_nothing(tree) or text.lower() in UNLIMITED:
            return None
        if is_number(text) or MEANT_AS_NUMBER.fullmatch(text):
            return number_in(tree, f"{owner}: {what}", faults)
        # What is left must be k * name + c, which can be worked out only if the names were read.
        if self.named is not None and text not in self._made:
            try:
                self._made[text] = self._evaluate(text, self.named, tree.line, faults)
            except ValueError as error:
                faults.add(tree.line, f"{owner}: {what} {quoted(text)} {error}")
        return self._made.get(text)

    def limited(self, tree: Tree, owner: str, what: str, faults: Faults) -> Amount | None:
        """Read what can be neither blank nor unlimited, such as a cost. Return None if it is faulty."""
        if isinstance(tree, Text) and _can_only_be_a_number(tree):
            return number_in(tree, f"{owner}: {what}", faults)
        amount = self.read(tree, owner, what, faults)
        if not _is_unlimited(amount):
            return amount
        if not faults.found:  # otherwise it may only seem unlimited, because it is faulty
            faults.add(tree.line, f"{owner}: {what} cannot be unlimited")
        return None

    def _evaluate(self, text: str, named: Mapping[str, Capacity], line: int, faults: Faults) -> Capacity:
        """Return k * name + c, where k and c are optional. Raises ValueError with the cause.

        A name that differs from a known one only in case or spacing is taken for it, with a note. None is unlimited.
        """
        parts = EXPRESSION.fullmatch(text)
        typed_factor, name, sign, typed_constant = parts.groups() if parts else (None, text, None, None)
        if name not in named:
            meant = _name_meant(name, named, is_whole_text=name == text)
            note_reading(faults, line, f"read {quoted(name)} as {quoted(meant)}")
            name = meant
        self.used.add(name)
        amount = named[name]
        factor = parse_number(typed_factor or "1", percent=True)
        if _is_unlimited(amount) and factor <= 0:
            raise ValueError("multiplies an unlimited value by a number that is not positive")
        constant = parse_number(typed_constant or "0")
        if sign and "-" in sign:
            constant = -constant
        return None if amount is None else scaled(amount, factor, constant)


def _can_only_be_a_number(tree: Text) -> bool:
    """Return whether an amount that must be finite is to be read as a number, and not as a distribution.

    A blank and "inf" count as numbers here, so that they are reported as faulty numbers.
    """
    if is_number(tree.text) or tree.value is not None:
        return not isinstance(tree.value, Distribution)
    return is_nothing(tree) or tree.text.lower() in UNLIMITED


def _is_unlimited(amount: Capacity) -> bool:
    return amount is None or highest(amount) == ENDLESS


def _name_meant(name: str, known: Collection[str], *, is_whole_text: bool) -> str:
    """Return the one known name that differs from this only in case or spacing. Raises ValueError with the cause."""
    alike = [other for other in known if plain(other) == plain(name)]
    if len(alike) == 1:
        return alike[0]
    if re.search(r"[*+]", name):
        raise ValueError("is not of the form k * name + c, with numbers for k and c")
    if is_whole_text:
        raise ValueError(f"is neither a number nor a known distribution{suggestion(name, known)}")
    raise ValueError(f"has the unknown name {quoted(name)}{suggestion(name, known)}")
