"""How a number is written in a table or a sentence. A bracket is a lower and an upper bound. It is closed if the two
meet.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from netbound import wording
from netbound.expectation.intervals import relative_gap

DOWN = -1  # the directions of rounding
NEAREST = 0
UP = 1
LEAST_PLACES = 2
LEAST_DIGITS = 3  # significant digits shown of the smallest value in a row
NOISE = 1e-13  # of a value: the rounding in its sum, which should not move its last printed digit
FINEST = 1e-10  # of the largest value in a row: anything smaller earns no more places
CLOSED = 1e-12  # of a value: a narrower bracket is that value
LARGE = 1_000  # an estimate from here on is shown without decimals
SAFE_INTEGER = 2**53
MISSING = "-"
STOPS = {
    "exact": "closed",
    "gap": "gap reached",
    "time": "out of time",
    "max-solves": "out of solves",
    "samples": "all samples taken",
    "interrupted": "interrupted",
    "stalled": "no further gain",
}


def places_for(values: Iterable[float | None], width: float = 0) -> int:
    """Return the decimal places that show three digits of the smallest value, and two of an interval's `width`.

    There are at least LEAST_PLACES. Values that are 0, None or negligible beside the largest do not count.
    """
    sizes = [abs(value) for value in (*values, 10 * width) if value]
    negligible = FINEST * max(sizes, default=0)
    smallest = min((size for size in sizes if size >= negligible), default=1)
    return max(LEAST_PLACES, LEAST_DIGITS - 1 - math.floor(math.log10(smallest)))


def fixed(value: float, places: int, outward: int = NEAREST) -> str:
    """Write a value with so many decimals. A bound is rounded `UP` or `DOWN`, so that it is still one in print.

    The nearest figure is moved one step `outward` if it lies on the wrong side by more than floating-point noise.
    """
    scaled = Fraction(value) * 10**places
    units = round(scaled)
    rounded_inwards_by = outward * (scaled - units)
    if rounded_inwards_by > NOISE * abs(scaled):
        units += outward
    sign = "-" if units < 0 else ""
    whole, decimals = divmod(abs(units), 10**places)
    if not places:
        return f"{sign}{whole:,}"
    return f"{sign}{whole:,}.{decimals:0{places}}"


def bracket(lower: float, upper: float, closed: bool = False) -> list[str]:
    """Return the two ends, rounded outwards, then the gap and the relative gap.

    A closed bracket shows its one value at both ends.
    """
    gap = upper - lower
    if closed or gap <= CLOSED * abs(upper):
        places = places_for([lower, upper])
        middle = fixed((lower + upper) / 2, places)
        return [middle, middle, fixed(0, places), percent(0)]
    places = places_for([lower, upper], width=gap)
    share = relative_gap(lower, upper)
    shown_share = MISSING if share is None else percent(share)
    return [fixed(lower, places, DOWN), fixed(upper, places, UP), fixed(gap, places), shown_share]


def money(value: float, exact: bool = True, outward: int = NEAREST) -> str:
    """Write a cost. A large one has no decimals unless it is exact. `outward` is the direction of rounding."""
    if not math.isfinite(value):
        return MISSING
    places = 0 if not exact and abs(value) >= LARGE else places_for([value])
    return fixed(value, places, outward)


def percent(share: float) -> str:
    """Write a share as a percentage, with two significant digits or more."""
    return fixed(100 * share, places_for([1000 * share])) + "%"


def amount(value: float, digits: int = 6) -> str:
    """Write a flow or a decision's value, with no exponent unless it is tiny, and no trailing zeros."""
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value + 0:,.{digits}g}"  # adding 0 turns -0.0 into 0.0


def solves(count: int) -> str:
    """Write a count of solves as the paper does: powers of two as powers."""
    if count > 4 and count.bit_count() == 1:
        return f"2^{count.bit_length() - 1}"
    return wording.count(count)


def safe_integer(count: int) -> int | None:
    """Return None for a count that a reader of JSON would round."""
    return count if count <= SAFE_INTEGER else None


def chance(share: float) -> str:
    """Write a chance as a percentage, with enough decimals to tell it from 0 and 100, unless it is within FINEST."""
    rarer = min(share, 1 - share)
    places = max(1, -1 - math.floor(math.log10(rarer))) if rarer > FINEST else 1
    return fixed(100 * share, places) + "%"


def tick(value: float) -> str:
    """Write a value on an axis in full, without the rounding error of its last digits."""
    return f"{value:,.12g}"
