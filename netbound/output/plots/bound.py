"""Pictures of brackets. Needs matplotlib, from the `plot` extra."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from netbound.answers.bound import Bounds
from netbound.answers.reproduce import Reproduction
from netbound.answers.tighten import Tightened
from netbound.bounds import METHODS
from netbound.files.saving import save_file
from netbound.output import cells
from netbound.wording import printable

BLUE, ORANGE, GREY, BAND = "#1f5fa8", "#d95f02", "#8a8a8a", "#d7e6f7"
WIDTH, ROW_HEIGHT, PANEL_MARGIN = 8.5, 0.27, 0.75  # inches
MOST_PIXELS = 30_000  # high; matplotlib refuses much more
DOTS_PER_INCH = 150
MOST_WIDTHS = 5  # of the bracket: a value further from it than this is left off the axis


def plot_bounds(results: Sequence[Bounds], path: Path) -> None:
    _intervals([(result, {}) for result in results], path, "Guaranteed bounds on the expected optimal cost")


def plot_reproduction(results: Sequence[Reproduction], path: Path) -> None:
    title = "Donohue and Birge (1995): guaranteed bounds on reconstructed data"
    panels = []
    for result in results:
        remark = " (the published row is out of reach)" * ("unreachable" in result.roles.values())
        panels.append((replace(result.computed, name=result.computed.name + remark), result.published))
    _intervals(panels, path, title)


def plot_tightening(results: Sequence[Tightened], path: Path) -> None:
    figure = Figure(figsize=(WIDTH, 0.5 + 2.9 * len(results)), layout="constrained")
    figure.suptitle("The guaranteed bracket on the expected optimal cost")
    for axes, result in zip(figure.subplots(len(results), squeeze=False)[:, 0], results, strict=True):
        solves, lowers, uppers = zip(*result.history, (result.solves * 1.5, result.lower, result.upper), strict=True)
        lower, upper, *_ = cells.bracket(result.lower, result.upper)
        axes.fill_between(solves, lowers, uppers, step="post", color=BAND)
        axes.step(solves, uppers, where="post", color=ORANGE, label=f"at most {upper} ({result.upper_method})")
        axes.step(solves, lowers, where="post", color=BLUE, label=f"at least {lower} ({result.lower_method})")
        late = [pair for at, *pair in result.history if at**2 >= result.solves] or [[result.lower, result.upper]]
        axes.set_ylim(*_window(result.lower, result.upper, [*late[0]]))
        axes.set(xscale="log", xlabel="solves", ylabel="cost", xlim=(1, solves[-1]))
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
        axes.legend(frameon=False, loc="best")
        dress(axes, result.name)
    save(figure, path)


def _intervals(panels: Sequence[tuple[Bounds, Mapping[str, float]]], path: Path, title: str) -> None:
    heights = [PANEL_MARGIN + ROW_HEIGHT * len(_rows(result)) for result, _ in panels]
    figure = Figure(figsize=(WIDTH, 0.9 + sum(heights)), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(len(panels), squeeze=False, height_ratios=[len(_rows(result)) for result, _ in panels])
    for axes, (result, published) in zip(grid[:, 0], panels, strict=True):
        rows = _rows(result)
        axes.axvspan(result.lower, result.upper, color=BAND)
        for y, (key, (_, low, high)) in enumerate(rows.items()):
            axes.plot(
                [low, high],
                [y, y],
                color=BLUE if key in METHODS else GREY,
                marker="|",
                linewidth=3,
                markersize=9,
                solid_capstyle="butt",
            )
            marks = [published[name] for name in (("least", "greatest") if y == 0 else (key,)) if name in published]
            axes.plot(marks, [y] * len(marks), "x", color=ORANGE, markeredgewidth=1.5)
        values = [bound.value for bound in result.bounds.values() if bound.value is not None]
        axes.set_xlim(
            *_window(result.lower, result.upper, [*values, *published.values(), result.least, result.greatest])
        )
        axes.set_yticks(range(len(rows)), [label for label, _, _ in rows.values()], fontsize=9)
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.xaxis.set(major_locator=MaxNLocator(6), major_formatter=FuncFormatter(tick))
        lower, upper, *_ = cells.bracket(result.lower, result.upper)
        dress(axes, f"{result.name}: {lower} to {upper}")
    keys = [
        Line2D([], [], color=BLUE, linewidth=3, label="each method's bound, joined to the best on the other side"),
        Patch(color=BAND, label="best bracket"),
    ]
    if any(published for _, published in panels):
        keys.append(Line2D([], [], color=ORANGE, marker="x", linestyle="", label="published value"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    save(figure, path)


def _rows(result: Bounds) -> dict[str, tuple[str, float, float]]:
    """Return a label and an interval for each method, from its bound to the best one on the other side."""
    ends = (cells.amount(value) for value in (result.least, result.greatest))
    rows = {"corners": ("least to greatest, {} to {}".format(*ends), result.least, result.greatest)}
    for name, bound in result.bounds.items():
        if bound.value is not None and bound.side == "lower":
            rows[name] = f"{METHODS[name].title}, lower", bound.value, result.upper
        elif bound.value is not None:
            solves = f"{cells.solves(bound.solves)} solve{'s' * (bound.solves != 1)}"
            rows[name] = f"{METHODS[name].title}, {solves}", result.lower, bound.value
    return rows


def _window(lower: float, upper: float, others: Sequence[float]) -> tuple[float, float]:
    """Return limits for an axis that show the bracket, and the other values that would not squeeze it."""
    width = upper - lower or min(
        (abs(value - upper) for value in others if value != upper), default=abs(upper) / 10 or 1
    )
    shown = [
        lower,
        upper,
        *(value for value in others if lower - MOST_WIDTHS * width <= value <= upper + MOST_WIDTHS * width),
    ]
    margin = (max(shown) - min(shown) or width) / 15
    return min(shown) - margin, max(shown) + margin


def tick(value: float, _: int) -> str:
    return f"{value:,.12g}"


def dress(axes: Axes, title: str) -> None:
    axes.set_title(textwrap.fill(printable(title), 70), loc="left", fontsize=10, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)


def save(figure: Figure, path: Path) -> None:
    """Write the picture. Letters that the usual font lacks are taken from any installed font that has them."""
    texts = figure.findobj(Text)
    lacking = {ord(char) for text in texts for char in text.get_text() if not char.isascii()}
    families: list[str] = []
    for file in [findfont(FontProperties()), *sorted(font.fname for font in fontManager.ttflist)]:
        if lacking or not families:
            with suppress(RuntimeError, OSError):
                font = FT2Font(file)
                if "Last" not in font.family_name and (not families or lacking & font.get_charmap().keys()):
                    families.append(font.family_name)
                    lacking -= font.get_charmap().keys()
    for text in texts if len(families) > 1 else ():
        text.set_fontfamily(families)
    picture = io.BytesIO()
    dots_per_inch = min(DOTS_PER_INCH, MOST_PIXELS / figure.get_figheight())
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(Glyph|missing from)")
        figure.savefig(picture, format=path.suffix.removeprefix("."), dpi=dots_per_inch)
    save_file(path, picture.getvalue())
    if lacking and path.suffix.lower() != ".svg":
        letters = "".join(map(chr, sorted(lacking)[:10]))
        warnings.warn(
            f"no installed font has the letters {letters}; install one, such as Noto Sans CJK, or draw an .svg",
            stacklevel=1,
        )
