"""The picture of `netbound dispatch`. Needs matplotlib, from the `plot` extra."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from netbound.answers.results.dispatch import Dispatched
from netbound.output import courses
from netbound.output.common_tables import stocked_nodes
from netbound.output.plots.saving import Picture, finished
from netbound.output.plots.style import BLUE, ORANGE, WIDTH, dress, in_full
from netbound.wording import printable

COLOURS = (BLUE, "#1b9e77", "#7570b3", "#a6761d")
MOST_DOTS = 30  # periods; more would run together


def plot_courses(results: Sequence[Dispatched], path: Path | None) -> Figure:
    """Draw the stock and the cost over the periods, each with its band from 5% to 95%."""
    figure = Picture(figsize=(WIDTH, 5.6 * len(results)), layout="constrained")
    for part, result in zip(figure.subfigures(len(results), squeeze=False).flat, results, strict=True):
        stock_axes, cost_axes = part.subplots(2, sharex=True)
        _draw_stocks(stock_axes, result)
        _draw_course(cost_axes, courses.cost(result.periods), ORANGE, "cost")
        dress(cost_axes, "Cost in each period")
        cost_axes.set_xlabel("period")
        cost_axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finished(figure, path)


def _draw_stocks(axes: Axes, result: Dispatched) -> None:
    """Draw each node's stock, or their total if there are more nodes than colours."""
    nodes = stocked_nodes(result.periods)
    if len(nodes) > len(COLOURS):
        _draw_course(axes, courses.total_stock(result), BLUE, "all nodes")
    else:
        for node, colour in zip(nodes, COLOURS, strict=False):
            # matplotlib hides a label that starts with an underscore, and takes $ for the start of a formula.
            label = " " + printable(node).replace("$", r"\$")
            _draw_course(axes, courses.stock_at(node, result), colour, label)
    if nodes:
        axes.legend(frameon=False)
    kind = result.mean_kind or "the rule met a dead end"
    dress(axes, f"{result.name}: stock as each period begins; mean, and 5% to 95% ({kind})")


def _draw_course(axes: Axes, points: Sequence[courses.Point], colour: str, label: str) -> None:
    """Draw a line through each period's mean, inside a shaded band from its low to its high value."""
    periods = [point.period for point in points]
    means = [point.mean for point in points]
    lows = [point.low for point in points]
    highs = [point.high for point in points]
    marker = "o" if len(points) <= MOST_DOTS else ""
    axes.fill_between(periods, lows, highs, color=colour, alpha=0.18, linewidth=0)
    axes.plot(periods, means, color=colour, marker=marker, markersize=4, label=label)
    axes.yaxis.set_major_formatter(in_full())
