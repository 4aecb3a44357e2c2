"""Draws a `Diagram` as SVG. All lengths are in pixels. A diagram is a network laid out for the page. Its `aspect` is
the height over the width if the nodes lie as on a map, and None if they stand in layers. It `is_small` if it has few
enough nodes to name them all. A stroke is a link as drawn, with its mean flow. A rank is the place of a link or node
among those most worth improving, or 0 for none, and is shown in a disc called a badge. `short` has the mean unmet
demand by node, the most first.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.output import cells
from netbound.output.page import measures
from netbound.output.page.diagram import Diagram, Stroke
from netbound.output.page.markup import WIDE, Markup, joined, picture, tag

MOST_STROKES = 3_000
MOST_SHORT_NAMED = 5  # nodes that go short, in a large network
LONGEST_NAME = 24  # characters
LONGEST_PHONE_NAME = 13
FIRST_WIDE_LETTER = "\u2e80"  # from here on are the scripts of East Asia
LETTER = 6.6  # the width of a character
LINE = 14.0  # the height of a name
BADGE = 8.0  # the radius of a rank's disc
NODE_SIZES = (5.5, 3.5, 2.2)  # the radius of a dot, by `_by_density`
SLIGHT = 0.01  # of all demand: a smaller shortfall does not get the largest disc, even if it is the only one
BEND = 26.0  # between links that join the same nodes
TOP = 48.0  # the margin above and below
BADGE_SPOTS = (0.5, 0.38, 0.62, 0.27, 0.8, 0.17)  # of the way along a link, the best first
BADGE_OFFSETS = (1.2, -1.2, 2.2, -2.2, 3.2, -3.2)  # radii to the side of a link that is too short for one


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre: Floats, radius: float) -> _Box:
        x, y = centre
        return cls(x - radius, y - radius, x + radius, y + radius)

    def overlaps(self, other: _Box) -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


class _Curve(NamedTuple):
    """A quadratic Bézier curve."""

    start: Floats
    control: Floats
    end: Floats

    def at(self, share: float) -> Floats:
        return (1 - share) ** 2 * self.start + 2 * share * (1 - share) * self.control + share**2 * self.end

    @property
    def path(self) -> str:
        return "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*self.start, *self.control, *self.end)


def svg(diagram: Diagram) -> Markup:
    def draw(width: int) -> tuple[float, list[Markup]]:
        drawing = _Drawing(diagram, width)
        return drawing.height, drawing.shapes()

    return picture("The network and its mean flows", draw)


class _Drawing:
    """A diagram at one width. It remembers the room that is `taken`, so that ranks and names keep clear.

    The width is for a desk if `is_wide`, and else for a phone. `places` has each node's centre.
    """

    def __init__(self, diagram: Diagram, width: int) -> None:
        """Write the nodes' labels, choose the margins and the height, and scale the layout to fit."""
        self.diagram = diagram
        self.width = width
        self.is_wide = width == WIDE
        longest = LONGEST_NAME if self.is_wide else LONGEST_PHONE_NAME
        self.names = {node: _shortened(node, longest) for node in diagram.graph}
        self.amounts_short = {
            node: f"{measures.amount(amount, diagram.is_exact, measures.FEWEST_DIGITS)} short"
            for node, amount in list(diagram.short.items())[: None if diagram.is_small else MOST_SHORT_NAMED]
        }
        side, inner_height = self._room_for_layers() if diagram.aspect is None else self._room_for_map(diagram.aspect)
        self.height = inner_height + 2 * TOP
        points = diagram.points * (width - 2 * side, inner_height) + (side, TOP)
        self.places: dict[str, Floats] = dict(zip(diagram.graph, points, strict=True))
        self.taken = [_Box.around(point, 6) for point in points] if diagram.is_small else []
        self.badges: list[Markup] = []

    def shapes(self) -> list[Markup]:
        """Return links, shortfalls, nodes, names and ranks, each over those before. Ranks get room before names."""
        links = self._links()
        for node, rank in self.diagram.ranked_nodes.items():
            if node in self.places:
                above_or_below = [self.places[node] + step for step in ((0, -17), (0, 17))]
                self._add_badge(rank, above_or_below)
        return [*links, *self._shortfalls(), *map(self._node, self.places), *self._names(), *self.badges]

    def _room_for_layers(self) -> tuple[float, float]:
        """Return the margin at each side, and the height. On a desk, the outer layers have their names beside them.

        The height grows with the number of nodes in the tallest layer. The outer layers are at 0 and 1 across.
        """
        across = self.diagram.points[:, 0].tolist()
        tallest_layer = max(Counter(across).values(), default=1)
        roomy = (tallest_layer - 1) * 58.0
        most = max(420.0, tallest_layer * 4.5)
        least = 170.0 if len(set(across)) > 2 and tallest_layer > 1 else 70.0  # links that skip a layer need room
        height = max(least, min(roomy, most))
        if not self.is_wide:
            return 20.0, height
        outer_names = [self.names[node] for node, x in zip(self.diagram.graph, across, strict=True) if x in (0, 1)]
        return 24 + LETTER * max(map(len, [*outer_names, *self.amounts_short.values()]), default=0), height

    def _room_for_map(self, aspect: float) -> tuple[float, float]:
        """Return the margin at each side, and the height, which keep the map's shape unless it is very narrow."""
        least_side = 60.0 if self.is_wide else 20.0
        most_height = 460.0 if self.diagram.is_small else 700.0
        height = max(120.0, min((self.width - 2 * least_side) * aspect, most_height))
        if aspect >= 3:
            return self.width / 3, height
        map_width = height / max(aspect, 0.01)
        return max(least_side, (self.width - map_width) / 2), height

    def _by_density(self, small: float, mapped: float, layered: float) -> float:
        """Return the size that suits a small network, a large map, or large layers, which are the most crowded."""
        if self.diagram.is_small:
            return small
        return mapped if self.diagram.aspect else layered

    def _links(self) -> list[Markup]:
        """Return the links, with the ranked and the busiest on top. This also places their ranks.

        Thickness grows with the flow. Links between the same two nodes each get a lane, so that they can be drawn
        apart.
        """
        strokes = [stroke for stroke in self.diagram.strokes if stroke.flow or stroke.rank or self.diagram.shows_idle]
        strokes.sort(key=lambda stroke: (stroke.rank or math.inf, -stroke.flow))
        strokes = strokes[:MOST_STROKES]
        largest_flow = max((one.flow for one in strokes if one.initial != one.terminal), default=0) or 1
        widest = self._by_density(small=9.0, mapped=5.0, layered=2.0) * (1 if self.is_wide else 0.6)
        lanes = Counter(_ends(stroke) for stroke in strokes)
        used_lanes = Counter[frozenset[str]]()
        shapes = []
        for stroke in strokes:
            thickness = max(0.5 + widest * stroke.flow / largest_flow, 2.5 if stroke.rank else 0)
            if stroke.initial == stroke.terminal:
                shapes.append(self._loop(stroke))
            else:
                ends = _ends(stroke)
                curve = self._curve(stroke, lane=used_lanes[ends], lanes=lanes[ends])
                shapes += self._line(stroke, curve, thickness)
                used_lanes[ends] += 1
        return shapes[::-1]

    def _style(self, stroke: Stroke) -> str:
        """Return a link's CSS classes: "top" if it is ranked, "idle" if it carries nothing, and else "flow".

        A large network in layers is the most crowded, so its flows are also faint.
        """
        if stroke.rank:
            return "top"
        if not stroke.flow:
            return "idle"
        return "flow" if self.diagram.is_small or self.diagram.aspect else "flow faint"

    def _hint(self, stroke: Stroke) -> str:
        """Return what a link shows when the pointer rests on it."""
        if not self.diagram.is_small:
            return ""
        return tag("title", f"{stroke.initial} to {stroke.terminal}: {cells.amount(stroke.flow, 4)}")

    def _loop(self, stroke: Stroke) -> Markup:
        """Return a ring below a node for its stock, and place its rank. A stock is no flow, so all are as thick."""
        x, y = self.places[stroke.initial]
        self.taken.append(_Box(x - 15, y, x + 15, y + 18))
        if stroke.rank:
            self._add_badge(stroke.rank, [np.array([x, y + 28])])
        style = self._style(stroke)
        return tag("circle", self._hint(stroke), cx=x, cy=y + 14, r=13, class_=style, stroke_width=2.5)

    def _curve(self, stroke: Stroke, lane: int, lanes: int) -> _Curve:
        """Return a link's course. In a small network it bends clear of other nodes, and of links with the same ends.

        It is number `lane`, from 0, of the `lanes` links between its two nodes.
        """
        start = self.places[stroke.initial]
        end = self.places[stroke.terminal]
        control = (start + end) / 2
        if self.diagram.is_small:
            sideways = _sideways(start, end)
            lanes_from_middle = lane - (lanes - 1) / 2
            if stroke.initial > stroke.terminal:  # the way back has `sideways` reversed
                lanes_from_middle = -lanes_from_middle
            control = control + sideways * lanes_from_middle * (4 * BEND / max(2, lanes))
            if _passes_a_node(start, end, np.array(list(self.places.values()))):
                control = control + sideways * 3 * BEND
        return _Curve(start, control, end)

    def _line(self, stroke: Stroke, curve: _Curve, thickness: float) -> list[Markup]:
        """Return a link with its arrowhead, if it has one, and place its rank."""
        if stroke.rank:
            self._add_badge(stroke.rank, _badge_spots(curve))
        style = self._style(stroke)
        line = tag("path", self._hint(stroke), d=curve.path, class_=style, stroke_width=thickness)
        if self.diagram.is_small and stroke.flow:
            return [_arrowhead(curve, thickness, style), line]
        return [line]

    def _add_badge(self, rank: int, spots: Sequence[Floats]) -> None:
        """Put a rank at the first of these spots that is free, or else at the very first."""
        boxes = [_Box.around(spot, BADGE) for spot in spots]
        box = next(filter(self._is_free, boxes), boxes[0])
        self.taken.append(box)
        x = float(box.left + BADGE)
        y = float(box.top + BADGE)
        self.badges.append(tag("circle", cx=x, cy=y, r=BADGE, class_="badge"))
        self.badges.append(tag("text", str(rank), x=x, y=y + 3.6, class_="rank"))

    def _shortfalls(self) -> list[Markup]:
        """Return a disc round each node that goes short, whose area beyond the node's own dot is the amount.

        The widest disc stands for the largest shortfall, or for a SLIGHT share of all demand if that is more.
        """
        dot = self._by_density(*NODE_SIZES)
        widest = self._by_density(small=17.0, mapped=13.0, layered=8.0)
        most = max([*self.diagram.short.values(), SLIGHT * self.diagram.demand])
        shapes = []
        for node, amount in self.diagram.short.items():
            if node in self.places:
                x, y = self.places[node].tolist()
                radius = math.sqrt(dot**2 + (widest**2 - dot**2) * amount / most)
                shapes.append(tag("circle", cx=x, cy=y, r=radius, class_="shortfall"))
        return shapes

    def _node(self, node: str) -> Markup:
        """Return a dot for demand, a square for supply, or a smaller dot for any other node."""
        x, y = self.places[node].tolist()
        hint = tag("title", node)
        size = self._by_density(*NODE_SIZES)
        if node in self.diagram.with_demand:
            return tag("circle", hint, cx=x, cy=y, r=size, class_="demand")
        if node in self.diagram.with_supply:
            return tag("rect", hint, x=x - size, y=y - size, width=2 * size, height=2 * size, class_="supply")
        return tag("circle", hint, cx=x, cy=y, r=size * (0.8 if self.diagram.is_small else 0.4), class_="node")

    def _names(self) -> list[Markup]:
        """Return the nodes' names. Those that matter most get room first, and one that fits nowhere is left out."""
        wanted = list(self.diagram.ranked_nodes)
        wanted += [node for stroke in self.diagram.ranked_strokes for node in (stroke.initial, stroke.terminal)]
        wanted += list(self.diagram.short)[:MOST_SHORT_NAMED]
        if self.diagram.is_small:
            wanted += self.places
        shapes = []
        for node in dict.fromkeys(wanted):
            if node not in self.places:
                continue
            box = next(filter(self._has_room_for, self._name_boxes(node)), None)
            if box:
                self.taken.append(box)
                shapes.append(self._name(node, box))
        return shapes

    def _name_boxes(self, node: str) -> list[_Box]:
        """Return where a name could stand, the best first: beside its node, but above or below in the inner layers.

        A box has a second line if the amount short is shown there. East Asian letters count as nearly twice as wide.
        """
        x, y = self.places[node].tolist()
        length = LETTER * sum(1 if char < FIRST_WIDE_LETTER else 1.9 for char in self.names[node])
        length = max(length, LETTER * len(self.amounts_short.get(node, "")))
        height = 2 * LINE if node in self.amounts_short else LINE
        gap = 18 if node in self.amounts_short and self.diagram.is_small else 9

        def box(left: float, top: float) -> _Box:
            return _Box(left, top, left + length, top + height)

        on_the_right = box(x + gap, y - height / 2)
        on_the_left = box(x - gap - length, y - height / 2)
        beside = [on_the_right, on_the_left] if x > self.width / 2 else [on_the_left, on_the_right]
        centred = min(max(x - length / 2, 0), self.width - length)
        above_or_below = [box(centred, y - gap - height), box(centred, y + gap)]
        is_inner_layer = not self.diagram.aspect and abs(x - self.width / 2) <= self.width / 4
        return above_or_below + beside if is_inner_layer else beside + above_or_below

    def _name(self, node: str, box: _Box) -> Markup:
        """Return a node's name in its box, with any amount short below it.

        The text is anchored at the end that is nearest to its node, since its length is only a guess.
        """
        node_x, _ = self.places[node]
        if box.right < node_x:
            anchor = "end"
            x = box.right
        elif box.left > node_x:
            anchor = "start"
            x = box.left
        else:
            anchor = "middle"
            x = (box.left + box.right) / 2
        name = tag("text", self.names[node], x=float(x), y=box.top + 11, text_anchor=anchor, class_="name")
        if node not in self.amounts_short:
            return name
        below = box.top + 11 + LINE
        amount = tag("text", self.amounts_short[node], x=float(x), y=below, text_anchor=anchor, class_="name lack")
        return joined(name, amount)

    def _has_room_for(self, box: _Box) -> bool:
        is_inside = min(box.left, box.top) >= 0 and box.right <= self.width and box.bottom <= self.height
        return is_inside and self._is_free(box)

    def _is_free(self, box: _Box) -> bool:
        return not any(box.overlaps(other) for other in self.taken)


def _shortened(name: str, most: int) -> str:
    return name if len(name) <= most else name[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def _ends(stroke: Stroke) -> frozenset[str]:
    return frozenset((stroke.initial, stroke.terminal))


def _at_right_angles(vector: Floats) -> Floats:
    x, y = vector
    return np.array([y, -x])


def _sideways(start: Floats, end: Floats) -> Floats:
    """Return a step of one pixel across the line between two points."""
    return _at_right_angles(end - start) / max(float(np.hypot(*(end - start))), 1)


def _badge_spots(curve: _Curve) -> list[Floats]:
    """Return where a link's rank could stand: on it, or beside it if the rank would hide it."""
    if np.hypot(*(curve.end - curve.start)) >= 5 * BADGE:
        return [curve.at(share) for share in BADGE_SPOTS]
    sideways = _sideways(curve.start, curve.end)
    return [curve.at(0.5) + sideways * BADGE * offset for offset in BADGE_OFFSETS]


def _passes_a_node(start: Floats, end: Floats, nodes: Floats) -> bool:
    """Whether a straight link would seem to go by way of some other node."""
    way = end - start
    shares = (nodes - start) @ way / max(float(way @ way), 1)  # how far along the link each node lies
    nearest_points = start + shares[:, None] * way
    distances = np.hypot(*(nearest_points - nodes).T)
    is_between_the_ends = (shares > 0.05) & (shares < 0.95)
    return bool((is_between_the_ends & (distances < 2 * BADGE)).any())


def _arrowhead(curve: _Curve, thickness: float, style: str) -> Markup:
    """Return a triangle that points along the curve, clear of the rank at its middle."""
    centre = curve.at(0.72)
    tangent = curve.at(0.73) - centre
    forwards = tangent / max(float(np.hypot(*tangent)), 1e-9) * (3.5 + 0.7 * thickness)
    sideways = _at_right_angles(forwards)
    corners = centre + 1.4 * forwards, centre - forwards + sideways, centre - forwards - sideways
    return tag("polygon", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in corners), class_=f"arrow {style}")
