"""Numbers as table cells."""

import math
from collections.abc import Iterable
from fractions import Fraction

from netbound import wording
from netbound.expectation.intervals import relative_gap

LEAST_PLACES = 2
LEAST_DIGITS = 3  # significant digits shown of the smallest value in a row
NOISE = 1e-13  # of a value: the rounding in its sum, which should not move its last printed digit
FINEST = 1e-10  # of the largest value in a row: anything smaller earns no more places
CLOSED = 1e-12  # of a value: a narrower bracket is that value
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
    return f"{'-' * (units < 0)}{whole:,}" + (f".{part:0{places}}" if places else "")


def bracket(lower: float, upper: float, closed: bool = False) -> list[str]:
    """Return the two ends, rounded outwards, and the two gaps. A closed bracket shows its one value at both ends."""
    places = places_for([lower, upper, 10 * (upper - lower)])
    if closed or upper - lower <= CLOSED * abs(upper):
        places = places_for([lower, upper])
        return [*[fixed((lower + upper) / 2, places)] * 2, fixed(0, places), percent(0)]
    share = relative_gap(lower, upper)
    ends = fixed(lower, places, -1), fixed(upper, places, 1)
    return [*ends, fixed(upper - lower, places), MISSING if share is None else percent(share)]


def percent(share: float) -> str:
    return fixed(100 * share, places_for([1000 * share])) + "%"


def amount(value: float, digits: int = 6) -> str:
    """Return a flow or a decision's value, with no exponent unless it is tiny, and no trailing zeros."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value + 0:,.{digits}g}"


def solves(count: int) -> str:
    """As the paper writes them: powers of two as powers."""
    return f"2^{count.bit_length() - 1}" if count > 4 and count.bit_count() == 1 else wording.count(count)


def safe_integer(count: int) -> int | None:
    """None for a count that a reader of JSON would round."""
    return count if count <= SAFE_INTEGER else None


def with_error(value: float | None, error: float | None, places: int) -> str:
    if value is None:
        return MISSING
    return fixed(value, places) + ("" if error is None else f" +/- {fixed(error, places)}")


def chance(share: float) -> str:
    """As a percentage that is 0 or 100 only if it is just that."""
    rarer = min(share, 1 - share)
    places = max(1, -1 - math.floor(math.log10(rarer))) if rarer > FINEST else 1
    return fixed(100 * share, places) + "%"
