"""A version of an instance: some of its chance stays, and the rest is held at one value."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Items, Tree, is_nothing, name_in
from netbound.network.distribution import Column
from netbound.network.fixing import HOLDS, fault_in, held
from netbound.network.model import Link, Network
from netbound.network.periods import file_name
from netbound.wording import quoted


def version_of(base: Network, given: Mapping[str, Tree], faults: Faults) -> Network:
    if "random" not in given:
        if "hold" in given:
            faults.add(given["hold"].line, "'hold' needs 'random': the links that stay random, or [] for none")
        return base
    kept = _kept(base, given["random"], faults)

    def stays_random(one: Link | str) -> bool:
        names = one.answers_to() if isinstance(one, Link) else [one, file_name(base, one)]
        amounts = (
            [one.capacity, one.random_cost] if isinstance(one, Link) else [base.supply.get(one), base.demand.get(one)]
        )
        return not kept.isdisjoint([*names, *(amount.name for amount in amounts if isinstance(amount, Column))])

    if "hold" not in given:
        if held(base, "low", stays_random) != base:
            faults.add(given["random"].line, f"'random' needs 'hold' for the rest: {', '.join(HOLDS)}")
        return base
    line, rule = given["hold"].line, name_in(given["hold"], "hold", faults)
    if rule is None or rule.lower() not in HOLDS:
        faults.add(line, f"hold must be one of {', '.join(HOLDS)}, not {quoted(rule or '')}")
        return base
    version = held(base, rule.lower(), stays_random)
    if not version.decisions and is_nothing(given.get("decisions")) and (cause := fault_in(version)):
        faults.add(line, f"{cause} when held at {rule}")
    return version


def _kept(base: Network, tree: Tree, faults: Faults) -> set[str]:
    if not isinstance(tree, Items):
        if not is_nothing(tree):
            faults.add(tree.line, "random must be a list of link ids, nodes or columns, such as [A-X, A-Y]")
        return set()
    random, links = Counter(link.id for link in base.random_links), {link.id for link in base.links}
    others = {name for kind, name, _ in base.distributions() if kind in ("supply", "demand")}
    others |= {name for one in base.decisions for _, name, _ in one.yields()}
    others |= {file_name(base, node) for node in others} | {name for link in base.random_links for name in link.repeats}
    others |= {one.name for *_, one in base.distributions() if isinstance(one, Column)}
    kept = set()
    for item in tree.items:
        if (name := name_in(item, "a link's id", faults)) is None:
            continue
        if random[name] > 1:
            faults.add(item.line, f"{random[name]} random links are called {quoted(name)}; give each its own id")
        elif not random[name] and name not in others:
            what = "link" if name in links else "node" if name in base.nodes else None
            unknown = f"the base has no link, node or column {quoted(name)}{suggestion(name, links | others)}"
            faults.add(item.line, f"{what} {quoted(name)} is not random in the base" if what else unknown)
        kept.add(name)
    return kept
