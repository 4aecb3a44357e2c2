"""The picture of `netbound explain`. Needs matplotlib, from the `plot` extra."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from netbound.answers.results.explain import Explanation, LinkUse
from netbound.arrays import Floats
from netbound.output.plots.bound import BLUE, GREY, ORANGE, dress, save, tick
from netbound.output.positions import drawn_part, positions
from netbound.wording import printable

RANKED, NAMED_NODES, MOST_PAIRS = 10, 50, 2500
WIDEST = 6.0  # points, of the largest flow
COLOURS = LinearSegmentedColormap.from_list("worth", ["#b9c2cc", "#f2b134", ORANGE, "#8c1c13"])
SIZE = 11, 11.5  # inches


def plot_explanations(results: Sequence[Explanation], path: Path) -> None:
    figure = Figure(figsize=(SIZE[0], SIZE[1] * len(results)), layout="constrained")
    for part, result in zip(figure.subfigures(len(results), squeeze=False)[:, 0], results, strict=True):
        kind = "exact" if result.kind == "exact" else f"statistical estimates from {result.samples:,} samples"
        part.suptitle(textwrap.fill(f"{printable(result.name)}: {kind}", 100), parse_math=False)
        above, below = part.subfigures(2, height_ratios=[1, 2.2])
        costs, ranking = above.subplots(1, 2)
        _costs(costs, result)
        _ranking(ranking, result)
        if result.links:
            _network(below.subplots(), result)
    save(figure, path)


def _costs(axes: Axes, result: Explanation) -> None:
    costs, chances = np.array(result.cost.histogram).T
    span = float(np.ptp(costs)) or max(1.0, abs(costs[0]) / 10)
    axes.bar(costs, chances, span / 62, color=BLUE)
    for value, label, style in (
        (result.cost.mean, "mean", "-"),
        (result.cost.worst_5_percent_mean, "mean of the worst 5%", "--"),
    ):
        if value is None:
            continue
        axes.axvline(
            value,
            color=ORANGE,
            linestyle=style,
            linewidth=1.2,
            label=f"{label}: {value:,.6g}" if abs(value) < 1e5 else f"{label}: {value:,.0f}",
        )
    axes.set(xlabel="cost", ylabel="chance", ylim=(0, 1.3 * chances.max()))
    axes.set_xlim(costs[0] - span / 20, max(costs[-1], result.cost.worst_5_percent_mean or costs[-1]) + span / 20)
    axes.xaxis.set(major_locator=MaxNLocator(5), major_formatter=FuncFormatter(tick))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper right", fontsize=9, edgecolor="none", framealpha=0.9)
    dress(axes, "How the cost varies")


def _ranking(axes: Axes, result: Explanation) -> None:
    links = result.links[:RANKED]
    for offset, key, label, colour in (
        (-0.2, "worth_at_highest", "always at its highest", ORANGE),
        (0.2, "worth_of_one_more", "one more unit", BLUE),
    ):
        worths, errors = ([getattr(link, name) or 0 for link in links] for name in (key, f"{key}_error"))
        axes.barh(
            np.arange(len(links)) + offset,
            worths,
            0.38,
            xerr=errors if any(errors) else None,
            color=colour,
            label=label,
            ecolor="#333",
        )
    labels = [f"{rank}. {_label(link)}" for rank, link in enumerate(links, start=1)]
    axes.set_yticks(range(len(links)), labels, fontsize=9, parse_math=False)
    axes.set(xlabel="saving in mean cost", ylim=(1.12 * len(links) - 0.4, -0.6), xlim=(0, None))
    axes.xaxis.set(major_locator=MaxNLocator(5), major_formatter=FuncFormatter(tick))
    axes.legend(loc="lower right", ncols=2, fontsize=9, frameon=False, borderaxespad=0)
    dress(axes, "The links most worth improving")


def _network(axes: Axes, result: Explanation) -> None:
    """Parallel links are drawn as one, with their total flow and their greatest worth."""
    pairs: dict[tuple[str, str], list[LinkUse]] = defaultdict(list)
    for link in result.links:
        pairs[link.initial, link.terminal].append(link)
    graph, top = nx.DiGraph(list(pairs)), [link for link in result.links[:RANKED] if link.worth]
    title = "Width is mean flow, colour is the greater saving, and numbers are ranks"
    nodes, graph = len(graph), drawn_part(graph, result.places, [result.links[0].initial])
    if len(graph) < nodes:
        title += f". Of {nodes:,} nodes, only those nearest to the first link are drawn"
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    place, small = dict(zip(graph, positions(graph, result.places)[0], strict=True)), len(graph) <= NAMED_NODES
    drawn = [
        (ends, sum(abs(link.mean_flow) for link in links), links[0].worth)
        for ends, links in pairs.items()
        if graph.has_edge(*ends)
    ][:MOST_PAIRS]
    most, scale = max((flow for _, flow, _ in drawn), default=0) or 1, Normalize(0, result.links[0].worth or 1)
    for (initial, terminal), flow, worth in reversed(drawn):
        if (
            flow
            or worth
            or not (graph.has_edge(terminal, initial) and any(link.mean_flow for link in pairs[terminal, initial]))
        ):
            width, share = 0.3 + WIDEST * flow / most, float(scale(worth))
            style: dict[str, Any] = {
                "arrowstyle": "-|>" if flow else "-",
                "mutation_scale": (7 if small else 3) + width,
                "joinstyle": "miter",
                "capstyle": "butt",
            }
            style |= {"shrinkA": 9 * small, "shrinkB": 10 * small + width / 2, "alpha": 0.55 + 0.45 * share}
            axes.add_artist(
                FancyArrowPatch(place[initial], place[terminal], linewidth=width, color=COLOURS(share), **style)
            )
    axes.plot(*np.array(list(place.values())).T, ".", color=GREY, markersize=3)
    ends_of_top = dict.fromkeys(node for link in top for node in (link.initial, link.terminal) if node in place)
    named: list[Floats] = []
    for node in () if small else ends_of_top:
        if all(abs(place[node][0] - other[0]) > 0.06 or abs(place[node][1] - other[1]) > 0.025 for other in named):
            named.append(place[node])
            spot = place[node][0], place[node][1]
            axes.annotate(_short(node, 14), spot, (4, 6), textcoords="offset points", fontsize=7, parse_math=False)
    for node in graph if small else ():
        box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": GREY}
        axes.text(
            place[node][0],
            place[node][1],
            _short(node, 14),
            ha="center",
            va="center",
            fontsize=8,
            bbox=box,
            parse_math=False,
        )
    _mark_ranks(axes, top, graph, place)
    axes.set(xlim=(-0.06, 1.06), ylim=(1.05, -0.05))
    axes.set_axis_off()
    axes.figure.colorbar(
        ScalarMappable(scale, COLOURS), ax=axes, shrink=0.5, label="saving", format=FuncFormatter(tick)
    )
    axes.set_title(textwrap.fill(title, 120), loc="left", fontsize=10)


def _mark_ranks(axes: Axes, top: Sequence[LinkUse], graph: nx.DiGraph, place: Mapping[str, Floats]) -> None:
    """Each clear of the others, and of the nodes' names."""
    small = len(graph) <= NAMED_NODES
    marked = list(place.values()) if small else []
    for rank, link in enumerate(top, start=1):
        if graph.has_edge(link.initial, link.terminal):
            start, way = place[link.initial], place[link.terminal] - place[link.initial]
            spots = [start + share * way for share in (0.5, 0.35, 0.65, 0.22, 0.78)]
            marked.append(
                next((spot for spot in spots if all(np.hypot(*(spot - other)) > 0.035 for other in marked)), spots[0])
            )
            box = {"boxstyle": "circle,pad=0.15", "facecolor": "#222", "edgecolor": "none"}
            axes.text(
                marked[-1][0], marked[-1][1], str(rank), ha="center", va="center", fontsize=8, color="white", bbox=box
            )


def _label(link: LinkUse) -> str:
    if link.is_node:
        return f"node {_short(link.id, 22)}"
    ends = f"{_short(link.initial, 14)} \N{RIGHTWARDS ARROW} {_short(link.terminal, 14)}"
    return (
        ends
        if link.initial in link.id and link.terminal in link.id and link.id.count("-") == 1
        else f"{_short(link.id, 22)} ({ends})"
    )


def _short(name: str, most: int) -> str:
    return printable(name if len(name) <= most else name[: most - 3] + "...")
