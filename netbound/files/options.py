"""What a user says about a workbook that it does not say itself: on the command line, to `load`, or in a version. A
version is an instance file that names the workbook as its `base`. Top keys are those at the top level of an instance
file, and a history is a table of past supplies or demands.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from netbound import wording
from netbound.files.keys import PRICES
from netbound.files.keys.now import KNOWN_AMOUNTS
from netbound.files.sheets.roles import ROLES
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import (
    NO_LINE,
    Items,
    Table,
    Tree,
    fields,
    flag_in,
    from_file,
    items_in,
    name_in,
    share_in,
    table_of,
)
from netbound.files.syntax.values import tree_of
from netbound.network.exact import Number

TOP_KEYS = ("where", "no_bound", "periods", "every", "two_way", "outside", "fail", *PRICES, "backorder_cost")
HISTORY_KEYS = ("orders", "seasonal", "states")  # in an instance, these stand beside a history's `file`
NAMES = ("sheet", "column", "spread", "now", *HISTORY_KEYS, *TOP_KEYS)


@dataclass(frozen=True)
class Options:
    """How to read tables that have no instance file."""

    roles: Mapping[str, str] = field(default_factory=dict)  # what some sheets hold
    columns: Mapping[str, str] = field(default_factory=dict)  # the heading of some keys
    history: Mapping[str, Tree] = field(default_factory=dict)  # keys for each history
    keys: Mapping[str, Tree] = field(default_factory=dict)  # top keys of an instance
    spread: Number = 0
    now: Tree | None = None  # some nodes' amounts in the first period
    product: str | None = None  # the heading of the products, in every table
    names: tuple[str, ...] = ()  # of the options that were given
    must_apply: bool = True  # whether a file with no workbook behind it is an error

    @classmethod
    def of(cls, keywords: Mapping[str, object], faults: Faults) -> Options:
        """Read the keywords of `load`. Raises TypeError for an unknown one, and InputError for a faulty value."""
        for name in keywords:
            if name not in NAMES:
                raise TypeError(f"load() got an unexpected keyword argument {name!r}{suggestion(name, NAMES)}")
        given = {name: tree_of(value) for name, value in keywords.items() if value is not None and value is not False}
        return cls().updated(given, faults)

    def with_those_in(self, base: Table, faults: Faults) -> Options:
        """Add what a version says beside its base's `file`. Raises InputError."""
        given = fields(base, ("file", *NAMES), faults)
        return self.updated({key: from_file(tree, faults.file) for key, tree in given.items() if key != "file"}, faults)

    def updated(self, given: Mapping[str, Tree], faults: Faults) -> Options:
        """Return these options, with those `given` in their place. Raises InputError."""
        faults_before = len(faults.found)
        roles = {name: role.lower() for name, role in _pairs(given, "sheet", "Lanes: links", faults).items()}
        for role in set(roles.values()) - set(ROLES):
            faults.add(given["sheet"].line, f"sheet: {wording.quoted(role)} is not one of {', '.join(ROLES)}")
        columns = {key.lower(): heading for key, heading in _pairs(given, "column", "cost: Length", faults).items()}
        product = columns.pop("product", self.product)
        spread = share_in(given["spread"], "spread", faults) if "spread" in given else self.spread
        history = {**self.history, **{key: given[key] for key in HISTORY_KEYS if key in given}}
        # `states` is a number. The other two are flags, and are dropped if they are false.
        history = {key: tree for key, tree in history.items() if key == "states" or flag_in(tree, key, faults)}
        if len(faults.found) > faults_before:
            faults.check()
        return replace(
            self,
            roles={**self.roles, **roles},
            columns={**self.columns, **columns},
            history=history,
            keys={**self.keys, **{key: given[key] for key in TOP_KEYS if key in given}},
            spread=spread or 0,
            now=given.get("now", self.now),
            product=product,
            names=tuple(dict.fromkeys([*self.names, *given])),
        )

    def under(self, overrides: Mapping[str, Tree], faults: Faults) -> Options:
        """Add a version's top keys. They win, since the options describe its base."""
        for key in self.keys:
            if key in overrides:
                faults.note(overrides[key].line, f"this version's `{key}` takes the place of {flag_of(key)}")
        return replace(self, keys={**self.keys, **overrides})

    def added_to(self, given: Mapping[str, Tree], faults: Faults) -> dict[str, Tree]:
        """Return the top keys `given`, which name the tables, with these options added where an instance has them.

        The options for histories go into each entry of `history`, and `now` goes under the key KNOWN_AMOUNTS.
        """
        histories = [one for one in items_in(given.get("history")) if isinstance(one, Table)]
        for key in ("seasonal", "states"):
            if key in self.history and not histories:
                faults.add(None, f"{flag_of(key)} needs a history, and none was found")
        with_options = [
            table_of(one.line, {key.text: tree for key, tree in one.entries} | dict(self.history)) for one in histories
        ]
        known = {} if self.now is None else {KNOWN_AMOUNTS: self.now}
        return {**given, "history": Items(NO_LINE, list(with_options)), **known, **self.keys}

    def remark_on_no_workbook(self, faults: Faults) -> None:
        """Say that an instance file takes none of these options. Raises InputError if they `must_apply`."""
        if not self.names:
            return
        flags = wording.listing([flag_of(name) for name in self.names])
        cause = f"is an instance file, and only a workbook, or a version of one, takes {flags}"
        if self.must_apply:
            keys = [f"`{key}`" for key in self.keys]
            raise faults.fatal(None, f"{cause}; set {wording.listing(keys) or 'the same'} in the file instead")
        faults.warn(None, f"{cause}, so it was read as it stands")


def flag_of(name: str) -> str:
    """Return an option as it is typed on the command line."""
    return "--" + name.replace("_", "-")


def _pairs(given: Mapping[str, Tree], key: str, example: str, faults: Faults) -> dict[str, str]:
    """Read an option that is a table of names, such as `sheet`."""
    tree = given.get(key)
    if tree is None:
        return {}
    if not isinstance(tree, Table):
        faults.add(tree.line, f"{key} must be a table such as {{{example}}}")
        return {}
    return {name.text: name_in(value, f"{key}: {name.text}", faults) or "" for name, value in tree.entries}
