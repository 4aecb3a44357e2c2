"""A network in standard form: numbered nodes, flows counted from the lower capacities, and only capacities random.

Every other kind of chance is reduced to that here, through one more node, the hub (the outside node, if there is one):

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
from netbound.network.decisions import Kind
from netbound.network.distribution import ENDLESS, Amount, Capacity, Column, Distribution, failing, highest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.problem.penalties import penalties
from netbound.problem.prices import Surcharges

Target = tuple[Kind, str]  # a supply or a demand by its node, or a capacity by its link's id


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
        self.links.append(link)
        self.ends.append((initial, terminal))
        return len(self.links) - 1

    def add_node(self) -> int:
        self.supply.append(0)
        return len(self.supply) - 1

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
        return isinstance(self.links[i].capacity, Distribution) or i in self.leeway


def standard_form(network: Network, leeway: Mapping[Target, Number] | None = None, margin: Number = 0) -> StandardForm:
    """Decisions are ignored, but what `leeway` names becomes a capacity that may be moved that far.

    The form stays true if any one capacity is raised by `margin` more.
    """
    leeway = leeway or {}
    index = {node: i for i, node in enumerate(network.nodes)}
    form = StandardForm(supply=[0] * len(index))
    _add_links(form, network, index, leeway)
    _add_amounts(form, network, index, leeway)
    for link, (initial, terminal) in zip(form.links, form.ends, strict=True):
        if link.lower:
            form.supply[initial] -= link.lower
            form.supply[terminal] += link.lower
    firm = [network.price_of(kind, node) is None for kind, node in {*_targets(network), *leeway} if kind != "capacity"]
    can_block = any(firm) or not network.may_go_unmet or any(link.lower for link in network.links)
    if can_block and (form.amounts or form.leeway or network.tables):
        _add_penalties(form, network)
    alike = not (network.shortage_costs or network.surplus_costs or any(link.random_cost for link in network.links))
    if not can_block and not form.amounts and network.outside is None and alike:
        form.drop_prices = network.surplus_cost or 0, network.shortage_cost or 0
    form.flow_bound = _flow_bounds(form, margin)
    return form


def _targets(network: Network) -> list[Target]:
    return [*(("supply", node) for node in network.supply), *(("demand", node) for node in network.demand)]


def _add_links(form: StandardForm, network: Network, index: Mapping[str, int], leeway: Mapping[Target, Number]) -> None:
    gate = cache(lambda chance: failing(None, chance))
    folded: dict[tuple[object, Number], Capacity] = {}
    gated = []
    for i, link in enumerate(network.links):
        moves = (
            [leeway["capacity", name] for name in link.answers_to() if ("capacity", name) in leeway] if leeway else []
        )
        if moves and link.capacity is not None:
            form.leeway[i] = sum(moves)
        if link.fail and (i in form.leeway or isinstance(link.capacity, Column) or link.lower or link.gate):
            gated.append(i)
            link = replace(link, fail=0)
        elif link.fail:
            key = (id(link.capacity),) if isinstance(link.capacity, Distribution) else link.capacity, link.fail
            if key not in folded:
                folded[key] = failing(link.capacity, link.fail)
            link = replace(link, capacity=folded[key], fail=0)
        form.add(link, index[link.initial], index[link.terminal])
    _add_prices(form, network)
    for i in gated:
        link, (initial, terminal), middle = network.links[i], form.ends[i], form.add_node()
        form.ends[i], ends = (initial, middle), (middle, terminal)
        if link.lower:  # flow may go either way, and passes the gate in the same direction both times
            ends = form.add_node(), form.add_node()
            for node in (middle, terminal):
                form.add(Link(link.id, "", "", 0), node, ends[0])
                form.add(Link(link.id, "", "", 0), ends[1], node)
        form.gates[i] = form.add(Link(link.id, "", link.terminal, 0, link.gate or gate(link.fail)), *ends)


def _add_prices(form: StandardForm, network: Network) -> None:
    priced, surcharges = {i: link.random_cost for i, link in enumerate(network.links) if link.random_cost}, Surcharges()
    if sum(len(price.values) for price in priced.values()) > MOST_LINKS:
        cause = f"the random costs have more than {MOST_LINKS:,} values in all, which only `estimate` can take"
        raise InputError.at(network.source, None, f"{cause}; round the prices, so that there are fewer")
    for i, price in priced.items():
        (initial, terminal), middle = form.ends[i], form.add_node()
        form.ends[i] = initial, middle
        for cost, gate in surcharges.of(price):
            form.add(Link(network.links[i].id, "", "", cost, gate), middle, terminal)


def _add_amounts(
    form: StandardForm, network: Network, index: Mapping[str, int], leeway: Mapping[Target, Number]
) -> None:
    sides: list[tuple[Kind, Mapping[str, Amount]]] = [("supply", network.supply), ("demand", network.demand)]
    if network.outside is not None:
        form.hub = index[network.outside]
    for kind, given in sides:
        for node, amount in ({node: 0 for what, node in leeway if what == kind} | dict(given)).items():
            price = network.price_of(kind, node)
            as_link = isinstance(amount, Distribution) or (kind, node) in leeway
            if not isinstance(amount, Distribution) and not as_link:
                form.supply[index[node]] += amount if kind == "supply" else -amount
                if price is None:
                    continue
            hub = form.hub = form.add_node() if form.hub is None else form.hub
            ends = (index[node], hub) if (kind == "demand") == as_link else (hub, index[node])
            cost = -(price or 0) if as_link else price or 0
            i = form.add(Link(f"{kind} at {node}", "", "", cost, amount), *ends)
            if as_link:
                form.amounts[kind, node], form.weights[i] = i, -cost
                form.must_fill += [i] * (price is None)
                form.leeway |= {i: leeway[kind, node]} if (kind, node) in leeway else {}
            elif kind == "demand":
                form.shortages[node] = i
    if form.hub is not None:
        form.supply[form.hub] -= sum(form.supply)


def _add_penalties(form: StandardForm, network: Network) -> None:
    hub = form.hub = form.add_node() if form.hub is None else form.hub
    general, lesser = penalties(network, form.links, form.ends)
    must_fill = set(form.must_fill)
    for target, i in form.amounts.items():
        if i in must_fill:
            form.weights[i] = min(general, lesser.get(target, general))
            form.links[i] = replace(form.links[i], cost=-form.weights[i])
    for node, amount in enumerate(form.supply):
        if amount and node != hub:
            ends = (node, hub) if amount > 0 else (hub, node)
            form.relief.append(form.add(Link("relief", "", "", general), *ends))


def _flow_bounds(form: StandardForm, margin: Number) -> list[Number]:
    """An optimal flow is paths, which carry the supply, and negative cycles. Nor can a link carry more
    than can come to its initial node, or leave its terminal node."""
    widths = list(map(form.width, range(len(form.links))))
    negative = [width for link, width in zip(form.links, widths, strict=True) if link.cost < 0]
    # Each negative cycle has a negative link; and it has a limited link, or the network is unbounded.
    if None in negative:
        negative = [_finite_width(form, i) if width is None else width for i, width in enumerate(widths)]
    most = sum(amount for amount in form.supply if amount > 0) + sum(filter(None, negative))
    can_come, can_leave = list(form.supply), [-amount for amount in form.supply]
    for width, (initial, terminal) in zip(widths, form.ends, strict=True):
        can_come[terminal] += most if width is None else width
        can_leave[initial] += most if width is None else width
    flow_bound = [max(0, min(most, can_come[initial], can_leave[terminal])) + margin for initial, terminal in form.ends]
    for i in form.weights.keys() | form.leeway.keys():  # no value of these may be cut off
        flow_bound[i] = max(flow_bound[i], _finite_width(form, i)) + form.leeway.get(i, 0)
    return flow_bound


def _finite_width(form: StandardForm, i: int) -> Number:
    """As `width`, but of the highest value that is not unlimited."""
    link = form.links[i]
    values = link.capacity.values[-2:] if isinstance(link.capacity, Distribution) else (link.capacity,)
    finite = [value - link.lower for value in values if value is not None and value != ENDLESS]
    return max(finite, default=0) + form.leeway.get(i, 0)
