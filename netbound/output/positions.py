"""Where to draw a network's nodes. `places` are the coordinates that the user gave to some nodes. An array of points
has a row of x and y for each node, in the graph's order.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import networkx as nx
import numpy as np

from netbound.arrays import Floats

TALLEST_COLUMN = 200  # nodes; beyond this, or the next, layers would not fit a page
MOST_COLUMNS = 60
MOST_NODES = 400  # that are drawn without coordinates: laying them out takes quadratic time
MOST_PLACED = 5_000  # that are drawn with coordinates
SWEEPS = 8  # over the columns, to uncross links
RELAXATIONS = 150  # steps of stress majorisation
JITTER = 0.05  # parts nodes that would otherwise fall on one spot
Places = Mapping[str, tuple[float, float]]


def is_mapped(graph: nx.DiGraph, places: Places) -> bool:
    """Whether enough nodes have coordinates for the others to be set among them."""
    placed = sum(node in places for node in graph)
    return 2 * placed >= len(graph) and len(set(places.values())) > 1


def drawn_part(graph: nx.DiGraph, places: Places, centres: Sequence[str]) -> nx.DiGraph:
    """Return the graph, or if it is too large to draw, the part that is nearest to some of its nodes."""
    most = MOST_PLACED if is_mapped(graph, places) else MOST_NODES
    if len(graph) <= most:
        return graph
    near = dict.fromkeys(islice(_outwards_from(centres, graph), most // 2))
    part = nx.DiGraph()
    part.add_nodes_from(near)
    part.add_edges_from(
        (initial, terminal) for initial, terminal in graph.edges if initial in near and terminal in near
    )
    return part


def layers_of(graph: nx.DiGraph) -> list[list[str]]:
    """Return the nodes in layers from supply to demand, or none if the links go round or they would not fit.

    Every node that no link leaves is in the last layer.
    """
    if not nx.is_directed_acyclic_graph(graph):
        return []
    *earlier, last = nx.topological_generations(graph)
    layers = [[node for node in layer if graph.out_degree(node)] for layer in earlier]
    early_sinks = [node for layer in earlier for node in layer if not graph.out_degree(node)]
    layers.append([*last, *early_sinks])
    fits = len(layers) <= MOST_COLUMNS and max(map(len, layers)) <= TALLEST_COLUMN
    return layers if fits else []


def positions(graph: nx.DiGraph, places: Places) -> tuple[Floats, float | None]:
    """Return each node's place, from 0 to 1 across and down; and the height over the width, unless any will do.

    The layout follows the user's coordinates if there are enough. Otherwise it is in layers if the graph allows, and
    else by the number of links between nodes.
    """
    if is_mapped(graph, places):
        return _in_unit_square(_on_the_map(graph, places))
    layers = layers_of(graph)
    if layers:
        points, _ = _in_unit_square(_in_columns(graph, layers))
        return points, None
    return _in_unit_square(_upright(_by_distance(graph)))


def _in_unit_square(points: Floats) -> tuple[Floats, float]:
    """Return the points stretched from 0 to 1 each way, and the height over the width that they had.

    Points that lie on a level or an upright line are put in the middle.
    """
    extent = np.ptp(points, axis=0)
    stretched = (points - points.min(axis=0)) / np.maximum(extent, 1e-12)
    is_spread = extent > 1e-6 * extent.max()
    width, height = extent
    return np.where(is_spread, stretched, 0.5), float(height / max(width, 1e-12))


def _outwards_from(starts: Sequence[str], graph: nx.DiGraph) -> Iterator[str]:
    """Yield the nodes by their number of links from the starts, whichever way the links point."""
    for layer in nx.bfs_layers(graph.to_undirected(as_view=True), list(dict.fromkeys(starts))):
        yield from layer


def _on_the_map(graph: nx.DiGraph, places: Places) -> Floats:
    """Return the coordinates. A node that has none is set near the middle of its neighbours."""
    known = {node: np.array(places[node]) for node in graph if node in places}
    middle = np.mean(list(known.values()), axis=0)
    extent = np.ptp(list(known.values()), axis=0)
    rng = np.random.default_rng(0)
    for node in _outwards_from(list(known), graph):
        if node not in known:
            neighbours = [known[other] for other in nx.all_neighbors(graph, node) if other in known]
            known[node] = np.mean(neighbours, axis=0) + extent * rng.uniform(-JITTER, JITTER, 2)
    points = np.array([known.get(node, middle) for node in graph], np.float64)
    return points * (1, -1)  # north is up, but a picture's y runs down


def _in_columns(graph: nx.DiGraph, columns: list[list[str]]) -> Floats:
    """Sort each column by the mean height of its nodes' neighbours, which uncrosses links: the barycentre method."""
    height: dict[str, float] = {}

    def height_of_neighbours(node: str) -> float:
        heights = [height[other] for other in nx.all_neighbors(graph, node) if other in height]
        return float(np.mean(heights)) if heights else 0.5

    for _ in range(SWEEPS):
        for column in columns:
            column.sort(key=height_of_neighbours)
            for row, node in enumerate(column):
                height[node] = (row + 0.5) / len(column)
    depth = {node: number for number, column in enumerate(columns) for node in column}
    return np.array([(depth[node], height[node]) for node in graph], np.float64)


def _by_distance(graph: nx.DiGraph) -> Floats:
    """Place the nodes so that distances on the page follow the number of links between them."""
    hops = _hops(graph)
    points = _classical_scaling(hops)
    return _stress_majorisation(points, hops) if len(graph) > 1 else points


def _hops(graph: nx.DiGraph) -> Floats:
    """Return the fewest links between each two nodes. Two that are not joined are a link further than any that are."""
    index = {node: number for number, node in enumerate(graph)}
    hops = np.full((len(graph), len(graph)), np.nan)
    for node, lengths in nx.all_pairs_shortest_path_length(graph.to_undirected()):
        hops[index[node], [index[other] for other in lengths]] = list(lengths.values())
    hops[np.isnan(hops)] = np.nanmax(hops) + 1
    return hops


def _classical_scaling(distances: Floats) -> Floats:
    """Return a first layout: the two leading eigenvectors of the doubly centred squared distances."""
    squares = distances**2
    centred = squares - squares.mean(axis=0)
    inner_products = -(centred - centred.mean(axis=1)[:, None]) / 2
    values, vectors = np.linalg.eigh(inner_products)  # in rising order
    coordinates = vectors * np.sqrt(np.abs(values))
    leading = coordinates[:, ::-1][:, :2]
    points: Floats = np.random.default_rng(0).normal(0, JITTER, (len(distances), 2))
    points[:, : len(values)] += leading  # a single node has only one eigenvector
    return points


def _stress_majorisation(points: Floats, distances: Floats) -> Floats:
    """Move each node, again and again, to the weighted mean of where the others would have it. Near ones count most."""
    weights = (distances > 0) / np.maximum(distances, 1) ** 2
    for _ in range(RELAXATIONS):
        x, y = points.T
        apart = np.hypot(x[:, None] - x, y[:, None] - y)
        push = weights * distances / np.maximum(apart, 1e-9)
        # Node j would have node i at their target distance, on the line from j through i. This sums those points over
        # j.
        weighted_sums = (weights - push) @ points + push.sum(axis=1)[:, None] * points
        points = weighted_sums / weights.sum(axis=1)[:, None]
    return points


def _upright(points: Floats) -> Floats:
    """Return the points turned so that they fill the smallest box, which is wider than it is high."""

    def turned(angle: float) -> Floats:
        rotation: Floats = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        return points @ rotation

    def box_area(layout: Floats) -> float:
        return float(np.ptp(layout, axis=0).prod())

    best: Floats = min(map(turned, np.radians(range(0, 90, 2))), key=box_area)
    longer_side_first = np.argsort(-np.ptp(best, axis=0))
    upright: Floats = best[:, longer_side_first]
    return upright
