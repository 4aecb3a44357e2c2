"""The exact saving from improving each link, where the scenario tree is small enough to find the best policy (rule). A
rule is exact if it was evaluated on the whole tree. A link of the input file has a copy in each period.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.rule_links import ranked
from netbound.network.causes import FileLink, file_links
from netbound.network.distribution import plus
from netbound.network.model import Link, Network
from netbound.network.states import in_every_state
from netbound.periods.link_use import SHARP, is_sharp
from netbound.remarks import Kind


def with_exact_worths(
    network: Network, rule: Dispatched, solve: Callable[[Network], Dispatched | None]
) -> Iterator[Dispatched]:
    """Replace the estimated savings in an exact result by exact ones, and yield the result again after each.

    A link has two savings, or worths: from one more unit of capacity, and from never failing. Each is found by solving
    the network with that change, the most valuable links first. `solve` returns None if there is no time. The work ends
    at the first changed network whose least cost is not found exactly.
    """
    today = _least_cost(rule)
    if today is None:
        return
    noise = SHARP * rule.rule.timeline.usual_cost  # a smaller saving cannot be told from 0
    file_link = {link.id: link for link in file_links(network)}
    entries = list(rule.links)
    for at, entry in enumerate(rule.links):
        for name, improve in (("worth_of_one_more", _with_one_more), ("worth_if_reliable", _reliable)):
            if getattr(entry, f"{name}_kind") in (None, Kind.EXACT):  # it has no such worth, or an exact one
                continue
            cost = _least_cost(solve(_changed(network, file_link[entry.id], improve)))
            if cost is None:
                return
            saving = today - cost if today - cost > noise else 0.0
            exact: dict[str, Any] = {name: saving, f"{name}_error": None, f"{name}_kind": Kind.EXACT}
            entries[at] = replace(entries[at], **exact)
            yield replace(rule, links=ranked(entries))


def _least_cost(found: Dispatched | None) -> float | None:
    """Return the best policy's expected cost, or None unless it was evaluated exactly and meets the lower bound."""
    if found is None or found.mean is None or not found.exact:
        return None
    return found.mean if is_sharp(found.lower, found.mean, found.rule.timeline) else None


def _changed(network: Network, link: FileLink, improve: Callable[[Link], Link]) -> Network:
    """Return the network with `improve` applied to all the copies of one of the file's links, in every state.

    The states are those of the network's Markov chain, if it has one. Each has a network of its own.
    """
    positions = set(link.positions)

    def in_one_state(own: Network) -> Network:
        return replace(own, links=tuple(improve(one) if at in positions else one for at, one in enumerate(own.links)))

    return in_every_state(network, in_one_state)


def _with_one_more(link: Link) -> Link:
    return link if link.capacity is None else replace(link, capacity=plus(link.capacity, 1))


def _reliable(link: Link) -> Link:
    """Return a link that never fails, neither alone nor together with others, which is what a `gate` models."""
    return replace(link, fail=0, gate=None)
