"""The key `where`, which picks some rows from every table that has such a column, as for one product."""

from __future__ import annotations

from collections.abc import Mapping

from netbound.files.sheets.products import Selection
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Table, Tree, name_in, value_at


def read_where(given: Mapping[str, Tree], faults: Faults) -> Selection:
    """Return the value that a row must have under each heading. Without the key, every row is selected."""
    tree = value_at(given, "where")
    if tree is None:
        return Selection()
    if not isinstance(tree, Table):
        raise faults.fatal(tree.line, "where must be a table of headings and values, such as {Product: Tea}")
    return Selection({key.text: name_in(value, f"where: {key.text}", faults) or "" for key, value in tree.entries})


def check_where(selection: Selection, given: Mapping[str, Tree], faults: Faults) -> None:
    """Once the tables are read, add a fault for each condition that no row has met."""
    for cause in selection.misses():
        faults.add(given["where"].line, cause)
