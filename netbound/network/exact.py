"""Exact numbers, and the one that a Python value stands for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

Number = int | Fraction

SIMPLE_DENOMINATOR = 10**6
SINGLE_DENOMINATOR, SINGLE_DIGITS = 100, 8  # the same for a float32, if it needs so many characters
FLOAT_NOISE = 1e-15  # a few units in a float's last place


def exact(value: object) -> Number:
    """The float 1/3 is a third, and 0.1 a tenth. Raises ValueError."""
    if isinstance(value, Rational):
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    if not (isinstance(value, Real | Decimal) and math.isfinite(value)):
        raise ValueError(f"{value!r} is not a finite number")
    fraction = Fraction(str(value))
    if getattr(value, "itemsize", 8) == 4:  # a float32, whose third has only seven digits
        simple = fraction.limit_denominator(SINGLE_DENOMINATOR)
        if type(value)(simple.numerator / simple.denominator) == value and len(str(value)) > SINGLE_DIGITS:  # type: ignore[call-arg]
            return simplest(simple)
    simple = fraction.limit_denominator(SIMPLE_DENOMINATOR)
    return simplest(simple if abs(simple - fraction) <= FLOAT_NOISE * abs(fraction) else fraction)


def simplest(number: Number) -> Number:
    return number.numerator if number.denominator == 1 else number


def magnitude(number: Number) -> Number:
    """`abs`, in a form that type checkers can follow."""
    return -number if number < 0 else number


def over_one_denominator(numbers: Iterable[Number | float]) -> tuple[list[int], int]:
    """The numerators, and their denominator. Long lists are far quicker to add and to sort this way."""
    pairs = [number.as_integer_ratio() for number in numbers]
    common = math.lcm(*{bottom for _, bottom in pairs})
    return [top * (common // bottom) for top, bottom in pairs], common


def rounded(value: Number | float, outward: int) -> float:
    """Return the nearest float above (1) or below (-1) an exact number, so that a bound stays a bound."""
    near = float(value)
    return near if near == value or outward * (Fraction(near) - value) > 0 else math.nextafter(near, outward * math.inf)
