"""The table of values and probabilities of a discrete scipy.stats distribution, in its old form or its new."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from netbound.network.exact import Number, exact
from netbound.network.families import MOST_VALUES, TAIL

TOO_LONG = f"a distribution of more than {MOST_VALUES:,} values"
SHIFT_PLACES = 12  # a shift is found by subtracting floats, so its later digits are noise


def chances_of(distribution: Any) -> Mapping[Number, Fraction] | str:
    """Return the probability of each value, with endless tails cut. If that cannot be done, return text to say so.

    One that was made from a list of values has them as `xk`. Any other has values that are one apart.
    """
    try:
        low, high = map(float, distribution.support())
        unfrozen = getattr(distribution, "dist", distribution)
        if getattr(unfrozen, "xk", None) is not None:
            return _listed_chances(unfrozen, low)
        return _on_steps(distribution, low, high)
    except (TypeError, ValueError, NotImplementedError):
        return "a distribution without sound parameters"


def _listed_chances(listed: Any, low: float) -> dict[Number, Fraction]:
    """Read scipy's own list of values `xk` and probabilities `pk`, shifted so that it starts at `low`."""
    shift = exact(round(low - float(listed.xk[0]), SHIFT_PLACES))
    return {exact(value) + shift: Fraction(float(chance)) for value, chance in zip(listed.xk, listed.pk, strict=True)}


def _on_steps(distribution: Any, low: float, high: float) -> Mapping[Number, Fraction] | str:
    """Return the probability of each value of a distribution whose values are one apart, from `low` to `high`.

    An infinite tail is cut where its probability falls to TAIL, which is added to the last value kept. If the values
    are too many, return text that says so.
    """
    chance_above = distribution.sf if hasattr(distribution, "sf") else distribution.ccdf
    finite_ends = [end for end in (low, high) if math.isfinite(end)]
    # Values are counted in steps from one that is known: a finite end, or else the median.
    origin = finite_ends[0] if finite_ends else float(distribution.median())
    # A value that is not whole may round below itself, so then each is asked for half a step further on.
    offset = 0.0 if origin.is_integer() else 0.5
    if math.isfinite(low):
        steps_down = round(origin - low)
    else:
        steps_down = _tail_length(lambda step: distribution.cdf(origin - step + offset) >= TAIL)
    if math.isfinite(high):
        steps_up = round(high - origin)
    else:
        steps_up = _tail_length(lambda step: chance_above(origin + step + offset) > TAIL)
    if steps_down + steps_up >= MOST_VALUES:
        return TOO_LONG

    steps = range(-steps_down, steps_up + 1)
    points = [origin + step + offset for step in steps]
    if offset:
        chances = _chances_between(below=distribution.cdf(points), above=chance_above(points))
    else:
        chances = list(distribution.pmf(points))
    # The two end values take in the tails beyond them.
    with_upper_tail = chances[-1] + chance_above(points[-1])
    chances[0] = distribution.cdf(points[0])
    chances[-1] = with_upper_tail
    return {exact(origin) + step: Fraction(float(chance)) for step, chance in zip(steps, chances, strict=True)}


def _chances_between(below: Iterable[float], above: Iterable[float]) -> list[float]:
    """Return the chance between each point and the one before, from the chances `below` and `above` each point.

    Each is a difference in the smaller tail, where floats are more precise.
    """
    chances = []
    for (below_last, below_this), (above_last, above_this) in zip(
        pairwise([0.0, *below]), pairwise([1.0, *above]), strict=True
    ):
        chances.append(below_this - below_last if below_last < 0.5 else above_last - above_this)
    return chances


def _tail_length(goes_on: Callable[[int], bool]) -> int:
    """Return the least number of steps for which `goes_on` is false, or MOST_VALUES if there is none below that.

    `goes_on` is true up to some number and false from there on. Stride past that point, and then bisect.
    """
    inside = -1  # the most steps that are known to go on: none yet
    beyond = 1
    while goes_on(beyond):
        if beyond >= MOST_VALUES:
            return MOST_VALUES
        inside = beyond
        beyond = min(MOST_VALUES, 4 * beyond)
    while beyond - inside > 1:
        middle = (inside + beyond) // 2
        if goes_on(middle):
            inside = middle
        else:
            beyond = middle
    return beyond
