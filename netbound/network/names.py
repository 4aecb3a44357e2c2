"""The names that netbound makes for nodes and links. Each is a string, and also a record of what it stands for.

Code reads the fields, and never the text. A plain string is a name of the user's, whatever it looks like.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from enum import Enum, auto
from typing import Any


class Dated(str):
    """The name of one period's copy of a node or a link, such as "Store@2". Users see and write it, as a string."""

    __slots__ = ("period", "stated")
    stated: str  # the name in the file
    period: int

    def __new__(cls, stated: str, period: int) -> Dated:
        name = super().__new__(cls, f"{stated}@{period}")
        name.stated = stated
        name.period = period
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return Dated, (self.stated, self.period)


class Role(Enum):
    """Why a rewriting of the network added a node or a link. A new rewriting adds its own roles here."""

    LEAVING = auto()  # the second half of a split node, from which flow leaves
    JUNCTION = auto()  # where a link whose flow can go either way meets both halves of a split node
    SPLITTING_LINK = auto()  # a free link into a junction, out of one, or into a producer
    BACKWARD_PART = auto()  # the part of a link below 0, where that has a price of its own
    DECISION = auto()  # carries a decision through the periods
    BEFORE_FAILURE = auto()  # parts the capacity of a link from its failure
    YIELD_NODE = auto()  # a node among those that stand for a random yield or for protection
    YIELD_LINK = auto()  # a link among them
    WAITING = auto()  # holds a node's demand, where that may wait
    SERVING_LINK = auto()  # a free link from a node to its waiting demand
    DEBT_LINK = auto()  # from a period's waiting demand back to that of the period before
    GIVING_UP_LINK = auto()  # from the outside node to waiting demand that will never be served


class Internal(str):
    """The name of a node or a link that a rewriting added.

    It prints as its `owner`, the node that it serves, so messages keep to the user's names. But it equals only an
    internal name with the same fields, so it cannot collide with any of them. `str()` loses that: do not apply it.
    """

    __slots__ = ("_hash", "owner", "role", "serial")
    owner: str
    role: Role
    serial: int  # tells apart those with the same owner and role
    _hash: int

    def __new__(cls, owner: str, role: Role, serial: int = 0) -> Internal:
        name = super().__new__(cls, owner)
        name.owner = owner
        name.role = role
        name.serial = serial
        name._hash = hash((owner, role.value, serial))
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return Internal, (self.owner, self.role, self.serial)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Internal):
            return False
        return self.role is other.role and self.serial == other.serial and self.owner == other.owner

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return self._hash


def internal_link(role: Role, serial: int) -> Internal:
    """Return an id for an added link. It serves no one node, so it prints as its number."""
    return Internal(str(serial), role, serial)


def has_role(name: str, role: Role) -> bool:
    return isinstance(name, Internal) and name.role is role


def own_name(node: str) -> str:
    """Return the user's node that an internal node serves. Any other node is returned as it is."""
    while isinstance(node, Internal):
        node = node.owner
    return node


def own_names(nodes: Iterable[str]) -> tuple[str, ...]:
    """Return the user's nodes behind some nodes, each once."""
    return tuple(dict.fromkeys(map(own_name, nodes)))


def as_name(key: object) -> str:
    """Return a name from Python, such as the node 3 of a graph, as a string. A record keeps its fields."""
    return key if isinstance(key, Dated | Internal) else str(key)


def unused_name(wanted: str, taken: Container[str]) -> str:
    """Return a name for a node that users will see, with primes added until it is not taken."""
    while wanted in taken:
        wanted += "'"
    return wanted
