"""The picture of `netbound dispatch`. Needs matplotlib, from the `plot` extra."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from netbound.answers.results.dispatch import Dispatched
from netbound.output.plots.bound import BLUE, ORANGE, WIDTH, dress, save, tick
from netbound.wording import printable

COLOURS = (BLUE, "#1b9e77", "#7570b3", "#a6761d")


def plot_courses(results: Sequence[Dispatched], path: Path) -> None:
    """Draw the stock and the cost over the periods, each with its band from 5% to 95%."""
    figure = Figure(figsize=(WIDTH, 5.6 * len(results)), layout="constrained")
    for part, result in zip(figure.subfigures(len(results), squeeze=False)[:, 0], results, strict=True):
        (stocks, costs), periods = part.subplots(2, sharex=True), result.periods
        dates, nodes = (
            [one.period for one in periods],
            list(dict.fromkeys(node for one in periods for node in one.stock)),
        )
        if len(nodes) > len(COLOURS):
            _course(stocks, dates, [(sum(one.stock.values()), *one.stock_band) for one in periods], BLUE, "all nodes")
        for node, colour in zip(nodes, COLOURS, strict=False) if len(nodes) <= len(COLOURS) else ():
            values = [(one.stock.get(node, 0), *one.stock_bands.get(node, (0, 0))) for one in periods]
            _course(stocks, dates, values, colour, " " + printable(node).replace("$", r"\$"))
        _course(costs, dates, [(one.cost, *one.cost_band) for one in periods], ORANGE, "cost")
        if nodes:
            stocks.legend(frameon=False)
        kind = result.mean_kind or "the rule met a dead end"
        dress(stocks, f"{result.name}: stock that arrives in each period; mean, and 5% to 95% ({kind})")
        dress(costs, "Cost in each period")
        costs.set_xlabel("period")
        costs.xaxis.set_major_locator(MaxNLocator(integer=True))
    save(figure, path)


def _course(axes: Axes, dates: Sequence[int], values: Sequence[Sequence[float]], colour: str, label: str) -> None:
    means, lows, highs = ([row[at] for row in values] for at in range(3))
    axes.fill_between(dates, lows, highs, color=colour, alpha=0.18, linewidth=0)
    axes.plot(dates, means, color=colour, marker="o" if len(dates) <= 30 else "", markersize=4, label=label)
    axes.yaxis.set_major_formatter(FuncFormatter(tick))
