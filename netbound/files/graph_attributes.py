"""Finds the format's keys among the attributes of a graph's edges or nodes. A key is a name that an instance file uses,
such as `cost`. An attribute may hold it under that name or under a synonym.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from netbound import wording
from netbound.files.sheets.headings import LINKS, NODES, Schema, plain
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree
from netbound.files.syntax.values import is_blank, name_of, tree_of

NO_LOSSES = "every link delivers just what it takes in"
NAME_RELIABILITY = "if it is the chance of working, name it in `reliability=`"
WHY_NOT_READ = {
    **dict.fromkeys(("efficiency", "gain", "loss", "multiplier"), NO_LOSSES),
    **dict.fromkeys(("reliability", "availability", "probability"), NAME_RELIABILITY),
}


@dataclass(frozen=True)
class _Layout:
    """Where the keys are, in one sequence of attribute names."""

    positions: dict[str, int]  # by key
    rivals: dict[int, str]  # by the position of an unread attribute, the key that it could have served for


class Attributes:
    """Reads `keys` from each edge, or from each node, and warns of attributes that look as if they should count.

    `chosen` has the attribute that the user named for a key, or None. `schema` is LINKS or NODES, and knows the
    synonyms of each key. Values are returned as trees, the form that parsed YAML has.
    """

    def __init__(self, schema: Schema, keys: Sequence[str], chosen: Mapping[str, str | None], faults: Faults) -> None:
        self._schema = schema
        self._keys = keys
        self._chosen = {key: name for key, name in chosen.items() if name is not None}
        self._faults = faults
        self._noun = "edge" if schema is LINKS else "node"
        self._has_read_any = False
        self._found_keys: set[str] = set()
        self._unread: list[str] = []
        self._layout_of = cache(self._find_layout)  # most edges have the same attributes
        self._trees: dict[int, tuple[object, Tree]] = {}  # by id; the value is kept so that its id stays its own

    def read(self, data: Mapping[Any, Any]) -> dict[str, Tree]:
        """Return the values of one edge or node by key. Warn if two attributes would serve for one key, and differ."""
        self._has_read_any = True
        names = tuple(map(str, data))
        values = list(data.values())
        layout = self._layout_of(names)
        for position, key in layout.rivals.items():
            if str(values[position]) != str(values[layout.positions[key]]):
                self._faults.warn(None, f"an edge has both {key!r} and {names[position]!r}; {key!r} was read")
        return {key: self._tree(key, values[position]) for key, position in layout.positions.items()}

    def warn_if_absent(self, keys: Sequence[str], argument: str) -> None:
        """Warn of each attribute that the user named and nothing had. Otherwise, warn if nothing had any of these keys.

        `argument` is the argument of `from_graph` that the advice suggests.
        """
        missing = [name for key, name in self._chosen.items() if key not in self._found_keys]
        for name in missing:
            self._faults.warn(None, f"no {self._noun} has the attribute {name!r}")
        if missing or not self._has_read_any or self._found_keys.intersection(keys):
            return
        advice = None
        if self._unread:
            names = wording.listing([repr(name) for name in dict.fromkeys(self._unread)])
            advice = f"to read one of {names}, name it in `{argument}=`"
        self._faults.warn(None, f"no {self._noun} has a {' or a '.join(keys)}", advice)

    def _tree(self, key: str, value: object) -> Tree:
        """Return a value as a tree. One distribution often serves many edges, so each object is converted once."""
        if key == "id" and not is_blank(value):
            return name_of(value)
        if id(value) not in self._trees:
            self._trees[id(value)] = value, tree_of(value)
        _, tree = self._trees[id(value)]
        return tree

    def _find_layout(self, names: tuple[str, ...]) -> _Layout:
        """Return which of these attribute names holds each key, and remark on those that are left over.

        The layout has each key's position among the names, and the rivals: unread attributes that are synonyms of a
        key. `reverses` gets no remark, since the caller reads it.
        """
        positions = self._positions(names)
        self._found_keys.update(positions)
        if "lower" in positions and plain(names[positions["lower"]]) != "lower":
            self._faults.note(None, f"read the attribute {names[positions['lower']]!r} as 'lower'")
        rivals = {}
        for position, name in enumerate(names):
            if position in positions.values() or name == "reverses":
                continue
            self._unread.append(name)
            key = next((key for key in self._schema.match([name], {}) if key in self._keys), None)
            # It is a synonym of a key that another attribute holds. `read` warns if their values differ.
            if key and key not in self._chosen:
                rivals[position] = key
            elif self._schema is LINKS and plain(name) in WHY_NOT_READ:
                self._faults.warn(None, f"an edge's attribute {name!r} was not read: {WHY_NOT_READ[plain(name)]}")
            elif not key:
                self._warn_if_like_a_key(name, found=positions)
        return _Layout(positions, rivals)

    def _positions(self, names: Sequence[str]) -> dict[str, int]:
        """Return where each key is. Of several names that would serve, the chosen one or the key's own wins."""
        matches = self._schema.match(names, self._chosen, more=self._schema.on_request)
        positions = {}
        for key in self._keys:
            if key in matches:
                preferred = self._chosen.get(key, key)
                exact = [position for position in matches[key] if names[position] == preferred]
                positions[key] = (exact or matches[key])[0]
        return positions

    def _warn_if_like_a_key(self, name: str, found: Collection[str]) -> None:
        """Warn of an unread attribute that seems meant as one of the keys that were not `found`.

        A node's `capacity`, `cost` and `fail` are read only on request, so for those the warning says how to ask.
        """
        whose = "an edge's" if self._schema is LINKS else "a node's"
        unread = f"{whose} attribute {name!r} was not read, though it looks like"
        if self._schema is NODES and plain(name) in ("capacity", "cost", "fail"):
            self._faults.warn(None, f"{unread} the node's own", advice="pass node_keys=True to have it read")
            return
        absent = [key for key in self._keys if key not in found and key != "id" and key in self._schema.common]
        if key := self._schema.meant(name, absent):
            self._faults.warn(None, f"{unread} {key!r}")
