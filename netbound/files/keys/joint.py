"""The key `joint`: tables whose rows are drawn whole, written in place or in a file with a column for each name. Each
column is a random amount that links and nodes refer to by its name. The rows are equally likely unless a column gives
their `probability`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from netbound.files.keys.distributions import tolerance_for
from netbound.files.keys.tables import names_a_file
from netbound.files.sheets.headings import plain
from netbound.files.sheets.long_history import is_long, read_long_history
from netbound.files.sheets.named_files import File, Folder
from netbound.files.sheets.wide_history import OPTIONS, PROBABILITY, History, read_history
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import Items, Table, Text, Tree, items_in, name_in, number_in
from netbound.network.distribution import Amount, Capacity, Column
from netbound.network.exact import Number
from netbound.network.families import joint_table
from netbound.wording import listing, quoted

# A file is read in long form, with a row for each name and case, only if the instance fails with it read wide.
MAY_BE_LONG = "may be long"  # the hint that the first attempt leaves
LONG = "long"  # the hint that the second attempt starts with
LIKE_PROBABILITY = re.compile(r"(probs?|proba\w*|pr|weights?|wt|chances?|likelihood|freq\w*)\.?( ?[(\[]?%[)\]]?)?")


@dataclass(frozen=True)
class Joint:
    """A table that has been read, and where."""

    columns: Mapping[str, Amount]
    title: str
    line: int
    faults: Faults
    probability_is_settled: bool  # it has a column of probabilities, or the user has said that it has none

    def remark_on_unused(self, used: set[str], *, is_history: bool) -> None:
        """Say which of the columns are not among the `used` names.

        One whose name suggests a probability is also doubted, unless the rows' probabilities are settled. `is_history`
        says that the table is of past amounts, with columns named for nodes.
        """
        unused = [name for name in self.columns if name not in used]
        for name in unused:
            if not self.probability_is_settled and LIKE_PROBABILITY.fullmatch(plain(name)):
                self._doubt_probability(name, is_history=is_history)
        if len(unused) == len(self.columns):
            self.faults.note(self.line, f"{self.title} is not used: nothing names {listing(unused)}")
        elif unused:
            self.faults.note(self.line, f"{self.title}: nothing uses {listing(list(map(quoted, unused)))}")

    def _doubt_probability(self, name: str, *, is_history: bool) -> None:
        """Report an unused column whose name suggests that it is the rows' probability.

        A history names only nodes, so there it is a fault. Elsewhere it may be a spare column, and is a fault only if
        its numbers bear its name out.
        """
        cause = f"{self.title}: nothing uses {quoted(name)}, which may be the rows' probability"
        advice = (
            f"if it is, call it `probability`; if not, remove it. "
            f"Beside a `file`, say `probability: {name}` or `probability: none`"
        )
        if is_history or (plain(name).startswith("pr") and _sums_to_one(self.columns[name])):
            self.faults.add(self.line, f"{cause}; {advice}")
        else:
            self.faults.warn(self.line, f"{cause}, and the rows are taken as equally likely", advice)


def _sums_to_one(column: Amount) -> bool:
    """Return whether the values in a column of equally likely rows sum to 1.

    A constant column never counts: if it is the probability, the rows are equally likely anyway.
    """
    return isinstance(column, Column) and column.mean * len(column.points) == 1


def read_joint(tree: Tree | None, named: Mapping[str, Capacity], folder: Folder, faults: Faults) -> list[Joint] | None:
    """Return the tables, or None if one is faulty, so that its names raise no more faults.

    `named` has the distributions so far, whose names no column may take.
    """
    faults_before = len(faults.found)
    tables = []
    taken = set(named)
    for number, item in enumerate(items_in(tree), start=1):
        if isinstance(item, Table) and not names_a_file(item):
            table = _read_in_place(item, f"joint table {number}", faults)
        elif file := folder.open(item, "joint", faults, OPTIONS):
            table = joint_from_file(file, _read_wide_or_long(file, faults.hints))
        else:
            continue
        tables.append(table)
        for name in table.columns:
            if name in taken:
                faults.add(item.line, f"the name {quoted(name)} is given to two distributions or columns")
            elif is_number(name):
                faults.add(item.line, f"the column name {quoted(name)} would be read as a number")
            taken.add(name)
    return tables if len(faults.found) == faults_before else None


def _read_wide_or_long(file: File, hints: set[str]) -> History:
    """Read a file wide (a column for each name), or long (a row for each name and case) if `hints` asks for that.

    If it is read wide but could be long, add a hint, so that the caller can try again if the instance fails.
    """
    if is_long(file):
        if LONG in hints:
            return read_long_history(file)
        hints.add(MAY_BE_LONG)
    return read_history(file, of_cases=True)


def joint_from_file(file: File, found: History) -> Joint:
    """Make a table of the columns that were `found` in a file."""
    is_settled = PROBABILITY in file.options
    return _joint_of(found.columns, found.typed, file.title, found.line, file.faults, is_settled=is_settled)


def _read_in_place(tree: Table, title: str, faults: Faults) -> Joint:
    """Read a table such as {north: [3, 5], south: [4, 1], probability: [0.3, 0.7]}."""
    faults_before = len(faults.found)
    columns: dict[str, Sequence[Number]] = {}
    typed_chances = []
    for key, value in tree.entries:
        name = name_in(key, "a column's name", faults) or ""
        if not isinstance(value, Items):
            faults.add(value.line, f"{title}: {quoted(name)} must be a list with a number for each row")
            continue
        is_probability = name.lower() == PROBABILITY
        if is_probability:
            name = PROBABILITY
            typed_chances = [item.text for item in value.items if isinstance(item, Text)]
        what = f"{title}: {name}"
        columns[name] = [number_in(item, what, faults, percent=is_probability) or 0 for item in value.items]
    is_sound = len(faults.found) == faults_before
    return _joint_of(columns if is_sound else None, typed_chances, title, tree.line, faults, is_settled=False)


def _joint_of(
    columns: dict[str, Sequence[Number]] | None,
    typed_chances: Sequence[str],
    title: str,
    line: int,
    faults: Faults,
    *,
    is_settled: bool,
) -> Joint:
    """Make a table from columns of numbers, one of which may be the probability. Faulty columns are given as None.

    `typed_chances` has the probabilities as typed, which shows how they were rounded. `is_settled` says that the user
    has named the column of probabilities, or said that there is none.
    """
    named: Mapping[str, Amount] = {}
    chances = None
    if columns is not None:
        chances = columns.pop(PROBABILITY, None)
        try:
            tolerance = tolerance_for(chances or [1], typed_chances, title, line, faults)
            named = joint_table(columns, chances, title, tolerance)
        except ValueError as error:
            faults.add(line, f"{title}: {error}")
    return Joint(named, title, line, faults, probability_is_settled=is_settled or chances is not None)
