"""Numbers as typed cells: each with its value, and its text from `cells`."""

from __future__ import annotations

import math
from typing import NamedTuple

from netbound import wording
from netbound.expectation.intervals import relative_gap
from netbound.output import cells
from netbound.output.table import Figure

BLANK = Figure(None, cells.MISSING)
PLUS_OR_MINUS = "+/- "


class BracketFigures(NamedTuple):
    lower: Figure
    upper: Figure
    gap: Figure
    relative_gap: Figure


def fixed(value: float | None, places: int, outward: int = cells.NEAREST) -> Figure:
    return BLANK if value is None else Figure(value, cells.fixed(value, places, outward))


def with_error(value: float | None, error: float | None, places: int, sign: str = PLUS_OR_MINUS) -> Figure:
    """Return a value followed by its standard error, if it has one."""
    if value is None or error is None:
        return fixed(value, places)
    return Figure(value, f"{cells.fixed(value, places)} {sign}{cells.fixed(error, places)}")


def half_width(interval: tuple[float, float], places: int) -> Figure:
    """Return what follows +/- for an interval, rounded up."""
    low, high = interval
    return fixed((high - low) / 2, places, cells.UP)


def money(value: float | None, exact: bool = True, outward: int = cells.NEAREST) -> Figure:
    """Return a cost for the page. An exact one is always rounded to the nearest."""
    if value is None or not math.isfinite(value):
        return BLANK
    return Figure(value, cells.money(value, exact, cells.NEAREST if exact else outward))


def amount(value: float, digits: int = 6) -> Figure:
    return Figure(value, cells.amount(value, digits))


def chance(share: float | None) -> Figure:
    return BLANK if share is None else Figure(share, cells.chance(share), is_share=True)


def percent(share: float | None) -> Figure:
    return BLANK if share is None else Figure(share, cells.percent(share), is_share=True)


def count(number: int) -> Figure:
    return Figure(number, wording.count(number))


def ordinal(number: int) -> Figure:
    """Return a rank or a period, which has no comma."""
    return Figure(number, str(number))


def solves(number: int) -> Figure:
    return Figure(number, cells.solves(number))


def bracket(lower: float, upper: float, closed: bool = False) -> BracketFigures:
    """Return the cells for a lower and an upper bound, and the gap between them. If `closed`, both show one value."""
    shown_lower, shown_upper, shown_gap, shown_share = cells.bracket(lower, upper, closed)
    return BracketFigures(
        lower=Figure(lower, shown_lower),
        upper=Figure(upper, shown_upper),
        gap=Figure(upper - lower, shown_gap),
        relative_gap=Figure(relative_gap(lower, upper), shown_share, is_share=True),
    )
