"""A dispatch rule's cost and stock over the periods, as the points of a chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from netbound.answers.results.dispatch import Period


class Point(NamedTuple):
    """A period's mean, and the ends of the band from 5% to 95% of cases."""

    period: int
    mean: float
    low: float
    high: float


def cost(periods: Sequence[Period]) -> list[Point]:
    return [Point(period.period, period.cost, *period.cost_band) for period in periods]


def total_stock(periods: Sequence[Period]) -> list[Point]:
    return [Point(period.period, sum(period.stock.values()), *period.stock_band) for period in periods]


def stock_at(node: str, periods: Sequence[Period]) -> list[Point]:
    return [
        Point(period.period, period.stock.get(node, 0), *period.stock_bands.get(node, (0, 0))) for period in periods
    ]
