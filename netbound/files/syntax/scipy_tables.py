"""The table of values and probabilities of a discrete scipy.stats distribution, in its old form or its new."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from netbound.network.exact import Number, exact
from netbound.network.families import MOST_VALUES, TAIL

TOO_LONG = f"a distribution of more than {MOST_VALUES:,} values"


def chances_of(distribution: Any) -> Mapping[Number, Fraction] | str:
    """Endless tails are cut as for the named distributions. Text stands for what cannot be read."""
    try:
        low, high = map(float, distribution.support())
        listed = getattr(distribution, "dist", distribution)
        if getattr(listed, "xk", None) is not None:
            shift = exact(round(low - float(listed.xk[0]), 12))
            return {
                exact(value) + shift: exact_chance(chance) for value, chance in zip(listed.xk, listed.pk, strict=True)
            }
        return _on_steps(distribution, low, high)
    except (TypeError, ValueError, NotImplementedError):
        return "a distribution without sound parameters"


def exact_chance(chance: float) -> Fraction:
    return Fraction(float(chance))


def _on_steps(distribution: Any, low: float, high: float) -> Mapping[Number, Fraction] | str:
    """The values are one apart.

    Each is asked for half a step further on, since a shifted value may round below itself.
    """
    above = distribution.sf if hasattr(distribution, "sf") else distribution.ccdf
    origin = next((end for end in (low, high) if math.isfinite(end)), None)
    origin = float(distribution.median()) if origin is None else origin
    past = 0.0 if origin.is_integer() else 0.5
    down = round(origin - low) if math.isfinite(low) else _steps(lambda k: distribution.cdf(origin - k + past) >= TAIL)
    up = round(high - origin) if math.isfinite(high) else _steps(lambda k: above(origin + k + past) > TAIL)
    if down + up >= MOST_VALUES:
        return TOO_LONG
    steps = range(-down, up + 1)
    points = [origin + step + past for step in steps]
    if past:
        below, beyond = [0.0, *distribution.cdf(points)], [1.0, *above(points)]
        chances = [below[k + 1] - below[k] if below[k] < 0.5 else beyond[k] - beyond[k + 1] for k in range(len(points))]
    else:
        chances = list(distribution.pmf(points))
    chances[0], chances[-1] = distribution.cdf(points[0]), chances[-1] + above(points[-1])
    return {exact(origin) + step: exact_chance(chance) for step, chance in zip(steps, chances, strict=True)}


def _steps(goes_on: Callable[[int], bool]) -> int:
    """Return the fewest steps at which a tail has ended, or MOST_VALUES."""
    near, far = -1, 1
    while goes_on(far):
        if far >= MOST_VALUES:
            return MOST_VALUES
        near, far = far, min(MOST_VALUES, 4 * far)
    while far - near > 1:
        middle = (near + far) // 2
        near, far = (middle, far) if goes_on(middle) else (near, middle)
    return far
