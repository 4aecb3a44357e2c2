"""The picture of `netbound explain`. Needs matplotlib, from the `plot` extra."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from netbound.answers.results.explain import Explanation, LinkUse
from netbound.direction import has_right_to_left
from netbound.expectation.spread import CostSpread
from netbound.output import cells
from netbound.output.plots.network import LONGEST_NAME, RANKED, draw_network
from netbound.output.plots.saving import Picture, finished
from netbound.output.plots.style import BLUE, ORANGE, dress, mark_cost, shortened, tick_across
from netbound.remarks import Kind
from netbound.wording import printable

WIDTH = 11  # inches
HEIGHT = 11.5  # for each instance
LONGEST_ID = 22  # characters


def plot_explanations(results: Sequence[Explanation], path: Path | None) -> Figure:
    """For each instance, draw the cost's distribution beside the best links, and the network below them."""
    figure = Picture(figsize=(WIDTH, HEIGHT * len(results)), layout="constrained")
    for part, result in zip(figure.subfigures(len(results), squeeze=False).flat, results, strict=True):
        kind = Kind.EXACT if result.kind == Kind.EXACT else f"statistical estimates from {result.samples:,} samples"
        part.suptitle(textwrap.fill(f"{printable(result.name)}: {kind}", 100), parse_math=False)
        above, below = part.subfigures(2, height_ratios=[1, 2.2])
        cost_axes, ranking_axes = above.subplots(1, 2)
        _draw_costs(cost_axes, result.cost)
        _draw_ranking(ranking_axes, result.links[:RANKED])
        if result.links:
            draw_network(below.subplots(), result)
    return finished(figure, path)


def _draw_costs(axes: Axes, spread: CostSpread) -> None:
    """Draw the chance of each cost as a bar, and mark the mean and the mean of the worst 5%."""
    costs, chances = np.array(spread.histogram).T
    lowest = costs[0]
    highest = costs[-1]
    span = float(np.ptp(costs)) or max(1.0, abs(lowest) / 10)  # a cost that never varies still needs an axis
    # A histogram has at most 60 bars, so this width leaves a thin gap between evenly spaced ones.
    axes.bar(costs, chances, width=span / 62, color=BLUE)
    mark_cost(axes, spread.mean, f"mean: {cells.amount(spread.mean)}")
    tail = spread.worst_5_percent_mean
    if tail is not None:
        mark_cost(axes, tail, f"mean of the worst 5%: {cells.amount(tail)}", dashed=True)
    axes.set(xlabel="cost", ylabel="chance", ylim=(0, 1.3 * chances.max()))
    axes.set_xlim(lowest - span / 20, max(highest, tail or highest) + span / 20)
    tick_across(axes, most=5)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper right", fontsize=9, edgecolor="none", framealpha=0.9)
    dress(axes, "How the cost varies")


def _draw_ranking(axes: Axes, links: Sequence[LinkUse]) -> None:
    """Draw two bars for each link: its two savings, with their standard errors."""

    def draw_bars(offset: float, worths: list[float], errors: list[float], colour: str, label: str) -> None:
        rows = np.arange(len(links)) + offset
        axes.barh(
            rows, worths, height=0.38, xerr=errors if any(errors) else None, color=colour, label=label, ecolor="#333"
        )

    draw_bars(
        offset=-0.2,
        worths=[link.worth_at_highest or 0 for link in links],
        errors=[link.worth_at_highest_error or 0 for link in links],
        colour=ORANGE,
        label="always at its highest",
    )
    draw_bars(
        offset=0.2,
        worths=[link.worth_of_one_more or 0 for link in links],
        errors=[link.worth_of_one_more_error or 0 for link in links],
        colour=BLUE,
        label="one more unit",
    )
    labels = [f"{rank}. {_label(link)}" for rank, link in enumerate(links, start=1)]
    axes.set_yticks(range(len(links)), labels, fontsize=9, parse_math=False)
    bottom = 1.12 * len(links) - 0.4  # leaves room for the legend below the last link
    axes.set(xlabel="saving in mean cost", ylim=(bottom, -0.6), xlim=(0, None))
    tick_across(axes, most=5)
    axes.legend(loc="lower right", ncols=2, fontsize=9, frameon=False, borderaxespad=0)
    dress(axes, "The links most worth improving")


def _label(link: LinkUse) -> str:
    """Name a link by its ends, and by its id too if that says more."""
    name = shortened(link.id, LONGEST_ID)
    if link.is_node:
        return f"node {name}"
    # Two right-to-left names would change places round an arrow, but not round a word.
    to = "to" if has_right_to_left(link.initial + link.terminal) else "\N{RIGHTWARDS ARROW}"
    ends = f"{shortened(link.initial, LONGEST_NAME)} {to} {shortened(link.terminal, LONGEST_NAME)}"
    id_is_the_ends = link.initial in link.id and link.terminal in link.id and link.id.count("-") == 1
    return ends if id_is_the_ends else f"{name} ({ends})"
