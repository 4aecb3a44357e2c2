"""Pictures of brackets, for `bound`, `reproduce` and `tighten`. Needs matplotlib, from the `plot` extra. A bracket is a
lower and an upper bound on the expected cost, and a solve is one deterministic min-cost flow. `least` and `greatest`
bound the cost of every scenario.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from netbound.answers.bound import Bounds
from netbound.answers.reproduce import Reproduction
from netbound.answers.tighten import Tightened
from netbound.bounds import METHODS
from netbound.output import cells
from netbound.output.plots.saving import Picture, finished
from netbound.output.plots.style import BLUE, GREY, ORANGE, PALE_BLUE, WIDTH, dress, in_full, tick_across

ROW_HEIGHT = 0.27  # inches
PANEL_MARGIN = 0.75
MOST_WIDTHS = 5  # of the bracket: a value further from it than this is left off the axis
LAST_STEP = 1.5  # the final bracket is drawn on to this many times its solves, so that it can be seen


class _Panel(NamedTuple):
    """An instance's bounds, and any published values for them, by quantity."""

    title: str
    result: Bounds
    published: Mapping[str, float]


class _Interval(NamedTuple):
    """A row of a panel. Its ends may have been published, as these `quantities`."""

    label: str
    low: float
    high: float
    colour: str
    quantities: tuple[str, ...]


def plot_bounds(results: Sequence[Bounds], path: Path | None) -> Figure:
    panels = [_Panel(result.name, result, published={}) for result in results]
    return _plot_panels(panels, path, "Guaranteed bounds on the expected optimal cost")


def plot_reproduction(results: Sequence[Reproduction], path: Path | None) -> Figure:
    """Draw a panel for each row of the paper's table, with the published values beside the computed bounds."""
    panels = []
    for result in results:
        title = result.computed.name
        if "unreachable" in result.roles.values():
            title += " (the published row is out of reach)"
        panels.append(_Panel(title, result.computed, result.published))
    return _plot_panels(panels, path, "Donohue and Birge (1995): guaranteed bounds on reconstructed data")


def plot_tightening(results: Sequence[Tightened], path: Path | None) -> Figure:
    """Draw a panel for each result, which shows how its bracket narrowed. The picture is saved if there is a path."""
    figure = Picture(figsize=(WIDTH, 0.5 + 2.9 * len(results)), layout="constrained")
    figure.suptitle("The guaranteed bracket on the expected optimal cost")
    for axes, result in zip(figure.subplots(len(results), squeeze=False).flat, results, strict=True):
        _draw_history(axes, result)
    return finished(figure, path)


def _draw_history(axes: Axes, result: Tightened) -> None:
    """Draw both ends of the bracket against the solves, on a logarithmic axis."""
    last_solves = result.solves * LAST_STEP
    solves, lowers, uppers = zip(*result.history, (last_solves, result.lower, result.upper), strict=True)
    lower, upper, *_ = cells.bracket(result.lower, result.upper)
    axes.fill_between(solves, lowers, uppers, step="post", color=PALE_BLUE)
    axes.step(solves, uppers, where="post", color=ORANGE, label=f"at most {upper} ({result.upper_method})")
    axes.step(solves, lowers, where="post", color=BLUE, label=f"at least {lower} ({result.lower_method})")
    # The first brackets can be vast, so the costs are scaled to the one halfway along the axis.
    # On a logarithmic axis, halfway is at the square root of the solves.
    second_half = ((low, high) for count, low, high in result.history if count**2 >= result.solves)
    halfway = next(second_half, (result.lower, result.upper))
    axes.set_ylim(*_window(result.lower, result.upper, halfway))
    axes.set(xscale="log", xlabel="solves", ylabel="cost", xlim=(1, last_solves))
    axes.yaxis.set_major_formatter(in_full())
    axes.legend(frameon=False, loc="best")
    dress(axes, result.name)


def _plot_panels(panels: Sequence[_Panel], path: Path | None, title: str) -> Figure:
    """Draw the panels one above the other, each as high as its rows need, with one legend below."""
    row_counts = [len(_intervals(panel.result)) for panel in panels]
    height = 0.9 + sum(PANEL_MARGIN + ROW_HEIGHT * count for count in row_counts)
    figure = Picture(figsize=(WIDTH, height), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(len(panels), squeeze=False, height_ratios=row_counts)
    for axes, panel in zip(grid.flat, panels, strict=True):
        _draw_panel(axes, panel)
    keys = [
        Line2D([], [], color=BLUE, linewidth=3, label="each method's bound, joined to the best on the other side"),
        Patch(color=PALE_BLUE, label="best bracket"),
    ]
    if any(panel.published for panel in panels):
        keys.append(Line2D([], [], color=ORANGE, marker="x", linestyle="", label="published value"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return finished(figure, path)


def _draw_panel(axes: Axes, panel: _Panel) -> None:
    """Draw a bar for each interval over the best bracket, and a cross for each published value."""
    result = panel.result
    intervals = _intervals(result)
    axes.axvspan(result.lower, result.upper, color=PALE_BLUE)
    for row, interval in enumerate(intervals):
        ends = [interval.low, interval.high]
        axes.plot(ends, [row, row], color=interval.colour, marker="|", linewidth=3, markersize=9, solid_capstyle="butt")
        published = [panel.published[name] for name in interval.quantities if name in panel.published]
        axes.plot(published, [row] * len(published), "x", color=ORANGE, markeredgewidth=1.5)
    values = [bound.value for bound in result.bounds.values() if bound.value is not None]
    values += [*panel.published.values(), result.least, result.greatest]
    axes.set_xlim(*_window(result.lower, result.upper, values))
    axes.set_yticks(range(len(intervals)), [interval.label for interval in intervals], fontsize=9)
    axes.set_ylim(len(intervals) - 0.4, -0.6)  # the first row is at the top
    tick_across(axes, most=6)
    lower, upper, *_ = cells.bracket(result.lower, result.upper)
    dress(axes, f"{panel.title}: {lower} to {upper}")


def _intervals(result: Bounds) -> list[_Interval]:
    """Return the range of the cost, and then each method's bound joined to the best one on the other side."""
    label = f"least to greatest, {cells.amount(result.least)} to {cells.amount(result.greatest)}"
    intervals = [_Interval(label, result.least, result.greatest, GREY, quantities=("least", "greatest"))]
    for name, bound in result.bounds.items():
        if bound.value is None:
            continue
        title = METHODS[name].title
        if bound.side == "lower":
            intervals.append(_Interval(f"{title}, lower", bound.value, result.upper, BLUE, quantities=(name,)))
        else:
            solves = "1 solve" if bound.solves == 1 else f"{cells.solves(bound.solves)} solves"
            intervals.append(_Interval(f"{title}, {solves}", result.lower, bound.value, BLUE, quantities=(name,)))
    return intervals


def _window(lower: float, upper: float, others: Sequence[float]) -> tuple[float, float]:
    """Return limits for an axis that show the bracket, and the other values that would not squeeze it."""
    width = upper - lower
    if not width:  # a closed bracket takes its scale from the nearest other value
        distances = [abs(value - upper) for value in others if value != upper]
        width = min(distances, default=abs(upper) / 10 or 1)
    reach = MOST_WIDTHS * width
    shown = [lower, upper, *(value for value in others if lower - reach <= value <= upper + reach)]
    margin = (max(shown) - min(shown) or width) / 15
    return min(shown) - margin, max(shown) + margin
