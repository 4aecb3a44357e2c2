"""Seeded networks over periods, of the kinds that users of SDDP and of stock models know."""

import itertools
import math
import random
import tempfile
from pathlib import Path

import networkx as nx

from netbound import Network, from_graph, joint, load, poisson


def reservoirs(count: int, periods: int, years: int = 60, seed: int = 1) -> Network:
    """Regions that each have a lake and many thermal plants, and trade power. Wet years are wet everywhere."""
    rng = random.Random(seed)
    regions = [f"region {number}" for number in range(count)]
    loads = {region: rng.randint(30, 200) * 100 for region in regions}
    wetness = [rng.lognormvariate(-0.15, 0.4) for _ in range(years)]
    inflows = joint(
        {
            region: [round(0.85 * need * wet * rng.lognormvariate(0, 0.3)) for wet in wetness]
            for region, need in loads.items()
        }
    )
    graph = nx.MultiDiGraph()
    for region, need in loads.items():
        lake = f"lake of {region}"
        graph.add_node(lake, supply=inflows[region])
        graph.add_node(region, demand=need)
        graph.add_edge(lake, lake, cost=0, capacity=4 * need, takes=1)
        graph.add_edge(lake, region, cost=0, capacity=math.floor(1.2 * need))
        graph.add_edge(lake, "world", cost=0)
        for _ in range(20):
            graph.add_edge("world", region, cost=rng.randint(20, 900), capacity=rng.randint(1, need // 40))
    for first, second in itertools.permutations(regions, 2):
        graph.add_edge(first, second, cost=1, capacity=min(loads[first], loads[second]) // 3)
    start = {f"lake of {region}": need for region, need in loads.items()}
    name = f"reservoirs-{count}x{periods}"
    return from_graph(graph, name=name, outside="world", shortage_cost=4_000, periods=periods, start=start)


def lost_sales(lead_time: int, periods: int, mean_demand: int = 8) -> Network:
    """One shop with Poisson demand, whose orders take some periods, and may also come by a dear and unsure express."""
    graph = nx.MultiDiGraph()
    graph.add_node("shop", demand=poisson(mean_demand))
    graph.add_edge("world", "shop", id="order", cost=2, takes=lead_time)
    graph.add_edge("world", "shop", id="express", cost=6, takes=1, capacity=mean_demand // 2, fail=0.1)
    graph.add_edge("shop", "shop", id="hold", cost=1, takes=1)
    name = f"lost-sales-{lead_time}x{periods}"
    return from_graph(graph, name=name, outside="world", shortage_cost=19, periods=periods)


def reservoir_with_states(states: int, periods: int = 52) -> Network:
    """One lake, whose inflow has 100 values in each state of a chain. Any state can follow any other."""
    names = [f"s{number}" for number in range(states)]
    rows = {name: {other: f"{1 + 4 * (name == other)}/{states + 4}" for other in names} for name in names}
    inflows = {name: {"uniform": [10 * number, 10 * number + 99]} for number, name in enumerate(names)}
    text = f"""
    periods: {periods}
    outside: Sea
    states: {rows}
    nodes: [{{node: Lake, storage: 500, start: 200, supply: {{by_state: {inflows}}}}}]
    demand: {{Town: {50 + 5 * states}}}
    shortage_cost: 100
    links:
      - {{from: Lake, to: Town, cost: 0}}
      - {{from: Lake, to: Sea, cost: 0}}
      - {{from: Sea, to: Town, cost: 10, capacity: 10}}
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"lake-{states}.yaml"
        path.write_text(text, "utf-8")
        return load(path)
