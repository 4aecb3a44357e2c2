"""Numbers as table cells."""

import math
from collections.abc import Iterable
from fractions import Fraction

from netbound import wording
from netbound.answers.results import relative_gap

LEAST_PLACES = 2
LEAST_DIGITS = 3  # significant digits shown of the smallest value in a row
NOISE = 1e-13  # of a value: the rounding in its sum, which should not move its last printed digit
FINEST = 1e-10  # of the largest value in a row: anything smaller earns no more places
SAFE_INTEGER = 2**53
MISSING = "-"


def places_for(values: Iterable[float | None]) -> int:
    sizes = [abs(value) for value in values if value]
    smallest = min((size for size in sizes if size >= FINEST * max(sizes)), default=1)
    return max(LEAST_PLACES, LEAST_DIGITS - 1 - math.floor(math.log10(smallest)))


def fixed(value: float, places: int, outward: int = 0) -> str:
    """Rounded to the nearest, or up (1) or down (-1) so that a printed bound is still a bound."""
    scaled = Fraction(value) * 10**places
    units = round(scaled)
    if outward * (scaled - units) > NOISE * abs(scaled):
        units += outward
    whole, part = divmod(abs(units), 10**places)
    return f"{'-' * (units < 0)}{whole:,}.{part:0{places}}"


def bracket(lower: float, upper: float) -> list[str]:
    """The two ends, rounded outwards, the gap and the relative gap."""
    places = places_for([lower, upper, 10 * (upper - lower)])
    share = relative_gap(lower, upper)
    percent = MISSING if share is None else fixed(100 * share, places_for([1000 * share])) + "%"
    return [fixed(lower, places, -1), fixed(upper, places, 1), fixed(upper - lower, places), percent]


def solves(count: int) -> str:
    """As the paper writes them: powers of two as powers."""
    return f"2^{count.bit_length() - 1}" if count > 4 and count.bit_count() == 1 else wording.count(count)


def safe_integer(count: int) -> int | None:
    """None for a count that a reader of JSON would round."""
    return count if count <= SAFE_INTEGER else None
