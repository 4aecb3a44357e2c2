"""Reads joint tables: written in place, or from a file with a column for each name."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from netbound import wording
from netbound.files.keys.distributions import tolerance_for
from netbound.files.sheets.headings import plain
from netbound.files.sheets.long_history import is_long, read_long_history
from netbound.files.sheets.named_files import Folder
from netbound.files.sheets.wide_history import OPTIONS, PROBABILITY, read_history
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import Items, Table, Text, Tree, items_in, name_in, number_in
from netbound.network.distribution import Amount, Capacity, Column
from netbound.network.exact import Number
from netbound.network.families import joint_table

MAY_BE_LONG, LONG = "may be long", "long"  # hints: a file is read as long only if the instance fails with it wide
LIKE_PROBABILITY = re.compile(r"(probs?|proba\w*|pr|weights?|wt|chances?|likelihood|freq\w*)\.?( ?[(\[]?%[)\]]?)?")


@dataclass(frozen=True)
class Joint:
    """A table that has been read. `asks` says that a column which looks like its probability is a doubt to settle."""

    columns: Mapping[str, Amount]
    title: str
    line: int
    faults: Faults
    asks: bool

    def remark_on_unused(self, used: set[str], *, is_history: bool) -> None:
        """A history names only nodes, so there a column that may be the probability is a fault. Elsewhere it may be
        a spare one, and is a fault only if its numbers bear its name out."""
        unused = [name for name in self.columns if name not in used]
        for name in (name for name in unused if self.asks and LIKE_PROBABILITY.fullmatch(plain(name))):
            cause = f"{self.title}: nothing uses {wording.quoted(name)}, which may be the rows' probability"
            advice = (
                f"if it is, call it `probability`; if not, remove it. "
                f"Beside a `file`, say `probability: {name}` or `probability: none`"
            )
            if is_history or (plain(name).startswith("pr") and _sums_to_one(self.columns[name])):
                self.faults.add(self.line, f"{cause}; {advice}")
            else:
                self.faults.warn(self.line, f"{cause}, and the rows are taken as equally likely", advice)
        if len(unused) == len(self.columns):
            self.faults.note(self.line, f"{self.title} is not used: nothing names {wording.listing(unused)}")
        elif unused:
            self.faults.note(
                self.line, f"{self.title}: nothing uses {wording.listing(list(map(wording.quoted, unused)))}"
            )


def _sums_to_one(column: Amount) -> bool:
    """The rows are equally likely. A column with one value would say the same, so nothing is lost with it."""
    return isinstance(column, Column) and column.mean * len(column.points) == 1


def read_joint(tree: Tree | None, named: Mapping[str, Capacity], folder: Folder, faults: Faults) -> list[Joint] | None:
    """Return None if a table is faulty, so that its names raise no more faults."""
    tables, taken, before = list[Joint](), set(named), len(faults.found)
    for number, item in enumerate(items_in(tree), start=1):
        if isinstance(item, Table) and not names_a_file(item):
            tables.append(_in_place(item, f"joint table {number}", faults))
        elif file := folder.open(item, "joint", faults, OPTIONS):
            if (long := is_long(file)) and LONG not in faults.hints:
                faults.hints.add(MAY_BE_LONG)
            found = read_long_history(file) if long and LONG in faults.hints else read_history(file, of_cases=True)
            title, asks = file.title, PROBABILITY not in file.options
            tables.append(joint_of(found.columns, found.typed, title, found.line, file.faults, asks))
        for name in tables[-1].columns if len(tables) == number else ():
            if name in taken:
                faults.add(item.line, f"the name {wording.quoted(name)} is given to two distributions or columns")
            elif is_number(name):
                faults.add(item.line, f"the column name {wording.quoted(name)} would be read as a number")
            taken.add(name)
    return tables if len(faults.found) == before else None


def names_a_file(table: Table) -> bool:
    return any(key.text.lower() == "file" and isinstance(value, Text) for key, value in table.entries)


def _in_place(tree: Table, title: str, faults: Faults) -> Joint:
    columns: dict[str, Sequence[Number]] = {}
    before, texts = len(faults.found), []
    for key, value in tree.entries:
        name = name_in(key, "a column's name", faults) or ""
        if not isinstance(value, Items):
            faults.add(value.line, f"{title}: {wording.quoted(name)} must be a list with a number for each row")
            continue
        if percent := name.lower() == PROBABILITY:
            name, texts = PROBABILITY, [item.text for item in value.items if isinstance(item, Text)]
        columns[name] = [number_in(item, f"{title}: {name}", faults, percent) or 0 for item in value.items]
    return joint_of(columns if len(faults.found) == before else None, texts, title, tree.line, faults, True)


def joint_of(
    columns: dict[str, Sequence[Number]] | None, texts: Sequence[str], title: str, line: int, faults: Faults, asks: bool
) -> Joint:
    named, chances = {}, columns.pop(PROBABILITY, None) if columns else None
    try:
        if columns is not None:
            named = joint_table(columns, chances, title, tolerance_for(chances or [1], texts, title, line, faults))
    except ValueError as error:
        faults.add(line, f"{title}: {error}")
    return Joint(named, title, line, faults, asks and chances is None)
