"""The key `change`: the new keys that a version gives to some links of its base. A version is an instance file that
names another file as its `base`, and changes or adds to it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from netbound.files.keys.fail import FAILURE_KEYS
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Table, Tree, fields, name_in
from netbound.network.model import Link
from netbound.wording import quoted

WRONG_FORM = "change must be a table of link ids and their new keys, such as {rail: {fail: 0}}"


@dataclass
class Change:
    """The new keys of one link."""

    line: int
    keys: dict[str, Tree]
    is_applied: bool = False

    def applied_to(self, given: Mapping[str, Tree]) -> dict[str, Tree]:
        """Return a link's keys with the new ones, and record that this change has found its link.

        `fail` and `reliability` say the same thing, so a new value of either removes the old values of both.
        """
        self.is_applied = True
        replaced = FAILURE_KEYS if self.keys.keys() & FAILURE_KEYS else ()
        kept = {key: tree for key, tree in given.items() if key not in replaced}
        return kept | self.keys


def read_changes(tree: Tree | None, link_keys: set[str], faults: Faults) -> dict[str, Change]:
    """Return the changes by link id. Where a chain of versions names a link twice, the later keys win."""
    if tree is None:
        return {}
    if not isinstance(tree, Table):
        faults.add(tree.line, WRONG_FORM)
        return {}
    changes: dict[str, Change] = {}
    for key, value in tree.entries:
        if not isinstance(value, Table):
            faults.add(value.line, WRONG_FORM)
            continue
        name = name_in(key, "a link's id", faults)
        if name:
            earlier = changes[name].keys if name in changes else {}
            changes[name] = Change(key.line, earlier | fields(value, link_keys - {"id"}, faults))
    return changes


def check_all_applied(changes: Mapping[str, Change], links: Sequence[Link], faults: Faults) -> None:
    """Add a fault for a change that found no link, unless another fault may explain that."""
    for name, change in changes.items():
        if not change.is_applied and not faults.found:
            ids = {link.id for link in links}
            faults.add(change.line, f"change: the base has no link {quoted(name)}{suggestion(name, ids)}")
