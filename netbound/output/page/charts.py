"""The page's charts, as SVG: a cost's distribution, and a course over the periods."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from netbound.answers.results.decide import Histogram
from netbound.expectation.spread import BARS
from netbound.output import cells
from netbound.output.page.markup import WIDE, Markup, picture, tag

TOP, RIGHT, BOTTOM, LETTER = 38.0, 14.0, 40.0, 6.8  # pixels
Span = tuple[float, float]


@dataclass(frozen=True)
class _Frame:
    """The plotting area, and the values at its edges."""

    width: float
    height: float
    across: Span
    up: Span
    left: float

    def x(self, value: float) -> float:
        return self.left + (self.width - self.left - RIGHT) * _share(value, self.across)

    def y(self, value: float) -> float:
        return self.height - BOTTOM - (self.height - BOTTOM - TOP) * _share(value, self.up)

    def axes(
        self, across: Sequence[float], up: Sequence[float], shown: Callable[[float], str], title: str
    ) -> list[Markup]:
        shapes, foot = [], self.height - BOTTOM
        for value in up:
            y = self.y(value)
            shapes.append(tag("line", x1=self.left, x2=self.width - RIGHT, y1=y, y2=y, class_="grid"))
            shapes.append(tag("text", shown(value), x=self.left - 6, y=y + 4, text_anchor="end"))
        for value in across:
            x, text = self.x(value), _tick(value)
            shapes.append(tag("line", x1=x, x2=x, y1=foot, y2=foot + 4, class_="axis"))
            x = min(x, self.width - LETTER * len(text) / 2)
            shapes.append(tag("text", text, x=x, y=foot + 17, text_anchor="middle"))
        return [*shapes, tag("text", title, x=(self.left + self.width) / 2, y=foot + 34, text_anchor="middle")]


def span_of(histograms: Sequence[Histogram], marks: Sequence[float | None]) -> Span:
    values = [*(cost for one in histograms for cost, _ in one), *(mark for mark in marks if mark is not None)]
    return _padded(min(values), max(values), 0.02)


def histogram(bars: Histogram, marks: dict[str, float | None], span: Span, style: str = "bar") -> Markup:
    """`marks` are upright lines, by their labels."""
    costs, chances = np.array(bars).T
    step = (span[1] - span[0]) / BARS
    if len(bars) == BARS and np.allclose(np.diff(costs), costs[1] - costs[0]):
        step = float(costs[1] - costs[0])
    else:
        _, at = np.unique(np.round((costs - costs[0]) / step), return_inverse=True)
        costs, chances = np.bincount(at, costs) / np.bincount(at), np.bincount(at, chances)

    def draw(width: int) -> tuple[float, list[Markup]]:
        frame = _Frame(width, 230.0 if width == WIDE else 210.0, span, (0, 1.04 * chances.max()), 44.0)
        across = _ticks(span, max(2, int(width / (LETTER * len(cells.amount(span[1])) + 50))))
        shapes = frame.axes(across, _ticks(frame.up, 4), lambda share: f"{100 * share:.3g}%", "total cost")
        wide = max(1.5, 0.9 * (frame.x(span[0] + step) - frame.left))
        for cost, chance in zip(costs.tolist(), chances.tolist(), strict=True):
            tall = max(frame.y(0) - frame.y(chance), 0.8 if chance else 0.0)
            shapes.append(
                tag("rect", x=frame.x(cost) - wide / 2, y=frame.y(0) - tall, width=wide, height=tall, class_=style)
            )
        for row, (label, value) in enumerate(marks.items()):
            if value is not None:
                x, y, half = frame.x(value), 13.0 + 15 * row, LETTER * len(label) / 2
                dashes = "4 3" if row else None
                shapes.append(
                    tag("line", x1=x, x2=x, y1=TOP - 5, y2=frame.y(0), class_="mark", stroke_dasharray=dashes)
                )
                shapes.append(tag("text", label, x=min(max(x, half), width - half), y=y, class_="marked"))
        return frame.height, shapes

    return picture("The chance of each total cost", draw)


def course(title: str, periods: Sequence[int], values: Sequence[tuple[float, float, float]]) -> Markup:
    """Each of `values` is a mean, and the two ends of its band."""
    across, up = _padded(periods[0], periods[-1], 0.03), _padded(float(np.min(values)), float(np.max(values)), 0.05)

    def draw(width: int) -> tuple[float, list[Markup]]:
        heights = _ticks(up, 4)
        frame = _Frame(width, 210.0, across, up, 12 + LETTER * max(len(_tick(one)) for one in heights))
        dates = [one for one in _ticks(across, min(len(periods), width // 50)) if one == round(one)]
        shapes = [tag("text", title, x=0, y=20, class_="title"), *frame.axes(dates, heights, _tick, "period")]
        means, lows, highs = (
            [f"{frame.x(period):.1f},{frame.y(row[at]):.1f}" for period, row in zip(periods, values, strict=True)]
            for at in range(3)
        )
        shapes.append(tag("polygon", points=" ".join([*lows, *highs[::-1]]), class_="band"))
        shapes.append(tag("polyline", points=" ".join(means), class_="mean"))
        for period, row in zip(periods, values, strict=True) if len(periods) <= width // 15 else ():
            shapes.append(tag("circle", cx=frame.x(period), cy=frame.y(row[0]), r=3, class_="bar"))
        return frame.height, shapes

    return picture(title, draw)


def _share(value: float, span: Span) -> float:
    return float((value - span[0]) / (span[1] - span[0]))


def _padded(low: float, high: float, share: float) -> Span:
    margin = share * (high - low) if high - low > cells.FINEST * abs(high) else max(1.0, abs(high) / 10)
    return low - margin, high + margin


def _ticks(span: Span, most: int) -> list[float]:
    """Return round values within the span."""
    least = (span[1] - span[0]) / max(most, 2)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * times for times in (1, 2, 5, 10) if power * times >= 0.9 * least)
    step = step / (2.5 if step == 5 * power else 2) if span[1] - span[0] < 2 * step else step
    return [step * at for at in range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)]


def _tick(value: float) -> str:
    return f"{value:,.12g}"
