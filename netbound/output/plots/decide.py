"""The picture of `netbound decide`. Needs matplotlib, from the `plot` extra. A choice gives a value to each first-stage
decision. Its histogram is pairs of a total cost and its chance.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import PercentFormatter

from netbound.answers.results.decide import Choice, Decided
from netbound.arrays import Floats
from netbound.expectation.spread import BARS
from netbound.output.common_tables import BEST, choices_of, kind_of
from netbound.output.plots.saving import Picture, finished
from netbound.output.plots.style import BLUE, GREY, WIDTH, dress, mark_cost, tick_across

ACROSS_A_BAR = np.linspace(-0.45, 0.45, 10)  # of its width: the points over which a bar's chance is spread


def plot_choices(results: Sequence[Decided], path: Path | None) -> Figure:
    """Draw each choice's distribution of total cost, one above the other on one axis."""
    panel_counts = [max(1, len(choices_of(result))) for result in results]
    figure = Picture(figsize=(WIDTH, 0.7 + 1.9 * sum(panel_counts)), layout="constrained")
    parts = figure.subfigures(len(results), squeeze=False, height_ratios=panel_counts)
    for part, result in zip(parts.flat, results, strict=True):
        _draw_result(part, result)
    return finished(figure, path)


def _draw_result(part: SubFigure, result: Decided) -> None:
    """Draw a panel for each choice, all with the same bins. With no choice evaluated, there is one empty panel."""
    choices = choices_of(result)
    panels = part.subplots(max(1, len(choices)), squeeze=False, sharex=True, sharey=True).ravel()
    costs = [cost for choice in choices.values() for cost, _ in choice.histogram]
    edges = np.histogram_bin_edges(costs or [0], BARS)
    for axes, (title, choice) in zip(panels, choices.items(), strict=False):
        _draw_choice(axes, choice, edges, colour=BLUE if title == BEST else GREY)
        dress(axes, f"{result.name}: {title.lower()} ({kind_of(choice.exact)})")
    panels[-1].set_xlabel("total cost")


def _draw_choice(axes: Axes, choice: Choice, edges: Floats, colour: str) -> None:
    """Draw a choice's histogram in the bins between `edges`, and mark its mean and the mean of its worst 5%."""
    costs, chances = np.array(choice.histogram).T
    # Costs that are already in bars are spread out. Else a new bin would catch one bar or two, and make a comb.
    is_binned = len(costs) == BARS
    offsets = (costs[1] - costs[0]) * ACROSS_A_BAR if is_binned else np.zeros(1)
    points = np.clip(np.add.outer(costs, offsets).ravel(), edges[0], edges[-1])
    weights = np.repeat(chances / len(offsets), len(offsets))
    axes.hist(points, edges.tolist(), weights=weights, color=colour)
    tail = choice.worst_5_percent_mean or 0
    mark_cost(axes, choice.mean, f"mean: {choice.mean:,.2f}")
    mark_cost(axes, tail, f"mean of the worst 5%: {tail:,.2f}", dashed=True)
    axes.legend(loc="best", fontsize=9, edgecolor="none")
    tick_across(axes, most=6)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("chance")
