"""The keys `states` and `first_state`: a Markov chain that is written out. `states` gives, for each state, the chance
of each state in the next period. The instance is read once in each state, and the chain holds the resulting networks.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from netbound import limits
from netbound.files.keys.distributions import tolerance_for
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Table, Text, Tree, name_in, share_in, twice, value_at
from netbound.network.chain import Chain, Chances
from netbound.network.distribution import checked_total
from netbound.network.exact import Number, simplest
from netbound.network.long_run import closed_classes, long_run_shares
from netbound.network.model import Network
from netbound.network.production import producers
from netbound.wording import quoted

EXAMPLE = "{dry: {dry: 80%, wet: 20%}, wet: {dry: 30%, wet: 70%}}"


def read_states(given: Mapping[str, Tree], periods: int | None, faults: Faults) -> Chain[Network] | None:
    """Return the chain, as yet without its networks. Raises InputError if it is faulty."""
    tree = value_at(given, "states")
    if tree is None:
        return None
    if periods is None:
        raise faults.fatal(tree.line, "'states' needs `periods`")
    if not isinstance(tree, Table) or not tree.entries:
        cause = f"states must give each state's chances for the next period, such as {EXAMPLE}"
        raise faults.fatal(tree.line, f"{cause}; to fit a number of states, put `states` inside `history`")
    if len(tree.entries) > limits.MOST_STATES:
        raise faults.fatal(tree.line, f"more states than the limit of {limits.MOST_STATES}")
    faults_before = len(faults.found)
    typed_rows = by_state_name(tree, "states", faults)
    states = tuple(typed_rows)
    rows = tuple(read_chances(row, states, f"state {quoted(name)}", faults) for name, row in typed_rows.items())
    if len(faults.found) > faults_before:
        faults.check()
    # Without `first_state`, which is read later, the chain starts in its stationary distribution.
    first = () if value_at(given, "first_state") else _long_run(states, rows, tree.line, faults)
    return Chain(states, first, transitions=(rows,) * (periods - 1), networks=())


def with_first_state(chain: Chain[Network] | None, given: Mapping[str, Tree], faults: Faults) -> Chain[Network] | None:
    """Return the chain, written or fitted, with the first chances that `first_state` gives."""
    tree = value_at(given, "first_state")
    if tree is None:
        return chain
    if chain is None:
        faults.add(tree.line, "'first_state' needs `states`")
        return None
    return replace(chain, first=read_chances(tree, chain.states, "first_state", faults))


def read_chances(tree: Tree, states: Sequence[str], owner: str, faults: Faults) -> Chances:
    """Read a state's name, which is then certain, or states with their probabilities. One that is left out has none.

    Return a probability for each of the `states`, in order, or () after a fault. A sum that misses 1 only by rounding
    is rescaled.
    """
    faults_before = len(faults.found)
    if isinstance(tree, Text):
        tree = Table(tree.line, [(tree, Text(tree.line, "1"))])
    if not isinstance(tree, Table):
        faults.add(tree.line, f"{owner} must be a state, or states with probabilities, such as {{dry: 80%, wet: 20%}}")
        return ()
    typed = by_state_name(tree, owner, faults, known=states)
    chances: dict[str, Number] = {name: share_in(one, f"{owner}: {name}", faults) or 0 for name, one in typed.items()}
    if len(faults.found) > faults_before:
        return ()
    texts = [one.text for one in typed.values() if isinstance(one, Text)]
    try:
        total = checked_total(chances.values(), tolerance_for(chances.values(), texts, owner, tree.line, faults))
    except ValueError as error:
        faults.add(tree.line, f"{owner}: {error}")
        return ()
    return tuple(simplest(Fraction(chances.get(name, 0), total)) for name in states)


def by_state_name(table: Table, owner: str, faults: Faults, known: Sequence[str] | None = None) -> dict[str, Tree]:
    """Return a table's values by state. A name that comes twice, or that is not `known`, is a fault."""
    values: dict[str, Tree] = {}
    lines: dict[str, int] = {}
    for key, value in table.entries:
        name = name_in(key, f"{owner}: a state's name", faults)
        if name is None:
            continue
        if known is not None and name not in known:
            faults.add(key.line, f"{owner}: there is no state {quoted(name)}{suggestion(name, known)}")
        elif name in values:
            faults.add(key.line, twice(f"{owner}: state {quoted(name)}", lines[name], key.line))
        else:
            values[name] = value
            lines[name] = key.line
    return values


def joined(chain: Chain[Network], networks: Sequence[Network], faults: Faults) -> Network:
    """Return the first state's network, with a chain that holds the network of every state.

    It is a fault if the states differ in their nodes or links.
    """
    first = networks[0]
    if faults.found:
        return first
    for state, network in zip(chain.states, networks, strict=True):
        differing = _layout(first) ^ _layout(network)
        if differing:
            both = f"{quoted(chain.states[0])} and {quoted(state)}"
            faults.add(None, f"every state needs the same nodes and links, but {both} differ in {min(differing)}")
    return replace(first, chain=replace(chain, networks=tuple(networks)))


def _layout(network: Network) -> set[str]:
    """Return, in words, all that may not depend on the state.

    That is the nodes, the links, and which nodes produce up to their capacity.
    """
    parts = {f"node {node}" for node in network.nodes}
    parts |= {f"link {link.id}, from {link.initial} to {link.terminal}" for link in network.links}
    parts |= {f"whether {link.initial} produces, for which it needs a capacity" for link in producers(network)}
    return parts


def _long_run(states: Sequence[str], rows: Sequence[Chances], line: int, faults: Faults) -> Chances:
    """Return the stationary distribution of the transition `rows`. Raises InputError if there are several."""
    # A closed class is a set of states that lead to one another and to no others. Each has a stationary distribution.
    classes = closed_classes(rows)
    if len(classes) > 1:
        one, other = (quoted(states[members[0]]) for members in classes[:2])
        cause = f"neither of {one} and {other} ever leads to the other, so the long-run shares are not unique"
        raise faults.fatal(line, f"states: {cause}; give a `first_state`")
    return long_run_shares(rows)
