"""Small random networks, and the truth about them by a route that shares no code with the grid or the kernel."""

import functools
import itertools
import math
import random
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

from netbound import Distribution, Link, Network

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
    if network.shortage_cost is not None or network.surplus_cost is not None:
        arcs += [(node, 0, network.surplus_cost or 0, 0, amount) for node, amount in network.supply.items()]
        balance[0] = -sum(balance.values())
    if network.shortage_cost is not None:
        arcs += [(0, node, network.shortage_cost, 0, amount) for node, amount in network.demand.items()]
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


def true_expectation(network):
    choices = [k.capacity.items() if isinstance(k.capacity, Distribution) else [(k.capacity, 1)] for k in network.links]
    return sum(
        math.prod(chance for _, chance in scenario) * optimal_cost(network, [value for value, _ in scenario])
        for scenario in itertools.product(*choices)
    )


@functools.cache
def solved_network(seed):
    network = random_network(seed)
    return network, float(true_expectation(network))


def in_order(*values):
    """Whether the values rise, give or take rounding."""
    slack = 1e-11 * max(1, *map(abs, values))
    return all(first <= second + slack for first, second in itertools.pairwise(values))
