"""Exact sums of products that do not fit in 64 bits. A wide number is a row of two words, the low one first."""

from __future__ import annotations

import numpy as np

from netbound.arrays import Floats, Ints

LIMB = 20  # bits: the product of two limbs can be summed over 2^23 rows
ROWS = 2**22


def to_wide(numbers: list[int]) -> Ints:
    return np.array([[(number + 2**63) % 2**64 - 2**63, number >> 64] for number in numbers], np.int64).reshape(-1, 2)


def as_floats(wide: Ints) -> Floats:
    floats: Floats = (wide[:, 1] + (wide[:, 0] < 0)) * 2.0**64 + wide[:, 0]  # the low word is taken with its sign
    return floats


def wide_sum(weights: Ints, wide: Ints) -> int:
    """Return the weighted sum of some wide numbers."""
    low, high = weighted_sums(weights, np.column_stack([wide[:, 0], wide[:, 1] + (wide[:, 0] < 0)]))
    return low + (high << 64)


def weighted_sums(weights: Ints, matrix: Ints) -> list[int]:
    """Return weights @ matrix, in Python's integers."""
    sums = [0] * matrix.shape[1]
    for first in range(0, len(weights), ROWS):
        left = _limbs(weights[first : first + ROWS])
        for k, right in enumerate(_limbs(matrix[first : first + ROWS].T.copy())):
            for j, limb in enumerate(left):
                sums = [
                    total + (part << LIMB * (j + k)) for total, part in zip(sums, (right @ limb).tolist(), strict=True)
                ]
    return sums


def _limbs(numbers: Ints) -> list[Ints]:
    """Split numbers into digits of base 2^LIMB. Only the last digit has a sign."""
    bits = max(int(numbers.max(initial=0)), -int(numbers.min(initial=0))).bit_length()
    shifts = range(0, max(bits, 1), LIMB)
    return [numbers >> shift if shift == shifts[-1] else (numbers >> shift) & (2**LIMB - 1) for shift in shifts]
