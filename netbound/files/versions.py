"""A version of an instance: some links stay random, and the others are held at one value."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from netbound.files.faults import Faults, suggestion
from netbound.files.tree import Items, Tree, is_nothing, name_in
from netbound.network.distribution import Distribution, Number
from netbound.network.model import Link, Network
from netbound.wording import quoted

HOLDS: dict[str, Callable[[Distribution], Number]] = {
    "low": lambda distribution: distribution.low,
    "mean": lambda distribution: distribution.mean,
    "floor-mean": lambda distribution: math.floor(distribution.mean),
    "high": lambda distribution: distribution.high,
}


def links_of_version(base: Network, given: Mapping[str, Tree], faults: Faults) -> tuple[Link, ...]:
    if "random" not in given:
        if "hold" in given:
            faults.add(given["hold"].line, "'hold' needs 'random': the links that stay random, or [] for none")
        return base.links
    kept = _kept(base, given["random"], faults)
    if "hold" not in given:
        if any(link.id not in kept for link in base.random_links):
            faults.add(given["random"].line, f"'random' needs 'hold' for the other links: {', '.join(HOLDS)}")
        return base.links
    line, rule = given["hold"].line, name_in(given["hold"], "hold", faults)
    if rule is None or rule.lower() not in HOLDS:
        faults.add(line, f"hold must be one of {', '.join(HOLDS)}, not {quoted(rule or '')}")
        return base.links
    links = []
    for link in base.links:
        if isinstance(link.capacity, Distribution) and link.id not in kept:
            link = replace(link, capacity=HOLDS[rule.lower()](link.capacity))
            if cause := link.fault():
                faults.add(line, f"{cause} when held at {rule}")
        links.append(link)
    return tuple(links)


def _kept(base: Network, tree: Tree, faults: Faults) -> set[str]:
    if not isinstance(tree, Items):
        if not is_nothing(tree):
            faults.add(tree.line, "random must be a list of link ids, such as [A-X, A-Y]")
        return set()
    random = Counter(link.id for link in base.random_links)
    known = {link.id for link in base.links}
    kept = set()
    for item in tree.items:
        if (name := name_in(item, "a link's id", faults)) is None:
            continue
        if random[name] > 1:
            faults.add(item.line, f"{random[name]} random links are called {quoted(name)}; give each its own id")
        elif name not in known:
            faults.add(item.line, f"the base has no link {quoted(name)}{suggestion(name, known)}")
        elif not random[name]:
            faults.add(item.line, f"link {quoted(name)} is not random in the base")
        kept.add(name)
    return kept
