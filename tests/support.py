"""Small random networks, and the truth about them by a route that shares no code with the grid or the kernel."""

import functools
import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

import netbound
from netbound import Distribution, Link, Network
from netbound.network.distribution import Column
from netbound.problem.grid import on_grid
from netbound.problem.standard import standard_form

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="other people's data is not beside the checkout")


def distribution(chances):
    values = sorted(chances)
    return Distribution(
        tuple(values), tuple(Fraction(chances[v]) / sum(map(Fraction, chances.values())) for v in values)
    )


def random_network(seed, random_links=4, nodes=5, links=11, values=3):
    """Cycles, self-loops, parallel links, negative costs, lower capacities, decimals and ties. It has an optimum."""
    rng = random.Random(seed)
    names = [f"n{i}" for i in range(rng.randint(2, nodes))]
    unit = rng.choice([1, 1, Fraction(1, 2), Fraction(1, 10), Fraction(1, 3)])
    price, spread = rng.choice([1, 1, Fraction(1, 100)]), rng.choice([2, 10, 10, 50])
    potential = {name: rng.randint(-spread, spread) for name in names}  # keeps unlimited cycles from paying
    balance, made = dict.fromkeys(names, 0), []
    for i in range(rng.randint(max(random_links, links // 2), links)):
        initial, terminal = rng.choice(names), rng.choice(names)
        lower = rng.choice([0, 0, 0, 0, 1, -2]) * unit
        capacity = lower + rng.randint(0, 4) * unit
        flow = rng.choice([lower, capacity, (lower + capacity) / Fraction(2)])
        cost = rng.randint(-spread // 2, spread)
        if i < random_links:
            steps = [0, *rng.sample(range(1, 2 * values + 2), rng.randint(1, values - 1))]
            capacity = distribution({capacity + step * unit: rng.choice([1, 2, 3, 5, 40]) for step in steps})
        elif rng.random() < 0.4:
            capacity, flow = None, flow + rng.randint(0, 6) * unit
            cost = potential[initial] - potential[terminal] + rng.randint(0, spread)
        balance[initial] += flow
        balance[terminal] -= flow
        made.append(Link(f"link{i}", initial, terminal, cost * price, capacity, lower))
    supply = {name: amount for name, amount in balance.items() if amount > 0}
    demand = {name: -amount for name, amount in balance.items() if amount < 0}
    slack = {}
    if supply and rng.random() < 0.3:
        slack = {"shortage_cost": spread * price, "surplus_cost": rng.randint(0, 2) * price}
        supply = {name: amount + rng.randint(0, 4) * unit for name, amount in supply.items()}
        demand = {name: amount + rng.randint(0, 4) * unit for name, amount in demand.items()}
    return Network(f"random-{seed}", tuple(made), supply, demand, **slack)


def optimal_cost(network, capacities):
    """Exact, from networkx. `capacities` has an entry for each link, and None is unlimited."""
    balance = {node: network.supply.get(node, 0) - network.demand.get(node, 0) for node in network.nodes}
    arcs = [(k.initial, k.terminal, k.cost, k.lower, top) for k, top in zip(network.links, capacities, strict=True)]
    hub = 0 if network.outside is None else network.outside
    if network.surplus_cost is not None or (network.shortage_cost is not None and network.outside is None):
        arcs += [(node, hub, network.surplus_cost or 0, 0, amount) for node, amount in network.supply.items()]
    if arcs[len(network.links) :] or network.shortage_cost is not None or network.outside is not None:
        balance[hub] = -sum(balance.values())
    if network.shortage_cost is not None:
        arcs += [(hub, node, network.shortage_cost, 0, amount) for node, amount in network.demand.items()]
    numbers = [*balance.values(), *(x for arc in arcs for x in arc[2:] if x is not None)]
    scale = math.lcm(*(number.denominator for number in numbers))
    plenty = 2 * sum(map(abs, numbers)) + 1
    graph = nx.MultiDiGraph()
    for initial, terminal, cost, lower, top in arcs:
        balance[initial] -= lower
        balance[terminal] += lower
        width = plenty if top is None else top - lower
        graph.add_edge(initial, terminal, weight=int(cost * scale), capacity=int(width * scale))
    graph.add_nodes_from((node, {"demand": -int(amount * scale)}) for node, amount in balance.items())
    return Fraction(nx.network_simplex(graph)[0], scale**2) + sum(arc[2] * arc[3] for arc in arcs)


def plain_scenarios(network):
    """Each scenario's probability, and a network in which nothing is random."""

    def outcomes(amount, rows, fail=0):
        if isinstance(amount, Column):
            amount = amount.in_row(rows[id(amount.table)])
        items = amount.items() if isinstance(amount, Distribution) else [(amount, 1)]
        items = [(None if value == math.inf else value, chance * (1 - fail)) for value, chance in items]
        return [item for item in [*items, (0, fail)] if item[1]]

    for picked in itertools.product(*(enumerate(table.probabilities) for table in network.tables)):
        rows = {id(table): row for table, (row, _) in zip(network.tables, picked, strict=True)}
        choices = [outcomes(link.capacity, rows, link.fail) for link in network.links]
        choices += [outcomes(amount, rows) for side in (network.supply, network.demand) for amount in side.values()]
        for scenario in itertools.product(*choices):
            values = iter(value for value, _ in scenario)
            links = tuple(replace(link, capacity=next(values), fail=0) for link in network.links)
            supply, demand = ({node: next(values) for node in side} for side in (network.supply, network.demand))
            yield (
                math.prod(chance for _, chance in (*picked, *scenario)),
                replace(network, links=links, supply=supply, demand=demand),
            )


def plain_cost(network):
    return optimal_cost(network, [link.capacity for link in network.links])


def true_expectation(network):
    """Raises NetworkXUnfeasible if some scenario is."""
    return sum(chance * plain_cost(plain) for chance, plain in plain_scenarios(network))


def mixed_network(seed, draws=4):
    """Every kind of chance, with negative costs. It is bounded, and may be infeasible."""
    rng = random.Random(seed)
    names, unit = [f"n{i}" for i in range(rng.randint(3, 5))], rng.choice([1, 1, Fraction(1, 2), Fraction(1, 10)])
    rows = rng.randint(2, 4)
    table = {name: [rng.randint(0, 5) * unit for _ in range(rows)] for name in "abc"}
    shares = [rng.randint(1, 5) for _ in range(rows)]
    columns = list(netbound.joint(table, [Fraction(share, sum(shares)) for share in shares]).values()) * (
        rng.random() < 0.6
    )

    def amount(chance):
        nonlocal draws
        if columns and rng.random() < 0.25:
            return rng.choice(columns)
        if draws and rng.random() < chance:
            draws -= 1
            low = rng.randint(0, 3)
            return rng.choice(
                [netbound.uniform(low, low + 2), netbound.binomial(2, 0.3), netbound.observed([low * unit, 4, 4, 5])]
            )
        return rng.randint(0, 5) * unit

    supply = {name: amount(0.4) for name in rng.sample(names, 2)}
    demand = {name: amount(0.6) for name in rng.sample(names, 2)}
    links = []
    for i in range(rng.randint(5, 9)):
        capacity = amount(0.3) if rng.random() < 0.7 else None
        fail = rng.choice([Fraction(1, 10), Fraction(1, 2)]) if draws and rng.random() < 0.25 else 0
        draws -= bool(fail)
        lower = -unit * (rng.random() < 0.1 and not fail)
        links.append(
            Link(
                f"link{i}",
                rng.choice(names),
                rng.choice(names),
                rng.randint(-6 * (capacity is not None), 9),
                capacity,
                lower,
                fail,
            )
        )
    short = {"shortage_cost": rng.choice([4, 30]), "surplus_cost": 0}
    others = [{"outside": "market"}, {"surplus_cost": 1}, {"outside": "market", "shortage_cost": 15}]
    rules = rng.choice([short, {"shortage_cost": 12, "surplus_cost": 2}, *others])
    for name in names if "outside" in rules else ():
        ways = [("market", name, 20), (name, "market", 3)]
        links += [Link(f"{a}-{b}", a, b, cost + rng.randint(0, 5)) for a, b, cost in ways if rng.random() < 0.75]
    if rules == {"surplus_cost": 1}:
        supply["store"] = 12
        links += [Link(f"store-{name}", "store", name, 25, rng.choice([None, None, 5])) for name in demand]
    return Network(f"mixed-{seed}", tuple(links), supply, demand, **rules)


@functools.cache
def solved_mixture(seed):
    """The truth is None if some scenario is infeasible."""
    network = mixed_network(seed)
    try:
        return network, float(true_expectation(network))
    except nx.NetworkXUnfeasible:
        return network, None


def feasible_mixture(seed):
    return next(pair for pair in map(solved_mixture, itertools.count(seed, 1000)) if pair[1] is not None)


def problem_of(network):
    return on_grid(standard_form(network), network.source)


@functools.cache
def solved_network(seed):
    network = random_network(seed)
    return network, float(true_expectation(network))


def in_order(*values):
    """Whether the values rise, give or take rounding."""
    slack = 1e-11 * max(1, *map(abs, values))
    return all(first <= second + slack for first, second in itertools.pairwise(values))
