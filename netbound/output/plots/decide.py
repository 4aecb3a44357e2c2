"""The picture of `netbound decide`. Needs matplotlib, from the `plot` extra."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from netbound.answers.results.decide import Decided
from netbound.expectation.spread import BARS
from netbound.output.common_tables import choices_of
from netbound.output.plots.bound import BLUE, GREY, ORANGE, WIDTH, dress, save, tick


def plot_choices(results: Sequence[Decided], path: Path) -> None:
    """Draw each choice's distribution of total cost, one above the other on one axis."""
    counts = [max(1, len(choices_of(result))) for result in results]
    figure = Figure(figsize=(WIDTH, 0.7 + 1.9 * sum(counts)), layout="constrained")
    parts = figure.subfigures(len(results), squeeze=False, height_ratios=counts)[:, 0]
    for part, result, count in zip(parts, results, counts, strict=True):
        choices, panels = choices_of(result), part.subplots(count, squeeze=False, sharex=True, sharey=True)[:, 0]
        costs = [cost for one in choices.values() for cost, _ in one.histogram] or [0]
        edges = np.histogram_bin_edges(costs, BARS)
        for axes, (title, one) in zip(panels, choices.items(), strict=False):
            values, chances = np.array(one.histogram).T
            spread = (values[1] - values[0]) * np.linspace(-0.45, 0.45, 10) if len(values) == BARS else np.zeros(1)
            points = np.clip(np.add.outer(values, spread).ravel(), edges[0], edges[-1])
            weights = np.repeat(chances / len(spread), len(spread))
            axes.hist(points, edges.tolist(), weights=weights, color=BLUE if title == "Best found" else GREY)
            for value, label, style in (
                (one.mean, "mean", "-"),
                (one.worst_5_percent_mean or 0, "mean of the worst 5%", "--"),
            ):
                axes.axvline(value, color=ORANGE, linestyle=style, linewidth=1.2, label=f"{label}: {value:,.2f}")
            axes.legend(loc="best", fontsize=9, edgecolor="none")
            axes.xaxis.set(major_locator=MaxNLocator(6), major_formatter=FuncFormatter(tick))
            axes.yaxis.set_major_formatter(PercentFormatter(1))
            axes.set_ylabel("chance")
            dress(axes, f"{result.name}: {title.lower()} ({'exact' if one.exact else 'statistical estimate'})")
        panels[-1].set_xlabel("total cost")
    save(figure, path)
