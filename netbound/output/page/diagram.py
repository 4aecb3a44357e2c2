"""What the page's picture of the network shows, and where. `drawing` turns that into SVG. A stroke is a link as drawn,
and a rank is the place of a link or node among those most worth improving. A repeated network has a copy of each node
and link in each period, and `file_name` gives the name that the copies share. A link that `is_node` stands for a node's
own limit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from netbound.answers.results.explain import LinkUse
from netbound.answers.results.report import Reported
from netbound.network.model import Link, Network
from netbound.network.periods import AFTER, as_dated, file_name
from netbound.output.page.findings import best_links, going_short
from netbound.output.page.measures import Measures
from netbound.output.positions import drawn_part, is_mapped, layers_of, positions
from netbound.remarks import Kind

FEW_NODES = 50  # up to here, every node is named and parallel links are drawn apart
MOST_IDLE = 700  # with more links than this in layers, the idle ones are left out
MOST_FORCED_LAYERS = 5  # more look like a chain, and hide that the links go round


@dataclass
class Stroke:
    """A link, or in a large network all the links between two nodes. A rank of 0 is none."""

    initial: str
    terminal: str
    flow: float = 0
    rank: int = 0


class Diagram:
    """A network that is repeated is drawn once, with a link's mean flow in a period.

    `points` has each node of `graph`, from 0 to 1 across and down. `aspect` is the height over the width, or None if
    the nodes stand in layers.
    """

    def __init__(self, result: Reported) -> None:
        """Merge the links into strokes, mark the nodes, choose the part that is drawn, and lay it out."""
        network = result.network
        best = [prospect.use for prospect in best_links(result)]
        strokes = _strokes(result, best)
        whole = nx.DiGraph([(one.initial, one.terminal) for one in strokes if one.initial != one.terminal])
        whole.add_nodes_from(stroke.initial for stroke in strokes)
        self.nodes = len(whole)
        self.measures = Measures(network)
        self.is_exact = result.explanation.kind == Kind.EXACT

        self.short = {served.node: served.demand - served.met for served in going_short(result)}  # the most first
        self.demand = result.service.demand if result.service else 0.0
        self.with_demand = {file_name(network, node) for node in network.demand}
        self.with_supply = {file_name(network, node) for node in network.supply if not _is_opening_stock(network, node)}
        self.with_supply |= {node for node in whole if not whole.in_degree(node)}
        self.ranked_nodes = _ranked_nodes(network, best)
        self.ranked_strokes = sorted((stroke for stroke in strokes if stroke.rank), key=lambda stroke: stroke.rank)

        self.places = {file_name(network, node): place for node, place in network.places.items()}
        central = self.ranked_strokes or strokes[:1]
        centres = [node for stroke in central for node in (stroke.initial, stroke.terminal)]
        self.graph = drawn_part(whole, self.places, centres)
        self.is_small = len(self.graph) <= FEW_NODES
        self.strokes = [stroke for stroke in strokes if stroke.initial in self.graph and stroke.terminal in self.graph]
        self.shows_idle = len(self.strokes) <= MOST_IDLE or not layers_of(self.graph)
        self.points, self.aspect = positions(self._for_layout(), self.places) if whole else (np.zeros((0, 2)), None)

    @property
    def caption(self) -> str:
        """The sentences that explain the picture, each only if it applies."""
        said = "The wider a link, the more it carries on average. Green squares supply, and blue dots have demand."
        if self.short:
            unit = self.measures.amount_unit
            said += f" The area of a red disc is the demand that goes short there, in {unit}{self.measures.span}."
        if any(stroke.initial == stroke.terminal for stroke in self.strokes):
            said += " A loop is a stock."
        if self.ranked_strokes or self.ranked_nodes:
            said += " The numbers in black discs are the rows of the table above."
        if not self.shows_idle:
            said += " Links that carry nothing are left out."
        if len(self.graph) < self.nodes:
            said += f" Of {self.nodes:,} nodes, only the {len(self.graph):,} nearest to the best links are drawn."
        return said

    def _for_layout(self) -> nx.DiGraph:
        """Return the graph that places the nodes.

        A small network whose links go round can still stand in layers: those of its one-way links, so that depots that
        supply each other stand side by side, or else those of its busiest links that make no cycle.
        """
        if not self.is_small or is_mapped(self.graph, self.places) or layers_of(self.graph):
            return self.graph
        one_way = nx.DiGraph([(tail, head) for tail, head in self.graph.edges if not self.graph.has_edge(head, tail)])
        if len(one_way) == len(self.graph) and layers_of(one_way):
            return nx.compose(nx.create_empty_copy(self.graph), one_way)  # which keeps the order of the nodes
        acyclic = nx.DiGraph()
        acyclic.add_nodes_from(self.graph)
        for stroke in sorted(self.strokes, key=lambda stroke: -stroke.flow):
            if not nx.has_path(acyclic, stroke.terminal, stroke.initial):
                acyclic.add_edge(stroke.initial, stroke.terminal)
        return acyclic if len(layers_of(acyclic)) <= MOST_FORCED_LAYERS else self.graph


class _Merger:
    """Finds the stroke that a link belongs to. A link's copies in all the periods share one."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.parts_parallel_links = len({file_name(network, node) for node in network.nodes}) <= FEW_NODES
        self.strokes: dict[tuple[str, ...], Stroke] = {}
        self.first_terminals: dict[tuple[str, str], str] = {}  # by a link's name and its initial node

    def stroke_of(self, link: Link | LinkUse) -> Stroke:
        """Return a link's stroke, which is made on first use. In a large network, parallel links share one."""
        name = file_name(self.network, link.id)
        initial = file_name(self.network, link.initial)
        terminal = file_name(self.network, link.terminal)
        if self.network.repetition:  # the last copies lead out of the network, so the first tells where they all go
            terminal = self.first_terminals.setdefault((name, initial), terminal)
        key = (name, initial, terminal) if self.parts_parallel_links else (initial, terminal)
        return self.strokes.setdefault(key, Stroke(initial, terminal))


def _strokes(result: Reported, best: Sequence[LinkUse]) -> list[Stroke]:
    """Return the strokes in the file's order, with their mean flows, and their ranks among the `best` links.

    Those that end at AFTER, the node beyond the last period, are left out.
    """
    merger = _Merger(result.network)
    for link in result.network.links:
        if not link.is_node:
            merger.stroke_of(link)
    for use in result.explanation.links:
        if not use.is_node:
            merger.stroke_of(use).flow += abs(use.mean_flow)
    for rank, use in enumerate(best, start=1):
        if not use.is_node:
            stroke = merger.stroke_of(use)
            stroke.rank = stroke.rank or rank
    return [stroke for stroke in merger.strokes.values() if stroke.terminal != AFTER]


def _is_opening_stock(network: Network, node: str) -> bool:
    """Whether a node's supply in the first period holds its `start`, which makes it no source."""
    dated = as_dated(network, node)
    return bool(network.repetition and dated and dated.period == 1 and dated.stated in network.repetition.start)


def _ranked_nodes(network: Network, best: Sequence[LinkUse]) -> dict[str, int]:
    """Return the best rank of each node whose own capacity is among those worth improving."""
    ranks: dict[str, int] = {}
    for rank, use in enumerate(best, start=1):
        if use.is_node:
            ranks.setdefault(file_name(network, use.initial), rank)
    return ranks
