"""The page's charts, as SVG: a cost's distribution, a course over the periods, and the costs of the past. Lengths are
in pixels. `picture` calls a chart's `draw` with a width for a desk and again for a phone, and `draw` returns the height
and the shapes. A histogram is pairs of a cost and its chance, and marks are upright lines at labelled costs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netbound.answers.results.decide import Histogram
from netbound.arrays import Floats
from netbound.expectation.spread import BARS
from netbound.output import cells
from netbound.output.courses import Point
from netbound.output.page.markup import NARROW, WIDE, Markup, picture, tag
from netbound.output.page.measures import Measures

TOP = 38.0  # the margins, in pixels
BARE_TOP = 8.0  # with no labels above the chart
HALF = 420  # the width of a chart that stands beside another
RIGHT = 14.0
BOTTOM = 40.0
LETTER = 6.8  # the width of a character
Marks = Mapping[str, float | None]  # upright lines, by their labels


class Span(NamedTuple):
    """The values at the two ends of an axis."""

    low: float
    high: float

    @property
    def length(self) -> float:
        return self.high - self.low

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies, from 0 to 1."""
        return float((value - self.low) / self.length)


@dataclass(frozen=True)
class _Frame:
    """A chart's size in pixels, and the values at the edges of its plotting area.

    `left` and `top` are margins. `x` and `y` turn a value on the axis `across` or `up` into pixels.
    """

    width: float
    height: float
    left: float
    across: Span
    up: Span
    top: float = TOP

    def x(self, value: float) -> float:
        return self.left + (self.width - self.left - RIGHT) * self.across.share(value)

    def y(self, value: float) -> float:
        return self.height - BOTTOM - (self.height - BOTTOM - self.top) * self.up.share(value)

    def grid(self, values: Sequence[float], label: Callable[[float], str]) -> list[Markup]:
        """Return a level line for each value, labelled on the left."""
        shapes = []
        for value in values:
            y = self.y(value)
            shapes.append(tag("line", x1=self.left, x2=self.width - RIGHT, y1=y, y2=y, class_="grid"))
            shapes.append(tag("text", label(value), x=self.left - 6, y=y + 4, text_anchor="end"))
        return shapes

    def axis(self, values: Sequence[float], title: str, word: Callable[[float], str] = cells.tick) -> list[Markup]:
        """Return the ticks along the foot, and the title below. `word` writes a label, which stays in the chart."""
        foot = self.height - BOTTOM
        shapes = []
        for value in values:
            x = self.x(value)
            label = word(value)
            half_label = LETTER * len(label) / 2
            label_x = min(max(x, half_label), self.width - half_label)
            shapes.append(tag("line", x1=x, x2=x, y1=foot, y2=foot + 4, class_="axis"))
            shapes.append(tag("text", label, x=label_x, y=foot + 17, text_anchor="middle"))
        shapes.append(tag("text", title, x=(self.left + self.width) / 2, y=foot + 34, text_anchor="middle"))
        return shapes


def _span_of(bars: Histogram, marks: Marks) -> Span:
    """Return an axis that holds all these costs."""
    values = [cost for cost, _ in bars]
    values += [mark for mark in marks.values() if mark is not None]
    return _padded(min(values), max(values), share=0.02)


def histogram(bars: Histogram, marks: Marks, title: str) -> Markup:
    """Return a bar chart of the chance of each cost, with the marks. `title` goes below the axis."""
    span = _span_of(bars, marks)
    costs, chances, step = _spaced(bars, span)

    def draw(width: int) -> tuple[float, list[Markup]]:
        height = 230.0 if width == WIDE else 210.0
        frame = _Frame(width, height, left=44.0, across=span, up=Span(0, 1.04 * chances.max()))
        room_for_a_label = LETTER * len(cells.amount(span.high)) + 50
        shapes = frame.grid(_ticks(frame.up, most=4), label=lambda share: f"{100 * share:.3g}%")
        shapes += frame.axis(_ticks(span, most=int(width / room_for_a_label)), title)
        bar_width = max(1.5, 0.9 * (frame.x(span.low + step) - frame.left))
        for cost, chance in zip(costs.tolist(), chances.tolist(), strict=True):
            least_height = 0.8 if chance else 0.0  # so that a rare cost can still be seen
            bar_height = max(frame.y(0) - frame.y(chance), least_height)
            left = frame.x(cost) - bar_width / 2
            shapes.append(
                tag("rect", x=left, y=frame.y(0) - bar_height, width=bar_width, height=bar_height, class_="bar")
            )
        return height, [*shapes, *_mark_lines(frame, marks)]

    return picture("The chance of each total cost", draw)


def _spaced(bars: Histogram, span: Span) -> tuple[Floats, Floats, float]:
    """Return the costs and chances to draw, and the step between bars. Costs too close to tell apart share a bar.

    A histogram that already has BARS evenly spaced bars is kept as it is.
    """
    costs, chances = np.array(bars).T
    if len(bars) == BARS and np.allclose(np.diff(costs), costs[1] - costs[0]):
        return costs, chances, float(costs[1] - costs[0])
    step = span.length / BARS
    _, bar_of = np.unique(np.round((costs - costs[0]) / step), return_inverse=True)
    mean_costs = np.bincount(bar_of, costs) / np.bincount(bar_of)
    return mean_costs, np.bincount(bar_of, chances).astype(float), step


def _mark_lines(frame: _Frame, marks: Marks) -> list[Markup]:
    """Return an upright line for each mark that has a value, and its label in a row of its own above the chart.

    The first mark's line is solid, and the others are dashed.
    """
    shapes = []
    for row, (label, value) in enumerate(marks.items()):
        if value is None:
            continue
        x = frame.x(value)
        half_label = LETTER * len(label) / 2
        label_x = min(max(x, half_label), frame.width - half_label)
        dashes = "4 3" if row else None
        shapes.append(tag("line", x1=x, x2=x, y1=TOP - 5, y2=frame.y(0), class_="mark", stroke_dasharray=dashes))
        shapes.append(tag("text", label, x=label_x, y=13.0 + 15 * row, class_="marked"))
    return shapes


def course(title: str, points: Sequence[Point], measures: Measures, is_half: bool = False) -> Markup:
    """Return a line through each period's mean, inside its band. With `is_half`, two fit side by side on a desk.

    The band runs from each point's `low` to its `high`. `measures` writes the periods' labels, of which as many are
    shown as fit.
    """
    values = [float(value) for point in points for value in (point.mean, point.low, point.high)]
    across = _padded(points[0].period, points[-1].period, share=0.03)
    up, levels, left = _upright_axis(values)

    def draw(width: int) -> tuple[float, list[Markup]]:
        frame = _Frame(width, height=170.0, left=left, across=across, up=up, top=BARE_TOP)

        def corner(period: int, value: float) -> str:
            return f"{frame.x(period):.1f},{frame.y(value):.1f}"

        room_for_a_label = LETTER * len(measures.tick(points[-1].period)) + 30
        every = math.ceil(len(points) * room_for_a_label / (width - left))
        periods = [point.period for point in points[::every]]
        means = [corner(point.period, point.mean) for point in points]
        lower_edge = [corner(point.period, point.low) for point in points]
        upper_edge = [corner(point.period, point.high) for point in reversed(points)]
        shapes = [
            *frame.grid(levels, label=cells.tick),
            *frame.axis(periods, measures.axis_title, word=lambda period: measures.tick(int(period))),
            tag("polygon", points=" ".join(lower_edge + upper_edge), class_="band"),
            tag("polyline", points=" ".join(means), class_="mean"),
        ]
        has_room_for_dots = len(points) <= width // 25
        if has_room_for_dots:
            for point in points:
                shapes.append(tag("circle", cx=frame.x(point.period), cy=frame.y(point.mean), r=3, class_="bar"))
        return frame.height, shapes

    return picture(title, draw, widths=(HALF if is_half else WIDE, NARROW))


def columns(title: str, values: Sequence[float | None], labels: Sequence[str], axis_title: str) -> Markup:
    """Return a bar for each value, and a gap for None. As many of the labels are shown as fit."""
    across = Span(-0.6, len(values) - 0.4)
    up, levels, left = _upright_axis([value or 0.0 for value in values])

    def draw(width: int) -> tuple[float, list[Markup]]:
        frame = _Frame(width, height=170.0, left=left, across=across, up=up, top=BARE_TOP)
        room_for_a_label = LETTER * max(map(len, labels)) + 24
        every = math.ceil(len(values) * room_for_a_label / (width - left))
        shapes = frame.grid(levels, label=cells.tick)
        shapes += frame.axis(range(0, len(values), every), axis_title, word=lambda at: labels[int(at)])
        bar_width = min(60.0, 0.8 * (frame.x(1) - frame.x(0)))
        for at, value in enumerate(values):
            top, foot = sorted((frame.y(value or 0), frame.y(0)))
            x = frame.x(at) - bar_width / 2
            shapes.append(tag("rect", x=x, y=top, width=bar_width, height=foot - top, class_="bar"))
        return frame.height, shapes

    return picture(title, draw)


def _upright_axis(values: Sequence[float]) -> tuple[Span, list[float], float]:
    """Return a span that holds 0 and these values, its ticks, and the margin that their labels need."""
    up = _padded(min(0.0, *values), max(0.0, *values), share=0.04)
    levels = _ticks(up, most=5)
    return up, levels, 12 + LETTER * max(len(cells.tick(level)) for level in levels)


def _padded(low: float, high: float, share: float) -> Span:
    """Return a span with this share of its length added at each end. A single value gets some room too."""
    is_one_value = high - low <= cells.FINEST * abs(high)
    margin = max(1.0, abs(high) / 10) if is_one_value else share * (high - low)
    return Span(low - margin, high + margin)


def _ticks(span: Span, most: int) -> list[float]:
    """Return round values within the span: multiples of 1, 2 or 5 times a power of ten."""
    least_step = span.length / max(most, 2)
    power = 10.0 ** math.floor(math.log10(least_step))
    # The step may be a tenth smaller than asked for, so there may be slightly more than `most` steps.
    step = next(power * times for times in (1, 2, 5, 10) if power * times >= 0.9 * least_step)
    if span.length < 2 * step:  # there might be only one tick, so take the next finer round step
        step /= 2.5 if step == 5 * power else 2
    first = math.ceil(span.low / step)
    last = math.floor(span.high / step)
    return [step * multiple for multiple in range(first, last + 1)]
