"""The key `now`: what is already known of the first period, in the form that `step` takes to choose one period's flows.
A value's kind is capacity or cost, for a link, or supply or demand, for a node; those two are the sides. A
`FirstPeriod` looks up and sets such values in one network. With a Markov `chain`, there is a network for each state.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from netbound import wording
from netbound.files.keys import SIDES
from netbound.files.keys.distributions import UNLIMITED
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Table, Text, Tree, fields, name_in, number_in, table_of, twice, value_at
from netbound.network.chain import Chain
from netbound.network.distribution import ENDLESS, Column, Distribution
from netbound.network.exact import Number
from netbound.network.known import Evidence, FirstPeriod, conditioned, with_first_period_of
from netbound.network.model import Network
from netbound.network.periods import file_name, table_title
from netbound.network.states import in_every_state
from netbound.wording import quoted

KINDS = ("capacity", "cost", *SIDES)
KNOWN_AMOUNTS = "--now"  # holds that option among the top keys; no file can have it


@dataclass(frozen=True)
class _Value:
    kind: str
    name: str
    value: Number
    line: int

    @property
    def title(self) -> str:
        return f"the {self.kind} of {quoted(self.name)}"


def with_now(network: Network, given: Mapping[str, Tree], faults: Faults) -> Network:
    """Return a finished network with the values under `now` in its first period.

    They come from the top key, or from the option --now, which is under KNOWN_AMOUNTS. If they name or show the Markov
    state, the chain starts in it. Otherwise they are entered in every state.
    """
    tree = value_at(given, "now")
    if KNOWN_AMOUNTS in given and not faults.found:
        tree = _by_side(given[KNOWN_AMOUNTS], network, faults)
    if tree is None or faults.found:
        return network
    if not network.period:
        faults.add(tree.line, "'now' needs `periods`")
        return network
    if not isinstance(tree, Table):
        faults.add(tree.line, "now must be a table such as {supply: {Dam: 310}, capacity: {main: 0}}")
        return network
    parts = fields(tree, (*KINDS, "state"), faults)
    values = [value for kind in KINDS for value in _read_values(kind, value_at(parts, kind), network, faults)]
    state = None if faults.found else _state(value_at(parts, "state"), values, network.chain, faults)
    if faults.found:
        return network
    chain = network.chain
    if chain is None or state is None:
        return in_every_state(network, lambda one: _with_values(one, values, tree.line, faults))

    # The other states cannot occur in the first period. They get a copy of it, so that they stay sound.
    known = _with_values(chain.networks[state], values, tree.line, faults)
    first = tuple(int(other == state) for other in range(len(chain.states)))
    network = replace(network, chain=replace(chain, first=first))
    return in_every_state(
        network, lambda one: known if one is chain.networks[state] else with_first_period_of(known, one)
    )


def _by_side(amounts: Tree, network: Network, faults: Faults) -> Table | None:
    """Return the `now` that the option stands for. The option does not say which amounts are supplies.

    `amounts` has a number for each node. Each is put on the side on which the node's first period has an amount, a
    random one by preference. If that is both sides or neither, it is a fault.
    """
    if not network.period:
        faults.add(None, "--now needs --periods")
        return None
    if not isinstance(amounts, Table):
        faults.add(amounts.line, "now must be a table of nodes and amounts, such as {Shop: 35}")
        return None
    periods = [FirstPeriod(one) for one in (network.chain.networks if network.chain else [network])]
    opening = network.repetition.start if network.repetition else {}
    tables = {side: Table(amounts.line, []) for side in SIDES}
    for key, amount in amounts.entries:
        name = key.text
        if name not in periods[0].nodes:
            faults.add(key.line, f"--now: there is no node {quoted(name)}{suggestion(name, periods[0].nodes)}")
            continue
        sides = _likely_sides(name, periods, opening.get(name, 0))
        if len(sides) == 1:
            tables[sides[0]].entries.append((key, amount))
        else:
            has = "both a supply and a demand" if sides else "no supply or demand"
            cause = f"{quoted(name)} has {has} in the first period"
            faults.add(key.line, f"--now: {cause}; a version's `now` can say which is meant")
    return table_of(amounts.line, tables)


def _likely_sides(name: str, periods: Sequence[FirstPeriod], opening_stock: Number) -> list[str]:
    """Return which of a node's supply and demand are random, or failing that, which it has at all.

    `periods` has the first period in each Markov state, and an amount that differs between them counts as random. The
    `opening_stock` is part of the first period's supply, and alone does not count as one.
    """
    random = []
    fixed = []
    for side in SIDES:
        first, *others = (period.stated(side, name) for period in periods)
        if isinstance(first, Distribution) or any(other != first for other in others):
            random.append(side)
        elif first != (opening_stock if side == "supply" else 0):
            fixed.append(side)
    return random or fixed


def _read_values(kind: str, tree: Tree | None, network: Network, faults: Faults) -> Iterator[_Value]:
    """Yield the values of one kind, with their names checked."""
    if tree is None:
        return
    noun = "node" if kind in SIDES else "link"
    if not isinstance(tree, Table):
        faults.add(tree.line, f"now: {kind} must be a table of {noun}s and numbers")
        return
    period = FirstPeriod(network)
    known = period.nodes.keys() if kind in SIDES else period.link_numbers.keys()
    lines: dict[str, int] = {}
    for key, entry in tree.entries:
        name = name_in(key, f"now: a {noun}'s name", faults)
        if name is None:
            continue
        owner = f"now: the {kind} of {quoted(name)}"
        is_unlimited = kind == "capacity" and isinstance(entry, Text) and entry.text.lower() in UNLIMITED
        value = ENDLESS if is_unlimited else number_in(entry, owner, faults)
        if name in lines:
            faults.add(key.line, twice(owner, lines[name], key.line))
        elif name not in known:
            # A 0 for a node that exists only in later periods is harmless, and is passed over.
            is_idle = kind in SIDES and value == 0 and any(file_name(network, node) == name for node in network.period)
            if not is_idle:
                faults.add(key.line, f"now: the first period has no {noun} {quoted(name)}{suggestion(name, known)}")
        elif value is not None and value < 0 and kind in SIDES:
            faults.add(key.line, f"{owner} is negative")
        elif value is not None:
            yield _Value(kind, name, value, key.line)
        lines[name] = key.line


def _state(tree: Tree | None, values: Sequence[_Value], chain: Chain[Network] | None, faults: Faults) -> int | None:
    """Return the first period's state, or None if it is not given and the values say nothing of it.

    `tree` is the key `state`, which names it. Otherwise a value is telling if it differs between the states. A chain
    that was fitted to a history has a `tracker`, which works out the state from the supplies and demands. Any other
    needs the state to be named, unless it is certain to start in one.
    """
    if tree is not None:
        return _named_state(tree, chain, faults)
    if chain is None:
        return None
    periods = [FirstPeriod(network) for network in chain.networks]

    def depends_on_state(kind: str, name: str) -> bool:
        first, *others = (period.stated(kind, name) for period in periods)
        return any(other != first for other in others)

    telling = next((one for one in values if depends_on_state(one.kind, one.name)), None)
    if telling is None:
        return None
    if chain.tracker is None:
        if 1 in chain.first:
            return chain.first.index(1)
        faults.add(telling.line, f"now: {telling.title} depends on the state, so give the `state` too")
        return None

    # The tracker needs every amount that depends on the state, without what the decisions add to it.
    seen: dict[str, dict[str, float]] = {side: {} for side in SIDES}
    for one in values:
        try:
            if one.kind in SIDES:
                seen[one.kind][one.name] = float(periods[0].own_part(one.kind, one.name, one.value))
        except ValueError as error:
            faults.add(one.line, f"now: {one.title}: {error}")
            return None
    for side in SIDES:
        missing = [quoted(name) for name in periods[0].nodes if name not in seen[side] and depends_on_state(side, name)]
        if missing:
            cause = f"the state is worked out from the amounts, so give the {side} of {wording.listing(missing)} too"
            faults.add(telling.line, f"now: {cause}")
    return chain.tracker.after(1, seen["supply"], seen["demand"]).state


def _named_state(tree: Tree, chain: Chain[Network] | None, faults: Faults) -> int | None:
    """Return the position of the state that `tree` names, or None with a fault."""
    name = name_in(tree, "now: state", faults)
    if chain is None:
        faults.add(tree.line, "now: a state needs `states`")
    elif name in chain.states:
        return chain.states.index(name)
    elif name is not None:
        faults.add(tree.line, f"now: there is no state {quoted(name)}{suggestion(name, chain.states)}")
    return None


def _with_values(network: Network, values: Sequence[_Value], line: int, faults: Faults) -> Network:
    """Return one state's network with the values. After a fault it is returned as it was."""
    period = FirstPeriod(network)
    # These links have a value of their own, which that of their opposite way must not overwrite.
    named = {(one.kind, period.link_numbers[one.name]) for one in values if one.kind not in SIDES}
    for one in values:
        try:
            _enter(one, period, named)
        except ValueError as error:
            faults.add(one.line, f"now: {one.title}: {error}")
    try:
        known = period.network()
    except ValueError as error:
        faults.add(line, f"now: {error}")
    if faults.found:
        return network
    # A value that comes from a joint table, whose rows are drawn whole, is evidence on the table's other columns.
    for evidence in period.evidence.values():
        known = _with_other_columns(known, evidence, line, faults)
    # Supply and demand must still balance, unless decisions may make up the difference.
    cause = None if known.decisions else known.imbalance()
    if cause:
        faults.add(line, f"now: {cause}")
    return known


def _enter(one: _Value, period: FirstPeriod, named: set[tuple[str, int]]) -> None:
    """Set one known value in the first period.

    The ways of a two-way link share their draws, so a value for one is for both, unless the other has its own. `named`
    has the kind and the link's number for each value that was given to a link.
    """
    if one.kind in SIDES:
        period.set_amount(one.kind, one.name, one.value)
        return
    enter = period.set_cost if one.kind == "cost" else period.set_capacity
    number = period.link_numbers[one.name]
    enter(number, one.value)
    other = period.other_way(number)
    if other is not None and (one.kind, other) not in named:
        enter(other, one.value)


def _with_other_columns(network: Network, evidence: Evidence, line: int, faults: Faults) -> Network:
    """Draw what is still unknown of a joint table from the rows that fit what is known.

    A joint table's rows are drawn whole. `evidence.likelihoods` has, for each row, the chance of the known values given
    that row, which is 0 if it does not fit. It is a fault if none fits.
    """
    table = evidence.table
    unknown = [
        f"the {kind} of {quoted(file_name(network, name))}"
        for kind, name, amount in network.distributions()
        if isinstance(amount, Column) and amount.table is table
    ]
    if not unknown:
        return network
    rest = wording.listing(list(dict.fromkeys(unknown)))
    fitting = sum(map(bool, evidence.likelihoods))
    if not fitting:
        cause = f"no row of {table_title(table)} has these values, so it says nothing of {rest}; give that too"
        faults.add(line, f"now: {cause}")
        return network
    rows = f"the {wording.counted(fitting, 'row')} of {table_title(table)} with these values"
    faults.note(line, f"now: in the first period, {rest} will be drawn from {rows}")
    return conditioned(network, evidence)
