"""A network in standard form: numbered nodes, flows counted from the lower capacities, and only capacities random.
An amount is a supply or a demand. A random one becomes the capacity of a link with an extra node, the hub. `leeway`
says how far first-stage decisions may move an amount or a capacity. A target names a supply or a demand by its kind and
node, or a capacity by its link's id. A link fails, and then carries nothing, with probability `fail`. A link's width is
its highest capacity above its lower one.

Every other kind of chance is reduced to that here, through the hub (the outside node, if there is one):

* Shortage and surplus are links from and to the hub.
* A random demand d is a link to the hub, with capacity d and cost -P, where P is the shortage cost. The true cost is
  the flow's cost plus P * d, so P is the link's `weight`. A random supply is the mirror image.
* Where the amount must be met, P is a penalty high enough to fill the link in every feasible scenario. Relief links
  at the same price keep the form feasible at any capacities, also at corners that are no true scenario.
* A link with a random cost ends in parallel links, of which the cheaper ones open at random (see `prices.py`).
* A link that fails, and whose capacity is tied to something else, ends in a gate: a link that is closed or unlimited.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

from netbound.errors import InputError
from netbound.limits import MOST_LINKS
from netbound.network.decisions import AmountKind
from netbound.network.distribution import ENDLESS, Amount, Capacity, Column, Distribution, failing, highest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.problem.penalties import penalties
from netbound.problem.prices import Surcharges

Target = tuple[AmountKind, str]  # a supply or a demand by its node, or a capacity by its link's id


@dataclass
class StandardForm:
    """The user's nodes and links come first. No link has a `fail` left."""

    links: list[Link] = field(default_factory=list)
    ends: list[tuple[int, int]] = field(default_factory=list)
    supply: list[Number] = field(default_factory=list)
    flow_bound: list[Number] = field(default_factory=list)  # in every scenario, some optimal flow keeps within these
    hub: int | None = None
    drop_prices: tuple[Number, Number] | None = None  # surplus and shortage, if any unit of flow can be given up
    # The rest are indices of links.
    amounts: dict[Target, int] = field(default_factory=dict)  # the supplies and demands that are links
    weights: dict[int, Number] = field(default_factory=dict)
    shortages: dict[str, int] = field(default_factory=dict)  # of the other demands
    must_fill: list[int] = field(default_factory=list)
    relief: list[int] = field(default_factory=list)
    gates: dict[int, int] = field(default_factory=dict)
    leeway: dict[int, Number] = field(default_factory=dict)  # how far decisions can move a capacity, either way

    def add(self, link: Link, initial: int, terminal: int) -> int:
        """Add a link between two numbered nodes, and return its index."""
        self.links.append(link)
        self.ends.append((initial, terminal))
        return len(self.links) - 1

    def add_node(self) -> int:
        """Add a node with no supply, and return its number."""
        self.supply.append(0)
        return len(self.supply) - 1

    def ensure_hub(self) -> int:
        """Return the hub's number, after adding the hub if there is none."""
        if self.hub is None:
            self.hub = self.add_node()
        return self.hub

    def lowest(self, i: int) -> Number | None:
        """Link i's lowest capacity above its lower one. None if it is unlimited."""
        link = self.links[i]
        if link.lowest is None:
            return None
        return min(link.lowest - link.lower, self.flow_bound[i])

    def width(self, i: int) -> Number | None:
        """Link i's highest capacity above its lower one. None if it can be unlimited."""
        link = self.links[i]
        if link.capacity is None or highest(link.capacity) == ENDLESS:
            return None
        return highest(link.capacity) - link.lower + self.leeway.get(i, 0)

    def varies(self, i: int) -> bool:
        """Whether link i's capacity is random, or is moved by a decision."""
        return isinstance(self.links[i].capacity, Distribution) or i in self.leeway


def standard_form(network: Network, leeway: Mapping[Target, Number] | None = None, margin: Number = 0) -> StandardForm:
    """Return a network's standard form.

    Decisions are ignored, but what `leeway` names becomes a capacity that may be moved that far. The form stays true
    if any one capacity is raised by `margin` more.
    """
    leeway = leeway or {}
    index = {node: i for i, node in enumerate(network.nodes)}
    form = StandardForm(supply=[0] * len(index))
    _add_links(form, network, index, leeway)
    _add_amounts(form, network, index, leeway)
    _send_lower_capacities(form)

    can_block = _can_be_infeasible(network, leeway)
    # With independent capacities alone, the lowest capacities are a true scenario, and the only one that need be
    # checked. Otherwise the solvers may meet capacities that no scenario has, so big-M links must keep those feasible.
    if can_block and (form.amounts or form.leeway or network.tables):
        _add_penalties(form, network)
    has_random_costs = any(link.random_cost for link in network.links)
    prices_differ = network.shortage_costs or network.surplus_costs or has_random_costs
    # Any unit of flow can be given up, for one price of surplus and one of shortage, only if nothing must flow and
    # those prices are the same everywhere.
    if not (can_block or prices_differ or form.amounts) and network.outside is None:
        form.drop_prices = network.surplus_cost or 0, network.shortage_cost or 0
    form.flow_bound = _flow_bounds(form, margin)
    return form


def _send_lower_capacities(form: StandardForm) -> None:
    """Move the flow that each link must carry into the supplies at its ends, so that flows count from 0."""
    for link, (initial, terminal) in zip(form.links, form.ends, strict=True):
        if link.lower:
            form.supply[initial] -= link.lower
            form.supply[terminal] += link.lower


def _can_be_infeasible(network: Network, leeway: Mapping[Target, Number]) -> bool:
    """Return whether anything must flow: a lower capacity, or an amount that has no price for being left."""
    if not network.may_go_unmet or any(link.lower for link in network.links):
        return True
    amounts = [("supply", node) for node in network.supply]
    amounts += [("demand", node) for node in network.demand]
    amounts += [(kind, node) for kind, node in leeway if kind != "capacity"]
    return any(network.price_of(kind, node) is None for kind, node in amounts)


def _add_links(form: StandardForm, network: Network, index: Mapping[str, int], leeway: Mapping[Target, Number]) -> None:
    """Add the user's links, and then those that stand for their random costs and their failures.

    Where it can be, a failure is folded into the distribution of the link's capacity. Otherwise the link gets a gate. A
    gate is a further link in series, which is closed on a failure and otherwise unlimited. `index` has the nodes'
    numbers.
    """
    folded: dict[tuple[object, Number], Capacity] = {}  # links that shared a capacity still share one
    gated = []
    for i, link in enumerate(network.links):
        # A decision may name a link by any of the ids that it answers to, and their leeways add up.
        if leeway and link.capacity is not None:
            moves = [leeway["capacity", name] for name in link.answers_to() if ("capacity", name) in leeway]
            if moves:
                form.leeway[i] = sum(moves)
        # A failure cannot be folded in if decisions move the capacity, if the capacity or the failure is drawn together
        # with something else, or if the link has a lower capacity.
        if link.fail and (i in form.leeway or isinstance(link.capacity, Column) or link.lower or link.gate):
            gated.append(i)
            link = replace(link, fail=0)
        elif link.fail:
            # A distribution is slow to hash. Its identity is in a tuple, so that it equals no plain capacity.
            which = (id(link.capacity),) if isinstance(link.capacity, Distribution) else link.capacity
            if (which, link.fail) not in folded:
                folded[which, link.fail] = failing(link.capacity, link.fail)
            link = replace(link, capacity=folded[which, link.fail], fail=0)
        form.add(link, index[link.initial], index[link.terminal])
    _add_prices(form, network)
    _add_gates(form, network, gated)


def _add_gates(form: StandardForm, network: Network, gated: list[int]) -> None:
    """Make each of these links end in a gate, which is closed when the link fails and is otherwise unlimited.

    `gated` holds the links' indices. A link that fails together with others brings their shared draw as its `gate`.
    """
    own_gate = cache(lambda chance: failing(None, chance))
    for i in gated:
        link = network.links[i]
        initial, terminal = form.ends[i]
        middle = form.add_node()
        form.ends[i] = initial, middle
        if link.lower:  # flow may go either way, and passes the gate in the same direction both times
            before_gate = form.add_node()
            after_gate = form.add_node()
            for node in (middle, terminal):
                form.add(_added_link(link.id), node, before_gate)
                form.add(_added_link(link.id), after_gate, node)
        else:
            before_gate = middle
            after_gate = terminal
        gate = Link(link.id, initial="", terminal=link.terminal, cost=0, capacity=link.gate or own_gate(link.fail))
        form.gates[i] = form.add(gate, before_gate, after_gate)


def _added_link(name: str, cost: Number = 0, capacity: Capacity = None) -> Link:
    """Return a link that the user did not write. Its ends have numbers in the form, but no names."""
    return Link(name, initial="", terminal="", cost=cost, capacity=capacity)


def _add_prices(form: StandardForm, network: Network) -> None:
    """Make each link with a random cost end in parallel links, which charge what it costs above its lowest price.

    There is one for each possible price. All but the dearest open at random, so that the cheapest open one has the
    price's distribution.
    """
    priced = {i: link.random_cost for i, link in enumerate(network.links) if link.random_cost}
    if sum(len(price.values) for price in priced.values()) > MOST_LINKS:
        cause = f"the random costs have more than {MOST_LINKS:,} values in all, which only `estimate` can take"
        raise InputError.at(network.source, None, f"{cause}; round the prices, so that there are fewer")
    surcharges = Surcharges()
    for i, price in priced.items():
        initial, terminal = form.ends[i]
        middle = form.add_node()
        form.ends[i] = initial, middle
        for surcharge, gate in surcharges.of(price):
            form.add(_added_link(network.links[i].id, surcharge, gate), middle, terminal)


def _add_amounts(
    form: StandardForm, network: Network, index: Mapping[str, int], leeway: Mapping[Target, Number]
) -> None:
    """Add the supplies and the demands. The hub takes up what they leave over.

    `index` has the nodes' numbers. The network's outside node, which gives or takes any amount, serves as the hub.
    """
    if network.outside is not None:
        form.hub = index[network.outside]
    sides: dict[AmountKind, Mapping[str, Amount]] = {"supply": network.supply, "demand": network.demand}
    for kind, stated in sides.items():
        # A decision may add an amount at a node that states none.
        amounts: dict[str, Amount] = {node: 0 for moved, node in leeway if moved == kind}
        amounts.update(stated)
        for node, amount in amounts.items():
            target = kind, node
            price = network.price_of(kind, node)
            if isinstance(amount, Distribution) or target in leeway:
                _add_varying_amount(form, target, index[node], amount, price)
            else:
                _add_fixed_amount(form, target, index[node], amount, price)
            if target in leeway:
                form.leeway[form.amounts[target]] = leeway[target]
    if form.hub is not None:
        form.supply[form.hub] -= sum(form.supply)


def _add_fixed_amount(form: StandardForm, target: Target, node: int, amount: Number, price: Number | None) -> None:
    """Add a supply or a demand to its node. If it may be left at a price, a link with the hub stands for that."""
    kind, name = target
    form.supply[node] += amount if kind == "supply" else -amount
    if price is None:
        return
    hub = form.ensure_hub()
    link = _added_link(f"{kind} at {name}", cost=price, capacity=amount)
    if kind == "supply":
        form.add(link, node, hub)
    else:
        form.shortages[name] = form.add(link, hub, node)


def _add_varying_amount(form: StandardForm, target: Target, node: int, amount: Amount, price: Number | None) -> None:
    """Add a supply or a demand as the capacity of a link with the hub. Each unit on it saves the price of leaving it.

    Without a price the link must be filled, and `_add_penalties` sets its cost.
    """
    kind, name = target
    hub = form.ensure_hub()
    saving = price or 0
    link = _added_link(f"{kind} at {name}", cost=-saving, capacity=amount)
    i = form.add(link, hub, node) if kind == "supply" else form.add(link, node, hub)
    form.amounts[target] = i
    # The true cost adds this price on the whole amount, so that in all only what is left is paid for.
    form.weights[i] = saving
    if price is None:
        form.must_fill.append(i)


def _add_penalties(form: StandardForm, network: Network) -> None:
    """Put a big-M price on the amounts that must be met, and add the relief links that keep the form feasible.

    Such an amount is a link whose flow now earns that price, which the link's weight adds back on the whole amount. A
    relief link lets a fixed supply go to the hub, or a fixed demand come from it, at a big-M price.
    """
    hub = form.ensure_hub()
    big_m = penalties(network, form.links, form.ends)
    must_fill = set(form.must_fill)
    for target, i in form.amounts.items():
        if i in must_fill:
            form.weights[i] = big_m.of(target)
            form.links[i] = replace(form.links[i], cost=-form.weights[i])
    for node, amount in enumerate(form.supply):
        if amount and node != hub:
            ends = (node, hub) if amount > 0 else (hub, node)
            form.relief.append(form.add(_added_link("relief", cost=big_m.general), *ends))


def _flow_bounds(form: StandardForm, margin: Number) -> list[Number]:
    """Return for each link a flow that some optimum keeps within, in every scenario.

    A link can carry no more than flows in all, nor than can come to its initial node or leave its terminal node.
    `margin` is added so that the bounds still hold if one capacity is raised by that much.
    """
    widths = [form.width(i) for i in range(len(form.links))]
    most = _most_flow(form, widths)
    can_come = list(form.supply)
    can_leave = [-amount for amount in form.supply]
    for width, (initial, terminal) in zip(widths, form.ends, strict=True):
        can_carry = most if width is None else width
        can_come[terminal] += can_carry
        can_leave[initial] += can_carry
    flow_bound = [max(0, min(most, can_come[initial], can_leave[terminal])) + margin for initial, terminal in form.ends]
    # These links stand for amounts, or are moved by decisions.
    for i in form.weights.keys() | form.leeway.keys():  # no value of these may be cut off
        flow_bound[i] = max(flow_bound[i], _finite_width(form, i)) + form.leeway.get(i, 0)
    return flow_bound


def _most_flow(form: StandardForm, widths: list[Number | None]) -> Number:
    """Return a bound on all the flow of some optimum: its paths carry the supply, and its cycles are negative.

    `widths` has each link's width, or None if it can be unlimited. The cycles carry no more than the negative links can
    or, if one of those is unlimited, than all the limited links can.
    """
    on_paths = sum(amount for amount in form.supply if amount > 0)
    # Each negative cycle has a negative link; and it has a limited link, or the network is unbounded.
    cycle_limits = [width for link, width in zip(form.links, widths, strict=True) if link.cost < 0]
    if None in cycle_limits:
        cycle_limits = [_finite_width(form, i) if width is None else width for i, width in enumerate(widths)]
    return on_paths + sum(limit for limit in cycle_limits if limit)


def _finite_width(form: StandardForm, i: int) -> Number:
    """Return link i's highest capacity above its lower one, of those that are not unlimited."""
    link = form.links[i]
    # Values rise, and only the last can be unlimited.
    values = link.capacity.values[-2:] if isinstance(link.capacity, Distribution) else (link.capacity,)
    finite = [value - link.lower for value in values if value is not None and value != ENDLESS]
    return max(finite, default=0) + form.leeway.get(i, 0)
