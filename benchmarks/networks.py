"""Seeded networks of any size, in the two families of the paper and a few more."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx

from netbound.files.graph import from_graph
from netbound.network.decisions import Constraint, Decision
from netbound.network.distribution import Distribution, lowest
from netbound.network.families import joint, poisson
from netbound.network.fixing import held
from netbound.network.model import Link, Network

SHAPES = ((35, 30, 25, 10), (40, 20, 20, 20), (50, 30, 20), (45, 35, 20), (30, 25, 20, 15, 10))  # percentages


def _distributions(lows: range) -> list[Distribution]:
    return [
        Distribution(tuple(range(low, low + len(shape))), tuple(Fraction(percent, 100) for percent in shape))
        for low in lows
        for shape in SHAPES
    ]


def transportation(nodes: int, seed: int = 1, degree: int = 7) -> Network:
    """Half sources, half sinks, and every link random. The supplies come from a flow that fits when all are low."""
    rng, side, tables = random.Random(seed), nodes // 2, _distributions(range(1, 11))
    links = []
    supply: dict[str, int] = {}
    demand: dict[str, int] = {}
    for i in range(side):
        for j in sorted({i, *rng.sample(range(side), min(side, degree))[: degree - 1]}):
            source, sink, table = f"s{i}", f"t{j}", rng.choice(tables)
            links.append(Link(f"{source}-{sink}", source, sink, rng.randint(50, 450), table))
            flow = rng.randint(int(table.low + 1) // 2, int(table.low))
            supply[source], demand[sink] = supply.get(source, 0) + flow, demand.get(sink, 0) + flow
    return Network(f"transportation-{nodes}", tuple(links), supply, demand)


def fleet(nodes: int, seed: int = 1, routes: int = 3) -> Network:
    """Cities copied over periods. Each route has a loaded link of random capacity and an unlimited empty one."""
    rng, tables = random.Random(seed), _distributions(range(3))
    cities = max(routes + 1, round(nodes**0.5))
    periods = max(2, nodes // cities)
    links = []
    for period in range(periods - 1):
        for city in range(cities):
            here = f"c{city}p{period}"
            links.append(Link(f"wait-{here}", here, f"c{city}p{period + 1}", 0))
            for other in rng.sample([other for other in range(cities) if other != city], routes):
                there, distance = f"c{other}p{period + 1}", rng.randint(50, 110)
                revenue = 3 * distance + rng.randint(-40, 60)
                links.append(Link(f"loaded-{here}-{there}", here, there, -revenue, rng.choice(tables)))
                links.append(Link(f"empty-{here}-{there}", here, there, distance))
    links += [Link(f"end-{city}", f"c{city}p{periods - 1}", "end", 0) for city in range(cities)]
    supply = {f"c{city}p0": rng.randint(5, 12) for city in range(cities)}
    return Network(f"fleet-{nodes}", tuple(links), supply, {"end": sum(supply.values())})


def by_period(network: Network) -> Network:
    """A fleet whose loads are seen a period at a time."""
    period = {node: int(node.rpartition("p")[2]) + 1 for node in network.nodes if node != "end"}
    return replace(network, period=period | {"end": max(period.values()) + 1})


def roads(nodes: int, seed: int = 1) -> Network:
    """A square grid of two-way roads that each fail 1 time in 50, with a depot for every three towns."""
    rng, side, links = random.Random(seed), round(nodes**0.5), list[Link]()
    for row, column in itertools.product(range(side), repeat=2):
        for other in ((row + 1, column), (row, column + 1)):
            if max(other) < side:
                ends = f"{row},{column}", f"{other[0]},{other[1]}"
                link = Link(
                    "-".join(ends), *ends, rng.randint(5, 30), rng.choice([20, 30, 40, 60]), fail=Fraction(1, 50)
                )
                links += [link, link.opposite()]
    places = [f"{at // side},{at % side}" for at in rng.sample(range(side**2), side**2 // 20 * 4)]
    demand = {town: rng.randint(5, 25) for town in places[len(places) // 4 :]}
    supply = dict.fromkeys(places[: len(places) // 4], 50)
    return Network(f"roads-{nodes}", tuple(links), supply, demand, shortage_cost=500, surplus_cost=0)


def poisson_demands(shortage_cost: int, random_capacities: bool) -> Network:
    """transportation-30, with a little more supply, and each demand Poisson."""
    plain = transportation(30)
    if not random_capacities:
        plain = replace(
            plain,
            links=tuple(
                replace(one, capacity=lowest(one.capacity or 0) + 1) for one in held(plain, "floor-mean").links
            ),
        )
    supply = {node: lowest(amount) + 5 for node, amount in plain.supply.items()}
    demand = {node: poisson(lowest(amount)) for node, amount in plain.demand.items()}
    return replace(plain, supply=supply, demand=demand, shortage_cost=shortage_cost)


def placement(network: Network) -> Network:
    """With the supplies as whole decisions, which keep their total."""
    decisions = tuple(
        Decision(node, whole=True, value=lowest(amount), supply={node: 1}) for node, amount in network.supply.items()
    )
    total = Constraint("fleet", dict.fromkeys(network.supply, 1), equals=sum(one.value for one in decisions))
    return replace(network, supply={}, decisions=decisions, constraints=(total,))


def stocks(count: int, periods: int, rows: int | None = None, seed: int = 1) -> Network:
    """Shops in a ring, which order from one plant a period ahead and can pass stock on to the next shop.

    Each demand has three values; or with `rows`, all come from one joint table.
    """
    rng, shops = random.Random(seed), [f"shop {i}" for i in range(count)]
    graph = nx.MultiDiGraph()
    graph.add_edge("world", "plant", id="make", cost=4, capacity=int(2.4 * count))
    history = joint({shop: [rng.randint(0, 4) for _ in range(rows)] for shop in shops}) if rows else {}
    for i, shop in enumerate(shops):
        graph.add_node(shop, demand=history.get(shop, {0: 0.25, 2: 0.5, 4: 0.25}))
        graph.add_edge("plant", shop, id=f"order {i}", cost=1 + i % 3, takes=1)
        graph.add_edge(shop, shop, id=f"hold {i}", cost=1, capacity=4, takes=1)
        graph.add_edge(shop, shops[(i + 1) % count], id=f"pass {i}", cost=3, capacity=1)
        graph.add_edge(shop, "world", id=f"scrap {i}", cost=0)
    network = from_graph(graph, outside="world", shortage_cost=25, periods=periods, start=dict.fromkeys(shops, 2))
    return replace(network, name=f"{count} stocks, {periods} periods")


def with_prices(network: Network, shares: tuple[int, ...] = (80, 90, 100, 110, 120)) -> Network:
    """With each link's cost drawn apart, as one of these equally likely percentages of what it was."""
    chances = (Fraction(1, len(shares)),) * len(shares)
    links = (
        link.priced(Distribution(tuple(Fraction(link.cost * share, 100) for share in shares), chances))
        for link in network.links
    )
    return replace(network, name=f"{network.name}, {len(shares)} prices", links=tuple(links))


def with_history(network: Network, rows: int = 104) -> Network:
    """With each link's cost a column of one table of past prices."""
    rng = random.Random(1)
    levels = [rng.uniform(0.8, 1.3) for _ in range(rows)]
    columns = {
        link.id: [round(link.cost * level * rng.uniform(0.9, 1.1), 2) for level in levels] for link in network.links
    }
    prices = joint(columns)
    return replace(
        network,
        name=f"{network.name}, {rows} rows",
        links=tuple(link.priced(prices[link.id]) for link in network.links),
    )
