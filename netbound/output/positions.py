"""Where to draw a network's nodes."""

from __future__ import annotations

import networkx as nx
import numpy as np

from netbound.problem.integer import Floats

TALLEST_COLUMN, MOST_COLUMNS = 30, 16
SWEEPS, RELAXATIONS = 8, 150


def positions(graph: nx.DiGraph) -> Floats:
    """In the graph's order of nodes, each coordinate from 0 to 1. Flow goes left to right where it can."""
    columns = list(nx.topological_generations(graph)) if nx.is_directed_acyclic_graph(graph) else []
    fits = columns and len(columns) <= MOST_COLUMNS and max(map(len, columns)) <= TALLEST_COLUMN
    points = _in_columns(graph, columns) if fits else _by_distance(graph)
    span = np.ptp(points, axis=0)
    placed: Floats = np.where(span > 1e-6 * span.max(), (points - points.min(axis=0)) / np.maximum(span, 1e-12), 0.5)
    return placed


def _in_columns(graph: nx.DiGraph, columns: list[list[str]]) -> Floats:
    """Each node is moved towards the height of its neighbours, which uncrosses links."""
    height: dict[str, float] = {}
    for _ in range(SWEEPS):
        for column in columns:
            near = {
                node: [height[other] for other in nx.all_neighbors(graph, node) if other in height] for node in column
            }
            column.sort(key=lambda node, near=near: np.mean(near[node] or [0.5]))  # type: ignore[misc]
            height |= {node: (at + 0.5) / len(column) for at, node in enumerate(column)}
    depth = {node: at for at, column in enumerate(columns) for node in column}
    return np.array([(depth[node], height[node]) for node in graph], np.float64)


def _by_distance(graph: nx.DiGraph) -> Floats:
    """Distances on the page follow the number of links between: classical scaling, then stress majorisation."""
    index, hops = {node: at for at, node in enumerate(graph)}, np.full((len(graph), len(graph)), np.nan)
    for node, lengths in nx.all_pairs_shortest_path_length(graph.to_undirected()):
        hops[index[node], [index[other] for other in lengths]] = list(lengths.values())
    hops = np.nan_to_num(hops, nan=np.nanmax(hops) + 1)
    centred = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-(centred - centred.mean(axis=1)[:, None]) / 2)
    points: Floats = np.random.default_rng(0).normal(0, 0.05, (len(graph), 2))
    points[:, : len(values)] += (vectors * np.sqrt(np.abs(values)))[:, ::-1][:, :2]
    weights = (hops > 0) / np.maximum(hops, 1) ** 2
    for _ in range(RELAXATIONS * (len(graph) > 1)):
        apart = np.hypot(*(points[:, axis, None] - points[:, axis] for axis in (0, 1)))
        push = weights * hops / np.maximum(apart, 1e-9)
        points = ((weights - push) @ points + push.sum(axis=1)[:, None] * points) / weights.sum(axis=1)[:, None]
    return points
