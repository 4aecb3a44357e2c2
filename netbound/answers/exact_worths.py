"""Each link's true worth on a small tree: the best rule's cost, less that of the best rule with the link improved."""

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
from netbound.remarks import Kind

ROUNDING = 1e-9  # of the cost: a tree counts as closed to within this, so a smaller saving is none


def with_exact_worths(
    network: Network, rule: Dispatched, least_cost: Callable[[Network], float | None]
) -> Iterator[Dispatched]:
    """Yield an exact result again after each worth that is made exact, the most valuable links first.

    `least_cost` returns the exact cost of a network's best rule. The first None from it ends the work.
    """
    today = rule.mean
    assert today is not None
    file_link = {link.id: link for link in file_links(network)}
    entries = list(rule.links)
    for at, entry in enumerate(rule.links):
        for name, improve in (("worth_of_one_more", _with_one_more), ("worth_if_reliable", _reliable)):
            if getattr(entry, f"{name}_kind") in (None, Kind.EXACT):
                continue
            cost = least_cost(_changed(network, file_link[entry.id], improve))
            if cost is None:
                return
            saving = today - cost if today - cost > ROUNDING * abs(today) else 0.0
            exact: dict[str, Any] = {name: saving, f"{name}_error": None, f"{name}_kind": Kind.EXACT}
            entries[at] = replace(entries[at], **exact)
            yield replace(rule, links=ranked(entries))


def _changed(network: Network, link: FileLink, improve: Callable[[Link], Link]) -> Network:
    positions = set(link.positions)

    def in_one_state(own: Network) -> Network:
        return replace(own, links=tuple(improve(one) if at in positions else one for at, one in enumerate(own.links)))

    return in_every_state(network, in_one_state)


def _with_one_more(link: Link) -> Link:
    return link if link.capacity is None else replace(link, capacity=plus(link.capacity, 1))


def _reliable(link: Link) -> Link:
    return replace(link, fail=0, gate=None)
