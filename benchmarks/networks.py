"""Seeded networks of any size, in the two families of the paper."""

import random
from fractions import Fraction

from netbound.network.distribution import Distribution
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
