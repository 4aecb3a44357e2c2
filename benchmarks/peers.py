"""Other solvers, each used in the fastest way that its interface allows.

A peer is built once, outside the timing, on the network's own small whole numbers. For each scenario it is
given only the capacities that changed, worked out beforehand.
"""

from __future__ import annotations

import ctypes
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Ints

Solve = Callable[[NDArray[np.int32], Ints], tuple[float, float]]  # from links and capacities, to the cost and seconds
LEMON_LIBRARY = Path(__file__).parent.parent / "build" / "lemon.so"


@dataclass(frozen=True)
class Plain:
    """A min-cost flow problem in the user's units. Unlimited links have the total supply as their capacity."""

    ends: Ints
    cost: Ints
    capacity: Ints
    supply: Ints


def timed(solve: Callable[[NDArray[np.int32], Ints], float]) -> Solve:
    def with_seconds(links: NDArray[np.int32], capacities: Ints) -> tuple[float, float]:
        start = time.perf_counter()
        return solve(links, capacities), time.perf_counter() - start

    return with_seconds


def build_lemon() -> bool:
    """Whether LEMON's headers and a C++ compiler are here."""
    LEMON_LIBRARY.parent.mkdir(exist_ok=True)
    command = ["c++", "-O3", "-march=native", "-DNDEBUG", "-w", "-shared", "-fPIC", "-o", str(LEMON_LIBRARY)]
    try:
        return not subprocess.run(
            [*command, str(Path(__file__).with_name("lemon.cpp"))], capture_output=True
        ).returncode
    except FileNotFoundError:
        return False


def lemon(plain: Plain, costs: Iterator[Ints] | None = None) -> Solve:
    """The primal network simplex, with its default pivot rule.

    It cannot start warm. `costs` has a row for each solve.
    """
    library, result = ctypes.CDLL(str(LEMON_LIBRARY)), np.zeros(2)
    library.build.restype = ctypes.c_void_p
    arrays = [np.ascontiguousarray(array) for array in (plain.ends, plain.cost, plain.capacity, plain.supply)]
    sizes = map(ctypes.c_int64, (len(plain.supply), len(plain.cost)))
    model = ctypes.c_void_p(library.build(*sizes, *(array.ctypes for array in arrays)))

    def solve(links: NDArray[np.int32], capacities: Ints) -> tuple[float, float]:
        if costs:
            library.reprice(model, np.ascontiguousarray(next(costs)).ctypes)
        library.solve(model, ctypes.c_int64(len(links)), links.ctypes, capacities.ctypes, result.ctypes)
        return float(result[0]), float(result[1])

    return solve


def or_tools(plain: Plain) -> Solve:
    """Cost scaling. It cannot start warm, but it keeps its graph."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    model = SimpleMinCostFlow()
    model.add_arcs_with_capacity_and_unit_cost(plain.ends[:, 0], plain.ends[:, 1], plain.capacity, plain.cost)
    model.set_nodes_supplies(np.arange(len(plain.supply)), plain.supply)

    def solve(links: NDArray[np.int32], capacities: Ints) -> float:
        model.set_arc_capacities(links, capacities)
        return float(model.optimal_cost() if model.solve() == model.OPTIMAL else "nan")

    return timed(solve)


def highs(plain: Plain) -> Solve:
    """The dual simplex, warm-started from the last basis."""
    import highspy

    model, links = highspy.Highs(), len(plain.cost)
    for option, value in {"output_flag": False, "presolve": "off", "solver": "simplex", "threads": 1}.items():
        model.setOptionValue(option, value)
    supply, nothing = plain.supply.astype(float), np.zeros(0, np.int32)
    model.addRows(len(supply), supply, supply, 0, nothing, nothing, np.zeros(0))
    starts, rows = np.arange(0, 2 * links, 2, dtype=np.int32), plain.ends.ravel().astype(np.int32)
    zeros, signs = np.zeros(links), np.tile([1.0, -1.0], links)
    model.addCols(links, plain.cost.astype(float), zeros, plain.capacity.astype(float), 2 * links, starts, rows, signs)

    def solve(links: NDArray[np.int32], capacities: Ints) -> float:
        model.changeColsBounds(len(links), links, zeros[: len(links)], capacities.astype(float))
        model.run()
        return float(model.getObjectiveValue())

    return timed(solve)


def networkx(plain: Plain) -> Solve:
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -supply}) for node, supply in enumerate(plain.supply.tolist()))
    edges = []
    for link, (initial, terminal) in enumerate(plain.ends.tolist()):
        graph.add_edge(initial, terminal, link, weight=int(plain.cost[link]), capacity=int(plain.capacity[link]))
        edges.append(graph[initial][terminal][link])

    def solve(links: NDArray[np.int32], capacities: Ints) -> float:
        for link, capacity in zip(links.tolist(), capacities.tolist(), strict=True):
            edges[link]["capacity"] = capacity
        return float(nx.network_simplex(graph)[0])

    return timed(solve)


PEERS: dict[str, Callable[[Plain], Solve]] = {
    "LEMON": lemon,
    "OR-Tools": or_tools,
    "HiGHS": highs,
    "networkx": networkx,
}
