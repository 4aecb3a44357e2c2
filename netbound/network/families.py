"""Distributions by name, and joint tables. Each becomes a finite table, and every result is for that table.

All raise ValueError with the cause. One that has a single possible value is returned as that number.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise

from netbound import wording
from netbound.network.distribution import SUM_TOLERANCE, Amount, Column, Distribution, JointTable, checked_total
from netbound.network.exact import Number, exact, over_one_denominator, simplest

MOST_VALUES = 200_000  # in a table made from parameters
TAIL = 1e-12  # an endless tail is cut where less than this is left
NEGLIGIBLE = 1e-100  # of the likeliest value's probability: a tail that has an end is kept down to here
NORMAL_REACH = 7.1  # standard deviations, beyond which less than TAIL is left
EXACT_TRIALS = 200  # up to here, a binomial's probabilities are exact fractions

Given = float | Fraction


def poisson(mean: Given) -> Amount:
    """Return the distribution of the number of arrivals. Its endless tail is cut where under 1e-12 is left.

    Parameters:
        mean: the mean rate at which they come.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: the rate is negative, or gives too many values.

    Example:
        >>> import netbound
        >>> round(float(netbound.poisson(3.2).mean), 9)
        3.2
    """
    rate = exact(mean)
    if rate < 0:
        raise ValueError(f"the Poisson rate {wording.number(rate)} is negative")
    if not rate:
        return 0
    first, weights = _from_mode(math.floor(rate), lambda k: float(rate) / (k + 1), math.inf)
    _cut_tail(weights)
    return _table(range(first, first + len(weights)), weights, f"{{poisson: {_spelt(rate)}}}")


def binomial(n: int, p: Given) -> Amount:
    """Return the distribution of the successes in some independent trials.

    Parameters:
        n, p: the number of trials, and the probability that each succeeds.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: either is out of its range.

    Example:
        >>> import netbound
        >>> netbound.binomial(2, 0.5).values
        (0, 1, 2)
    """
    trials, chance = exact(n), exact(p)
    if not isinstance(trials, int) or trials < 0:
        raise ValueError(f"n must be a whole number of at least 0, not {wording.number(trials)}")
    if not 0 <= chance <= 1:
        raise ValueError(f"p must be between 0 and 1, not {wording.number(chance)}; write 90% or 0.9")
    if chance in (0, 1):
        return trials * chance
    weights: Sequence[Given]
    if trials <= EXACT_TRIALS:
        weights = [math.comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in range(trials + 1)]
        first = next(k for k, weight in enumerate(weights) if weight >= NEGLIGIBLE)
        weights = [weight for weight in weights if weight >= NEGLIGIBLE]
    else:
        odds = float(chance / (1 - chance))
        first, weights = _from_mode(math.floor((trials + 1) * chance), lambda k: odds * (trials - k) / (k + 1), trials)
    return _table(range(first, first + len(weights)), weights, f"{{binomial: {{n: {trials}, p: {_spelt(chance)}}}}}")


def uniform(low: int, high: int) -> Amount:
    """Return a distribution in which each of a run of whole numbers is equally likely.

    Parameters:
        low, high: the first and the last number, both included.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: they are not whole or not in order, or too far apart.

    Example:
        >>> import netbound
        >>> netbound.uniform(5, 7).values
        (5, 6, 7)
    """
    first, last = exact(low), exact(high)
    if not (isinstance(first, int) and isinstance(last, int)) or first > last:
        ends = f"{wording.number(first)} and {wording.number(last)}"
        raise ValueError(f"a uniform distribution takes two whole numbers, the lower first, not {ends}")
    _check_size(last - first + 1)
    return _table(range(first, last + 1), [1] * (last - first + 1), f"{{uniform: [{first}, {last}]}}")


def normal(mean: Given, sd: Given, step: Given = 1) -> Amount:
    """Return a normal distribution, rounded to the nearest multiple of a step. Below 0 counts as 0.

    Parameters:
        mean, sd, step: the mean, the standard deviation, and the step.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: the deviation or the step is out of range, or they give too many values.

    Example:
        >>> import netbound
        >>> round(netbound.normal(40, 8).mean)
        40
    """
    centre, spread, unit = exact(mean), exact(sd), exact(step)
    if spread < 0 or unit <= 0:
        raise ValueError("a normal distribution needs an sd of at least 0, and a step above 0")
    middle = Fraction(centre) / unit
    if not spread:
        return max(0, math.floor(middle + Fraction(1, 2))) * unit
    width = Fraction(spread) / unit
    reach = Fraction(NORMAL_REACH) * width
    steps = range(max(0, math.floor(middle - reach)), max(0, math.ceil(middle + reach)) + 1)
    _check_size(steps.stop - steps.start)
    edges = [-math.inf, *(float((k - Fraction(1, 2) - middle) / width) / math.sqrt(2) for k in steps[1:]), math.inf]
    weights = [  # from the nearer tail, so that nothing cancels
        math.erfc(a) - math.erfc(b) if a > 0 else math.erfc(-b) - math.erfc(-a) for a, b in pairwise(edges)
    ][::-1]
    first = steps.start + _cut_tail(weights)
    weights.reverse()
    _cut_tail(weights)
    spelling = f"{{normal: {{mean: {_spelt(centre)}, sd: {_spelt(spread)}, step: {_spelt(unit)}}}}}"
    return _table([simplest((first + k) * unit) for k in range(len(weights))], weights, spelling)


def observed(values: Iterable[Given]) -> Amount:
    """Return a distribution in which each past value is as likely as any other.

    Parameters:
        values: a list, an array or a pandas Series of numbers.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: there are none, one is not a number, or a whole table is given.

    Example:
        >>> import netbound
        >>> netbound.observed([31, 28, 31]).values
        (28, 31)
    """
    if hasattr(values, "columns") or isinstance(values, Mapping):
        raise ValueError("observed takes the values themselves, such as one column; for a table of several, use joint")
    counts = Counter(map(exact, values))
    if not counts:
        raise ValueError("there are no observed values")
    return _table(sorted(counts), [counts[value] for value in sorted(counts)])


def joint(columns: Mapping[str, Iterable[Given]], probability: Iterable[Given] | None = None) -> dict[str, Amount]:
    """Return the columns of a table of which one row is drawn. Every use of its columns sees that row.

    Parameters:
        columns: the values by name, as a dict or a pandas DataFrame.
        probability: of each row. The default is a column of that name, or else that all are equally likely.

    Returns:
        For each name, a `Distribution`, or a plain number if the column has only one value.

    Raises:
        ValueError: the columns differ in length, or the probabilities do not sum to 1.

    Example:
        >>> import netbound
        >>> netbound.joint({"rain": [0, 9], "sun": [7, 2]})["sun"].in_row(0)
        7
    """
    given = {str(name): _cells(column) for name, column in columns.items()}
    if (
        len(
            {tuple(column) for column in columns.values() if isinstance(column, Mapping)}
            if isinstance(columns, Mapping)
            else ()
        )
        > 1
    ):
        raise ValueError("the columns' rows have different labels")
    own = [given.pop(name) for name in list(given) if name.lower() == "probability"]
    chances = next(iter(own), None) if probability is None else _cells(probability)
    return joint_table(given, chances)


def _cells(column: Iterable[Given]) -> list[Number]:
    """A mapping, as from a DataFrame's `to_dict`, has its rows' labels for keys."""
    return list(map(exact, column.values() if isinstance(column, Mapping) else column))


def joint_table(
    columns: Mapping[str, Sequence[Number]],
    chances: Sequence[Number] | None,
    title: str = "",
    tolerance: Number = SUM_TOLERANCE,
) -> dict[str, Amount]:
    """`joint`, for exact numbers. `title` names the table in messages."""
    lengths = {name: len(column) for name, column in columns.items()}
    lengths |= {} if chances is None else {"probability": len(chances)}
    if not columns or not max(lengths.values()):
        raise ValueError("a joint table needs at least one named column, and one row")
    if len(set(lengths.values())) > 1:
        sizes = wording.listing([f"{wording.quoted(name)} has {length:,}" for name, length in lengths.items()])
        raise ValueError(f"the columns differ in length: {sizes}")
    if chances is not None:
        if min(chances) < 0:
            raise ValueError(f"the probability {wording.number(min(chances))} is negative")
        checked_total(chances, tolerance)
    weights = [1] * max(lengths.values()) if chances is None else over_one_denominator(chances)[0]
    rows, total = [row for row, weight in enumerate(weights) if weight], sum(weights)
    share = cache(lambda weight: Fraction(weight, total))
    title = title or f"the table of {wording.listing(list(columns))}"
    table = JointTable(tuple(share(weights[row]) for row in rows), title, tuple(row + 1 for row in rows))
    named: dict[str, Amount] = {}
    for name, column in columns.items():
        cells = [column[row] for row in rows]
        keys, _ = over_one_denominator(cells)
        value_of = dict(zip(keys, cells, strict=True))
        index = {key: at for at, key in enumerate(sorted(value_of))}
        points, masses = tuple(map(index.__getitem__, keys)), [0] * len(index)
        for point, row in zip(points, rows, strict=True):
            masses[point] += weights[row]
        values = tuple(map(value_of.__getitem__, index))
        named[name] = Column(values, tuple(map(share, masses)), name, table, points) if len(values) > 1 else values[0]
    return named


def _from_mode(mode: int, ratio: Callable[[int], float], last: float) -> tuple[int, list[float]]:
    """The first value kept, and weights from there on. `ratio(k)` is the weight of k + 1 over that of k."""
    below, above = [1.0], [1.0]
    while len(below) <= mode and below[-1] > NEGLIGIBLE:
        below.append(below[-1] / ratio(mode - len(below)))
        _check_size(len(below))
    while mode + len(above) <= last and above[-1] > NEGLIGIBLE:
        above.append(above[-1] * ratio(mode + len(above) - 1))
        _check_size(len(below) + len(above))
    return mode + 1 - len(below), below[:0:-1] + above


def _cut_tail(weights: list[float]) -> int:
    """Give the end of the list to the last value kept. Returns how many were cut."""
    limit, length = TAIL * math.fsum(weights), len(weights)
    while len(weights) > 1 and weights[-1] < limit:
        rest = weights.pop()
        weights[-1] += rest
    return length - len(weights)


def _table(values: Sequence[Number], weights: Sequence[Given], spelling: str = "") -> Amount:
    if len(values) == 1:
        return values[0]
    whole, _ = over_one_denominator(weights)
    total = sum(whole)
    share = cache(lambda weight: Fraction(weight, total))
    return Distribution(tuple(values), tuple(map(share, whole)), spelling=spelling)


def _check_size(values: int) -> None:
    if values > MOST_VALUES:
        raise ValueError(f"it has more values than the limit of {MOST_VALUES:,}; count in larger units")


def _spelt(number: Number) -> str:
    return wording.number(number, grouped=False)
