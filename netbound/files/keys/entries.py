"""The form that `decisions` and `constraints` share: a list of entries with ids, numbers and weighted names. In
messages, `what` is the kind of thing that is read, and `owner` is where it stands. An `objection` is a function that
returns why a name cannot be used, or None.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Items, Table, Tree, fields, is_nothing, name_in, number_in
from netbound.wording import quoted

Objection = Callable[[str], str | None]  # says why a name cannot be used, if it cannot


@dataclass(frozen=True)
class Entry:
    line: int
    id: str
    given: dict[str, Tree]  # its keys that are not blank


def read_entries(
    tree: Tree | None, what: str, keys: tuple[str, ...], taken_ids: set[str], faults: Faults, *, needs_id: bool
) -> Iterator[Entry]:
    """Yield each entry of a list, and add its id to `taken_ids`. One that needs no id and has none is numbered.

    `what` is "decision" or "constraint", and `keys` are those that an entry may have besides `id`.
    """
    if tree is None:
        return
    wrong_form = f"{what}s must be a list of tables, each with an `id`"
    if not isinstance(tree, Items):
        faults.add(tree.line, wrong_form)
        return
    for item in tree.items:
        if not isinstance(item, Table):
            faults.add(item.line, wrong_form)
            continue
        given = fields(item, ("id", *keys), faults)
        if needs_id and "id" not in given:
            faults.add(item.line, f"this {what} has no 'id'")
            continue
        name = name_in(given["id"], f"a {what}'s id", faults) if "id" in given else f"#{len(taken_ids) + 1}"
        if not name:
            continue
        if name in taken_ids:
            faults.add(item.line, f"{what} {quoted(name)} is given twice")
        taken_ids.add(name)
        yield Entry(item.line, name, {key: value for key, value in given.items() if not is_nothing(value)})


def numbers_in(given: Mapping[str, Tree], keys: tuple[str, ...], owner: str, faults: Faults) -> dict[str, Any]:
    """Return the number under each of these keys that is given. A faulty one counts as 0."""
    return {key: number_in(given[key], f"{owner}: {key}", faults) or 0 for key in keys if key in given}


def allowed_name_in(tree: Tree, what: str, owner: str, objection: Objection, faults: Faults) -> str | None:
    """Read a name. If `objection` gives a reason against it, report that as a fault and return None."""
    name = name_in(tree, what, faults)
    if name is None:
        return None
    if cause := objection(name):
        faults.add(tree.line, f"{owner}: {cause}")
        return None
    return name


def weights_in(
    tree: Tree, owner: str, objection: Objection, read_weight: Callable[[Tree, str, Faults], Any], faults: Faults
) -> dict[str, Any]:
    """Read a table such as {A: 1, B: 2}. A faulty weight counts as 0."""
    if not isinstance(tree, Table):
        faults.add(tree.line, f"{owner} must be a table of names and amounts, such as {{A: 1}}")
        return {}
    weights = {}
    for key, value in tree.entries:
        name = allowed_name_in(key, "a name", owner, objection, faults)
        if name is not None:
            weights[name] = read_weight(value, f"{owner}: {quoted(name)}", faults) or 0
    return weights
