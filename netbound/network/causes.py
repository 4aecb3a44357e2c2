"""The links as the file has them, each with all its copies, and the cause under which its cost is counted.
A network over several periods has a copy of each link for each period, and a two-way link has a second link as its way
back. A link marked `is_node` holds a node's own limit and cost, and one marked `is_stock` keeps a node's stock into the
next period. The outside node gives or takes any amount.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from netbound.network.model import Link, Network
from netbound.network.names import Role, has_role
from netbound.network.periods import file_id, file_name
from netbound.network.two_way import two_way_pairs


class Cause(StrEnum):
    MAKING = "making"
    MOVING = "moving"
    HOLDING = "holding"
    SHORTAGE = "shortage"


@dataclass(frozen=True)
class FileLink:
    """`copies` and `ways_back` are positions among the network's links. Links that share an id are numbered."""

    id: str
    initial: str
    terminal: str
    cause: Cause
    is_node: bool
    copies: tuple[int, ...]
    ways_back: tuple[int, ...]

    @property
    def positions(self) -> tuple[int, ...]:
        return self.copies + self.ways_back


def file_links(network: Network) -> list[FileLink]:
    """Return the links in the file's order, each with its copies in all periods and its ways back."""
    way_back_of = dict(two_way_pairs(network.links))
    ways_back = set(way_back_of.values())
    seen = Counter[tuple[str, int | None]]()
    copies_of = defaultdict(list)
    for position, link in enumerate(network.links):
        if position not in ways_back:
            name = file_id(network, link)
            in_period = name, link.period if network.repetition else None
            # Links can share an id. The nth with an id in one period is a copy of the nth in every other.
            seen[in_period] += 1
            copies_of[name, seen[in_period]].append(position)

    entered = _entered_nodes(network)
    found = []
    for (name, serial), copies in copies_of.items():
        first = network.links[copies[0]]  # a later copy may end after the last period
        initial = file_name(network, first.initial)
        one = FileLink(
            id=name if serial == 1 else f"{name} ({serial})",
            initial=initial,
            terminal=initial if first.is_stock else file_name(network, first.terminal),
            cause=_cause(network, first, entered),
            is_node=first.is_node,
            copies=tuple(copies),
            ways_back=tuple(way_back_of[copy] for copy in copies if copy in way_back_of),
        )
        found.append(one)
    return found


def causes_of(stated: Network, links: Sequence[Link]) -> list[Cause]:
    """Return the cause of each of some links: the stated ones, and then those that rewriting added.

    `stated` is the network as the user gave it, and its links come first in `links`. An added link counts as shortage
    if it carries or gives up demand that waits, and otherwise as moving.
    """
    causes = [Cause.SHORTAGE if _is_for_a_debt(link) else Cause.MOVING for link in links]
    for link in file_links(stated):
        for position in link.positions:
            causes[position] = link.cause
    return causes


def _is_for_a_debt(link: Link) -> bool:
    return has_role(link.id, Role.DEBT_LINK) or has_role(link.id, Role.GIVING_UP_LINK)


def _entered_nodes(network: Network) -> set[str]:
    """Return the nodes to which a link leads from another node."""
    ends = {(file_name(network, link.initial), file_name(network, link.terminal)) for link in network.links}
    return {terminal for initial, terminal in ends if initial != terminal}


def _cause(network: Network, link: Link, entered: set[str]) -> Cause:
    """Return the cause of a link's cost. `entered` has the nodes to which a link leads from another node.

    Flow that enters the network is made, flow that stays at a node into a later period is held, and the rest is moved.
    """
    initial = file_name(network, link.initial)
    if link.is_node:
        # A node that nothing enters makes what leaves it.
        return Cause.MOVING if initial in entered else Cause.MAKING
    if link.initial == network.outside:
        return Cause.MAKING
    stays = link.initial != link.terminal and initial == file_name(network, link.terminal)
    return Cause.HOLDING if link.is_stock or stays else Cause.MOVING
