"""The network in the picture of `netbound explain`: flow as width, and worth as colour. A link's worth is the fall in
expected cost from improving it, and links are ranked by that. `places` are the nodes' points in the unit square.
"""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import FancyArrowPatch

from netbound.answers.results.explain import Explanation, LinkUse
from netbound.arrays import Floats
from netbound.output.plots.style import GREY, ORANGE, in_full, shortened
from netbound.output.positions import drawn_part, positions

RANKED = 10  # links
FEW_NODES = 50  # up to here, every node is named
MOST_ARROWS = 2500
LONGEST_NAME = 14  # characters
WIDEST = 6.0  # points, of the largest flow
NAME_WIDTH = 0.06  # of the picture: the room that a name takes
NAME_HEIGHT = 0.025
RANK_ROOM = 0.035
RANK_SPOTS = (0.5, 0.35, 0.65, 0.22, 0.78)  # of the way along a link, the best first
COLOURS = LinearSegmentedColormap.from_list("worth", ["#b9c2cc", "#f2b134", ORANGE, "#8c1c13"])
Places = Mapping[str, Floats]


@dataclass
class _Arrow:
    """All the links from one node to another, with their total flow and the worth of the first in rank."""

    initial: str
    terminal: str
    worth: float
    flow: float = 0


def draw_network(axes: Axes, result: Explanation) -> None:
    """Draw an explanation that has at least one link.

    Of a very large network, only the part near the most valuable link is drawn. A link that carries nothing and is
    worth nothing is left out if there is flow the other way.
    """
    arrows = _arrows(result.links)
    best = result.links[0]
    whole = nx.DiGraph(list(arrows))
    graph = drawn_part(whole, result.places, centres=[best.initial])
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    points, _ = positions(graph, result.places)
    places = dict(zip(graph, points, strict=True))
    is_small = len(graph) <= FEW_NODES
    top = [link for link in result.links[:RANKED] if link.worth]
    worth_scale = Normalize(0, best.worth or 1)

    drawn = [arrow for ends, arrow in arrows.items() if graph.has_edge(*ends)][:MOST_ARROWS]
    largest_flow = max((arrow.flow for arrow in drawn), default=0) or 1
    for arrow in reversed(drawn):  # the most valuable come last, and so lie on top
        opposite = arrows.get((arrow.terminal, arrow.initial))
        is_idle = not arrow.flow and not arrow.worth
        if is_idle and opposite and opposite.flow:
            continue
        width = 0.3 + WIDEST * arrow.flow / largest_flow
        axes.add_artist(_patch(arrow, places, width, shade=float(worth_scale(arrow.worth)), is_small=is_small))
    axes.plot(*points.T, ".", color=GREY, markersize=3)
    if is_small:
        _name_all(axes, places)
    else:
        _name_ends(axes, top, places)
    _mark_ranks(axes, top, graph, places)

    axes.set(xlim=(-0.06, 1.06), ylim=(1.05, -0.05))
    axes.set_axis_off()
    axes.figure.colorbar(ScalarMappable(worth_scale, COLOURS), ax=axes, shrink=0.5, label="saving", format=in_full())
    title = "Width is mean flow, colour is the greater saving, and numbers are ranks"
    if len(graph) < len(whole):
        title += f". Of {len(whole):,} nodes, only those nearest to the first link are drawn"
    axes.set_title(textwrap.fill(title, 120), loc="left", fontsize=10)


def _arrows(links: Sequence[LinkUse]) -> dict[tuple[str, str], _Arrow]:
    """Merge parallel links. The arrows come by their ends, in the order of the links."""
    arrows: dict[tuple[str, str], _Arrow] = {}
    for link in links:
        arrow = arrows.setdefault((link.initial, link.terminal), _Arrow(link.initial, link.terminal, link.worth))
        arrow.flow += abs(link.mean_flow)
    return arrows


def _patch(arrow: _Arrow, places: Places, width: float, shade: float, is_small: bool) -> FancyArrowPatch:
    """Return an arrow's shape, which has a head only if it carries flow.

    `shade` runs from 0 to 1 with the worth. In a small network, an arrow stops short of the nodes' names.
    """
    return FancyArrowPatch(
        places[arrow.initial],  # type: ignore[arg-type]
        places[arrow.terminal],  # type: ignore[arg-type]
        linewidth=width,
        color=COLOURS(shade),
        alpha=0.55 + 0.45 * shade,
        arrowstyle="-|>" if arrow.flow else "-",
        mutation_scale=(7 if is_small else 3) + width,
        shrinkA=9 if is_small else 0,
        shrinkB=(10 if is_small else 0) + width / 2,
        joinstyle="miter",
        capstyle="butt",
    )


def _name_all(axes: Axes, places: Places) -> None:
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": GREY}
    for node, (x, y) in places.items():
        name = shortened(node, LONGEST_NAME)
        axes.text(x, y, name, ha="center", va="center", fontsize=8, bbox=box, parse_math=False)


def _name_ends(axes: Axes, links: Sequence[LinkUse], places: Places) -> None:
    """Name the nodes at the ends of these links, but none whose name would lie on an earlier one."""
    ends = dict.fromkeys(node for link in links for node in (link.initial, link.terminal) if node in places)
    named: list[tuple[float, float]] = []
    for node in ends:
        x, y = places[node]
        if all(abs(x - other_x) > NAME_WIDTH or abs(y - other_y) > NAME_HEIGHT for other_x, other_y in named):
            named.append((x, y))
            name = shortened(node, LONGEST_NAME)
            axes.annotate(name, (x, y), xytext=(4, 6), textcoords="offset points", fontsize=7, parse_math=False)


def _mark_ranks(axes: Axes, top: Sequence[LinkUse], graph: nx.DiGraph, places: Places) -> None:
    """Put each link's rank on it, if possible clear of the other ranks and of the nodes' names."""
    taken = list(places.values()) if len(graph) <= FEW_NODES else []
    box = {"boxstyle": "circle,pad=0.15", "facecolor": "#222", "edgecolor": "none"}

    def is_free(spot: Floats) -> bool:
        return all(np.hypot(*(spot - other)) > RANK_ROOM for other in taken)

    for rank, link in enumerate(top, start=1):
        if not graph.has_edge(link.initial, link.terminal):
            continue
        start = places[link.initial]
        way = places[link.terminal] - start
        spots = [start + share * way for share in RANK_SPOTS]
        spot = next(filter(is_free, spots), spots[0])
        taken.append(spot)
        x, y = spot
        axes.text(x, y, str(rank), ha="center", va="center", fontsize=8, color="white", bbox=box)
