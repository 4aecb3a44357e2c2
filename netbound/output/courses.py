"""A dispatch rule's cost and stock over the periods, as the points of a chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from netbound.answers.results.dispatch import Dispatched, Period


class Point(NamedTuple):
    """A period's mean, and the ends of the band from 5% to 95% of cases."""

    period: int
    mean: float
    low: float
    high: float


def cost(periods: Sequence[Period]) -> list[Point]:
    return [Point(period.period, period.cost, *period.cost_band) for period in periods]


def total_stock(result: Dispatched) -> list[Point]:
    points = [Point(period.period, sum(period.stock.values()), *period.stock_band) for period in result.periods]
    return _from(sum(_starts(result).values()), points)


def stock_at(node: str, result: Dispatched) -> list[Point]:
    """Return what a node has as each period begins, with what arrives then from earlier periods.

    The first period has the node's opening stock.
    """
    points = [
        Point(period.period, period.stock.get(node, 0), *period.stock_bands.get(node, (0, 0)))
        for period in result.periods
    ]
    return _from(_starts(result).get(node, 0.0), points)


def _starts(result: Dispatched) -> dict[str, float]:
    """Return the opening stocks. An opening debt is none."""
    repetition = result.rule.timeline.stated.repetition
    return {node: float(max(0, start)) for node, start in repetition.start.items()} if repetition else {}


def _from(start: float, points: list[Point]) -> list[Point]:
    """Put the opening stock in the first period, in which nothing arrives from an earlier one."""
    return [Point(first.period, start, start, start) for first in points[:1]] + points[1:]
