"""The page's picture of the network, as SVG."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np

from netbound.answers.results.report import Reported
from netbound.arrays import Floats
from netbound.network.periods import AFTER, file_name
from netbound.output import cells
from netbound.output.page.elements import SHOWN
from netbound.output.page.findings import outlook
from netbound.output.page.markup import WIDE, Markup, picture, tag
from netbound.output.positions import drawn_part, is_mapped, layers_of, positions

FEW_NODES, MOST_STROKES, MOST_IDLE = 50, 3_000, 700  # with more links than the last, idle ones are left out
LETTER, LINE, BADGE, BEND = 6.6, 14.0, 8.0, 26.0  # pixels
LONGEST_NAME, SHORT_NAME = 24, 13
Box = tuple[float, float, float, float]  # left, top, right and bottom


@dataclass
class _Stroke:
    """A link, or in a large network all the links between two nodes. A rank of 0 is none."""

    initial: str
    terminal: str
    flow: float = 0
    rank: int = 0


class Diagram:
    """A network that is repeated is drawn once, with the flows of all its periods together."""

    def __init__(self, result: Reported) -> None:
        network, self.result = result.network, result
        self.places = {file_name(network, node): place for node, place in network.places.items()}
        self.short = [file_name(network, one.node) for one in outlook(result).shortages if one.mean > 0]
        self.wanting = {file_name(network, node) for node in network.demand}
        self.giving = {file_name(network, node) for node in network.supply}
        self.strokes = self._strokes()
        whole = nx.DiGraph([(one.initial, one.terminal) for one in self.strokes if one.initial != one.terminal])
        whole.add_nodes_from(one.initial for one in self.strokes)
        self.giving |= {node for node in whole if not whole.in_degree(node)}
        self.top = sorted((one for one in self.strokes if one.rank), key=lambda one: one.rank)
        centres = [node for one in self.top or self.strokes[:1] for node in (one.initial, one.terminal)]
        self.nodes, self.graph = len(whole), drawn_part(whole, self.places, centres)
        self.is_small = len(self.graph) <= FEW_NODES
        self.strokes = [one for one in self.strokes if one.initial in self.graph and one.terminal in self.graph]
        self.shows_idle = len(self.strokes) <= MOST_IDLE or not layers_of(self.graph)
        self.points, self.shape = positions(self._for_layout(), self.places) if len(whole) else (np.zeros((0, 2)), None)

    @property
    def caption(self) -> str:
        said = "The wider a link, the greater its mean flow. Numbers are ranks in the table of links worth improving."
        said += " Green squares supply, blue dots have demand, and a red ring marks unmet demand."
        if self.result.network.repetition:
            said += " All the periods are drawn as one, and a loop is stock."
        if not self.shows_idle:
            said += " Links that carry nothing are left out."
        if len(self.graph) < self.nodes:
            said += f" Of {self.nodes:,} nodes, only the {len(self.graph):,} nearest to the best links are drawn."
        return said

    def svg(self) -> Markup:
        return picture("The network and its mean flows", self._draw)

    def _strokes(self) -> list[_Stroke]:
        result, strokes, network = self.result, dict[object, _Stroke](), self.result.network
        apart = len({file_name(network, node) for node in network.nodes}) <= FEW_NODES

        def stroke(name: str, initial: str, terminal: str) -> _Stroke:
            name = file_name(network, name)
            ends = file_name(network, initial), file_name(network, terminal)
            if network.repetition and (name, ends[0]) in first_ends:  # the last copies lead out of the network
                ends = ends[0], first_ends[name, ends[0]]
            elif network.repetition:
                first_ends[name, ends[0]] = ends[1]
            return strokes.setdefault((name, *ends) if apart else ends, _Stroke(*ends))

        first_ends: dict[tuple[str, str], str] = {}
        flows = result.followed.flows if result.followed else [0.0] * len(network.links)
        for link, flow in zip(network.links, flows, strict=True):
            if not link.is_node:
                stroke(link.id, link.initial, link.terminal).flow += abs(flow)
        self.ranked_nodes: dict[str, int] = {}
        for rank, use in enumerate(result.explanation.links, start=1):
            rank = rank if rank <= SHOWN and use.worth else 0
            if use.is_node and rank:
                self.ranked_nodes.setdefault(file_name(network, use.initial), rank)
            elif not use.is_node:
                one = stroke(use.id, use.initial, use.terminal)
                one.flow, one.rank = one.flow + (0 if result.followed else abs(use.mean_flow)), one.rank or rank
        return [one for one in strokes.values() if one.terminal != AFTER]

    def _for_layout(self) -> nx.DiGraph:
        """Where a small network's links go round, the busiest that do not set the layers."""
        if not self.is_small or is_mapped(self.graph, self.places) or layers_of(self.graph):
            return self.graph
        forward = nx.DiGraph()
        forward.add_nodes_from(self.graph)
        for one in sorted(self.strokes, key=lambda one: -one.flow):
            if not nx.has_path(forward, one.terminal, one.initial):
                forward.add_edge(one.initial, one.terminal)
        return forward if len(layers_of(forward)) <= 5 else self.graph

    def _draw(self, width: int) -> tuple[float, list[Markup]]:
        longest = LONGEST_NAME if width == WIDE else SHORT_NAME
        self.names = {
            node: node if len(node) <= longest else node[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"
            for node in self.graph
        }
        height, at = self._places(width)
        self.taken: list[Box] = [(x - 6, y - 6, x + 6, y + 6) for x, y in at.values()] if self.is_small else []
        links, badges = self._links(at, width)
        for node, rank in self.ranked_nodes.items():
            badges += self._badge(rank, [at[node] + step for step in ((0, -17), (0, 17))]) if node in at else []
        return height, [*links, *(self._node(node, at[node]) for node in at), *self._names(at, width, height), *badges]

    def _places(self, width: int) -> tuple[float, dict[str, Floats]]:
        side, top = (60.0 if width == WIDE else 20.0), 42.0
        if self.shape is None:  # layers: the first and the last have their names beside them
            tallest = max(Counter(self.points[:, 0].tolist()).values(), default=1)
            tall = max(70.0, min((tallest - 1) * 58.0, max(420.0, tallest * 4.5)))
            edge = [self.names[node] for node, (x, _) in zip(self.graph, self.points, strict=True) if x in (0, 1)]
            side = 20 + LETTER * max(map(len, edge), default=0) if width == WIDE else side
        else:
            tall = max(120.0, min((width - 2 * side) * self.shape, 460.0 if self.is_small else 700.0))
            side = max(side, (width - tall / max(self.shape, 0.01)) / 2) if self.shape < 3 else width / 3
        points = self.points * (width - 2 * side, tall) + (side, top)
        return tall + 2 * top, dict(zip(self.graph, points, strict=True))

    def _links(self, at: dict[str, Floats], width: int) -> tuple[list[Markup], list[Markup]]:
        strokes = [one for one in self.strokes if one.flow or one.rank or self.shows_idle]
        strokes = sorted(strokes, key=lambda one: (one.rank or math.inf, -one.flow))[:MOST_STROKES]
        most, shapes, badges = max((one.flow for one in strokes), default=0) or 1, list[Markup](), list[Markup]()
        widest = (9.0 if self.is_small else 5.0 if self.shape else 2.0) * (1 if width == WIDE else 0.6)
        carrying = "flow" if self.is_small or self.shape else "flow faint"
        counts, seen = Counter(frozenset((one.initial, one.terminal)) for one in strokes), Counter[frozenset[str]]()
        for one in strokes:
            pair, start, end = frozenset((one.initial, one.terminal)), at[one.initial], at[one.terminal]
            thick = max(0.5 + widest * one.flow / most, 2.5 if one.rank else 0)
            style = "top" if one.rank else carrying if one.flow else "idle"
            hint = (
                tag("title", f"{one.initial} to {one.terminal}: {cells.amount(one.flow, 4)}") if self.is_small else ""
            )
            if one.initial == one.terminal:
                ring = tag(
                    "circle", hint, cx=start[0], cy=start[1] + 14, r=13, class_=style, stroke_width=min(thick, 5.0)
                )
                shapes, spots = [*shapes, ring], [start + np.array([0, 28])]
                self.taken.append((start[0] - 15, start[1], start[0] + 15, start[1] + 18))
            else:
                across = (end - start)[::-1] * (1, -1) / max(float(np.hypot(*(end - start))), 1)
                lane = (seen[pair] - (counts[pair] - 1) / 2) * (1 if one.initial < one.terminal else -1)
                bend = (start + end) / 2 + across * lane * (4 * BEND / max(2, counts[pair]) if self.is_small else 0)
                if self.is_small and _passes_a_node(start, end, np.array(list(at.values()))):
                    bend = bend + across * 3 * BEND
                path = "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*start, *bend, *end)
                shapes += [_arrow(start, bend, end, thick, style)] if self.is_small and one.flow else []
                shapes.append(tag("path", hint, d=path, class_=style, stroke_width=thick))
                spots = [_along(start, bend, end, share) for share in (0.5, 0.38, 0.62, 0.27, 0.8, 0.17)]
                if np.hypot(*(end - start)) < 5 * BADGE:  # a badge would hide the link, so it stands beside it
                    spots = [spots[0] + across * BADGE * far for far in (1.2, -1.2, 2.2, -2.2, 3.2, -3.2)]
            seen[pair] += 1
            badges += self._badge(one.rank, spots) if one.rank else []
        return shapes[::-1], badges

    def _badge(self, rank: int, spots: list[Floats]) -> list[Markup]:
        boxes = [(x - BADGE, y - BADGE, x + BADGE, y + BADGE) for x, y in spots]
        self.taken.append(box := next(filter(self._is_free, boxes), boxes[0]))
        x, y = float(box[0] + BADGE), float(box[1] + BADGE)
        return [
            tag("circle", cx=x, cy=y, r=BADGE, class_="badge"),
            tag("text", str(rank), x=x, y=y + 3.6, class_="rank"),
        ]

    def _node(self, node: str, at: Floats) -> Markup:
        (x, y), hint = at.tolist(), tag("title", node)
        size = 5.5 if self.is_small else 3.5 if self.shape else 2.2
        ring = " short" if node in self.short else ""
        if node in self.giving and node not in self.wanting:
            return tag("rect", hint, x=x - size, y=y - size, width=2 * size, height=2 * size, class_="supply")
        if node in self.wanting:
            return tag("circle", hint, cx=x, cy=y, r=size, class_="demand" + ring)
        return tag("circle", hint, cx=x, cy=y, r=size * (0.8 if self.is_small else 0.4), class_="node")

    def _names(self, at: dict[str, Floats], width: int, height: float) -> list[Markup]:
        """Those that matter most come first, and one that fits nowhere is left out."""
        ends = (node for one in self.top for node in (one.initial, one.terminal))
        wanted, shapes = [*self.ranked_nodes, *ends, *self.short[: SHOWN // 2], *(at if self.is_small else ())], []
        for node in (node for node in dict.fromkeys(wanted) if node in at):
            (x, y), name = at[node].tolist(), self.names[node]
            wide = LETTER * sum(1 if char < "\u2e80" else 1.9 for char in name)
            beside = [(x + 9, y - LINE / 2), (x - 9 - wide, y - LINE / 2)][:: 1 if x > width / 2 else -1]
            middle = min(max(x - wide / 2, 0), width - wide)
            around = [(middle, y - 8 - LINE), (middle, y + 8)]
            corners = [*beside, *around] if self.shape or abs(x - width / 2) > width / 4 else [*around, *beside]
            for left, top in corners:
                box = left, top, left + wide, top + LINE
                if left >= 0 and box[2] <= width and box[3] <= height and self._is_free(box):
                    self.taken.append(box)
                    edge, anchor = (
                        (box[2], "end") if box[2] < x else (left, "start") if left > x else (left + wide / 2, "middle")
                    )
                    shapes.append(tag("text", name, x=float(edge), y=top + 11, text_anchor=anchor, class_="name"))
                    break
        return shapes

    def _is_free(self, box: Box) -> bool:
        return not any(box[0] < b[2] and b[0] < box[2] and box[1] < b[3] and b[1] < box[3] for b in self.taken)


def _along(start: Floats, bend: Floats, end: Floats, share: float) -> Floats:
    return (1 - share) ** 2 * start + 2 * share * (1 - share) * bend + share**2 * end


def _passes_a_node(start: Floats, end: Floats, nodes: Floats) -> bool:
    """Whether a straight link would seem to go by way of some other node."""
    shares = (nodes - start) @ (end - start) / max(float((end - start) @ (end - start)), 1)
    apart = np.hypot(*(start + shares[:, None] * (end - start) - nodes).T)
    return bool(((shares > 0.05) & (shares < 0.95) & (apart < BADGE)).any())


def _arrow(start: Floats, bend: Floats, end: Floats, thick: float, style: str) -> Markup:
    middle = _along(start, bend, end, 0.72)
    way = _along(start, bend, end, 0.73) - middle
    way = way / max(float(np.hypot(*way)), 1e-9) * (3.5 + 0.7 * thick)
    corners = (middle + 1.4 * way, middle - way + way[::-1] * (1, -1), middle - way - way[::-1] * (1, -1))
    return tag("polygon", points=" ".join("{:.1f},{:.1f}".format(*one) for one in corners), class_=f"arrow {style}")
