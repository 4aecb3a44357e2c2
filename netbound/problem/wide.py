"""Exact sums of products that do not fit in 64 bits. A wide number is a row of two words, the low one first.
A limb is one digit of a number in base 2^LIMB, small enough for sums of products of two to fit in 64 bits.
"""

from __future__ import annotations

import numpy as np

from netbound.arrays import Floats, Ints

LIMB = 20  # bits: the product of two limbs can be summed over 2^23 rows
ROWS = 2**22  # summed at a time, which is safely fewer


def to_wide(numbers: list[int]) -> Ints:
    """Return Python's integers as wide numbers."""
    rows = []
    for number in numbers:
        low = (number + 2**63) % 2**64 - 2**63  # the last 64 bits, as a signed word
        rows.append([low, number >> 64])
    return np.array(rows, np.int64).reshape(-1, 2)


def _signed_words(wide: Ints) -> tuple[Ints, Ints]:
    """Return the low and the high words such that each number is low + 2^64 * high, with the low word's sign."""
    low, high = wide.T
    return low, high + (low < 0)


def as_floats(wide: Ints) -> Floats:
    """Return wide numbers, rounded to floats."""
    low, high = _signed_words(wide)
    floats: Floats = high * 2.0**64 + low
    return floats


def wide_sum(weights: Ints, wide: Ints) -> int:
    """Return the weighted sum of some wide numbers."""
    low, high = weighted_sums(weights, np.column_stack(_signed_words(wide)))
    return low + (high << 64)


def weighted_sums(weights: Ints, matrix: Ints) -> list[int]:
    """Return weights @ matrix, in Python's integers, by long multiplication of limbs that numpy can sum."""
    sums = [0] * matrix.shape[1]
    for first in range(0, len(weights), ROWS):
        rows = slice(first, first + ROWS)
        weight_limbs = _limbs(weights[rows])
        matrix_limbs = _limbs(matrix[rows].T.copy())
        for matrix_place, matrix_limb in enumerate(matrix_limbs):
            for weight_place, weight_limb in enumerate(weight_limbs):
                shift = LIMB * (matrix_place + weight_place)
                parts = (matrix_limb @ weight_limb).tolist()
                sums = [total + (part << shift) for total, part in zip(sums, parts, strict=True)]
    return sums


def _limbs(numbers: Ints) -> list[Ints]:
    """Split numbers into digits of base 2^LIMB, the lowest first. Only the last digit has a sign."""
    largest = max(int(numbers.max(initial=0)), -int(numbers.min(initial=0)))
    *lower_shifts, top_shift = range(0, max(largest.bit_length(), 1), LIMB)
    lower_digits = [(numbers >> shift) & (2**LIMB - 1) for shift in lower_shifts]
    return [*lower_digits, numbers >> top_shift]
