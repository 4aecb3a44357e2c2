"""Finds a path of states along which unlimited links form a negative cycle.
The states are those of a Markov chain, which picks the network's data in each period. A path gives a state to each
period. The outside node, which gives or takes any amount, belongs to no period.

Flow never goes back in time. So a simple cycle either stays in one period, or leaves the outside node, goes forward
through some periods and returns. Either way it is a cycle in a graph that has a copy of each node for each state, and
a copy of each link between periods for each pair of states that can follow each other.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from netbound.errors import UnboundedError
from netbound.network.distribution import ENDLESS, highest
from netbound.network.model import Link, Network
from netbound.network.paths import Path, PossiblePaths
from netbound.network.periods import period_of
from netbound.problem.cycles import UnlimitedArc, start_potentials

NO_STATE = -1  # of the outside node, and of every node once the states are merged


@dataclass(frozen=True)
class _Copy:
    """An unlimited link as it is in one state, between copies of its nodes."""

    link: Link
    at: int  # the number of its period
    state: int
    initial: tuple[str, int]
    terminal: tuple[str, int]


def path_with_negative_cycle(plain: Sequence[Network], paths: PossiblePaths) -> Path | None:
    """Return a possible path on which a cycle is negative at the lowest prices, or None if there is none.

    `plain` has each state's network, with only ordinary links. `paths` knows which paths have a positive probability.
    """
    unlimited = [(state, link) for state, network in enumerate(plain) for link in network.links if may_be_endless(link)]
    if all(link.cost >= 0 for _, link in unlimited):
        return None
    # Merging the states makes a far smaller graph, and can only add cycles.
    merged = (_Copy(link, 0, state, (link.initial, NO_STATE), (link.terminal, NO_STATE)) for state, link in unlimited)
    if not _negative_cycle(merged):
        return None
    cycle = _negative_cycle(copy for state, link in unlimited for copy in _copies(link, state, plain[state], paths))
    if not cycle:
        return None
    # Any possible path will do that is in the cycle's states in the cycle's periods.
    return paths.best(paths.through(paths.options, {copy.at: copy.state for copy in cycle}))


def may_be_endless(link: Link) -> bool:
    return link.fail < 1 and (link.capacity is None or highest(link.capacity) == ENDLESS)


def _copies(link: Link, state: int, network: Network, paths: PossiblePaths) -> Iterator[_Copy]:
    """Yield a copy of a link for each state in which its flow can arrive.

    The link is taken as it is in `state`, whose network is `network`. Each end of a copy is a node and a state.
    """
    period = period_of(network, link)
    # The chain cannot be in this state in the link's period. Periods count from 1, and `options` from 0.
    if state not in paths.options[period - 1]:
        return
    initial = link.initial, NO_STATE if link.initial == network.outside else state
    arrivals = {NO_STATE}
    if link.terminal != network.outside:
        arrivals = paths.after(period - 1, state, steps=network.period[link.terminal] - period)
    for arrival in arrivals:
        yield _Copy(link, period - 1, state, initial, (link.terminal, arrival))


def _negative_cycle(copies: Iterable[_Copy]) -> list[_Copy]:
    """Return the copies that form a negative cycle, or an empty list.

    `start_potentials` is called only for the error that it raises on such a cycle, which holds the cycle's links.
    """
    numbers: dict[tuple[str, int], int] = {}
    listed = list(copies)
    arcs = []
    for position, copy in enumerate(listed):
        initial = numbers.setdefault(copy.initial, len(numbers))
        terminal = numbers.setdefault(copy.terminal, len(numbers))
        # States can share a link, so the copy's position stands as its id.
        marker = Link(str(position), copy.link.initial, copy.link.terminal, copy.link.cost)
        arcs.append(UnlimitedArc(initial, terminal, marker.cost, marker))
    try:
        start_potentials(source="", nodes=len(numbers), unlimited=arcs)
    except UnboundedError as error:
        return [listed[int(marker.id)] for marker in error.cycle.links]
    return []
