"""The keys `random` and `hold` of a file with a `base`: which of its data stay random, and how the rest are fixed. The
base is the network that the file builds on. `hold` is a rule, such as "low", that picks one value of each distribution.
A column is a random amount from a joint table, and a yield is one that a decision adds. In a network that is repeated
over periods, `file_name` and `link.repeats` give the names that a period's copy has in the file.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import partial

from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Items, Tree, is_nothing, name_in
from netbound.network.distribution import Capacity, Column
from netbound.network.fixing import HOLDS, fault_in, held
from netbound.network.model import Link, Network
from netbound.network.periods import file_name
from netbound.wording import quoted


def with_rest_held(base: Network, given: Mapping[str, Tree], faults: Faults) -> Network:
    """Return the base with each random quantity that `random` does not list fixed at the value that `hold` names."""
    if "random" not in given:
        if "hold" in given:
            faults.add(given["hold"].line, "'hold' needs 'random': the links that stay random, or [] for none")
        return base
    if base.chain:
        refusal = "'random' and 'hold' do not go with `states`, which would stay random"
        faults.add(given["random"].line, f"{refusal}; leave them out, and use `netbound dispatch`")
        return base
    stays_random = partial(_stays_random, base, _read_random(base, given["random"], faults))
    if "hold" not in given:
        # `hold` may be left out if nothing is left to fix. Any rule will do to find that out.
        has_more_to_hold = held(base, "low", stays_random) != base
        if has_more_to_hold:
            faults.add(given["random"].line, f"'random' needs 'hold' for the rest: {', '.join(HOLDS)}")
        return base
    line = given["hold"].line
    rule = name_in(given["hold"], "hold", faults)
    if rule is None or rule.lower() not in HOLDS:
        faults.add(line, f"hold must be one of {', '.join(HOLDS)}, not {quoted(rule or '')}")
        return base
    version = held(base, rule.lower(), stays_random)
    has_decisions = version.decisions or not is_nothing(given.get("decisions"))  # they may put right what is wrong
    cause = None if has_decisions else fault_in(version)
    if cause:
        faults.add(line, f"{cause} when held at {rule}")
    return version


def _stays_random(base: Network, listed: set[str], link_or_node: Link | str) -> bool:
    """Return whether a link or a node is listed under `random`, by its own name or by that of a column it uses."""
    amounts: list[Capacity]
    if isinstance(link_or_node, Link):
        names = link_or_node.answers_to()
        amounts = [link_or_node.capacity, link_or_node.random_cost]
    else:
        names = [link_or_node, file_name(base, link_or_node)]
        amounts = [base.supply.get(link_or_node), base.demand.get(link_or_node)]
    columns = [amount.name for amount in amounts if isinstance(amount, Column)]
    return not listed.isdisjoint([*names, *columns])


def _read_random(base: Network, tree: Tree, faults: Faults) -> set[str]:
    """Return the names under `random`. Each must be a link, a node or a column that is random in the base."""
    if not isinstance(tree, Items):
        if not is_nothing(tree):
            faults.add(tree.line, "random must be a list of link ids, nodes or columns, such as [A-X, A-Y]")
        return set()
    link_ids = {link.id for link in base.links}
    random_links = Counter(link.id for link in base.random_links)
    other_names = _other_random_names(base)
    listed = set()
    for item in tree.items:
        name = name_in(item, "a link's id", faults)
        if name is None:
            continue
        listed.add(name)
        if random_links[name] > 1:
            faults.add(item.line, f"{random_links[name]} random links are called {quoted(name)}; give each its own id")
        elif name in random_links or name in other_names:
            continue
        elif name in link_ids:
            faults.add(item.line, f"link {quoted(name)} is not random in the base")
        elif name in base.nodes:
            faults.add(item.line, f"node {quoted(name)} is not random in the base")
        else:
            hint = suggestion(name, link_ids | other_names)
            faults.add(item.line, f"the base has no link, node or column {quoted(name)}{hint}")
    return listed


def _other_random_names(base: Network) -> set[str]:
    """Return what is random besides the links' own ids: nodes, yields, columns, and links in all their periods."""
    names = {name for kind, name, _ in base.distributions() if kind in ("supply", "demand")}
    names |= {name for decision in base.decisions for _, name, _ in decision.yields()}
    names |= {file_name(base, node) for node in names}
    names |= {name for link in base.random_links for name in link.repeats}
    names |= {amount.name for *_, amount in base.distributions() if isinstance(amount, Column)}
    return names
