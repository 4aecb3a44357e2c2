"""Where to draw a network's nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice

import networkx as nx
import numpy as np

from netbound.arrays import Floats

TALLEST_COLUMN, MOST_COLUMNS = 200, 60
MOST_NODES, MOST_PLACED = 400, 5_000  # that are drawn: without coordinates, and with them
SWEEPS, RELAXATIONS = 8, 150
Places = Mapping[str, tuple[float, float]]


def is_mapped(graph: nx.DiGraph, places: Places) -> bool:
    """Whether enough nodes have coordinates for the others to be set among them."""
    return 2 * sum(node in places for node in graph) >= len(graph) and len(set(places.values())) > 1


def drawn_part(graph: nx.DiGraph, places: Places, centres: Sequence[str]) -> nx.DiGraph:
    """Return the graph, or if it is too large to draw, the part that is nearest to some of its nodes."""
    if len(graph) <= (most := MOST_PLACED if is_mapped(graph, places) else MOST_NODES):
        return graph
    layers = nx.bfs_layers(graph.to_undirected(as_view=True), list(dict.fromkeys(centres)))
    near = dict.fromkeys(islice((node for layer in layers for node in layer), most // 2))
    part = nx.DiGraph()
    part.add_nodes_from(near)
    part.add_edges_from(ends for ends in graph.edges if ends[0] in near and ends[1] in near)
    return part


def layers_of(graph: nx.DiGraph) -> list[list[str]]:
    """Return the nodes in layers from supply to demand, or none if the links go round or they would not fit."""
    if not nx.is_directed_acyclic_graph(graph):
        return []
    *inner, last = nx.topological_generations(graph)
    layers = [[node for node in layer if graph.out_degree(node)] for layer in inner]
    layers.append([*last, *(node for layer in inner for node in layer if not graph.out_degree(node))])
    return layers if len(layers) <= MOST_COLUMNS and max(map(len, layers)) <= TALLEST_COLUMN else []


def positions(graph: nx.DiGraph, places: Places) -> tuple[Floats, float | None]:
    """Return each node's place, from 0 to 1 across and down; and the height over the width, unless any will do."""
    layers = [] if is_mapped(graph, places) else layers_of(graph)
    if layers:
        points = _in_columns(graph, layers)
    else:
        points = _on_the_map(graph, places) if is_mapped(graph, places) else _upright(_by_distance(graph))
    span = np.ptp(points, axis=0)
    placed: Floats = np.where(span > 1e-6 * span.max(), (points - points.min(axis=0)) / np.maximum(span, 1e-12), 0.5)
    return placed, None if layers else float(span[1] / max(span[0], 1e-12))


def _on_the_map(graph: nx.DiGraph, places: Places) -> Floats:
    """A node without coordinates is set near the middle of its neighbours."""
    known = {node: np.array(places[node]) for node in graph if node in places}
    middle, spread, rng = (
        np.mean([*known.values()], axis=0),
        np.ptp([*known.values()], axis=0),
        np.random.default_rng(0),
    )
    for node in (node for layer in nx.bfs_layers(graph.to_undirected(as_view=True), list(known)) for node in layer):
        if node not in known:
            near = [known[other] for other in nx.all_neighbors(graph, node) if other in known]
            known[node] = np.mean(near, axis=0) + spread * rng.uniform(-0.05, 0.05, 2)
    return np.array([known.get(node, middle) for node in graph], np.float64) * (1, -1)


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


def _upright(points: Floats) -> Floats:
    """Return the points turned so that they fill the smallest box, which is wider than it is high."""
    turns = (points @ np.array([[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]]) for a in np.radians(range(0, 90, 2)))
    best: Floats = min(turns, key=lambda turned: float(np.ptp(turned, axis=0).prod()))
    return best[:, np.argsort(-np.ptp(best, axis=0))]
