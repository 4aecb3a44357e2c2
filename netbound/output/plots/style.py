"""The colours, sizes and axes that all the pictures share."""

from __future__ import annotations

import textwrap

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from netbound.direction import spelt_out
from netbound.output import cells

BLUE = "#1f5fa8"
ORANGE = "#d95f02"
GREY = "#8a8a8a"
PALE_BLUE = "#d7e6f7"
WIDTH = 8.5  # inches
TITLE_WIDTH = 70  # characters


def in_full() -> FuncFormatter:
    """Return a formatter that writes each tick as a whole figure, with no offset or exponent at the axis's end."""
    return FuncFormatter(lambda value, _position: cells.tick(value))


def tick_across(axes: Axes, most: int) -> None:
    """Give the level axis few enough ticks for long figures to fit."""
    axes.xaxis.set(major_locator=MaxNLocator(most), major_formatter=in_full())


def dress(axes: Axes, title: str) -> None:
    """Set a panel's title, which may hold the user's own text, and open its frame at the top and right."""
    axes.set_title(textwrap.fill(spelt_out(title), TITLE_WIDTH), loc="left", fontsize=10, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)


def mark_cost(axes: Axes, cost: float, label: str, dashed: bool = False) -> None:
    """Draw an upright line through a distribution."""
    axes.axvline(cost, color=ORANGE, linestyle="--" if dashed else "-", linewidth=1.2, label=label)


def shortened(name: str, most: int) -> str:
    return spelt_out(name if len(name) <= most else name[: most - 3] + "...")
