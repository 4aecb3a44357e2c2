"""Exact numbers, and the one that a Python value stands for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

Number = int | Fraction

SIMPLE_DENOMINATOR = 10**6  # the largest of a fraction that a float is taken to stand for
SINGLE_DENOMINATOR = 100  # the same for a float32, which has fewer digits
SINGLE_DIGITS = 8  # a float32 that prints in this many characters or fewer was typed as that decimal
FLOAT_NOISE = 1e-15  # a few units in a float's last place


def exact(value: object) -> Number:
    """Return the number that a value stands for: the float 1/3 is a third, and 0.1 a tenth. Raises ValueError."""
    if isinstance(value, Rational):
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    if not (isinstance(value, Real | Decimal) and math.isfinite(value)):
        raise ValueError(f"{value!r} is not a finite number")
    fraction = Fraction(str(value))
    if getattr(value, "itemsize", 8) == 4:  # a float32, whose third has only seven digits
        simple = fraction.limit_denominator(SINGLE_DENOMINATOR)
        as_float32 = type(value)(simple.numerator / simple.denominator)  # type: ignore[call-arg]
        # A value that prints briefly was typed as that decimal, and is left as it is.
        if as_float32 == value and len(str(value)) > SINGLE_DIGITS:
            return simplest(simple)
    # Take a simple fraction that is within rounding error of the value, and otherwise the decimal as it prints.
    simple = fraction.limit_denominator(SIMPLE_DENOMINATOR)
    return simplest(simple if abs(simple - fraction) <= FLOAT_NOISE * abs(fraction) else fraction)


def simplest(number: Number) -> Number:
    """Return a whole fraction as an int, which is quicker."""
    return number.numerator if number.denominator == 1 else number


def magnitude(number: Number) -> Number:
    """`abs`, in a form that type checkers can follow."""
    return -number if number < 0 else number


def over_one_denominator(numbers: Iterable[Number | float]) -> tuple[list[int], int]:
    """Return the numbers' numerators over their least common denominator, and that denominator.

    Long lists are far quicker to add and to sort this way.
    """
    pairs = [number.as_integer_ratio() for number in numbers]
    common = math.lcm(*{bottom for _, bottom in pairs})
    return [top * (common // bottom) for top, bottom in pairs], common


def rounded(value: Number | float, outward: int) -> float:
    """Return the nearest float above (1) or below (-1) an exact number, so that a bound stays a bound."""
    near = float(value)
    if near == value or outward * (Fraction(near) - value) > 0:
        return near
    return math.nextafter(near, outward * math.inf)
